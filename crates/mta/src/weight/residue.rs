//! Fractions modulo a large random prime: exact arithmetic whose digits do not grow.
//!
//! Equal fractions have equal residues. Unequal ones collide only if the prime divides the numerator
//! of their difference, and a numerator of a million digits has under 60,000 of the 5 × 10¹⁶ primes
//! that may be drawn. The prime is drawn afresh in each process, so no input can aim at it.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::ops::{Add, Mul};
use std::sync::LazyLock;

use num_bigint::BigInt;
use num_traits::{Euclid, One, ToPrimitive, Zero};

use super::{ParseWeightError, Rational, Semiring, Weight, Wide};

/// Between 2⁶¹ and 2⁶², so that a sum of two residues does not overflow.
static PRIME: LazyLock<u64> = LazyLock::new(|| {
    let random = RandomState::new();
    let mut draw = 0u64;
    loop {
        let candidate = random.hash_one(draw) >> 2 | 1 << 61 | 1;
        if is_prime(candidate) {
            return candidate;
        }
        draw += 1;
    }
});

/// Miller and Rabin's test makes no mistake below 2⁶⁴ with these bases.
const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
/// The bits after the point in the mantissa of an `f64`.
const FRACTION_BITS: i64 = 52;

fn multiply(left: u64, right: u64, modulus: u64) -> u64 {
    (u128::from(left) * u128::from(right) % u128::from(modulus)) as u64
}

fn power(mut base: u64, mut exponent: u64, modulus: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent % 2 == 1 {
            result = multiply(result, base, modulus);
        }
        base = multiply(base, base, modulus);
        exponent /= 2;
    }
    result
}

/// For an odd number above all the bases.
fn is_prime(number: u64) -> bool {
    let twos = (number - 1).trailing_zeros();
    BASES.iter().all(|&base| {
        let mut value = power(base, (number - 1) >> twos, number);
        if value == 1 {
            return true;
        }
        for _ in 0..twos {
            if value == number - 1 {
                return true;
            }
            value = multiply(value, value, number);
        }
        false
    })
}

/// A fraction modulo the prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Residue(u64);

impl Residue {
    fn of_integer(integer: &BigInt) -> Self {
        Self(
            integer
                .rem_euclid(&BigInt::from(*PRIME))
                .to_u64()
                .unwrap_or(0),
        )
    }

    pub(crate) fn of_fraction(fraction: &Rational) -> Self {
        Self::of_integer(fraction.numer()).over(&Self::of_integer(fraction.denom()))
    }

    /// The residue of the binary fraction that a float is.
    pub(crate) fn of_float(float: &Wide) -> Self {
        let whole = (float.mantissa * (1i64 << FRACTION_BITS) as f64) as i64;
        // By Fermat's little theorem, exponents repeat with this period.
        let period = *PRIME as i64 - 1;
        let twos = (float.exponent - FRACTION_BITS).rem_euclid(period);
        Self::of_integer(&whole.into()) * Self(power(2, twos as u64, *PRIME))
    }
}

impl Add for Residue {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self((self.0 + other.0) % *PRIME)
    }
}

impl Mul for Residue {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(multiply(self.0, other.0, *PRIME))
    }
}

impl Zero for Residue {
    fn zero() -> Self {
        Self(0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl One for Residue {
    fn one() -> Self {
        Self(1)
    }
}

impl fmt::Display for Residue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Semiring for Residue {
    /// Residues have no size, so no series of them converges.
    fn star(&self) -> Option<Self> {
        None
    }
}

impl Weight for Residue {
    const EXACT: bool = true;

    fn over(&self, divisor: &Self) -> Self {
        *self * Self(power(divisor.0, *PRIME - 2, *PRIME))
    }

    fn negated(&self) -> Option<Self> {
        Some(Self((*PRIME - self.0) % *PRIME))
    }

    fn relative_difference(&self, other: &Self) -> f64 {
        f64::from(self != other)
    }

    /// All that a residue tells of its fraction is whether that is zero.
    fn to_wide(&self) -> Wide {
        Wide::from(f64::from(!self.is_zero()))
    }

    fn from_text(text: &str) -> Result<Self, ParseWeightError> {
        Ok(Self::of_fraction(&Rational::from_text(text)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_and_fractions_have_the_same_residues() {
        for text in ["0", "3/8", "-5", "1p-3000", "-1.5p2000"] {
            let float = Wide::from_text(text).unwrap();
            assert_eq!(
                Residue::of_float(&float),
                Residue::from_text(text).unwrap(),
                "{text}"
            );
        }
        assert_ne!(
            Residue::of_float(&Wide::from(0.1)),
            Residue::from_text("1/10").unwrap()
        );
    }

    #[test]
    fn primes_are_told_from_strong_pseudoprimes() {
        assert!(is_prime((1 << 61) - 1));
        // 149,491 × 747,451 × 34,233,211, which passes the first nine bases.
        assert!(!is_prime(3_825_123_056_546_413_051));
    }
}
