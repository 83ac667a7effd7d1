//! The scattered entries of the Hankel matrix that the sparse learner has looked at.

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexMap;
use mta::Weight;
use tree_core::{Context, TreeId};

use crate::error::Error;
use crate::run::Teacher;

/// How many cells at each end of a row are searched for ones that another row has too.
const SEARCHED: usize = 3;

/// The contexts that a tree has been tried in, in that order.
type Row<W> = IndexMap<Context, W, DefaultHashBuilder>;

#[derive(Clone, Debug)]
pub(super) struct Cells<W> {
    rows: HashMap<TreeId, Row<W>>,
    columns: HashSet<Context>,
    len: usize,
    empty: Row<W>,
}

impl<W> Cells<W> {
    pub(super) fn new() -> Self {
        Self {
            rows: HashMap::new(),
            columns: HashSet::new(),
            len: 0,
            empty: Row::default(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn row(&self, tree: TreeId) -> &Row<W> {
        self.rows.get(&tree).unwrap_or(&self.empty)
    }

    /// Some contexts in which both trees have been tried, with both weights in either order.
    pub(super) fn shared(&self, trees: [TreeId; 2]) -> impl Iterator<Item = (Context, [&W; 2])> {
        let mut rows = trees.map(|tree| self.row(tree));
        rows.sort_by_key(|row| row.len());
        let [short, long] = rows;
        let (first, rest) = short.as_slice().split_at(short.len().min(SEARCHED));
        let ends = first
            .iter()
            .chain(&rest[rest.len().saturating_sub(SEARCHED)..]);
        ends.filter_map(move |(context, weight)| Some((*context, [weight, long.get(context)?])))
    }
}

impl<W: Weight> Cells<W> {
    pub(super) fn ask(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<W, Error> {
        if let Some(weight) = self.row(tree).get(&context) {
            return Ok(weight.clone());
        }
        let weight = teacher.ask_in(context, tree)?;
        self.record(context, tree, weight.clone());
        Ok(weight)
    }

    /// Takes in a cell that is the same whole tree as one that has been asked.
    pub(super) fn record(&mut self, context: Context, tree: TreeId, weight: W) {
        if self
            .rows
            .entry(tree)
            .or_default()
            .insert(context, weight)
            .is_none()
        {
            self.columns.insert(context);
            self.len += 1;
        }
    }

    /// The contexts in which the tree is known to be alive.
    pub(super) fn alive(&self, tree: TreeId) -> impl Iterator<Item = Context> {
        self.row(tree)
            .iter()
            .filter(|(_, weight)| !weight.is_zero())
            .map(|(context, _)| *context)
    }

    pub(super) fn is_known_alive(&self, context: Context, tree: TreeId) -> bool {
        self.row(tree)
            .get(&context)
            .is_some_and(|weight| !weight.is_zero())
    }
}
