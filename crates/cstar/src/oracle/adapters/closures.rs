//! Oracles from closures that can fail, that take many trees at once, or that take words or texts.

use std::error::Error;

use mta::Wide;
use tree_core::{Symbol, Tree};

use super::{batch_of_one, hand_over, letters_of, text_of};
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};

/// An oracle from a closure that returns a `Result`.
#[derive(Clone, Debug)]
pub struct Fallible<F>(F);

impl<F> Fallible<F> {
    /// Wraps the closure.
    pub fn new<W, E>(score: F) -> Self
    where
        F: FnMut(Tree<'_>) -> Result<W, E>,
    {
        Self(score)
    }

    /// Gives the closure back.
    pub fn into_inner(self) -> F {
        self.0
    }
}

impl<W, E, F> Membership<W> for Fallible<F>
where
    F: FnMut(Tree<'_>) -> Result<W, E>,
    E: Into<Box<dyn Error + Send + Sync>>,
{
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.0(tree).map_err(OracleError::other)
    }
}

/// An oracle from a closure that scores a whole batch, as a model on a GPU does.
///
/// A run that is stopped during a call waits for it, and keeps all its answers.
/// [`Limits::max_batch`](crate::Limits::max_batch) bounds the size of a call.
#[derive(Clone, Debug)]
pub struct Batched<F>(F);

impl<F> Batched<F> {
    /// Wraps the closure, which must give one weight for each tree, in order.
    pub fn new<W>(score: F) -> Self
    where
        F: FnMut(&[Tree<'_>]) -> Result<Vec<W>, OracleError>,
    {
        Self(score)
    }

    /// Gives the closure back.
    pub fn into_inner(self) -> F {
        self.0
    }
}

impl<W, F: FnMut(&[Tree<'_>]) -> Result<Vec<W>, OracleError>> Membership<W> for Batched<F> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let weights = self.0(trees)?;
        if weights.len() != trees.len() {
            return Err(OracleError::WrongCount);
        }
        hand_over(weights, answers)
    }
}

/// An oracle [over words](tree_core::Alphabet::words), from a closure that takes the letters in reading order.
#[derive(Clone, Debug)]
pub struct Words<F>(F);

impl<F> Words<F> {
    /// Wraps the closure.
    pub fn new<W>(weigh: F) -> Self
    where
        F: FnMut(&[&str]) -> W,
    {
        Self(weigh)
    }
}

impl<W, F: FnMut(&[&str]) -> W> Membership<W> for Words<F> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        let letters: Vec<_> = letters_of(tree)?.into_iter().map(Symbol::name).collect();
        Ok(self.0(&letters))
    }
}

/// An oracle for [`strings`](crate::strings), from a closure that gives a text a `bool` or a probability.
#[derive(Clone, Debug)]
pub struct Texts<F>(F);

impl<F> Texts<F> {
    /// Wraps the closure.
    pub fn new<A>(weigh: F) -> Self
    where
        F: FnMut(&str) -> A,
    {
        Self(weigh)
    }
}

impl<A: Into<f64>, F: FnMut(&str) -> A> Membership<Wide> for Texts<F> {
    fn query(&mut self, tree: Tree<'_>) -> Result<Wide, OracleError> {
        Ok(self.0(text_of(tree)?).into().into())
    }
}
