//! Remembering answers in memory.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::Weight;
use tree_core::{Forest, Tree, TreeId};

use super::batch_of_one;
use super::relay::{Memory, end_run, relay};
use crate::error::OracleError;
use crate::oracle::{Answers, Doubt, Membership};

/// Asks the inner oracle about each tree once. One run already does; this lasts across runs.
#[derive(Clone, Debug)]
pub struct Cache<M, W = f64> {
    inner: M,
    store: Store<W>,
}

/// The answers in the order in which they came, so that a batch can be taken back.
#[derive(Clone, Debug)]
struct Store<W> {
    forest: Forest,
    answers: IndexMap<TreeId, W, DefaultHashBuilder>,
    start_of_batch: usize,
}

impl<M, W> Cache<M, W> {
    /// An empty cache in front of `inner`.
    pub fn new(inner: M) -> Self {
        let store = Store {
            forest: Forest::new(),
            answers: IndexMap::default(),
            start_of_batch: 0,
        };
        Self { inner, store }
    }

    /// The inner oracle.
    pub fn get_ref(&self) -> &M {
        &self.inner
    }

    /// The inner oracle, to change. The answers that are remembered stay.
    pub fn get_mut(&mut self) -> &mut M {
        &mut self.inner
    }

    /// Gives the inner oracle back.
    pub fn into_inner(self) -> M {
        self.inner
    }
}

impl<W: Weight, M: Membership<W>> Membership<W> for Cache<M, W> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        relay(&mut self.inner, &mut self.store, trees, answers)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        end_run(&mut self.inner, &mut self.store, answers)
    }
}

impl<W: Weight> Memory<W> for Store<W> {
    fn recall(&mut self, tree: Tree<'_>) -> Option<W> {
        self.answers.get(&self.forest.insert(tree)).cloned()
    }

    fn begin_batch(&mut self) {
        self.start_of_batch = self.answers.len();
    }

    fn remember(&mut self, tree: Tree<'_>, weight: &W) -> Result<(), OracleError> {
        self.answers
            .insert(self.forest.insert(tree), weight.clone());
        Ok(())
    }

    fn withdraw(&mut self, doubt: Doubt) -> Result<(), OracleError> {
        self.answers.truncate(if doubt == Doubt::Batch {
            self.start_of_batch
        } else {
            0
        });
        Ok(())
    }
}
