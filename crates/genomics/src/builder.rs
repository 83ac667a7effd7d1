//! From a gene order to its best binary tree.

use cstar::{Symbol, TreeBuf};
use tree_core::support::within;
use tree_core::{Forest, TreeId};

use crate::{Error, Score};

/// The most genes in one order.
pub const MAX_ORDER_LENGTH: usize = 500;

/// Sums that differ by less than this, relatively, differ by the order of adding, and are a tie.
const TIE: f64 = 1e-12;

/// The binary tree over `order` with the highest sum of scores over its nodes.
///
/// Each run of one gene counts as that gene once, and becomes a right chain. Of equal trees, the
/// one with the shortest left part wins.
///
/// ```
/// use genomics::{build_tree, cstar::Symbol};
/// let order = ["a", "b", "c", "c"].map(Symbol::leaf);
/// let likes_ab = |genes: &[Symbol]| if genes == ["a", "b"] { 5.0 } else { 0.0 };
/// assert_eq!(build_tree(&order, &likes_ab)?.to_string(), "(? (? a b) (? c c))");
/// # Ok::<(), genomics::Error>(())
/// ```
///
/// # Errors
/// If the order is empty or past [`MAX_ORDER_LENGTH`], or a score is not finite.
pub fn build_tree(order: &[Symbol], score: &(impl Score + ?Sized)) -> Result<TreeBuf, Error> {
    let mut forest = Forest::new();
    let tree = build_in(&mut forest, order, score)?;
    Ok(forest.tree(tree).into())
}

/// `copies` of a gene, as a right chain.
pub(crate) fn chain(forest: &mut Forest, gene: Symbol, copies: usize) -> TreeId {
    let leaf = forest.leaf(gene);
    (1..copies).fold(leaf, |rest, _| forest.branch(&[leaf, rest]))
}

pub(crate) fn build_in(
    forest: &mut Forest,
    order: &[Symbol],
    score: &(impl Score + ?Sized),
) -> Result<TreeId, Error> {
    within(order.len(), MAX_ORDER_LENGTH, "genes in one order")?;
    let runs: Vec<_> = order.chunk_by(|left, right| left == right).collect();
    let genes: Vec<_> = runs.iter().map(|run| run[0]).collect();
    let last = genes.len().checked_sub(1).ok_or(Error::NothingObserved)?;
    // For the genes from one to another, inclusive: the best sum, and where its right part starts.
    let mut best = vec![vec![(0.0, 0); genes.len()]; genes.len()];
    for (first, last) in
        (1..=last).flat_map(|gap| (0..=last - gap).map(move |first| (first, first + gap)))
    {
        let own = score.score(&genes[first..=last]);
        if !own.is_finite() {
            return Err(Error::BadScore(genes[first..=last].to_vec()));
        }
        let sum = |split: usize| best[first][split - 1].0 + best[split][last].0;
        let better = |kept: usize, split: usize| {
            if sum(split) > sum(kept) + TIE * f64::abs(sum(kept)) {
                split
            } else {
                kept
            }
        };
        let split = (first + 2..=last).fold(first + 1, better);
        best[first][last] = (own + sum(split), split);
    }
    // Listing the spans from the root down and building them backwards needs no recursion.
    let mut spans = Vec::new();
    let mut pending = vec![(0, last)];
    let mut built = Vec::new();
    while let Some((first, last)) = pending.pop() {
        spans.push((first, last));
        if first < last {
            pending.extend([
                (first, best[first][last].1 - 1),
                (best[first][last].1, last),
            ]);
        }
    }
    for (first, last) in spans.into_iter().rev() {
        let tree = if first == last {
            chain(forest, genes[first], runs[first].len())
        } else {
            forest.branch(&built.split_off(built.len() - 2))
        };
        built.push(tree);
    }
    Ok(built[0])
}
