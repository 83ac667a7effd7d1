//! Vectors that are each scaled by a power of two, and the product that makes many of them at once.

use mta::{Control, Wide};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Axis, Slice};

use super::Dense;
use crate::weigh::{SMALLEST_SAFE, power_of_two, times_power_of_two};

/// Enough to pay for the kernel's packing of the matrix, and few enough to stay in the cache.
const ROWS_IN_A_PRODUCT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scale {
    Zero,
    /// The true vector is the stored one times two to this power.
    Power(i64),
    /// An entry here or below was so far under its neighbours that doubles may have lost it.
    Lost,
}

impl Scale {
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

pub(super) struct Vectors<'a> {
    dense: &'a Dense,
    values: Vec<f64>,
    pub(super) scales: Vec<Scale>,
}

impl<'a> Vectors<'a> {
    /// This many vectors, all zero.
    pub(super) fn new(dense: &'a Dense, count: usize) -> Self {
        Self {
            dense,
            values: vec![0.0; count * dense.size],
            scales: vec![Scale::Zero; count],
        }
    }

    pub(super) fn get(&self, number: usize) -> &[f64] {
        &self.values[number * self.dense.size..][..self.dense.size]
    }

    fn get_mut(&mut self, number: usize) -> &mut [f64] {
        &mut self.values[number * self.dense.size..][..self.dense.size]
    }

    pub(super) fn set_word(&mut self, number: usize, terminal: usize) {
        let entries = &self.dense.words[terminal];
        let vector = self.get_mut(number);
        for &(place, weight) in entries {
            vector[place] += weight;
        }
        self.rescale(number, Scale::Power(0));
    }

    /// Brings the largest entry to about 1, given the scale that the vector has now.
    fn rescale(&mut self, number: usize, scale: Scale) {
        let vector = self.get_mut(number);
        let largest = vector.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return;
        }
        let exponent = largest.log2().round() as i64;
        let factor = power_of_two(-exponent);
        let mut is_precise = true;
        for value in vector {
            let scaled = *value * factor;
            is_precise &= *value == 0.0 || scaled >= SMALLEST_SAFE;
            *value = scaled;
        }
        self.scales[number] = if is_precise {
            scale.times(Scale::Power(exponent))
        } else {
            Scale::Lost
        };
    }

    /// The start symbol's entry, unless doubles may have lost a part of it.
    pub(super) fn weight(&self, number: usize) -> Option<Wide> {
        match self.scales[number] {
            Scale::Zero => Some(Wide::default()),
            Scale::Power(exponent) => {
                let weight = times_power_of_two(self.get(number)[self.dense.start], exponent);
                Some(weight).filter(mta::Semiring::in_range)
            }
            Scale::Lost => None,
        }
    }
}

/// The pairs of children of some nodes, which wait to be multiplied by the rules.
pub(super) struct Product<'a> {
    rules: &'a Array2<f64>,
    pairs: Array2<f64>,
    parents: Array2<f64>,
    /// For each row in use, its vector's number and its scale.
    waiting: Vec<(usize, Scale)>,
}

impl<'a> Product<'a> {
    /// There will be no more than `most` nodes.
    pub(super) fn new(rules: &'a Array2<f64>, most: usize) -> Self {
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
        vectors: &mut Vectors<'_>,
        number: usize,
        scale: Scale,
        fill: impl FnOnce(&Vectors<'_>, &mut [f64]),
    ) {
        if !matches!(scale, Scale::Power(_)) {
            vectors.scales[number] = scale;
            return;
        }
        if self.waiting.is_empty() && Control::is_due() {
            return;
        }
        let row = self.pairs.row_mut(self.waiting.len());
        fill(vectors, row.into_slice().expect("a row is contiguous"));
        self.waiting.push((number, scale));
        if self.waiting.len() == self.pairs.nrows() {
            self.finish(vectors);
        }
    }

    /// Gives each waiting node its vector.
    pub(super) fn finish(&mut self, vectors: &mut Vectors<'_>) {
        let rows = Slice::from(..self.waiting.len());
        let mut parents = self.parents.slice_axis_mut(Axis(0), rows);
        general_mat_mul(
            1.0,
            &self.pairs.slice_axis(Axis(0), rows),
            self.rules,
            0.0,
            &mut parents,
        );
        for (row, (number, scale)) in parents.rows().into_iter().zip(self.waiting.drain(..)) {
            for (value, &sum) in vectors.get_mut(number).iter_mut().zip(row) {
                *value = sum;
            }
            vectors.rescale(number, scale);
        }
    }
}
