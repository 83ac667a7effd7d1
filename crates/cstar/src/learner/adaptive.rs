//! The learner for when no strategy is named: C* while the classes seem to end, and then positive learning.
//!
//! It switches when a step reports far more states than their rank, when the hypothesis outgrows a target
//! that is known to be ambiguous, or when a long rule is being multiplied out. It switches back at most once.
//! The teacher remembers every answer, so a switch asks nothing twice.

use hashbrown::{HashMap, HashSet};
use mta::{Mta, Tolerance, Weight};
use tree_core::{Tree, TreeId};

use super::beginning::{classes_of, refine_with};
use super::sparse::Next;
use crate::error::Error;
use crate::learner::{Eager, Learner, Positive, Shape, Sparse, Strategy};
use crate::oracle::Assurance;
use crate::run::{StopReason, Teacher};

/// Where the oracle knows that its target has far more classes than states, C* gets this far.
const MOST_STATES_IF_AMBIGUOUS: usize = 30;
const MOST_TRANSITIONS_IF_AMBIGUOUS: usize = 100;
/// A symbol of at least this rank is being multiplied out if it has many transitions over few states:
/// this many times the square of their number, and `MULTIPLIED_OUT` at least.
const HIGH_RANK: usize = 5;
const TRANSITIONS_FOR_A_PAIR_OF_STATES: usize = 4;
const MULTIPLIED_OUT: usize = 64;
/// Looking takes as long as the hypothesis is large, so it is done only about this often while that doubles.
const LOOKS_WHILE_DOUBLING: usize = 4;

/// Starts as [`Sparse`] or [`Eager`], and goes on as [`Positive`] once it notices that the classes do
/// not end, or that a long rule is being multiplied out.
///
/// A target that the oracle [knows](Assurance::Finite) to have few classes is learned by the first
/// alone. If the classes do end and no non-negative form is found, the first goes on. Weights that
/// cannot be subtracted, such as [`Boolean`](mta::Boolean), stay with the first learner.
///
/// ```
/// use cstar::{ExactOracle, Runner, Wcfg, learner::{Adaptive, Strategy}};
/// let target: Wcfg = "S -> N [0.7] | S 'and' S [0.3]\nN -> 'x' [0.6] | N 'and' N [0.4]".parse()?;
/// let mut learner = Adaptive::new();
/// Runner::new().run(&mut learner, &mut ExactOracle::from_grammar(&target)?)?;
/// assert_eq!(learner.strategy(), Strategy::Positive);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Adaptive<W = f64> {
    first: First<W>,
    positive: Option<Positive<W>>,
    /// The number of transitions at which they are next looked over.
    next_look: usize,
    /// Whether positive learning has been tried and given up.
    has_switched_back: bool,
}

/// The learner that the run starts with.
#[derive(Clone, Debug)]
enum First<W> {
    Sparse(Box<Sparse<W>>),
    Eager(Box<Eager<W>>),
}

impl<W: Weight> First<W> {
    fn learner(&self) -> &dyn Learner<W> {
        match self {
            Self::Sparse(learner) => &**learner,
            Self::Eager(learner) => &**learner,
        }
    }

    fn learner_mut(&mut self) -> &mut dyn Learner<W> {
        match self {
            Self::Sparse(learner) => &mut **learner,
            Self::Eager(learner) => &mut **learner,
        }
    }

    fn core(&mut self) -> &mut Sparse<W> {
        match self {
            Self::Sparse(learner) => learner,
            Self::Eager(learner) => &mut learner.core,
        }
    }
}

impl<W: Weight> Default for Adaptive<W> {
    fn default() -> Self {
        Self::starting_as(First::Sparse(Box::default()))
    }
}

impl<W: Weight> Adaptive<W> {
    /// A learner that starts as [`Sparse`], which suits an exact check.
    pub fn new() -> Self {
        Self::default()
    }

    /// A learner that starts as [`Eager`], which suits a black box.
    pub fn eager() -> Self {
        Self::starting_as(First::Eager(Box::default()))
    }

    fn starting_as(first: First<W>) -> Self {
        Self {
            first,
            positive: None,
            next_look: MULTIPLIED_OUT,
            has_switched_back: false,
        }
    }

    /// The strategy that it is following now.
    pub fn strategy(&self) -> Strategy {
        match (&self.positive, &self.first) {
            (Some(_), _) => Strategy::Positive,
            (None, First::Sparse(_)) => Strategy::Sparse,
            (None, First::Eager(_)) => Strategy::Eager,
        }
    }

    fn reset(&mut self, teacher: &Teacher<'_, W>) {
        self.positive = None;
        self.next_look = MULTIPLIED_OUT;
        self.has_switched_back = false;
        let may_switch = self.may_switch(teacher);
        self.first.core().watch_for_redundancy(may_switch);
    }

    fn current(&self) -> &dyn Learner<W> {
        match &self.positive {
            Some(positive) => positive,
            None => self.first.learner(),
        }
    }

