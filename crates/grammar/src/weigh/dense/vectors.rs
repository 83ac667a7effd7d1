//! Vectors that are each scaled by a power of two, and the product that makes many of them at once.

use mta::{Control, Wide};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis, Slice};

use super::real::{Real, vectorized};
use crate::weigh::times_power_of_two;

/// Enough to pay for the kernel's packing of the matrix, and few enough to stay in the cache.
pub(super) const ROWS_IN_A_PRODUCT: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Zero,
    /// The true vector is the stored one times two to this power.
    Power(i64),
    /// An entry here or below was so far under its neighbours that it may have been lost.
    Lost,
}

impl Scale {
    #[inline(always)]
    pub(super) fn times(self, other: Self) -> Self {
        match (self, other) {
            (Self::Zero, _) | (_, Self::Zero) => Self::Zero,
            (Self::Power(left), Self::Power(right)) => {
                left.checked_add(right).map_or(Self::Lost, Self::Power)
            }
            _ => Self::Lost,
        }
    }
}

/// What happens at an entry or a split that is below [`Real::FAINT`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Faint {
    /// Nothing that is built on it has a weight.
    GivesUp,
    /// It is raised to that. Weights are then upper bounds, and the outside pass tells how close they are.
    IsRaised,
}

pub(super) struct Vectors<T> {
    pub(super) size: usize,
    pub(super) faint: Faint,
    values: Vec<T>,
    pub(super) scales: Vec<Scale>,
}

impl<T: Real> Vectors<T> {
    /// This many vectors, all zero.
    pub(super) fn new(size: usize, count: usize, faint: Faint) -> Self {
        Self {
            size,
            faint,
            values: vec![T::zero(); count * size],
            scales: vec![Scale::Zero; count],
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, number: usize) -> &[T] {
        &self.values[number * self.size..][..self.size]
    }

    /// Sets the first entries of a vector to these, at this scale, and brings the largest to about 1.
    pub(super) fn set(&mut self, number: usize, entries: &[T], scale: Scale) {
        let vector = &mut self.values[number * self.size..][..entries.len()];
        self.scales[number] = vectorized(
            #[inline(always)]
            || {
                let Some(exponent) = T::largest_exponent(entries) else {
                    return Scale::Zero;
                };
                let factor = T::power_of_two(-exponent);
                let mut has_faint = false;
                for (value, &entry) in vector.iter_mut().zip(entries) {
                    let is_faint = (entry != T::zero()) & (entry * factor < T::FAINT);
                    has_faint |= is_faint;
                    *value = if is_faint { T::FAINT } else { entry * factor };
                }
                if has_faint && self.faint == Faint::GivesUp {
                    Scale::Lost
                } else {
                    scale.times(Scale::Power(exponent))
                }
            },
        );
    }

    /// One entry of a vector, unless a part of it may have been lost.
    pub(super) fn weight(&self, number: usize, place: usize) -> Option<Wide> {
        match self.scales[number] {
            Scale::Zero => Some(Wide::default()),
            Scale::Power(exponent) => {
                let weight = times_power_of_two(self.get(number)[place].to_double(), exponent);
                Some(weight).filter(mta::Semiring::in_range)
            }
            Scale::Lost => None,
        }
    }
}

/// One row of a matrix.
pub(super) fn row_mut<T>(matrix: &mut Array2<T>, row: usize) -> &mut [T] {
    let row = matrix.row_mut(row).into_slice();
    row.expect("a row is contiguous")
}

/// The pairs of children of some nodes, which wait to be multiplied by the rules.
pub(super) struct Product<'a, T> {
    rules: ArrayView2<'a, T>,
    pairs: Array2<T>,
    parents: Array2<T>,
    /// For each row in use, its vector's number and its scale.
    waiting: Vec<(usize, Scale)>,
}

impl<'a, T: Real> Product<'a, T> {
    /// There will be no more than `most` nodes.
    pub(super) fn new(rules: ArrayView2<'a, T>, most: usize) -> Self {
        let rows = most.min(ROWS_IN_A_PRODUCT);
        Self {
            rules,
            pairs: Array2::zeros((rows, rules.nrows())),
            parents: Array2::zeros((rows, rules.ncols())),
            waiting: Vec::new(),
        }
    }

    /// Adds the node with this number. Unless its scale settles it, `fill` writes its row of pairs.
    pub(super) fn add(
        &mut self,
        vectors: &mut Vectors<T>,
        number: usize,
        scale: Scale,
        fill: impl FnOnce(&Vectors<T>, &mut [T]),
    ) {
        if !matches!(scale, Scale::Power(_)) {
            vectors.scales[number] = scale;
            return;
        }
        if self.waiting.is_empty() && Control::is_due() {
            return;
        }
        fill(vectors, row_mut(&mut self.pairs, self.waiting.len()));
        self.waiting.push((number, scale));
        if self.waiting.len() == self.pairs.nrows() {
            self.finish(vectors);
        }
    }

    /// Gives each waiting node its vector.
    pub(super) fn finish(&mut self, vectors: &mut Vectors<T>) {
        let rows = Slice::from(..self.waiting.len());
        general_mat_mul(
            T::one(),
            &self.pairs.slice_axis(Axis(0), rows),
            &self.rules,
            T::zero(),
            &mut self.parents.slice_axis_mut(Axis(0), rows),
        );
        for (row, (number, scale)) in self.waiting.drain(..).enumerate() {
            vectors.set(number, row_mut(&mut self.parents, row), scale);
        }
    }
}
