//! The two precisions of the dense engine, and its loops over single vectors.

use ndarray::NdFloat;
use pulp::Arch;

use crate::weigh::SMALLEST_SAFE;

/// Sums are kept in this many lanes, so that they compile to vector instructions.
const LANES: usize = 8;

/// Doubles, for weights and counts that are right to rounding, or singles, for training.
pub(crate) trait Real: NdFloat + Default {
    /// The least entry that is not zero, in a vector whose largest is about 1. A product of four of
    /// these is still a normal number.
    const FAINT: Self;
    /// The relative error in a weight that is taken for rounding.
    const TOLERANCE: f64;
    /// A matrix of up to this many entries is quicker than a sparse chart, however few rules it holds.
    const SMALL: usize;

    fn from_double(value: f64) -> Self;

    fn to_double(self) -> f64;

    /// A rule's weight, which is raised if it is faint.
    fn from_weight(weight: f64) -> Self {
        match weight == 0.0 {
            true => Self::zero(),
            false => Self::from_double(weight).max(Self::FAINT),
        }
    }

    /// Two to this power, or to the nearest power that is a normal number.
    fn power_of_two(exponent: i64) -> Self;

    /// The power of two of the largest of some numbers that are not negative, unless all are zero.
    fn largest_exponent(values: &[Self]) -> Option<i64>;
}

macro_rules! real {
    ($float:ty, $bits:ty, $faint:expr, $tolerance:expr, $small:expr) => {
        impl Real for $float {
            const FAINT: Self = $faint;
            const TOLERANCE: f64 = $tolerance;
            const SMALL: usize = $small;

            #[inline(always)]
            fn from_double(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_double(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn power_of_two(exponent: i64) -> Self {
                let bias = i64::from(Self::MAX_EXP - 1);
                let stored = (exponent.clamp(1 - bias, bias) + bias) as $bits;
                Self::from_bits(stored << (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn largest_exponent(values: &[Self]) -> Option<i64> {
                // Their bits are in the same order as they are, and integers compare in vectors.
                let bits = values.iter().map(|value| value.to_bits());
                let largest = bits.fold(0, <$bits>::max);
                let stored = (largest >> (Self::MANTISSA_DIGITS - 1)) as i64;
                (largest != 0).then_some(stored - i64::from(Self::MAX_EXP - 1))
            }
        }
    };
}

real!(f32, u32, 2e-9, 1e-4, 200_000);
real!(f64, u64, SMALLEST_SAFE, 1e-15, 0);

/// Runs a closure with the processor's widest vector instructions. It must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(job: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(job)
}

/// The sum of `term` over two lists. Unlike `mta::linalg::dot`, it does not sum from left to right, and
/// so it can use vector instructions.
#[inline(always)]
pub(crate) fn sum_over<T: Real>(left: &[T], right: &[T], term: impl Fn(T, T) -> T) -> T {
    let (left, left_rest) = left.as_chunks::<LANES>();
    let (right, right_rest) = right.as_chunks::<LANES>();
    let mut lanes = [T::zero(); LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            lanes[lane] += term(left[lane], right[lane]);
        }
    }
    let rest = left_rest.iter().zip(right_rest);
    let rest = rest.fold(T::zero(), |sum, (&left, &right)| sum + term(left, right));
    lanes.into_iter().fold(T::zero(), T::add) + rest
}

/// Sets each entry to `factor` times that of `values`.
#[inline(always)]
pub(super) fn set_scaled<T: Real>(entries: &mut [T], factor: T, values: &[T]) {
    for (entry, &value) in entries.iter_mut().zip(values) {
        *entry = factor * value;
    }
}

/// Adds `factor` times the product of two lists, entry by entry.
#[inline(always)]
pub(super) fn add_product<T: Real>(sums: &mut [T], factor: T, left: &[T], right: &[T]) {
    for ((sum, &left), &right) in sums.iter_mut().zip(left).zip(right) {
        *sum += factor * left * right;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exponents_and_powers_of_two_undo_each_other() {
        assert_eq!(f32::largest_exponent(&[0.0, 0.3, 0.001]), Some(-2));
        assert_eq!(f64::largest_exponent(&[5.0, 1e-300]), Some(2));
        assert_eq!(f64::largest_exponent(&[0.0, 0.0]), None);
        assert_eq!(f32::power_of_two(-3), 0.125);
        assert_eq!(f64::power_of_two(10), 1024.0);
        assert_eq!(f32::power_of_two(-1_000), f32::MIN_POSITIVE);
    }
}