    /// Goes on as [`Positive`] if the first learner's step calls for that.
    fn after(
        &mut self,
        step: Result<Next, Error>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<(), Error> {
        let should_switch = match &step {
            _ if !self.may_switch(teacher) => false,
            Ok(Next::Switch) => true,
            Ok(Next::Continue) => self.has_outgrown(teacher.state.limits.assurance),
            // Endless classes may meet a limit first, or lie so close together that they look like noise.
            // But the states of a noisy oracle are not redundant.
            Err(
                Error::Stopped(StopReason::StateLimit | StopReason::DepthLimit)
                | Error::Noise { .. },
            ) => {
                teacher.state.limits.assurance > Assurance::None
                    || self.first.core().is_redundant(teacher)?
            }
            Err(_) => false,
        };
        if should_switch {
            self.switch(teacher)
        } else {
            step.map(drop)
        }
    }

    fn may_switch(&self, teacher: &Teacher<'_, W>) -> bool {
        let can_subtract = W::one().negated().is_some();
        can_subtract
            && !self.has_switched_back
            && teacher.state.limits.assurance < Assurance::Finite
    }

    fn has_outgrown(&mut self, assurance: Assurance) -> bool {
        let hypothesis = self.first.learner().hypothesis();
        if assurance > Assurance::None {
            return hypothesis.state_count() > MOST_STATES_IF_AMBIGUOUS
                || hypothesis.transition_count() > MOST_TRANSITIONS_IF_AMBIGUOUS;
        }
        if hypothesis.transition_count() < self.next_look {
            return false;
        }
        self.next_look =
            hypothesis.transition_count() + hypothesis.transition_count() / LOOKS_WHILE_DOUBLING;
        is_multiplied_out(hypothesis)
    }

    /// Gives up positive learning if the first learner is sure to end, and tells whether it did.
    fn switch_back(&mut self, teacher: &mut Teacher<'_, W>) -> bool {
        self.has_switched_back = teacher.state.limits.assurance == Assurance::Bounded;
        if self.has_switched_back {
            self.positive = None;
            self.first.core().watch_for_redundancy(false);
            teacher.forget_states();
        }
        self.has_switched_back
    }

    fn switch(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let trees: Vec<TreeId> = self.first.core().informative_trees(teacher.forest_mut());
        teacher.forget_states();
        self.positive
            .insert(Positive::unstarted())
            .take_over(teacher, trees)
    }

    fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        if let Some(positive) = &mut self.positive {
            return match positive.refine(teacher, counterexample) {
                Err(Error::Stopped(StopReason::PrecisionLimit)) if self.switch_back(teacher) => {
                    Ok(())
                }
                step => step,
            };
        }
        let step = match &mut self.first {
            First::Sparse(learner) => learner.take_counterexample(teacher, counterexample),
            First::Eager(learner) => learner.take_counterexample(teacher, counterexample),
        };
        self.after(step, teacher)
    }
}

/// Whether some symbol of a high rank has many transitions over few states.
fn is_multiplied_out<W>(hypothesis: &Mta<W>) -> bool {
    let mut by_symbol = HashMap::<_, (usize, HashSet<_>)>::new();
    for transition in hypothesis
        .transitions()
        .filter(|each| each.children.len() >= HIGH_RANK)
    {
        let (count, states) = by_symbol.entry(transition.symbol).or_default();
        *count += 1;
        states.extend(transition.children.iter().copied());
    }
    by_symbol.values().any(|(count, states)| {
        *count >= MULTIPLIED_OUT.max(TRANSITIONS_FOR_A_PAIR_OF_STATES * states.len() * states.len())
    })
}

impl<W: Weight> Learner<W> for Adaptive<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        self.reset(teacher);
        let step = match &mut self.first {
            First::Sparse(learner) => learner.start(teacher).map(|()| Next::Continue),
            First::Eager(learner) => learner.begin(teacher),
        };
        self.after(step, teacher)
    }

    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        self.reset(teacher);
        if self.may_switch(teacher) && classes_of(guess, teacher)?.is_none() {
            // The first learner must be ready, in case positive learning is given up.
            self.first.core().start(teacher)?;
            self.first.core().unfinished = true;
            return self
                .positive
                .insert(Positive::unstarted())
                .start_from(teacher, guess);
        }
        let step = self.first.learner_mut().start_from(teacher, guess);
        self.after(step.map(|()| Next::Continue), teacher)
    }

    fn hypothesis(&self) -> &Mta<W> {
        self.current().hypothesis()
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        let started_with = self.first.core().started_with;
        refine_with(
            self,
            started_with,
            teacher,
            counterexample,
            Self::take_counterexample,
        )
    }

    fn reconsider(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        if self.first.core().started_with != Some(teacher.id()) {
            return self.start(teacher).map(|()| true);
        }
        if let Some(positive) = &mut self.positive {
            if positive.reconsider(teacher)? {
                return Ok(true);
            }
            return Ok(positive.hypothesis().has_negative_weight() && self.switch_back(teacher));
        }
        if let First::Eager(learner) = &mut self.first
            && let Some(step) = learner.finish_closing(teacher).transpose()
        {
            return self.after(step, teacher).map(|()| true);
        }
        // Classes that converge fast can end within the tolerance before they are noticed. Without
        // an exact oracle, the same sign may be noise.
        let is_exact = teacher.state.limits.assurance > Assurance::None;
        let has_converged = is_exact
            && teacher
                .state
                .statistics
                .gap_near(teacher.tolerance())
                .is_some();
        if has_converged && self.may_switch(teacher) {
            self.switch(teacher)?;
        }
        Ok(self.positive.is_some())
    }

    fn result(&self, tolerance: Tolerance) -> Result<Mta<W>, Error> {
        self.current().result(tolerance)
    }

    fn shape(&self) -> Shape {
        self.current().shape()
    }
}
