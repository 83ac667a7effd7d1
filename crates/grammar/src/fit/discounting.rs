//! Distributions from a matrix of expected counts, smoothed as Kneser and Ney smooth n-grams.
//!
//! Each count gives up a discount, which is nearly all of a small count and a fixed amount of a large one.
//! What is given up comes back spread by how many *different* columns each row is seen in.

use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis, Zip};

/// No weight is smaller, so that products of weights and vectors stay normal numbers.
pub(super) const SMALLEST_WEIGHT: f32 = 1e-12;
/// Added to each sum of discounts, so that what was never seen has a share.
pub(super) const PRIOR: f32 = 1e-3;
/// Counts that have faded below this become zero, before they become subnormal.
pub(super) const FADED: f32 = 1e-12;
/// What a large count gives up. Held-out likelihood hardly changes between 0.3 and 2.
const DISCOUNT: f32 = 0.7;

pub(super) fn discount(count: f32) -> f32 {
    count * DISCOUNT / (count + DISCOUNT)
}

/// How much of each column is spread over all rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Smoothing {
    /// This share of each discount is given up.
    pub(super) discounts: f32,
    /// This many counts are added.
    pub(super) prior: f32,
}

impl Smoothing {
    pub(super) const KNESER_NEY: Self = Self {
        discounts: 1.0,
        prior: PRIOR,
    };

    /// A distribution over the rows for each column. No weight is zero.
    pub(super) fn estimate(self, counts: &Array2<f32>) -> Array2<f32> {
        let mut weights = counts.mapv(discount);
        let by_column = weights.sum_axis(Axis(0)) * self.discounts + self.prior;
        let mut by_row = weights.sum_axis(Axis(1)) + PRIOR;
        by_row /= by_row.sum();
        let scales = counts
            .sum_axis(Axis(0))
            .mapv(|sum| (sum + self.prior).recip());
        let rows = weights.rows_mut().into_iter().zip(counts.rows());
        for ((weights, counts), share) in rows.zip(by_row) {
            let entries = Zip::from(weights).and(counts).and(&by_column).and(&scales);
            entries.for_each(|weight, count, given_up, scale| {
                let kept = count - self.discounts * *weight;
                *weight = ((kept + share * given_up) * scale).max(SMALLEST_WEIGHT);
            });
        }
        weights
    }
}

/// Turns `words`, a batch's counts times `factor`, into the counts after a step. A rare word is in
/// few batches and would fade between them, so each word keeps its total and only its shares move.
pub(super) fn blend_words(before: &Array2<f32>, words: &mut Array2<f32>, step: f32, factor: f32) {
    for (before, counts) in before.rows().into_iter().zip(words.rows_mut()) {
        blend_shares(before, counts, step, factor);
    }
}

/// The same for one word, or for anything else whose total is known.
pub(super) fn blend_shares(
    before: ArrayView1<'_, f32>,
    mut counts: ArrayViewMut1<'_, f32>,
    step: f32,
    factor: f32,
) {
    let total = before.sum();
    let found = counts.sum();
    if found == 0.0 {
        return counts.assign(&before);
    }
    let step = step.max(found / factor / total).min(1.0);
    counts.zip_mut_with(&before, |count, &before| {
        *count = (step * total * (*count / found) + (1.0 - step) * before).max(FADED);
    });
}

/// Each word and class where the word is expected `least` times, with its weight there. Each word stays at
/// least in the class where it is commonest, and each class keeps the first word.
pub(super) fn words_in_classes<'a>(
    weights: &'a Array2<f32>,
    uses: &'a [f32],
    least: f32,
) -> impl Iterator<Item = (usize, usize, f32)> + 'a {
    (0..weights.nrows()).flat_map(move |word| {
        let expected = move |class: usize| weights[(word, class)] * uses[class];
        let least = (0..uses.len()).map(expected).fold(0.0, f32::max).min(least);
        let kept = (0..uses.len()).filter(move |&class| word == 0 || expected(class) >= least);
        kept.map(move |class| (word, class, weights[(word, class)]))
    })
}
