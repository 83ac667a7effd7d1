//! Positive learning: a PCFG for a target with infinitely many co-linear classes.
//!
//! Such a target still has finite rank, so the learner keeps a linear `model` of it, whose weights may
//! be negative. That rests on a `frame` of the Hankel matrix, and has either a `dense` or a `sparse`
//! set of `terms`. A counterexample shows a `fault` in it. What the learner offers is, wherever one
//! can be found, one of the model's non-negative `forms`.

mod columns;
mod dense;
mod exchange;
mod fault;
mod forms;
mod fractions;
mod frame;
mod growth;
mod interpolation;
mod matrix;
mod model;
mod polish;
mod pursuit;
mod sparse;
mod terms;
mod uses;

use mta::{Field, Mta, Tolerance, Weight};
use tree_core::{Tree, TreeId};

use super::beginning::{refine_with, trees_of, usable};
use crate::error::Error;
use crate::learner::{Learner, Shape, Strategy};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;
use forms::{Effort, Forms};
use model::{Change, Model, OUT_OF_PRECISION};

/// What survives a cancellation counts once it is this many times the oracle's precision.
const ROUNDING_IN_PRECISIONS: f64 = 30.0;
/// While a sparse model mends an error, it lets be those of less than this share of it.
const NEGLIGIBLE_BESIDE: f64 = 0.03;
/// A sparse model of up to this many terms may have the right rules in a basis that is slightly off.
const TERMS_WORTH_POLISHING: usize = 16;
/// The times that a sparse model may choose its frame again, when it is stuck or has passed with a
/// negative weight.
const SPARE_FRAMES: usize = 4;
/// The power law through the two points that [`precision`] names.
const PRECISION_FACTOR: f64 = 0.3;
const PRECISION_EXPONENT: f64 = 1.5;
/// An oracle's own sums and products round a few times.
const FINEST_PRECISION: f64 = 10.0 * f64::EPSILON;

/// Learns any small PCFG as a PCFG, however ambiguous, and large ones whose non-terminals each have
/// a place of their own in some rule, as a treebank's do.
///
/// It needs answers that are exact to nearly the precision of a double. Where it finds no form
/// without negative weights, its result is a linear automaton, as that of [`Linear`](crate::Linear) is.
///
/// ```
/// use cstar::{ExactOracle, Runner, StopReason, Wcfg, learner::Positive};
/// let target: Wcfg = "S -> N [0.7] | S 'and' S [0.3]\nN -> 'x' [0.6] | N 'and' N [0.4]".parse()?;
/// let outcome = Runner::new().run(&mut Positive::new(), &mut ExactOracle::from_grammar(&target)?)?;
/// assert_eq!(outcome.stop_reason, StopReason::Equivalent);
/// assert_eq!(outcome.short_pcfg()?.rules().len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Positive<W = f64> {
    model: Model<W>,
    forms: Forms<W>,
    counterexamples: Vec<TreeId>,
    spare_frames: usize,
    /// Whether an error cut the last refinement short, so that the terms must be made again.
    unfinished: bool,
    started_with: Option<TeacherId>,
}

impl<W: Field> Default for Positive<W> {
    fn default() -> Self {
        Self::unstarted()
    }
}

impl<W: Field> Positive<W> {
    /// A learner that has not started.
    pub fn new() -> Self {
        Self::default()
    }
}

/// How exact the oracle is taken to be: 1e-14 at the default tolerance, and single precision at 1e-4.
/// The gap between the two is the room that there is for losing digits.
fn precision(tolerance: Tolerance) -> f64 {
    (PRECISION_FACTOR * tolerance.get().powf(PRECISION_EXPONENT)).max(FINEST_PRECISION)
}

impl<W: Weight> Positive<W> {
    /// It refuses to start unless the weights are a field's.
    pub(super) fn unstarted() -> Self {
        Self {
            model: Model::new(Mta::default(), 0.0),
            forms: Forms::new(),
            counterexamples: Vec::new(),
            spare_frames: SPARE_FRAMES,
            unfinished: false,
            started_with: None,
        }
    }

    /// Starts from trees that another learner has found informative.
    pub(super) fn take_over(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        trees: Vec<TreeId>,
    ) -> Result<(), Error> {
        self.start(teacher)?;
        self.counterexamples = trees;
        self.unfinished = true;
        teacher.on_time(|teacher| {
            self.catch_up(teacher, 0, NEGLIGIBLE_BESIDE)?;
            self.seek_form(teacher, Effort::Quick)
        })?;
        self.unfinished = false;
        Ok(())
    }

    /// By what share the model is off on a tree.
    fn error(&self, teacher: &mut Teacher<'_, W>, tree: TreeId) -> Result<f64, Error> {
        let truth = teacher.ask(tree)?;
        let predicted = self.model.automaton.weight(teacher.forest().tree(tree))?;
        Ok(predicted.relative_difference(&truth).min(1.0))
    }

