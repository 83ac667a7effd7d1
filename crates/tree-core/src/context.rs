//! Contexts: trees with exactly one hole. A context is stored as the path from its hole to its
//! root, so it cannot have another number of holes, and plugging costs the depth of the hole.

use crate::forest::narrow;
use crate::{Forest, Symbol, TreeBuf, TreeId};

/// A tree with one hole, hash-consed in a [`Forest`] like a [`TreeId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Context(u32);

impl Context {
    /// The context that is only the hole. It is valid in every forest.
    pub const HOLE: Self = Self(0);
}

/// The node just above a context's hole, and the context around that node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    outer: Context,
    symbol: Symbol,
    position: usize,
    siblings: Box<[TreeId]>,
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

impl Link {
    fn frame(&self) -> Frame<'_> {
        let (left, right) = self.siblings.split_at(self.position);
        Frame { symbol: self.symbol, left, right }
    }
}

impl Forest {
    fn link(&self, context: Context) -> Option<&Link> {
        context.0.checked_sub(1).map(|index| &self.links[index as usize])
    }

    fn intern(&mut self, link: Link) -> Context {
        Context(narrow(self.links.insert_full(link).0 + 1))
    }

    /// `outer` with the node `name(left…, ◇, right…)` in its hole.
    pub fn extend(
        &mut self,
        outer: Context,
        name: impl Into<Symbol>,
        left: &[TreeId],
        right: &[TreeId],
    ) -> Context {
        let symbol = name.into().with_rank(left.len() + 1 + right.len());
        let siblings = [left, right].concat().into();
        self.intern(Link { outer, symbol, position: left.len(), siblings })
    }

    /// One step down from `tree` in the hole of `outer`: the child at `position`, and the context
    /// around it. It is `None` if there is no such child.
    pub fn descend(
        &mut self,
        outer: Context,
        tree: TreeId,
        position: usize,
    ) -> Option<(Context, TreeId)> {
        let mut siblings = self.child_ids(tree).to_vec();
        let child = (position < siblings.len()).then(|| siblings.remove(position))?;
        let symbol = self.tree(tree).symbol();
        Some((self.intern(Link { outer, symbol, position, siblings: siblings.into() }), child))
    }

    /// The context around the node just above the hole, unless `context` is only the hole.
    pub fn outer(&self, context: Context) -> Option<Context> {
        Some(self.link(context)?.outer)
    }

    /// The nodes from the hole up to the root.
    pub fn frames(&self, context: Context) -> impl Iterator<Item = Frame<'_>> {
        std::iter::successors(self.link(context), |link| self.link(link.outer)).map(Link::frame)
    }

    /// The tree that results from putting `tree` in the hole.
    pub fn plug(&mut self, mut context: Context, mut tree: TreeId) -> TreeId {
        let mut children = Vec::new();
        while let Some(link) = self.link(context) {
            let Frame { symbol, left, right } = link.frame();
            children.clear();
            children.extend(left.iter().chain([&tree]).chain(right));
            context = link.outer;
            tree = self.node(symbol, &children);
        }
        tree
    }

    /// The context that results from putting `inner` in the hole of `outer`.
    pub fn compose(&mut self, outer: Context, inner: Context) -> Context {
        let links: Vec<_> = std::iter::successors(self.link(inner), |link| self.link(link.outer))
            .cloned()
            .collect();
        links.into_iter().rev().fold(outer, |outer, link| self.intern(Link { outer, ..link }))
    }

    /// The node with this preorder number, from 0, and the context around it.
    pub fn split(&mut self, tree: TreeId, mut number: u64) -> Option<(Context, TreeId)> {
        let mut here = (Context::HOLE, tree);
        while number > 0 {
            number -= 1;
            let position = self.tree(here.1).children().position(|child| {
                let inside = number < child.size();
                number -= if inside { 0 } else { child.size() };
                inside
            })?;
            here = self.descend(here.0, here.1, position)?;
        }
        Some(here)
    }

    /// The context as a tree with the leaf `◇` for its hole, for printing.
    pub fn context_tree(&self, context: Context) -> TreeBuf {
        TreeBuf::build(|copy| {
            let hole = copy.leaf("◇");
            self.frames(context).fold(hole, |below, Frame { symbol, left, right }| {
                let mut children: Vec<_> =
                    left.iter().chain(right).map(|&id| copy.insert(self.tree(id))).collect();
                children.insert(left.len(), below);
                copy.node(symbol, &children)
            })
        })
    }
}
