//! Owned trees, for keeping a tree or handing one over without a shared forest.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::forest::Forest;
use crate::id::TreeId;
use crate::support::word_over;
use crate::symbol::Symbol;
use crate::tree::Tree;

/// An owned tree, which is to [`Tree`] what `PathBuf` is to `Path`.
///
/// Parsing one keeps its labels; [`TreeReader`](crate::TreeReader) reads files of skeletons.
///
/// ```
/// use tree_core::TreeBuf;
/// let built = TreeBuf::node("?", [TreeBuf::leaf("a"), TreeBuf::leaf("b")]);
/// assert_eq!(built, "?(a,b)".parse()?);
/// # Ok::<(), tree_core::ReadError>(())
/// ```
#[derive(Clone)]
pub struct TreeBuf {
    forest: Box<Forest>,
    root: TreeId,
}

impl TreeBuf {
    /// The name of the leaf that is the empty [word](TreeBuf::word), and that every other starts from.
    pub const EMPTY_WORD: &str = "ε";

    /// The tree that `build` makes in a fresh forest.
    pub fn build(build: impl FnOnce(&mut Forest) -> TreeId) -> Self {
        let mut forest = Box::default();
        let root = build(&mut forest);
        Self { forest, root }
    }

    /// The tree of one node.
    pub fn leaf(name: impl Into<Symbol>) -> Self {
        Self::build(|forest| forest.leaf(name))
    }

    /// A node with this name over these children.
    pub fn node(name: impl Into<Symbol>, children: impl IntoIterator<Item = TreeBuf>) -> Self {
        let mut children: Vec<_> = children.into_iter().collect();
        // Growing the largest child's forest keeps the building of a deep tree linear.
        let largest = (0..children.len()).max_by_key(|&child| children[child].forest.len());
        let Some(largest) = largest else {
            return Self::leaf(name);
        };
        let Self { mut forest, root } = children.remove(largest);
        let mut ids: Vec<_> = children
            .iter()
            .map(|child| forest.insert(child.as_tree()))
            .collect();
        ids.insert(largest, root);
        let root = forest.node(name, &ids);
        Self { forest, root }
    }

    /// A word as a tree over unary symbols: `a b` is `(b (a ε))`, read from the leaf up.
    pub fn word(letters: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::build(|forest| word_over(Symbol::leaf(Self::EMPTY_WORD), letters, forest))
    }

    /// Borrows the tree.
    #[inline]
    pub fn as_tree(&self) -> Tree<'_> {
        self.forest.tree(self.root)
    }
}

impl From<Tree<'_>> for TreeBuf {
    fn from(tree: Tree<'_>) -> Self {
        Self::build(|forest| forest.insert(tree))
    }
}

impl PartialEq for TreeBuf {
    fn eq(&self, other: &Self) -> bool {
        self.as_tree() == other.as_tree()
    }
}

impl Eq for TreeBuf {}

impl Hash for TreeBuf {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_tree().hash(state);
    }
}

impl fmt::Display for TreeBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.as_tree(), f)
    }
}

impl fmt::Debug for TreeBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.as_tree(), f)
    }
}
