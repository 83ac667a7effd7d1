//! The PQ-tree of some gene orders: the tightest one that admits them all.
//!
//! Its nodes are the sets of genes that lie together in every order and overlap no other such set.

use std::fmt;

use cstar::{Symbol, TreeBuf};
use hashbrown::HashMap;
use indexmap::IndexSet;
use tree_core::support::within;

use crate::builder::MAX_ORDER_LENGTH;
use crate::error::Error;
use crate::orders::Orders;

/// A tree in which a `P` node's children may come in any order, and a `Q` node's in the given order
/// or its reverse. A node of two children is written `P`.
///
/// A PQ-tree has each gene once. So an order that repeats a gene is read with only its first copy,
/// and an order that lacks a gene is left out; both are counted.
///
/// ```
/// use genomics::{Orders, PqTree};
/// let orders: Orders = "a b c d\nd a b c\nc b a d".parse()?;
/// let tree = PqTree::new(&orders)?;
/// assert_eq!((tree.to_string(), tree.admitted()), ("(P (Q a b c) d)".into(), 4.0));
/// # Ok::<(), genomics::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PqTree {
    tree: TreeBuf,
    with_repeats: usize,
    left_out: usize,
}

impl PqTree {
    /// The PQ-tree of these orders.
    ///
    /// # Errors
    /// [`Error::NothingObserved`] if no order has every gene; also past [`MAX_ORDER_LENGTH`] genes.
    pub fn new(orders: &Orders) -> Result<Self, Error> {
        let genes = orders.genes().len();
        within(genes, MAX_ORDER_LENGTH, "genes in a PQ-tree")?;
        let firsts = orders.iter().map(|(order, _)| {
            (
                order.iter().copied().collect::<IndexSet<Symbol>>(),
                order.len(),
            )
        });
        let (permutations, lengths): (Vec<_>, Vec<_>) = firsts
            .filter(|(permutation, _)| permutation.len() == genes)
            .unzip();
        let reference = permutations.first().ok_or(Error::NothingObserved)?;
        let common = common_intervals(reference, &permutations);
        let tree = TreeBuf::build(|forest| {
            // From each position, the end and the tree of the largest node so far that starts there.
            let mut nodes: HashMap<_, _> = reference
                .iter()
                .enumerate()
                .map(|(at, &gene)| (at, (at, forest.leaf(gene))))
                .collect();
            for (first, last) in strong_intervals(&common) {
                let parts: Vec<_> = std::iter::successors(Some(nodes[&first]), |&(end, _)| {
                    (end < last).then(|| nodes[&(end + 1)])
                })
                .collect();
                let label = if parts.len() > 2 && common[first][parts[1].0] {
                    "Q"
                } else {
                    "P"
                };
                let children: Vec<_> = parts.iter().map(|(_, child)| *child).collect();
                nodes.insert(first, (last, forest.node(label, &children)));
            }
            nodes[&0].1
        });
        let with_repeats = lengths.iter().filter(|&&length| length > genes).count();
        Ok(Self {
            tree,
            with_repeats,
            left_out: orders.iter().len() - lengths.len(),
        })
    }

    /// The tree, with inner nodes labelled `P` and `Q`.
    pub fn as_tree(&self) -> cstar::Tree<'_> {
        self.tree.as_tree()
    }

    /// How many orders it admits. It is exact up to 2⁵³.
    pub fn admitted(&self) -> f64 {
        let ways = |symbol: Symbol| match symbol.rank() {
            3.. if symbol == "Q" => 2.0,
            children => (1..=children).map(|factor| factor as f64).product(),
        };
        self.as_tree()
            .preorder()
            .map(|node| ways(node.symbol()))
            .product()
    }

    /// How many orders repeat a gene, and were read with only its first copy.
    pub fn orders_with_repeats(&self) -> usize {
        self.with_repeats
    }

    /// How many orders lack a gene, and were left out.
    pub fn orders_left_out(&self) -> usize {
        self.left_out
    }
}

/// Whether the reference's genes from one position to another lie together in every permutation.
fn common_intervals(
    reference: &IndexSet<Symbol>,
    permutations: &[IndexSet<Symbol>],
) -> Vec<Vec<bool>> {
    let mut common = vec![vec![true; reference.len()]; reference.len()];
    for permutation in permutations {
        let places: Vec<_> = reference
            .iter()
            .filter_map(|gene| permutation.get_index_of(gene))
            .collect();
        for first in 0..places.len() {
            let mut low = places[first];
            let mut high = places[first];
            for last in first..places.len() {
                low = low.min(places[last]);
                high = high.max(places[last]);
                common[first][last] &= high - low == last - first;
            }
        }
    }
    common
}

/// The common intervals of two genes or more that overlap no other, the shorter first.
fn strong_intervals(common: &[Vec<bool>]) -> Vec<(usize, usize)> {
    let count = common.len();
    let furthest: Vec<_> = (0..count)
        .map(|first| (first..count).rfind(|&last| common[first][last]))
        .collect();
    let earliest: Vec<_> = (0..count)
        .map(|last| (0..=last).find(|&first| common[first][last]))
        .collect();
    let is_strong = |&(first, last): &(usize, usize)| {
        common[first][last]
            && (first + 1..=last).all(|at| furthest[at] <= Some(last))
            && (first..last).all(|at| earliest[at] >= Some(first))
    };
    (1..count)
        .flat_map(|gap| (0..count - gap).map(move |first| (first, first + gap)))
        .filter(is_strong)
        .collect()
}

impl fmt::Display for PqTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree.fmt(f)
    }
}
