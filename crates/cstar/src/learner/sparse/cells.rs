//! The scattered entries of the Hankel matrix that the sparse learner has looked at.

use hashbrown::{HashMap, HashSet};
use mta::Weight;
use tree_core::{Context, TreeId};

use crate::{Error, Teacher};

#[derive(Clone, Debug)]
pub(super) struct Cells<W> {
    weights: HashMap<(Context, TreeId), W>,
    /// For each tree, the contexts that it has been tried in, in that order.
    rows: HashMap<TreeId, Vec<Context>>,
    columns: HashSet<Context>,
}

impl<W> Cells<W> {
    pub(super) fn new() -> Self {
        Self { weights: HashMap::new(), rows: HashMap::new(), columns: HashSet::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn known(&self, context: Context, tree: TreeId) -> Option<&W> {
        self.weights.get(&(context, tree))
    }

    pub(super) fn contexts(&self, tree: TreeId) -> &[Context] {
        self.rows.get(&tree).map_or(&[], Vec::as_slice)
    }

    /// The contexts in which both trees have been tried.
    pub(super) fn shared(&self, mut trees: [TreeId; 2]) -> Vec<Context> {
        trees.sort_by_key(|&tree| self.contexts(tree).len());
        let contexts = self.contexts(trees[0]).iter().copied();
        contexts.filter(|&context| self.known(context, trees[1]).is_some()).collect()
    }
}

impl<W: Weight> Cells<W> {
    pub(super) fn ask(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<W, Error> {
        if let Some(weight) = self.known(context, tree) {
            return Ok(weight.clone());
        }
        let weight = teacher.ask_in(context, tree)?;
        self.weights.insert((context, tree), weight.clone());
        self.rows.entry(tree).or_default().push(context);
        self.columns.insert(context);
        Ok(weight)
    }

    /// The contexts in which the tree is known to be alive.
    pub(super) fn alive(&self, tree: TreeId) -> impl Iterator<Item = Context> {
        self.contexts(tree)
            .iter()
            .copied()
            .filter(move |&context| self.is_known_alive(context, tree))
    }

    pub(super) fn is_known_alive(&self, context: Context, tree: TreeId) -> bool {
        self.known(context, tree).is_some_and(|weight| !weight.is_zero())
    }
}
