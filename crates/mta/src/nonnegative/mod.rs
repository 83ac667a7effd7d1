//! Finding a form of an automaton that has no negative weight, and so is a grammar.
//!
//! Such a form is a cone that holds the leaves' vectors, that every symbol maps into itself, and on
//! which the final weights are not negative. Its edges are the states. Four searches look for one:
//!
//! - `spectral` reads the states of a hidden Markov model off the eigenvectors of its letters' matrices;
//! - `shear` changes the basis by one pair of states at a time, towards the fewest entries;
//! - `descent` changes the whole basis, by least squares on the negative entries;
//! - `cone` grows the cone of the trees themselves, which may take more edges than dimensions.
//!
//! All but `shear` end near a solution and not on it. Its small entries are then driven to exactly zero,
//! since a rule that is 1e-16 and should be absent gives weight to impossible trees.

mod cone;
mod descent;
mod form;
mod gauge;
mod shear;
mod spectral;
mod tensors;
mod trial;

use std::collections::VecDeque;

use crate::automaton::Mta;
use crate::compare::Comparison;
use crate::control::Control;
use crate::error::Error;
use crate::weight::{Tolerance, Weight, Wide};
use cone::Cone;
use descent::Goal;
use form::{Form, Scales};

/// The precision of weights that were solved for in doubles.
const USUAL_PRECISION: Tolerance = Tolerance(1e-14);
/// A change of basis may lose three digits, so what is within this many precisions of zero is zero.
const ROUNDING_IN_PRECISIONS: f64 = 1e3;
/// A form with a negative entry larger than this is not near a solution.
const NEARLY_NONNEGATIVE: f64 = 1e-4;
/// What counts as small in a form that is near one, in the order in which they are tried.
const THRESHOLDS: [f64; 4] = [1e-6, 1e-3, 1e-9, 1e-12];
/// Entries that were truly zero shrink by at least this factor when they are driven there.
const VANISHED: f64 = 1e-3;

/// One step of the search.
#[derive(Clone, Debug)]
enum Task {
    Diagonalize,
    /// Descends from the form of a hidden Markov model, within its groups of states.
    DescendInGroups(Form, Vec<usize>),
    Shear,
    Descend,
    ShearAndDescend,
    CloseCone,
    /// Makes the small entries of a nearly non-negative form exactly zero.
    Round {
        form: Form,
        threshold: f64,
    },
}

/// The search behind [`Mta::nonnegative_form`], one step at a time, for a caller that wants to stop it
/// early or to judge its results by other means.
///
/// Each item is one step, which a [`Control`] can stop, with the form that it found if any. A form is a
/// candidate: it matches the automaton to about the given precision beside its larger weights, and
/// may have lost a rule that is smaller than that.
#[derive(Clone, Debug)]
pub struct NonnegativeForms {
    automaton: Mta<Wide>,
    scales: Scales,
    /// `None` if the automaton is too large.
    form: Option<Form>,
    rounding: f64,
    tasks: VecDeque<Task>,
}

impl NonnegativeForms {
    /// A search among the forms of an automaton whose weights have this relative precision.
    ///
    /// # Errors
    /// If a weight is out of range.
    pub fn new<W: Weight>(automaton: &Mta<W>, precision: Tolerance) -> Result<Self, Error> {
        let automaton = gauge::balanced(&automaton.trim().map_weights(W::to_wide)?)?;
        let scales = Scales::new(&automaton);
        let form = Form::new(&automaton, &scales);
        let tasks = VecDeque::from([
            Task::Diagonalize,
            Task::Shear,
            Task::Descend,
            Task::ShearAndDescend,
            Task::CloseCone,
        ]);
        let rounding = ROUNDING_IN_PRECISIONS * precision.get();
        Ok(Self {
            automaton,
            scales,
            form,
            rounding,
            tasks,
        })
    }

