//! Borrowed trees and the walks over them. Every walk keeps its own stack.

use std::convert::Infallible;
use std::hash::{Hash, Hasher};

use hashbrown::{HashMap, HashSet};

use crate::forest::{Forest, Node};
use crate::id::TreeId;
use crate::symbol::Symbol;
use crate::tree_buf::TreeBuf;

/// Below this size a shared subtree is cheaper to fold again than to look up.
const WORTH_REMEMBERING: u64 = 24;
/// A walk's stacks start with this much room, so that a sentence's tree never makes them grow.
const USUAL_DEPTH: usize = 32;

/// A borrowed tree: what an oracle sees.
///
/// It prints as bracketed text. Hashing takes constant time, and so does equality within a forest.
///
/// ```
/// use tree_core::TreeBuf;
/// let owned: TreeBuf = "(? a (? a b))".parse()?;
/// let tree = owned.as_tree();
/// assert!(tree.symbol() == "?");
/// assert_eq!(tree.children().map(|child| child.size()).collect::<Vec<_>>(), [1, 3]);
/// # Ok::<(), tree_core::ReadError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) id: TreeId,
}

impl<'a> Tree<'a> {
    #[inline]
    fn node(self) -> &'a Node {
        &self.forest.nodes[self.id.index()]
    }

    /// The root's symbol.
    #[inline]
    pub fn symbol(self) -> Symbol {
        self.node().symbol
    }

    /// The root's children, left to right.
    #[inline]
    pub fn children(
        self,
    ) -> impl ExactSizeIterator<Item = Tree<'a>> + DoubleEndedIterator + Clone + use<'a> {
        self.forest
            .child_ids(self.id)
            .iter()
            .map(move |&id| self.forest.tree(id))
    }

    /// The child at this position, from 0.
    pub fn child(self, position: usize) -> Option<Tree<'a>> {
        self.forest
            .child_ids(self.id)
            .get(position)
            .map(|&id| self.forest.tree(id))
    }

    /// Whether the root has no children.
    #[inline]
    pub fn is_leaf(self) -> bool {
        self.node().size == 1
    }

    /// The tree's id in the forest that it borrows from.
    #[inline]
    pub fn id(self) -> TreeId {
        self.id
    }

    /// The number of nodes, saturating at `u64::MAX`. It takes constant time.
    #[inline]
    pub fn size(self) -> u64 {
        self.node().size
    }

    /// The number of edges on the longest path from the root to a leaf.
    pub fn depth(self) -> usize {
        self.fold(|_, depths: &[usize]| depths.iter().max().map_or(0, |deepest| deepest + 1))
    }

    /// Every node, parents first and left to right. Repeated subtrees are repeated.
    pub fn preorder(self) -> impl Iterator<Item = Tree<'a>> + use<'a> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let tree = stack.pop()?;
            stack.extend(tree.children().rev());
            Some(tree)
        })
    }

    /// The yield: the leaves' symbols, left to right.
    pub fn leaves(self) -> impl Iterator<Item = Symbol> + use<'a> {
        self.preorder()
            .filter(|node| node.is_leaf())
            .map(Tree::symbol)
    }

    /// The distinct subtrees, each after its children, ending with the tree itself.
    pub fn subtrees(self) -> Vec<Tree<'a>> {
        let mut seen = HashSet::new();
        let mut subtrees = Vec::new();
        self.fold(|node, _: &[()]| {
            if seen.insert(node.id) {
                subtrees.push(node);
            }
        });
        subtrees
    }

    /// The skeleton: one-child nodes vanish, and the other inner nodes are labelled `?`.
    pub fn skeleton(self) -> TreeBuf {
        TreeBuf::build(|forest| forest.insert_skeleton(self))
    }

    /// The letters of a tree made by [`TreeBuf::word`], or `None` if a node has several children.
    pub fn word(self) -> Option<Vec<Symbol>> {
        let inner = self
            .preorder()
            .filter(|node| !node.is_leaf())
            .map(Tree::symbol);
        let mut letters = inner
            .map(|symbol| (symbol.rank() == 1).then_some(symbol))
            .collect::<Option<Vec<_>>>()?;
        letters.reverse();
        Some(letters)
    }

    /// Computes a value bottom-up from each node and its children's values.
    ///
    /// A repeated subtree is computed once, unless it is so small that computing it again is
    /// cheaper. The time therefore follows the number of distinct subtrees and not [`Tree::size`].
    pub fn fold<T: Clone>(self, mut combine: impl FnMut(Tree<'a>, &[T]) -> T) -> T {
        let Ok(value) = self.try_fold(|node, values| Ok::<_, Infallible>(combine(node, values)));
        value
    }

    /// Like [`Tree::fold`], but stops at the first error.
    #[inline]
    pub fn try_fold<T: Clone, E>(
        self,
        combine: impl FnMut(Tree<'a>, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        // A scan keeps every value to the end, so it is for values that own no memory.
        let is_whole_forest = self.forest.roots == 1 && self.id.index() + 1 == self.forest.len();
        if is_whole_forest && !std::mem::needs_drop::<T>() {
            self.scan(combine)
        } else {
            self.walk(combine)
        }
    }

    /// Folds a tree that fills its forest, where children are stored before their parents.
    #[inline]
    fn scan<T: Clone, E>(
        self,
        mut combine: impl FnMut(Tree<'a>, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut values = Vec::<T>::with_capacity(self.id.index());
        let mut children = Vec::new();
        loop {
            let id = TreeId(values.len() as u32);
            let node = self.forest.tree(id);
            let value_of = |child: &TreeId| values[child.index()].clone();
            let value = match self.forest.child_ids(id) {
                [] => combine(node, &[])?,
                [left, right] => combine(node, &[left, right].map(value_of))?,
                many => {
                    children.clear();
                    children.extend(many.iter().map(value_of));
                    combine(node, &children)?
                }
            };
            if id == self.id {
                return Ok(value);
            }
            values.push(value);
        }
    }

    /// Folds any tree, depth first. `values` holds those of the finished children of each open node.
    #[inline]
    fn walk<T: Clone, E>(
        self,
        mut combine: impl FnMut(Tree<'a>, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        let forest = self.forest;
        let mut remembered: HashMap<TreeId, T> = HashMap::new();
        let mut values: Vec<T> = Vec::with_capacity(USUAL_DEPTH);
        let mut ancestors = Vec::with_capacity(USUAL_DEPTH);
        let mut open = OpenNode::new(self, 0);
        loop {
            while let Some(&id) = open.children_left.next() {
                let child = forest.tree(id);
                if child.is_leaf() {
                    values.push(combine(child, &[])?);
                } else if child.is_large_and_shared()
                    && let Some(value) = remembered.get(&id)
                {
                    values.push(value.clone());
                } else {
                    ancestors.push(open);
                    open = OpenNode::new(child, values.len());
                }
            }
            let value = combine(open.node, &values[open.first_value..])?;
            let Some(parent) = ancestors.pop() else {
                return Ok(value);
            };
            if open.node.is_large_and_shared() {
                remembered.insert(open.node.id, value.clone());
            }
            values.truncate(open.first_value);
            values.push(value);
            open = parent;
        }
    }

    #[inline]
    fn is_large_and_shared(self) -> bool {
        self.size() >= WORTH_REMEMBERING && self.forest.parents[self.id.index()] > 1
    }
}

/// A node that a walk has entered and not left.
struct OpenNode<'a> {
    node: Tree<'a>,
    children_left: std::slice::Iter<'a, TreeId>,
    /// Where its children's values start.
    first_value: usize,
}

impl<'a> OpenNode<'a> {
    #[inline]
    fn new(node: Tree<'a>, first_value: usize) -> Self {
        Self {
            node,
            children_left: node.forest.child_ids(node.id).iter(),
            first_value,
        }
    }
}

impl PartialEq for Tree<'_> {
    fn eq(&self, other: &Self) -> bool {
        if std::ptr::eq(self.forest, other.forest) {
            return self.id == other.id;
        }
        if self.node().hash != other.node().hash {
            return false;
        }
        let mut pending = vec![(*self, *other)];
        let mut seen = HashSet::new();
        while let Some((left, right)) = pending.pop() {
            if left.symbol() != right.symbol() {
                return false;
            }
            if !left.is_large_and_shared() || seen.insert((left.id, right.id)) {
                pending.extend(left.children().zip(right.children()));
            }
        }
        true
    }
}

impl Eq for Tree<'_> {}

impl Hash for Tree<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.node().hash);
    }
}
