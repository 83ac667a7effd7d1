//! Σ(T): every symbol over every tuple from a growing list of trees.

use mta::{State, Weight};
use tree_core::{Alphabet, Context, Forest, Symbol, TreeId, Tuples};

use crate::error::Error;
use crate::learner::Shape;
use crate::run::Teacher;

/// A symbol over some of the listed trees.
#[derive(Clone, Debug)]
pub(super) struct Extension {
    pub(super) symbol: Symbol,
    /// The children's positions in the list.
    pub(super) children: Vec<usize>,
    pub(super) tree: TreeId,
}

impl Extension {
    pub(super) fn states(&self) -> Vec<State> {
        self.children.iter().copied().map(State::new).collect()
    }
}

pub(super) fn tuple_count(symbol: Symbol, trees: usize) -> usize {
    trees.saturating_pow(u32::try_from(symbol.rank()).unwrap_or(u32::MAX))
}

/// The size of Σ(T) for this many trees, saturating.
pub(super) fn extension_count(alphabet: &Alphabet, trees: usize) -> usize {
    alphabet.symbols().iter().fold(0, |count, &symbol| {
        count.saturating_add(tuple_count(symbol, trees))
    })
}

/// The extensions by `symbol` that are new since the list had `before` trees, or all if `None`.
pub(super) fn extensions(
    forest: &mut Forest,
    symbol: Symbol,
    trees: &[TreeId],
    before: Option<usize>,
) -> Vec<Extension> {
    if before == Some(trees.len()) {
        return Vec::new();
    }
    let mut tuples = Tuples::new(vec![trees.len(); symbol.rank()]);
    let mut found = Vec::new();
    while let Some(tuple) = tuples.advance() {
        if before.is_none_or(|before| tuple.iter().any(|&child| child >= before)) {
            let children: Vec<_> = tuple.iter().map(|&child| trees[child]).collect();
            found.push(Extension {
                symbol,
                children: tuple.to_vec(),
                tree: forest.node(symbol, &children),
            });
        }
    }
    found
}

/// The rows of Σ(T), filled in on a growing list of columns.
#[derive(Clone, Debug)]
pub(super) struct Rows<W> {
    pub(super) titles: Vec<Extension>,
    pub(super) cells: Vec<Vec<W>>,
    pub(super) columns: Vec<Context>,
    extended: Option<usize>,
}

impl<W: Weight> Rows<W> {
    /// No rows, and the hole as the only column.
    pub(super) fn new() -> Self {
        Self {
            titles: Vec::new(),
            cells: Vec::new(),
            columns: vec![Context::HOLE],
            extended: None,
        }
    }

    /// Adds the rows that `trees` now calls for, and asks for every empty cell.
    pub(super) fn fill(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        trees: &[TreeId],
    ) -> Result<(), Error> {
        teacher.reserve(
            extension_count(teacher.alphabet(), trees.len()),
            self.columns.len(),
        )?;
        for symbol in teacher.alphabet().symbols().to_vec() {
            self.titles.extend(extensions(
                teacher.forest_mut(),
                symbol,
                trees,
                self.extended,
            ));
        }
        self.extended = Some(trees.len());
        self.cells.resize(self.titles.len(), Vec::new());
        let empty = self
            .titles
            .iter()
            .zip(&self.cells)
            .flat_map(|(title, cells)| {
                self.columns[cells.len()..]
                    .iter()
                    .map(|&column| (column, title.tree))
            });
        let mut weights = teacher.ask_all(empty)?.into_iter();
        for cells in &mut self.cells {
            cells.extend(weights.by_ref().take(self.columns.len() - cells.len()));
        }
        Ok(())
    }

    pub(super) fn shape(&self, basis: usize) -> Shape {
        Shape::new(
            self.titles.len(),
            self.columns.len(),
            self.cells.iter().map(Vec::len).sum(),
            basis,
        )
    }
}
