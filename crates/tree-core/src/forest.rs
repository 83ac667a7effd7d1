//! The hash-consing store. Each distinct tree is stored once, after its children.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use hashbrown::{DefaultHashBuilder, HashTable};
use indexmap::IndexSet;

use crate::context::Link;
use crate::{Symbol, Tree};

/// A tree in a [`Forest`]. Two ids of one forest are equal exactly when their trees are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TreeId(pub(crate) u32);

impl TreeId {
    /// The id's position in its forest, for use as an index into side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) symbol: Symbol,
    /// Depends on the tree's structure alone, so it agrees between forests.
    pub(crate) hash: u64,
    pub(crate) size: u64,
    first_child: u32,
    rank: u32,
}

/// A store of hash-consed trees and contexts. It only grows.
///
/// An id is an index: like an index into a slice, it has no meaning in another forest, where
/// using it may panic. Move trees between forests with [`Forest::insert`].
#[derive(Clone, Default)]
pub struct Forest {
    pub(crate) nodes: Vec<Node>,
    children: Vec<TreeId>,
    /// How often each node is a child, counted up to 255.
    pub(crate) parents: Vec<u8>,
    /// The number of nodes that are no child.
    pub(crate) roots: usize,
    index: HashTable<TreeId>,
    pub(crate) links: IndexSet<Link, DefaultHashBuilder>,
}

impl Forest {
    /// An empty forest.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of distinct trees stored, subtrees included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether nothing is stored.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Roughly the bytes that the trees and contexts take. It is the same on every run.
    pub fn footprint(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 10)
            + self.children.len() * size_of::<TreeId>()
            + self.links.len() * (size_of::<Link>() + 48)
    }

    /// Borrows a tree.
    #[inline]
    pub fn tree(&self, id: TreeId) -> Tree<'_> {
        Tree { forest: self, id }
    }

    /// The tree of one node.
    pub fn leaf(&mut self, name: impl Into<Symbol>) -> TreeId {
        self.node(name, &[])
    }

    /// A `?` node over these children.
    pub fn branch(&mut self, children: &[TreeId]) -> TreeId {
        self.node(Symbol::skeletal(children.len()), children)
    }

    /// A node with this name over these children. Their number is its symbol's rank.
    pub fn node(&mut self, name: impl Into<Symbol>, children: &[TreeId]) -> TreeId {
        let symbol = name.into().with_rank(children.len());
        let mut hasher = FixedState::default().build_hasher();
        symbol.hash(&mut hasher);
        let mut size = 1u64;
        for child in children {
            let child = &self.nodes[child.index()];
            hasher.write_u64(child.hash);
            size = size.saturating_add(child.size);
        }
        let hash = hasher.finish();
        let same = |&id: &TreeId| {
            self.nodes[id.index()].symbol == symbol && self.child_ids(id) == children
        };
        if let Some(&id) = self.index.find(hash, same) {
            return id;
        }
        let id = TreeId(narrow(self.nodes.len()));
        let (first_child, rank) = (narrow(self.children.len()), narrow(children.len()));
        self.nodes.push(Node { symbol, hash, size, first_child, rank });
        self.parents.push(0);
        self.children.extend_from_slice(children);
        self.roots += 1;
        for child in children {
            self.roots -= usize::from(self.parents[child.index()] == 0);
            self.parents[child.index()] = self.parents[child.index()].saturating_add(1);
        }
        self.index.insert_unique(hash, id, |id| self.nodes[id.index()].hash);
        id
    }

    /// Copies in a tree from another forest.
    pub fn insert(&mut self, tree: Tree<'_>) -> TreeId {
        tree.fold(|node, children| self.node(node.symbol(), children))
    }

    /// Copies in the skeleton of a tree from another forest; see [`Tree::skeleton`].
    pub fn insert_skeleton(&mut self, tree: Tree<'_>) -> TreeId {
        tree.fold(|node, children| match children {
            [] => self.leaf(node.symbol()),
            [only] => *only,
            _ => self.branch(children),
        })
    }

    /// The ids of a tree's children.
    #[inline]
    pub fn child_ids(&self, id: TreeId) -> &[TreeId] {
        let node = &self.nodes[id.index()];
        &self.children[node.first_child as usize..][..node.rank as usize]
    }
}

/// Like a `Vec` past its capacity, a forest past 2³² entries (over 100 GB) cannot go on.
pub(crate) fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect("a forest holds fewer than 2^32 entries")
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest")
            .field("trees", &self.nodes.len())
            .field("contexts", &self.links.len())
            .finish()
    }
}
