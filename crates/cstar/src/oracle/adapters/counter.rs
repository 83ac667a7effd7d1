//! Counting what reaches an oracle.

use tree_core::Tree;

use super::batch_of_one;
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};

/// Counts the trees and the calls that reach the inner oracle, repeats included.
#[derive(Clone, Debug)]
pub struct Counter<M> {
    inner: M,
    queries: usize,
    batches: usize,
}

impl<M> Counter<M> {
    /// Counts from zero.
    pub fn new(inner: M) -> Self {
        Self {
            inner,
            queries: 0,
            batches: 0,
        }
    }

    /// The trees asked.
    pub fn queries(&self) -> usize {
        self.queries
    }

    /// The calls made.
    pub fn batches(&self) -> usize {
        self.batches
    }

    /// The inner oracle.
    pub fn get_ref(&self) -> &M {
        &self.inner
    }

    /// The inner oracle, to change.
    pub fn get_mut(&mut self) -> &mut M {
        &mut self.inner
    }

    /// Gives the inner oracle back.
    pub fn into_inner(self) -> M {
        self.inner
    }
}

impl<W, M: Membership<W>> Membership<W> for Counter<M> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        self.queries += trees.len();
        self.batches += 1;
        self.inner.query_batch(trees, answers)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        self.inner.end_run(answers)
    }
}
