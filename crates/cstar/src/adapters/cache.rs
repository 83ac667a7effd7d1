//! Remembering answers in memory.

use hashbrown::HashMap;
use mta::Weight;
use tree_core::{Forest, Tree, TreeId};

use super::batch_of_one;
use super::relay::relay;
use crate::{Answers, Membership, OracleError};

/// Asks the inner oracle about each tree once. One run already does; this lasts across runs.
#[derive(Clone, Debug)]
pub struct Cache<M, W = f64> {
    inner: M,
    forest: Forest,
    answers: HashMap<TreeId, W>,
}

impl<M, W> Cache<M, W> {
    /// An empty cache in front of `inner`.
    pub fn new(inner: M) -> Self {
        Self { inner, forest: Forest::new(), answers: HashMap::new() }
    }

    /// The inner oracle.
    pub fn get_ref(&self) -> &M {
        &self.inner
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
        let recalled = trees
            .iter()
            .map(|&tree| self.answers.get(&self.forest.insert(tree)).cloned())
            .collect();
        let remember = |tree: Tree<'_>, weight: &W| {
            self.answers.insert(self.forest.insert(tree), weight.clone());
            Ok(())
        };
        relay(&mut self.inner, trees, recalled, remember, answers)
    }
}