    /// Mends the model on the counterexamples from number `next` on, and tells whether the hypothesis
    /// changed. A sparse model leaves errors below `negligible` for later.
    fn catch_up(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        mut next: usize,
        negligible: f64,
    ) -> Result<bool, Error> {
        let mut changed = false;
        while let Some(&tree) = self.counterexamples.get(next) {
            teacher.check_limits()?;
            let error = self.error(teacher, tree)?;
            let can_wait = self.model.is_sparse && error < negligible;
            if can_wait || teacher.agrees(&self.model.automaton, tree)? {
                next += 1;
                continue;
            }
            if self.model.is_sparse
                && self.model.terms.inner_count() <= TERMS_WORTH_POLISHING
                && self
                    .forms
                    .try_polished(teacher, &self.model.automaton, &self.counterexamples)?
            {
                return Ok(true);
            }
            let change = self.model.mend(teacher, tree, error)?;
            match change {
                Change::None => next += 1,
                Change::Mended => {}
                Change::Restarted => next = 0,
            }
            if change != Change::None {
                changed = true;
                self.forms.forget_search();
            }
            for tree in self.model.suggestions.drain(..) {
                if !self.counterexamples.contains(&tree) {
                    self.counterexamples.push(tree);
                }
            }
        }
        Ok(changed)
    }

    /// Tells whether there is a non-negative form to offer. A sparse model changes too often to have
    /// a search for each of its hypotheses.
    fn seek_form(&mut self, teacher: &mut Teacher<'_, W>, effort: Effort) -> Result<bool, Error> {
        if effort == Effort::Quick && (self.model.is_sparse || W::EXACT) {
            return Ok(false);
        }
        self.forms.seek(
            teacher,
            &self.model.automaton,
            &self.counterexamples,
            effort,
        )
    }

    /// Chooses a sparse model's frame again, and tells whether that changed the hypothesis.
    fn rechoose_frame(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        negligible: f64,
    ) -> Result<bool, Error> {
        if !self.model.is_sparse || self.spare_frames == 0 || !self.model.rechoose_frame(teacher)? {
            return Ok(false);
        }
        self.spare_frames -= 1;
        self.forms.forget_search();
        self.catch_up(teacher, 0, negligible)?;
        Ok(true)
    }

    fn rebuild(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        self.forms.forget_search();
        self.model.rebuild(teacher)
    }

    fn learn_from(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
        is_stale: bool,
    ) -> Result<(), Error> {
        let mut next = self.counterexamples.len();
        self.counterexamples.push(tree);
        let had_form = self.forms.accepted().is_some();
        if self.forms.refute(teacher, &self.counterexamples)? {
            return Ok(());
        }
        if is_stale {
            self.rebuild(teacher)?;
            next = 0;
        }
        let negligible = NEGLIGIBLE_BESIDE * self.error(teacher, tree)?;
        if self.catch_up(teacher, next, negligible)? || is_stale {
            self.seek_form(teacher, Effort::Quick)?;
            return Ok(());
        }
        // The model is right on this tree but for rounding, and only another form of it can help.
        let helped =
            self.rechoose_frame(teacher, negligible)? || self.seek_form(teacher, Effort::Full)?;
        if helped || had_form {
            Ok(())
        } else {
            Err(OUT_OF_PRECISION)
        }
    }

    fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        let tree = teacher.insert(counterexample)?;
        let is_stale = std::mem::replace(&mut self.unfinished, true);
        teacher.on_time(|teacher| self.learn_from(teacher, tree, is_stale))?;
        self.unfinished = false;
        Ok(())
    }
}

impl<W: Weight> Learner<W> for Positive<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        Strategy::Positive.check_subtraction::<W>()?;
        teacher.check_ranks()?;
        teacher.charge_as_scattered();
        let rounding = if W::EXACT {
            0.0
        } else {
            ROUNDING_IN_PRECISIONS * precision(teacher.tolerance())
        };
        *self = Self::unstarted();
        self.model = Model::new(Mta::new(teacher.alphabet().clone()), rounding);
        self.started_with = Some(teacher.id());
        Ok(())
    }

    /// A guess with the right rules only needs its weights fitted, and then no model is made at all.
    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        self.start(teacher)?;
        let guess = usable(guess, teacher)?;
        let trees = trees_of(&guess, teacher)?;
        if teacher.on_time(|teacher| self.forms.try_polished(teacher, &guess, &trees))? {
            self.counterexamples = trees;
            self.unfinished = true;
            return Ok(());
        }
        self.take_over(teacher, trees)
    }

    fn hypothesis(&self) -> &Mta<W> {
        self.forms.accepted().unwrap_or(&self.model.automaton)
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        refine_with(
            self,
            self.started_with,
            teacher,
            counterexample,
            Self::take_counterexample,
        )
    }

    fn reconsider(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        if self.started_with != Some(teacher.id()) {
            self.start(teacher)?;
            return Ok(true);
        }
        if !self.hypothesis().has_negative_weight() {
            return Ok(false);
        }
        let is_stale = std::mem::replace(&mut self.unfinished, true);
        let has_another = teacher.on_time(|teacher| {
            if is_stale {
                self.rebuild(teacher)?;
                self.catch_up(teacher, 0, 0.0)?;
                return Ok(true);
            }
            Ok(self.seek_form(teacher, Effort::Full)? || self.rechoose_frame(teacher, 0.0)?)
        })?;
        self.unfinished = false;
        Ok(has_another)
    }

    fn result(&self, _: Tolerance) -> Result<Mta<W>, Error> {
        Ok(self.hypothesis().trim())
    }

    fn shape(&self) -> Shape {
        self.model.shape()
    }
}
