//! The two kinds of query, each a trait of its own, and [`Oracle`], which is both.

mod classes;
mod exact;
mod known;

use mta::{Cmta, Mta, Weight};
use tree_core::{Alphabet, Tree, TreeBuf};

use crate::{Error, OracleError, Teacher};
pub(crate) use classes::{best_form, colinear_form};
pub use exact::Exact;
pub use known::ExactOracle;

/// The answers that a fault may have made wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Doubt {
    /// Those of the batch in hand.
    Batch,
    /// All that the oracle has given.
    All,
}

/// Takes the answers to a batch as they arrive. A `Vec` is one.
pub trait Answers<W> {
    /// Takes the next answer, in the order of the trees. Stop and pass on any error. After
    /// [`OracleError::Cancelled`], first push the answers that are in hand, so that none is lost.
    fn push(&mut self, weight: W) -> Result<(), OracleError>;

    /// Call this now and then during a long wait. An error means that the run has been stopped.
    fn poll(&mut self) -> Result<(), OracleError> {
        Ok(())
    }

    /// Call this before returning a fault that may have made earlier answers wrong. They are then
    /// withdrawn from the run, and from any cache or journal.
    fn withdraw(&mut self, _doubt: Doubt) {}
}

impl<W> Answers<W> for Vec<W> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        Vec::push(self, weight);
        Ok(())
    }
}

/// Gives trees their weights. A closure from [`Tree`] to a weight is one, and so is an automaton;
/// for closures that fail or take batches see [`adapters`](crate::adapters).
pub trait Membership<W = f64> {
    /// The weight of one tree.
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError>;

    /// The weights of several. Override this where many at once are cheaper than each alone.
    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        trees.iter().try_for_each(|&tree| answers.push(self.query(tree)?))
    }

    /// Called when a run has asked all that it needs for now, as the last chance to report a fault. No answer is pushed, and more
    /// queries may follow. An oracle that wraps another should pass the call on.
    fn end_run(&mut self, _answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        Ok(())
    }
}

impl<W, F: FnMut(Tree<'_>) -> W> Membership<W> for F {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        Ok(self(tree))
    }
}

impl<W: Weight> Membership<W> for Mta<W> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.weight(tree).map_err(|_| OracleError::OutOfRange)
    }
}

impl<W: Weight> Membership<W> for Cmta<W> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.weight(tree).map_err(|_| OracleError::OutOfRange)
    }
}

impl<W> Membership<W> for Box<dyn Membership<W> + '_> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        (**self).query(tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        (**self).query_batch(trees, answers)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        (**self).end_run(answers)
    }
}

/// A tree on which a hypothesis is wrong.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample<W = f64> {
    pub(crate) tree: TreeBuf,
    pub(crate) weight: Option<W>,
}

impl<W> Counterexample<W> {
    /// A counterexample whose weight is left to a membership query.
    pub fn new(tree: impl Into<TreeBuf>) -> Self {
        Self { tree: tree.into(), weight: None }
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
        if target.is_colinear() { Self::Finite } else { Self::Noiseless }
    }
}

/// Checks hypotheses. A closure from `&Mta` to a [`Verdict`] is one; see also
/// [`testers`](crate::testers) and [`Exact`].
pub trait Equivalence<W = f64> {
    /// Checks a hypothesis. Membership queries go through `teacher`, which remembers and counts them.
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error>;

    /// What is known of the target. It only guides the run's default [`Limits`](crate::Limits) and
    /// its watch for noise; the learner is not told.
    fn assurance(&self) -> Assurance {
        Assurance::None
    }
}

impl<W, F: FnMut(&Mta<W>) -> Verdict<W>> Equivalence<W> for F {
    fn check(&mut self, hypothesis: &Mta<W>, _: &mut Teacher<'_, W>) -> Result<Verdict<W>, Error> {
        Ok(self(hypothesis))
    }
}

impl<W> Equivalence<W> for Box<dyn Equivalence<W> + '_> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        (**self).check(hypothesis, teacher)
    }

    fn assurance(&self) -> Assurance {
        (**self).assurance()
    }
}

/// All that a learner may know of its target: an alphabet, and the two kinds of query.
pub trait Oracle<W = f64> {
    /// The symbols that trees are made of.
    fn alphabet(&self) -> &Alphabet;

    /// Both halves at once, since a tester asks membership queries while it checks.
    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>);
}

/// An [`Oracle`] put together from its halves.
///
/// ```
/// use cstar::{Alphabet, Pair, StopReason, Tree, testers::Exhaustive};
/// let halving = |tree: Tree| 0.5f64.powi(tree.size() as i32);
/// let mut oracle = Pair::new(Alphabet::skeletal(["a"], [2]), halving, Exhaustive::new(9));
/// let outcome = cstar::learn(&mut oracle)?;
/// assert_eq!((outcome.stop_reason, outcome.automaton.state_count()), (StopReason::TestsPassed, 1));
/// # Ok::<(), cstar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pair<M, E> {
    alphabet: Alphabet,
    membership: M,
    equivalence: E,
}

impl<M, E> Pair<M, E> {
    /// Puts the halves together.
    pub fn new(alphabet: Alphabet, membership: M, equivalence: E) -> Self {
        Self { alphabet, membership, equivalence }
    }

    /// Gives the halves back.
    pub fn into_halves(self) -> (M, E) {
        (self.membership, self.equivalence)
    }
}

impl<W, M: Membership<W>, E: Equivalence<W>> Oracle<W> for Pair<M, E> {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>) {
        (&mut self.membership, &mut self.equivalence)
    }
}
