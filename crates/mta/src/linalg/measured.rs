//! Weights that know how much of them may be rounding: a running error bound (Wilkinson, 1971).
//!
//! Whatever subtracts must tell a true zero from what is left of a cancellation. So each value carries the
//! magnitude of the largest term that made it, and rounding is relative to that. No other entry of its
//! vector matters, since 1e-40 is an ordinary probability.

use num_traits::Zero;

use super::Scalar;
use crate::weight::{Weight, Wide};

/// A weight, and the magnitude that its rounding is relative to.
#[derive(Clone, Debug)]
pub struct Measured<W> {
    /// The weight.
    pub value: W,
    /// Zero for exact weights.
    magnitude: Wide,
}

impl<W: Weight> Measured<W> {
    /// A weight that was measured directly.
    pub fn new(value: W) -> Self {
        let magnitude = if W::EXACT {
            Wide::zero()
        } else {
            value.to_wide().abs()
        };
        Self { value, magnitude }
    }

    /// The same value, as if it had been measured directly.
    pub fn afresh(&self) -> Self {
        Self::new(self.value.clone())
    }

    /// The absolute value.
    pub fn size(&self) -> Wide {
        self.value.to_wide().abs()
    }

    /// The share of the magnitude that did not cancel.
    pub fn survival(&self) -> f64 {
        if self.value.is_zero() || !self.value.in_range() {
            0.0
        } else if W::EXACT {
            1.0
        } else {
            (self.size() / self.magnitude).saturating_f64()
        }
    }

    /// The value, or zero if no more than `rounding` of it survived.
    pub fn cleaned(&self, rounding: f64) -> W {
        let is_rounding = self.value.in_range() && self.survival() <= rounding;
        if is_rounding {
            W::zero()
        } else {
            self.value.clone()
        }
    }

    /// Sets what may be rounding to zero. The bound stays.
    pub fn clean(&mut self, rounding: f64) {
        self.value = self.cleaned(rounding);
    }

    /// The product.
    pub fn times(&self, other: &Self) -> Self {
        if W::EXACT {
            return Self::new(self.value.times(&other.value));
        }
        let magnitude = (self.magnitude * other.size()).max(other.magnitude * self.size());
        Self {
            value: self.value.times(&other.value),
            magnitude,
        }
    }

    /// One over it.
    pub fn reciprocal(&self) -> Self {
        let mut reciprocal = Self::new(W::one().over(&self.value));
        reciprocal.magnitude = self.magnitude * reciprocal.magnitude * reciprocal.magnitude;
        reciprocal
    }

    /// Adds a term.
    pub fn add(&mut self, term: Self) {
        // `plus` would round a near cancellation to zero, and that is for `clean` to decide.
        self.value = std::mem::replace(&mut self.value, W::zero()) + term.value;
        self.magnitude = self.magnitude.max(term.magnitude);
    }

    /// The same as [`Measured::add`], but as `Semiring::plus` adds: a near cancellation is zero.
    pub(super) fn add_rounding(&mut self, term: &Self) {
        self.value = self.value.plus(&term.value);
        self.magnitude = self.magnitude.max(term.magnitude);
    }

    /// The difference.
    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(other.negated());
        difference
    }
}

impl<W: Weight> Scalar for Measured<W> {
    fn zero() -> Self {
        Self::new(W::zero())
    }

    fn one() -> Self {
        Self::new(W::one())
    }

    fn is_void(&self) -> bool {
        self.magnitude.is_zero() && self.value.is_zero()
    }

    /// The weights must be a field's.
    fn negated(&self) -> Self {
        Self {
            value: self.value.negated().unwrap_or_else(W::zero),
            magnitude: self.magnitude,
        }
    }

    fn over(&self, divisor: &Self) -> Self {
        if self.is_void() {
            Self::zero()
        } else {
            divisor.reciprocal().times(self)
        }
    }

    fn add_product(&mut self, left: &Self, right: &Self) {
        if !left.is_void() && !right.is_void() {
            self.add(left.times(right));
        }
    }
}

/// A vector of zeros.
pub fn zeros<W: Weight>(length: usize) -> Vec<Measured<W>> {
    vec![Measured::zero(); length]
}

/// [`Measured::afresh`] for each entry.
pub fn afresh<W: Weight>(vector: &[Measured<W>]) -> Vec<Measured<W>> {
    vector.iter().map(Measured::afresh).collect()
}

/// [`Measured::clean`] for each entry.
pub fn clean<W: Weight>(vector: &mut [Measured<W>], rounding: f64) {
    for entry in vector {
        entry.clean(rounding);
    }
}

/// The difference of two vectors.
pub fn differences<W: Weight>(left: &[Measured<W>], right: &[Measured<W>]) -> Vec<Measured<W>> {
    left.iter()
        .zip(right)
        .map(|(left, right)| left.minus(right))
        .collect()
}

/// The place of the entry that is surest not to be zero, and its survival.
pub fn surest<W: Weight>(vector: &[Measured<W>]) -> Option<(usize, f64)> {
    let survivals = vector.iter().map(Measured::survival).enumerate();
    survivals.min_by(|a, b| b.1.total_cmp(&a.1))
}
