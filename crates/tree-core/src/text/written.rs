//! Trees as a file has them, before anything is dropped or taken for a label.
//!
//! A tree is a slice of nodes in postorder, so no work on it recurses, however deep it is.

use std::ops::Range;

use crate::symbol::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// A bracket with a name and nothing else, as in `(dogs)`.
    Childless,
    Labelled,
    /// A bracket whose first token is another bracket. Its name is `?`.
    Unlabelled,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// Its rank is the number of children.
    pub(super) symbol: Symbol,
    pub(super) kind: Kind,
    /// Where it starts in the text.
    pub(super) offset: usize,
    /// The number of nodes in its subtree.
    pub(super) size: usize,
}

impl Node {
    pub(super) fn name(&self) -> &'static str {
        self.symbol.name()
    }

    pub(super) fn is_leaf(&self) -> bool {
        self.symbol.rank() == 0
    }

    /// Whether it has children, and they are all leaves.
    pub(super) fn has_only_leaves(&self) -> bool {
        !self.is_leaf() && self.size == self.symbol.rank() + 1
    }
}

/// The children of the node at this place, the last first.
pub(super) fn children(nodes: &[Node], parent: usize) -> impl Iterator<Item = &Node> {
    let mut end = parent;
    (0..nodes[parent].symbol.rank()).map(move |_| {
        let child = &nodes[end - 1];
        end -= child.size;
        child
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    /// A word with no brackets, which may be a tree of one leaf or other text.
    Bare,
    Bracketed,
    Term,
    Ccg,
    Newick,
}

/// A text with its offset in the file.
pub(super) type Excerpt<'a> = (&'a str, usize);

/// A tree as the file has it, before any label or trace is dropped.
#[derive(Clone, Debug)]
pub(super) struct Written<'a> {
    pub(super) syntax: Syntax,
    /// Its place among all the file's nodes.
    pub(super) nodes: Range<usize>,
    pub(super) offset: usize,
    pub(super) weight: Option<Excerpt<'a>>,
}

/// All that a file has.
#[derive(Default)]
pub(super) struct File<'a> {
    /// Those of a tree that was taken out stay here, unused.
    pub(super) nodes: Vec<Node>,
    pub(super) trees: Vec<Written<'a>>,
    /// The offsets of the sentences that a parser could not parse.
    pub(super) failures: Vec<usize>,
    /// The offsets of the comments that stand where a tree could.
    pub(super) comments: Vec<usize>,
}

impl File<'_> {
    pub(super) fn nodes_of(&self, tree: &Written<'_>) -> &[Node] {
        &self.nodes[tree.nodes.clone()]
    }

    pub(super) fn root(&self, tree: &Written<'_>) -> &Node {
        &self.nodes[tree.nodes.end - 1]
    }

    /// The nodes of each bracketed tree.
    pub(super) fn bracketed(&self) -> impl Iterator<Item = &[Node]> + Clone {
        let trees = self
            .trees
            .iter()
            .filter(|tree| tree.syntax == Syntax::Bracketed);
        trees.map(|tree| self.nodes_of(tree))
    }
}
