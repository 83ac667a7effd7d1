//! The observed trees of a cluster. They are distinct binary skeletons with counts above zero.

use std::fmt;

use cstar::{Alphabet, Symbol, Tree};
use tree_core::support::within;
use tree_core::{Forest, TreeId};

use crate::builder::{MAX_ORDER_LENGTH, build_in};
use crate::distance::Subtrees;
use crate::error::Error;
use crate::orders::{Orders, tally};
use crate::score::Score;

/// The trees of a cluster's observed orders, the commonest first. It prints as a tree file.
#[derive(Clone, Debug)]
pub struct Observed {
    forest: Forest,
    trees: Vec<(TreeId, f64)>,
    orders: Orders,
    pub(crate) subtrees: Subtrees,
}

impl Observed {
    /// The skeletons of these trees, with their counts. Repeats add up.
    ///
    /// # Errors
    /// If there is no tree, a count is negative, or a tree is not binary or has over
    /// [`MAX_ORDER_LENGTH`] genes.
    pub fn new<'a>(trees: impl IntoIterator<Item = (Tree<'a>, f64)>) -> Result<Self, Error> {
        let mut forest = Forest::new();
        let mut distinct = indexmap::IndexSet::new();
        let mut counted = Vec::new();
        for (tree, count) in trees.into_iter().filter(|(_, count)| *count != 0.0) {
            let id = forest.insert_skeleton(tree);
            let leaves = usize::try_from(forest.tree(id).size().div_ceil(2)).unwrap_or(usize::MAX);
            within(leaves, MAX_ORDER_LENGTH, "genes in one order")?;
            if forest
                .tree(id)
                .preorder()
                .any(|node| node.symbol().rank() > 2)
            {
                return Err(Error::NotBinary(tree.into()));
            }
            counted.push((distinct.insert_full(id).0, count));
        }
        let trees: Vec<_> = tally(counted)?
            .into_iter()
            .map(|(number, count)| (distinct[number], count))
            .collect();
        let orders = Orders::new(
            trees
                .iter()
                .map(|&(tree, count)| (forest.tree(tree).leaves().collect(), count)),
        )?;
        let subtrees = Subtrees::new(trees.iter().map(|&(tree, _)| forest.tree(tree)));
        Ok(Self {
            forest,
            trees,
            orders,
            subtrees,
        })
    }

    /// The best tree of each order; see [`build_tree`](crate::build_tree).
    ///
    /// # Errors
    /// As for that function.
    pub fn from_orders(orders: &Orders, score: &(impl Score + ?Sized)) -> Result<Self, Error> {
        let mut forest = Forest::new();
        let trees = orders
            .iter()
            .map(|(order, count)| Ok((build_in(&mut forest, order, score)?, count)));
        let trees = trees.collect::<Result<Vec<_>, Error>>()?;
        Self::new(
            trees
                .into_iter()
                .map(|(tree, count)| (forest.tree(tree), count)),
        )
    }

    /// The same with each gene renamed.
    ///
    /// # Errors
    /// If the counts of trees that become equal add up to infinity.
    pub fn rename(&self, rename: impl Fn(Symbol) -> Symbol) -> Result<Self, Error> {
        let mut forest = Forest::new();
        let mut copy = |tree: Tree<'_>| {
            tree.fold(|node, children| {
                forest.node(
                    if node.is_leaf() {
                        rename(node.symbol())
                    } else {
                        node.symbol()
                    },
                    children,
                )
            })
        };
        let trees: Vec<_> = self
            .iter()
            .map(|(tree, count)| (copy(tree), count))
            .collect();
        Self::new(
            trees
                .into_iter()
                .map(|(tree, count)| (forest.tree(tree), count)),
        )
    }

    /// Each tree with its count.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Tree<'_>, f64)> {
        self.trees
            .iter()
            .map(|&(tree, count)| (self.forest.tree(tree), count))
    }

    /// The trees' yields.
    pub fn orders(&self) -> &Orders {
        &self.orders
    }

    /// The genes as leaves, and `?` of rank 2.
    pub fn alphabet(&self) -> Alphabet {
        Alphabet::skeletal(self.orders.genes(), [2])
    }
}

impl fmt::Display for Observed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (tree, count) in self.iter() {
            writeln!(f, "{tree}\t{count}")?;
        }
        Ok(())
    }
}
