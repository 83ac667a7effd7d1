//! The equivalence query and its answers.

use mta::Mta;
use tree_core::{Tree, TreeBuf};

use crate::error::Error;
use crate::run::Teacher;

/// A tree on which a hypothesis is wrong.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample<W = f64> {
    pub(crate) tree: TreeBuf,
    pub(crate) weight: Option<W>,
}

impl<W> Counterexample<W> {
    /// A counterexample whose weight is left to a membership query.
    pub fn new(tree: impl Into<TreeBuf>) -> Self {
        Self {
            tree: tree.into(),
            weight: None,
        }
    }

    /// Adds its true weight, as the paper's teacher does. That saves a query.
    #[must_use]
    pub fn with_weight(mut self, weight: W) -> Self {
        self.weight = Some(weight);
        self
    }

    /// The tree.
    pub fn tree(&self) -> Tree<'_> {
        self.tree.as_tree()
    }
}

/// The answer to an equivalence query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict<W = f64> {
    /// It is proven that there is no difference, or for floats none beyond the tolerance.
    Equivalent,
    /// Testing found no difference.
    TestsPassed,
    /// The hypothesis is wrong.
    Wrong(Counterexample<W>),
}

impl<W> Verdict<W> {
    /// The hypothesis is wrong on this tree.
    pub fn wrong_on(tree: impl Into<TreeBuf>) -> Self {
        Self::Wrong(Counterexample::new(tree))
    }
}

/// What an [`Equivalence`] knows of its target. Each is stronger than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Assurance {
    /// Nothing.
    #[default]
    None,
    /// The weights have no noise but rounding.
    Noiseless,
    /// Also, the co-linear classes end, but only within rounding or at far more than the target needs.
    Bounded,
    /// Also, there are finitely many co-linear classes.
    Finite,
}

impl Assurance {
    pub(crate) fn of<W>(target: &Mta<W>) -> Self {
        if target.is_colinear() {
            Self::Finite
        } else {
            Self::Noiseless
        }
    }
}

/// Checks hypotheses. A closure from `&Mta` to a [`Verdict`] is one; see also
/// [`testers`](crate::testers) and [`Exact`](crate::Exact).
pub trait Equivalence<W = f64> {
    /// Checks a hypothesis. Membership queries go through `teacher`, which remembers and counts them.
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error>;

    /// What is known of the target. A run reads it in four ways, so promise no more than is true:
    ///
    /// - From [`Assurance::Noiseless`] up, states that lie close together are never reported as noise,
    ///   and [`Eager`](crate::learner::Eager) trusts this check to find the transitions that a guess lacks.
    /// - At `Noiseless` and [`Assurance::Bounded`], [`Adaptive`](crate::learner::Adaptive) switches to
    ///   positive learning once its hypothesis is large. At `Bounded` it switches back if that fails.
    /// - At [`Assurance::Finite`] it never switches.
    /// - From `Bounded` up, the default [`Limits`](crate::Limits) are those for a finite target.
    fn assurance(&self) -> Assurance {
        Assurance::None
    }
}

impl<W, F: FnMut(&Mta<W>) -> Verdict<W>> Equivalence<W> for F {
    fn check(&mut self, hypothesis: &Mta<W>, _: &mut Teacher<'_, W>) -> Result<Verdict<W>, Error> {
        Ok(self(hypothesis))
    }
}
