//! Weights that know how much of them may be rounding.
//!
//! This learner subtracts, and must tell a true zero from what is left of a cancellation. So each
//! value carries the magnitude of the terms that made it, and the oracle's precision is relative to
//! that. No other entry of the vector matters, since 1e-40 is an ordinary probability.

use mta::{Weight, Wide, Zero};

#[derive(Clone, Debug)]
pub(super) struct Measured<W> {
    pub(super) value: W,
    /// Zero for exact weights.
    magnitude: Wide,
}

impl<W: Weight> Measured<W> {
    pub(super) fn new(value: W) -> Self {
        let magnitude = if W::EXACT {
            Wide::zero()
        } else {
            value.to_wide().abs()
        };
        Self { value, magnitude }
    }

    pub(super) fn zero() -> Self {
        Self::new(W::zero())
    }

    pub(super) fn one() -> Self {
        Self::new(W::one())
    }

    /// The same value, as if it had been measured directly.
    pub(super) fn afresh(&self) -> Self {
        Self::new(self.value.clone())
    }

    /// Whether this is zero for certain, and so can be left out of a sum.
    pub(super) fn is_void(&self) -> bool {
        self.magnitude.is_zero() && self.value.is_zero()
    }

    pub(super) fn size(&self) -> Wide {
        self.value.to_wide().abs()
    }

    /// The share of the magnitude that did not cancel.
    pub(super) fn survival(&self) -> f64 {
        if self.value.is_zero() || !self.value.in_range() {
            0.0
        } else if W::EXACT {
            1.0
        } else {
            (self.size() / self.magnitude).saturating_f64()
        }
    }

    /// The value, or zero if no more than `rounding` of it survived.
    pub(super) fn cleaned(&self, rounding: f64) -> W {
        let is_rounding = self.value.in_range() && self.survival() <= rounding;
        if is_rounding {
            W::zero()
        } else {
            self.value.clone()
        }
    }

    /// Sets what may be rounding to zero. The doubt stays.
    pub(super) fn clean(&mut self, rounding: f64) {
        self.value = self.cleaned(rounding);
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        if W::EXACT {
            return Self::new(self.value.times(&other.value));
        }
        let magnitude = (self.magnitude * other.size()).max(other.magnitude * self.size());
        Self {
            value: self.value.times(&other.value),
            magnitude,
        }
    }

    pub(super) fn reciprocal(&self) -> Self {
        let mut reciprocal = Self::new(W::one().over(&self.value));
        reciprocal.magnitude = self.magnitude * reciprocal.magnitude * reciprocal.magnitude;
        reciprocal
    }

    /// The weights are a field's, as the learner has checked.
    pub(super) fn negated(&self) -> Self {
        Self {
            value: self.value.negated().unwrap_or_else(W::zero),
            magnitude: self.magnitude,
        }
    }

    pub(super) fn add(&mut self, term: Self) {
        // `plus` would round a near cancellation to zero, and that is for `clean` to decide.
        self.value = std::mem::replace(&mut self.value, W::zero()) + term.value;
        self.magnitude = self.magnitude.max(term.magnitude);
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(other.negated());
        difference
    }
}

pub(super) fn zeros<W: Weight>(length: usize) -> Vec<Measured<W>> {
    vec![Measured::zero(); length]
}

pub(super) fn afresh<W: Weight>(vector: &[Measured<W>]) -> Vec<Measured<W>> {
    vector.iter().map(Measured::afresh).collect()
}

pub(super) fn clean<W: Weight>(vector: &mut [Measured<W>], rounding: f64) {
    for entry in vector {
        entry.clean(rounding);
    }
}

pub(super) fn differences<W: Weight>(
    left: &[Measured<W>],
    right: &[Measured<W>],
) -> Vec<Measured<W>> {
    left.iter()
        .zip(right)
        .map(|(left, right)| left.minus(right))
        .collect()
}

pub(super) fn dot<W: Weight>(left: &[Measured<W>], right: &[Measured<W>]) -> Measured<W> {
    let mut sum = Measured::zero();
    for (left, right) in left.iter().zip(right) {
        if !left.is_void() && !right.is_void() {
            sum.add(left.times(right));
        }
    }
    sum
}

pub(super) fn add_scaled<W: Weight>(
    total: &mut [Measured<W>],
    factor: &Measured<W>,
    vector: &[Measured<W>],
) {
    if factor.is_void() {
        return;
    }
    for (sum, term) in total.iter_mut().zip(vector) {
        if !term.is_void() {
            sum.add(factor.times(term));
        }
    }
}

/// The place of the entry that is surest not to be zero, and its survival.
pub(super) fn surest<W: Weight>(vector: &[Measured<W>]) -> Option<(usize, f64)> {
    let survivals = vector.iter().map(Measured::survival).enumerate();
    survivals.min_by(|a, b| b.1.total_cmp(&a.1))
}
