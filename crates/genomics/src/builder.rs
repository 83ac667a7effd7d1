//! From a gene order to its best binary tree.
//!
//! It is dynamic programming over spans, as in the paper. It has no grammar: a span's score is the caller's
//! function of its genes. So the `grammar` crate's charts do not serve.

use cstar::{Control, Symbol, TreeBuf};
use tree_core::support::within;
use tree_core::{Forest, TreeId};

use crate::error::Error;
use crate::score::Score;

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

/// The best tree over some consecutive genes.
#[derive(Clone, Copy, Default)]
struct Best {
    sum: f64,
    /// Where its right part starts.
    split: usize,
}

/// The best tree over the genes from each one to each later one, inclusive, narrowest first.
fn best_trees(genes: &[Symbol], score: &(impl Score + ?Sized)) -> Result<Vec<Vec<Best>>, Error> {
    let mut best = vec![vec![Best::default(); genes.len()]; genes.len()];
    for gap in 1..genes.len() {
        for first in 0..genes.len() - gap {
            Control::check()?;
            let last = first + gap;
            let own = score.score(&genes[first..=last]);
            if !own.is_finite() {
                return Err(Error::BadScore(genes[first..=last].to_vec()));
            }
            let parts = |split: usize| best[first][split - 1].sum + best[split][last].sum;
            let mut split = first + 1;
            for later in first + 2..=last {
                if parts(later) > parts(split) + TIE * parts(split).abs() {
                    split = later;
                }
            }
            best[first][last] = Best {
                sum: own + parts(split),
                split,
            };
        }
    }
    Ok(best)
}

/// [`build_tree`], in a given forest.
pub(crate) fn build_in(
    forest: &mut Forest,
    order: &[Symbol],
    score: &(impl Score + ?Sized),
) -> Result<TreeId, Error> {
    within(order.len(), MAX_ORDER_LENGTH, "genes in one order")?;
    let runs: Vec<_> = order.chunk_by(|left, right| left == right).collect();
    let genes: Vec<_> = runs.iter().map(|run| run[0]).collect();
    let last = genes.len().checked_sub(1).ok_or(Error::NothingObserved)?;
    let best = best_trees(&genes, score)?;

    // Listing the spans from the root down and building them backwards needs no recursion.
    let mut spans = Vec::new();
    let mut pending = vec![(0, last)];
    while let Some((first, last)) = pending.pop() {
        spans.push((first, last));
        if first < last {
            let split = best[first][last].split;
            pending.push((first, split - 1));
            pending.push((split, last));
        }
    }
    let mut built = Vec::new();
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