    /// Tries one way to a non-negative form.
    fn run(&mut self, task: Task) -> Option<Mta<Wide>> {
        let mut form = self.form.clone()?;
        let near = match task {
            Task::Round { form, threshold } => return self.round(form, threshold),
            // A tree has one state there, so none is hidden.
            Task::Diagonalize if self.automaton.is_colinear() => return None,
            Task::Diagonalize => {
                let forms = spectral::hidden_markov_forms(&form, self.rounding);
                for (form, groups) in forms.into_iter().rev() {
                    self.tasks.push_front(Task::DescendInGroups(form, groups));
                }
                return None;
            }
            Task::DescendInGroups(form, groups) => {
                let groups = Some(&groups[..]);
                descent::descend(
                    &form,
                    Goal {
                        groups,
                        zeros: None,
                    },
                )?
            }
            Task::Shear => {
                shear::sparsify(&mut form, self.rounding);
                if form.is_nonnegative(self.rounding) {
                    return self.write(&form);
                }
                form.widen_rounding_bounds();
                form
            }
            Task::Descend => descent::descend(&form, Goal::default())?,
            Task::ShearAndDescend => {
                shear::sparsify(&mut form, self.rounding);
                descent::descend(&form, Goal::default())?
            }
            Task::CloseCone => Cone::new(&form, self.rounding).close()?,
        };
        if near.is_nonnegative(NEARLY_NONNEGATIVE) {
            for threshold in THRESHOLDS.into_iter().rev() {
                self.tasks.push_front(Task::Round {
                    form: near.clone(),
                    threshold,
                });
            }
        }
        None
    }

    fn round(&self, mut form: Form, threshold: f64) -> Option<Mta<Wide>> {
        shear::sparsify(&mut form, threshold);
        let zeros: Vec<_> = (0..form.values.len())
            .map(|at| !form.counts(at, threshold))
            .collect();
        let goal = Goal {
            zeros: Some(&zeros),
            groups: None,
        };
        let mut form = descent::descend(&form, goal).unwrap_or(form);
        let allowed = self.rounding.max(VANISHED * threshold);
        for at in 0..form.values.len() {
            if zeros.get(at).is_none_or(|&is_zero| is_zero) {
                if form.counts(at, allowed) {
                    return None;
                }
                form.values[at] = 0.0;
            }
        }
        shear::sparsify(&mut form, self.rounding);
        self.write(&form)
    }

    fn write(&self, form: &Form) -> Option<Mta<Wide>> {
        if !form.is_nonnegative(self.rounding) {
            return None;
        }
        form.to_automaton(self.automaton.alphabet(), &self.scales, self.rounding)
            .ok()
    }
}

impl Iterator for NonnegativeForms {
    type Item = Option<Mta<Wide>>;

    fn next(&mut self) -> Option<Self::Item> {
        let tasks_before = self.tasks.clone();
        let task = self.tasks.pop_front()?;
        let form = self.run(task);
        if Control::is_due() {
            // The step was cut short, so a search that is taken up again must repeat it.
            self.tasks = tasks_before;
            return None;
        }
        Some(form)
    }
}

impl<W: Weight> Mta<W> {
    /// An automaton with no negative weight that [`Mta::compare`] cannot tell from this one, if the
    /// search finds any. That it finds none does not show that there is none.
    ///
    /// The search works best on a minimal automaton, such as M* learns. It prefers few transitions.
    ///
    /// ```
    /// use mta::{Mta, Tolerance};
    /// use tree_core::Symbol;
    /// // A chain of n links weighs 2⁻ⁿ + 4⁻ⁿ, here by a recurrence that subtracts.
    /// let mut chains = Mta::default();
    /// let link = Symbol::skeletal(1);
    /// let [first, second] = [2.0, 0.75].map(|weight| chains.add_state(weight));
    /// chains.add_transition("a".into(), &[], first, 1.0)?;
    /// chains.add_transition(link, &[first], second, 1.0)?;
    /// chains.set_column(link, &[second], [(first, -0.125), (second, 0.75)])?;
    ///
    /// let form = chains.nonnegative_form(Tolerance::default())?.unwrap();
    /// assert!(!form.has_negative_weight() && form.state_count() == 2);
    /// # Ok::<(), mta::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a weight leaves its range.
    pub fn nonnegative_form(&self, tolerance: Tolerance) -> Result<Option<Mta<Wide>>, Error> {
        let own = self.map_weights(W::to_wide)?;
        for form in NonnegativeForms::new(self, USUAL_PRECISION)?.flatten() {
            if !matches!(own.compare(&form, tolerance)?, Comparison::Different(_)) {
                return Ok(Some(form));
            }
        }
        Ok(if own.has_negative_weight() {
            None
        } else {
            Some(own)
        })
    }
}
