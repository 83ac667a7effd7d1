//! Between trees and contexts: cutting a tree at a node, and putting one in a hole. Each costs the
//! depth of the hole.

use crate::context::{Context, Frame, Link};
use crate::forest::Forest;
use crate::id::TreeId;
use crate::symbol::Symbol;
use crate::tree_buf::TreeBuf;

impl Forest {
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
        self.contexts.intern(Link {
            outer,
            symbol,
            position: left.len(),
            siblings,
        })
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
        if position >= siblings.len() {
            return None;
        }
        let child = siblings.remove(position);
        let symbol = self.tree(tree).symbol();
        let link = Link {
            outer,
            symbol,
            position,
            siblings: siblings.into(),
        };
        Some((self.contexts.intern(link), child))
    }

    /// The context around the node just above the hole, unless `context` is only the hole.
    pub fn outer(&self, context: Context) -> Option<Context> {
        Some(self.contexts.link(context)?.outer)
    }

    /// The nodes from the hole up to the root.
    pub fn frames(&self, context: Context) -> impl Iterator<Item = Frame<'_>> {
        self.contexts.path(context).map(Link::frame)
    }

    /// The tree that results from putting `tree` in the hole.
    pub fn plug(&mut self, mut context: Context, mut tree: TreeId) -> TreeId {
        let mut children = Vec::new();
        while let Some(link) = self.contexts.link(context) {
            let Frame {
                symbol,
                left,
                right,
            } = link.frame();
            children.clear();
            children.extend(left.iter().chain([&tree]).chain(right));
            context = link.outer;
            tree = self.node(symbol, &children);
        }
        tree
    }

    /// The context that results from putting `inner` in the hole of `outer`.
    pub fn compose(&mut self, mut outer: Context, inner: Context) -> Context {
        let links: Vec<Link> = self.contexts.path(inner).cloned().collect();
        for link in links.into_iter().rev() {
            outer = self.contexts.intern(Link { outer, ..link });
        }
        outer
    }

    /// The node with this preorder number, from 0, and the context around it.
    pub fn split(&mut self, mut tree: TreeId, mut number: u64) -> Option<(Context, TreeId)> {
        let mut context = Context::HOLE;
        while number > 0 {
            let (position, number_in_child) = self.child_with_node(tree, number)?;
            (context, tree) = self.descend(context, tree, position)?;
            number = number_in_child;
        }
        Some((context, tree))
    }

    /// The position of the child that holds a node other than the root, and the node's preorder
    /// number within that child.
    fn child_with_node(&self, tree: TreeId, number: u64) -> Option<(usize, u64)> {
        let mut rest = number - 1;
        for (position, child) in self.tree(tree).children().enumerate() {
            if rest < child.size() {
                return Some((position, rest));
            }
            rest -= child.size();
        }
        None
    }

    /// The context as a tree with the leaf `◇` for its hole, for printing.
    pub fn context_tree(&self, context: Context) -> TreeBuf {
        TreeBuf::build(|copy| {
            let mut below = copy.leaf("◇");
            for Frame {
                symbol,
                left,
                right,
            } in self.frames(context)
            {
                let siblings = left.iter().chain(right);
                let mut children: Vec<_> = siblings.map(|&id| copy.insert(self.tree(id))).collect();
                children.insert(left.len(), below);
                below = copy.node(symbol, &children);
            }
            below
        })
    }
}
