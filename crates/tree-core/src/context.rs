//! Contexts: trees with exactly one hole. A context is stored as the path from its hole to its
//! root, so it cannot have another number of holes. The trees beside that path are only ids here;
//! `plugging` joins the two.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;

use crate::id::{TreeId, narrow};
use crate::symbol::Symbol;

/// What the index and the list of siblings add to a link, roughly.
const BYTES_BESIDE_A_LINK: usize = 48;

/// A tree with one hole, hash-consed in a [`Forest`](crate::Forest) like a [`TreeId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Context(u32);

impl Context {
    /// The context that is only the hole. It is valid in every forest.
    pub const HOLE: Self = Self(0);
}

/// One node on the path from a context's hole to its root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The node's symbol.
    pub symbol: Symbol,
    /// Its children to the left of the path.
    pub left: &'a [TreeId],
    /// Its children to the right of the path.
    pub right: &'a [TreeId],
}

/// The node just above a context's hole, and the context around that node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) outer: Context,
    pub(crate) symbol: Symbol,
    /// The hole's place among the node's children.
    pub(crate) position: usize,
    pub(crate) siblings: Box<[TreeId]>,
}

impl Link {
    pub(crate) fn frame(&self) -> Frame<'_> {
        let (left, right) = self.siblings.split_at(self.position);
        Frame {
            symbol: self.symbol,
            left,
            right,
        }
    }
}

/// The distinct contexts. The hole is number 0 and has no link, so context n + 1 has link n.
#[derive(Clone, Default)]
pub(crate) struct Contexts(IndexSet<Link, DefaultHashBuilder>);

impl Contexts {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn footprint(&self) -> usize {
        self.0.len() * (size_of::<Link>() + BYTES_BESIDE_A_LINK)
    }

    /// The context whose lowest link this is.
    pub(crate) fn intern(&mut self, link: Link) -> Context {
        let (index, _) = self.0.insert_full(link);
        Context(narrow(index + 1))
    }

    /// The lowest link of a context, unless it is only the hole.
    pub(crate) fn link(&self, context: Context) -> Option<&Link> {
        let index = context.0.checked_sub(1)?;
        Some(&self.0[index as usize])
    }

    /// The links from the hole up to the root.
    pub(crate) fn path(&self, context: Context) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.link(context), |link| self.link(link.outer))
    }
}
