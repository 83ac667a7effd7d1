//! The hash-consing store. Each distinct tree is stored once, after its children.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::context::Contexts;
use crate::id::{TreeId, narrow};
use crate::symbol::Symbol;
use crate::tree::Tree;

/// A node's count of parents and its slot in the index, roughly.
const BYTES_BESIDE_A_NODE: usize = 10;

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
    pub(crate) contexts: Contexts,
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
        self.nodes.len() * (size_of::<Node>() + BYTES_BESIDE_A_NODE)
            + self.children.len() * size_of::<TreeId>()
            + self.contexts.footprint()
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
        let first_child = narrow(self.children.len());
        let rank = narrow(children.len());
        self.nodes.push(Node {
            symbol,
            hash,
            size,
            first_child,
            rank,
        });
        self.parents.push(0);
        self.children.extend_from_slice(children);
        self.roots += 1;
        for child in children {
            let parents = &mut self.parents[child.index()];
            if *parents == 0 {
                self.roots -= 1;
            }
            *parents = parents.saturating_add(1);
        }
        self.index
            .insert_unique(hash, id, |id| self.nodes[id.index()].hash);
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

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest")
            .field("trees", &self.nodes.len())
            .field("contexts", &self.contexts.len())
            .finish()
    }
}
