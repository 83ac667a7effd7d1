//! The membership query, and the models that can answer it.

use grammar::{Pcfg, Scorer};
use mta::{Cmta, Mta, Weight, Wide};
use tree_core::Tree;

use crate::error::OracleError;
use crate::oracle::adapters::hand_over;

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

/// Gives trees their weights. A closure from [`Tree`] to a weight is one, and so are an automaton, a
/// [`Pcfg`] and a [`Scorer`]. For closures that fail or take batches see [`adapters`](crate::adapters).
///
/// To lend an oracle of your own type to a run, pass [`Borrowed(&mut oracle)`](crate::adapters::Borrowed).
#[diagnostic::on_unimplemented(
    note = "to lend an oracle of your own type, pass `cstar::adapters::Borrowed(&mut oracle)`"
)]
pub trait Membership<W = f64> {
    /// The weight of one tree.
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError>;

    /// The weights of several. Override this where many at once are cheaper than each alone.
    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        for &tree in trees {
            answers.push(self.query(tree)?)?;
        }
        Ok(())
    }

    /// Called when a run has asked all that it needs for now, as the last chance to report a fault. No
    /// answer is pushed, and more queries may follow. An oracle that wraps another should pass the call on.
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

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        for weight in self.weights(trees.iter().copied()) {
            answers.push(weight.map_err(|_| OracleError::OutOfRange)?)?;
        }
        Ok(())
    }
}

impl<W: Weight> Membership<W> for Cmta<W> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.weight(tree).map_err(|_| OracleError::OutOfRange)
    }
}

/// A probability below the range of `f64` is an error. A [`Scorer`] has no such limit.
impl Membership<f64> for Pcfg {
    fn query(&mut self, tree: Tree<'_>) -> Result<f64, OracleError> {
        let probability = self.probability(tree).map_err(OracleError::other)?;
        probability.to_f64().ok_or(OracleError::OutOfRange)
    }
}

impl Membership<Wide> for Scorer {
    fn query(&mut self, tree: Tree<'_>) -> Result<Wide, OracleError> {
        self.weight(tree).map_err(OracleError::other)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<Wide>,
    ) -> Result<(), OracleError> {
        hand_over(self.weights(trees).map_err(OracleError::other)?, answers)
    }
}
