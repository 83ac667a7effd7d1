//! Dense vectors, of floats or of [`Measured`](super::Measured) weights. Sums run from left to right.

use num_traits::Float;

/// An entry of a dense vector or matrix.
pub trait Scalar: Clone {
    /// Zero.
    fn zero() -> Self;

    /// One.
    fn one() -> Self;

    /// Whether it is zero for certain, and so can be left out of a sum.
    fn is_void(&self) -> bool;

    /// The additive inverse.
    #[must_use]
    fn negated(&self) -> Self;

    /// The quotient.
    #[must_use]
    fn over(&self, divisor: &Self) -> Self;

    /// Adds the product of two others.
    fn add_product(&mut self, left: &Self, right: &Self);
}

impl<F: Float> Scalar for F {
    fn zero() -> Self {
        F::zero()
    }

    fn one() -> Self {
        F::one()
    }

    #[inline]
    fn is_void(&self) -> bool {
        self.is_zero()
    }

    fn negated(&self) -> Self {
        -*self
    }

    fn over(&self, divisor: &Self) -> Self {
        *self / *divisor
    }

    #[inline]
    fn add_product(&mut self, left: &Self, right: &Self) {
        *self = *self + *left * *right;
    }
}

/// The dot product.
#[inline]
pub fn dot<T: Scalar>(left: &[T], right: &[T]) -> T {
    let mut sum = T::zero();
    for (left, right) in left.iter().zip(right) {
        sum.add_product(left, right);
    }
    sum
}

/// The Euclidean length.
pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// Adds a multiple of `vector` to `total`.
#[inline]
pub fn add_scaled<T: Scalar>(total: &mut [T], factor: &T, vector: &[T]) {
    if factor.is_void() {
        return;
    }
    for (sum, term) in total.iter_mut().zip(vector) {
        sum.add_product(factor, term);
    }
}
