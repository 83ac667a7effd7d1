//! Weights from the expected counts of rules with two children, smoothed by `discounting`.
//!
//! What the counts give up comes back spread by how many *different* rules each pair of symbols is seen in.
//! No weight is zero.

use mta::control::parallel;
use ndarray::{Array1, Array2, ArrayView2, ArrayView3, ArrayViewMut2, Axis, Zip};

use super::tables::{Parts, Sizes, Sort, Tables};
use crate::fit::discounting::{PRIOR, SMALLEST_WEIGHT, Smoothing, discount};

/// The discounts of a child or a parent are drawn towards those of all, as if by this many rules.
const PULL: f32 = 5.0;
const CHILDREN_IN_A_TASK: usize = 8;

/// The discounts of the rules with one first child.
struct Discounts {
    by_parent: Array1<f32>,
    /// The counts themselves, by parent.
    counts: Array1<f32>,
    /// By tail, under phrases and under inline symbols.
    by_tail: [Array1<f32>; 2],
}

const PARENT_SORTS: [Sort; 2] = [Sort::Phrase, Sort::Inline];

/// Makes each weight its share of its parent's discounts plus what its count has kept, times its
/// parent's scale.
fn add_kept_counts(
    weights: ArrayViewMut2<'_, f32>,
    counts: ArrayView2<'_, f32>,
    shares: &Array1<f32>,
    scales: &Array1<f32>,
) {
    let entries = Zip::from(weights)
        .and(counts)
        .and_broadcast(shares)
        .and_broadcast(scales);
    entries.for_each(|weight, &count, share, scale| {
        let kept = count - discount(count);
        *weight = ((kept + *weight * share) * scale).max(SMALLEST_WEIGHT);
    });
}

/// Sets `weights`, which has the same sizes as `counts`.
pub(super) fn estimate(counts: &Tables, weights: &mut Tables) {
    let sizes = counts.sizes;
    let parts = parallel::map(
        counts.rules.axis_chunks_iter(Axis(0), CHILDREN_IN_A_TASK),
        |counts| sum_discounts(counts, sizes),
    );
    let mut discounts = Vec::new();
    let mut by_tail_and_parent = Array2::zeros((sizes.all(), sizes.phrases + sizes.inline));
    for (by_child, sums) in parts {
        discounts.extend(by_child);
        by_tail_and_parent += &sums;
    }
    let tails = to_affinities(&mut by_tail_and_parent, sizes);
    let mut uses = Array1::<f32>::zeros(by_tail_and_parent.ncols());
    for by_child in &discounts {
        uses += &by_child.counts;
    }
    let scales = uses.mapv(|uses: f32| 1.0 / (uses + PRIOR * sizes.children() as f32));
    let slices = counts
        .rules
        .outer_iter()
        .zip(weights.rules.outer_iter_mut());
    let children = slices.zip(discounts);
    parallel::map(children, |((counts, mut weights), discounts)| {
        // The weights first hold where the discounts go, and then what was kept is added.
        spread(
            &discounts,
            &tails,
            by_tail_and_parent.view(),
            sizes,
            weights.view_mut(),
        );
        let shares = (&discounts.by_parent + PRIOR) / weights.sum_axis(Axis(0));
        add_kept_counts(weights, counts, &shares, &scales);
    });
    weights.words = Smoothing::KNESER_NEY.estimate(&counts.words);
    let roots = counts.roots.mapv(|count| count.max(0.0) + PRIOR);
    weights.roots = (&roots / roots.sum()).mapv(|weight| weight.max(SMALLEST_WEIGHT));
}

/// The discounts of each of some first children, and their sums by tail and parent.
fn sum_discounts(counts: ArrayView3<'_, f32>, sizes: Sizes) -> (Vec<Discounts>, Array2<f32>) {
    let mut by_child = Vec::new();
    let mut sums = Array2::zeros((counts.dim().1, counts.dim().2));
    for counts in counts.outer_iter() {
        let discounts = counts.mapv(discount);
        let by_tail = |sort| {
            discounts
                .view()
                .across(sizes.parents(sort))
                .sum_axis(Axis(1))
        };
        by_child.push(Discounts {
            by_parent: discounts.sum_axis(Axis(0)),
            counts: counts.sum_axis(Axis(0)),
            by_tail: PARENT_SORTS.map(by_tail),
        });
        sums += &discounts;
    }
    (by_child, sums)
}

/// Turns discounts into how much more than other parents each parent has each tail. Gives the
/// share of each tail, under phrases and under inline symbols.
fn to_affinities(by_tail_and_parent: &mut Array2<f32>, sizes: Sizes) -> [Array1<f32>; 2] {
    PARENT_SORTS.map(|sort| {
        let mut part = by_tail_and_parent.view_mut().across(sizes.parents(sort));
        let mut shares = part.sum_axis(Axis(1)) + PRIOR;
        shares /= shares.sum();
        for (mut by_parent, share) in part.rows_mut().into_iter().zip(&shares) {
            by_parent.mapv_inplace(|discounts| discounts / share + PULL);
        }
        shares
    })
}

/// For one first child and each parent, sets what the tails' shares of its discounts are proportional to.
fn spread(
    discounts: &Discounts,
    tails: &[Array1<f32>; 2],
    affinities: ArrayView2<'_, f32>,
    sizes: Sizes,
    mut spread: ArrayViewMut2<'_, f32>,
) {
    for (kind, sort) in PARENT_SORTS.into_iter().enumerate() {
        let part = sizes.parents(sort);
        let shares = &discounts.by_tail[kind] + &(&tails[kind] * PULL);
        Zip::from(spread.view_mut().across(part.clone()))
            .and(affinities.across(part))
            .and_broadcast(shares.view().insert_axis(Axis(1)))
            .for_each(|spread, affinity, share| *spread = affinity * share);
    }
}
