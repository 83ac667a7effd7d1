//! The outside pass over a dense chart, as the derivative of the inside pass (Eisner, 2016).
//!
//! Widths are taken from the widest. A span's outside vector is scaled so that its product with the stored
//! inside vector, entry by entry, is the expected number of times that each symbol covers the span.

use mta::Control;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Axis, Slice};

use super::real::{Real, sum_over, vectorized};
use super::splits::{self, Scratch, Split};
use super::strings::DenseChart;
use super::vectors::{ROWS_IN_A_PRODUCT, Scale, row_mut};

/// The derivatives of the strings' log weights, each times its factor. A weight times its derivative is
/// an expected count.
pub(crate) struct Gradient<T> {
    /// By each entry of the matrix of rules.
    pub(crate) rules: Array2<T>,
    /// By each entry of the words' vectors.
    pub(crate) words: Array2<T>,
    /// The expected uses of entries and splits that were raised. A string's weight is too high by at most
    /// its own part of that, relative to the weight. It is infinite if some number overflowed.
    pub(crate) raised: f64,
    /// The multiplications that it took.
    pub(crate) work: usize,
}

struct Outside<'a, 'b, T> {
    chart: &'a DenseChart<'b, T>,
    /// They are laid out as the inside vectors are.
    vectors: Vec<T>,
    gradient: Gradient<T>,
    /// For the spans that wait to be opened: the values of their pairs, and their parents' outside weights.
    pairs: Array2<T>,
    parents: Array2<T>,
    /// Their splits, and where those of each one end.
    splits: Vec<Split<T>>,
    ends: Vec<usize>,
    scratch: Scratch<T>,
}

impl<T: Real> DenseChart<'_, T> {
    /// Each string has a factor. A span that is expected no more than `least` times is not opened, so
    /// only zero gives the true derivatives.
    pub(crate) fn gradient(&self, factors: &[f64], least: T) -> Gradient<T> {
        let size = self.vectors.size;
        let (pairs, parents) = self.rules.matrix.dim();
        let rows = self.substrings.len().min(ROWS_IN_A_PRODUCT);
        let mut outside = Outside {
            chart: self,
            vectors: vec![T::zero(); self.substrings.len() * size],
            gradient: Gradient {
                rules: Array2::zeros((pairs, parents)),
                words: Array2::zeros((self.substrings.words.len(), size)),
                raised: 0.0,
                work: 0,
            },
            pairs: Array2::zeros((rows, pairs)),
            parents: Array2::zeros((rows, parents)),
            splits: Vec::new(),
            ends: Vec::new(),
            scratch: Scratch::default(),
        };
        for (root, &factor) in self.substrings.roots().zip(factors) {
            let inside = self.vectors.get(root)[self.rules.start];
            if inside > T::zero() {
                outside.vectors[root * size + self.rules.start] += T::from_double(factor) / inside;
            }
        }
        let levels = self.substrings.levels().rev();
        for (width, numbers) in levels.take_while(|_| !Control::is_due()) {
            for number in numbers {
                if let Some(power) = outside.settle(number, least) {
                    outside.add(number, width, power);
                }
            }
            outside.open_waiting();
        }
        outside.finish()
    }
}

impl<T: Real> Outside<'_, '_, T> {
    /// Finishes a span's outside vector, and gives the span's scale if it is expected more than `least` times.
    fn settle(&mut self, number: usize, least: T) -> Option<i64> {
        let Scale::Power(power) = self.chart.vectors.scales[number] else {
            return None;
        };
        let inside = self.chart.vectors.get(number);
        let outside = &mut self.vectors[number * inside.len()..][..inside.len()];
        let (expected, raised) = vectorized(
            #[inline(always)]
            || {
                // Where the inside weight is zero, the outside one has no bound and no effect.
                for (outside, &inside) in outside.iter_mut().zip(inside) {
                    let is_void = (inside == T::zero()) | (outside.abs() < T::FAINT);
                    *outside = if is_void { T::zero() } else { *outside };
                }
                let if_raised = |outside: T, inside| match inside == T::FAINT {
                    true => outside.abs(),
                    false => T::zero(),
                };
                (
                    sum_over(outside, inside, |outside, inside| outside.abs() * inside),
                    sum_over(outside, inside, if_raised) * T::FAINT,
                )
            },
        );
        self.gradient.raised += match expected.is_finite() {
            true => raised.to_double(),
            false => f64::INFINITY,
        };
        (expected > least).then_some(power)
    }

    /// Makes a span wait to be opened. The values of its pairs were not kept, and are found again.
    fn add(&mut self, number: usize, width: usize, power: i64) {
        let DenseChart {
            rules,
            substrings,
            vectors,
            ..
        } = self.chart;
        let (row, first) = (self.ends.len(), self.splits.len());
        let parts = substrings.splits(number, width);
        let Scale::Power(of_pairs) = splits::list(vectors, parts, &mut self.splits) else {
            return self.splits.truncate(first);
        };
        self.ends.push(self.splits.len());
        let values = row_mut(&mut self.pairs, row);
        let splits = &self.splits[first..];
        rules.pairs.sum(vectors, splits, &mut self.scratch, values);
        self.gradient.work += values.len() * (3 * splits.len() + 2 * rules.matrix.ncols());
        let factor = T::power_of_two(of_pairs - power);
        let outside = &self.vectors[number * vectors.size..];
        for (parent, &weight) in row_mut(&mut self.parents, row).iter_mut().zip(outside) {
            *parent = weight * factor;
        }
        if self.ends.len() == self.pairs.nrows() {
            self.open_waiting();
        }
    }

    /// Adds the waiting spans' part of the gradient, and hands their outside weights down to their parts.
    fn open_waiting(&mut self) {
        let DenseChart { rules, vectors, .. } = self.chart;
        let rows = Slice::from(..self.ends.len());
        let parents = self.parents.slice_axis(Axis(0), rows);
        let mut pairs = self.pairs.slice_axis_mut(Axis(0), rows);
        let (zero, one) = (T::zero(), T::one());
        if !self.ends.is_empty() {
            general_mat_mul(one, &pairs.t(), &parents, one, &mut self.gradient.rules);
            general_mat_mul(one, &parents, &rules.matrix.t(), zero, &mut pairs);
        }
        let mut first = 0;
        for (row, end) in self.ends.drain(..).enumerate() {
            let raised = rules.pairs.hand_down(
                vectors,
                &self.splits[first..end],
                &mut self.scratch,
                row_mut(&mut self.pairs, row),
                &mut self.vectors,
            );
            self.gradient.raised += raised.to_double();
            first = end;
        }
        self.splits.clear();
    }

    /// Takes the words' outside vectors, which are now final.
    fn finish(mut self) -> Gradient<T> {
        let size = self.chart.vectors.size;
        for word in 0..self.gradient.words.nrows() {
            let Some(power) = self.settle(word, T::zero()) else {
                continue;
            };
            let derivatives = row_mut(&mut self.gradient.words, word).iter_mut();
            for (derivative, &outside) in derivatives.zip(&self.vectors[word * size..]) {
                *derivative = outside * T::power_of_two(-power);
            }
        }
        let sum = self.gradient.rules.sum() + self.gradient.words.sum();
        if !sum.is_finite() || self.gradient.raised.is_nan() {
            self.gradient.raised = f64::INFINITY;
        }
        self.gradient
    }
}
