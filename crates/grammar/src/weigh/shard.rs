//! Some skeletons, cut into pairs, with each distinct part stored once and after its own parts.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use tree_core::{Symbol, Tree};

/// A leaf, or a first child and all that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Leaf(Symbol),
    /// A tail is the later children of a node, and not a node of its own.
    Pair {
        left: usize,
        right: usize,
        is_tail: bool,
    },
}

/// One thread's share of some trees.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shard {
    pub(crate) nodes: Vec<Node>,
    /// The node of each tree.
    pub(crate) roots: Vec<usize>,
}

impl Shard {
    /// Cuts the skeletons of these trees.
    pub(crate) fn new<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Self {
        let mut nodes = IndexSet::<Node, DefaultHashBuilder>::default();
        let mut add = |node| nodes.insert_full(node).0;
        let mut roots = Vec::new();
        for tree in trees {
            roots.push(tree.fold(|node, children: &[usize]| {
                let Some((&last, before)) = children.split_last() else {
                    return add(Node::Leaf(node.symbol()));
                };
                let mut right = last;
                for (position, &left) in before.iter().enumerate().rev() {
                    right = add(Node::Pair {
                        left,
                        right,
                        is_tail: position > 0,
                    });
                }
                right
            }));
        }
        Self {
            nodes: nodes.into_iter().collect(),
            roots,
        }
    }
}
