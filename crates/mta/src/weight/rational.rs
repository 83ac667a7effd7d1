//! Exact fractions as weights.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::text::{self, Decimal};
use super::{Field, ParseWeightError, Semiring, Weight, Wide};

/// An exact fraction of any size. Decimals read exactly: `0.1` is 1/10.
pub type Rational = num_rational::BigRational;

/// A few characters of exponent must not ask for megabytes of digits.
const MAX_EXPONENT: u64 = 10_000;
/// An integer of this many bits is within the range of `f64`.
const BITS_IN_RANGE: u64 = 1000;

fn from_decimal(decimal: &Decimal) -> Option<Rational> {
    let power = |base: u8, exponent: i64| {
        let allowed = exponent.unsigned_abs() <= MAX_EXPONENT;
        allowed.then(|| Rational::from(BigInt::from(base)).pow(exponent as i32))
    };
    let scale = power(10, decimal.exponent)? * power(2, decimal.binary_exponent)?;
    let magnitude = scale * decimal.digits.parse::<BigInt>().ok()?;
    Some(if decimal.negative {
        -magnitude
    } else {
        magnitude
    })
}

fn integer_to_wide(integer: &BigInt) -> Wide {
    let shift = integer.bits().saturating_sub(BITS_IN_RANGE);
    Wide::scaled(
        (integer >> shift).to_f64().unwrap_or(f64::NAN),
        shift as i64,
    )
}

impl Semiring for Rational {
    fn times(&self, other: &Self) -> Self {
        // Most factors are 1, and a product of fractions costs three greatest common divisors.
        match (self.is_one(), other.is_one()) {
            (true, _) => other.clone(),
            (_, true) => self.clone(),
            _ => self * other,
        }
    }

    fn plus(&self, other: &Self) -> Self {
        if self.is_zero() {
            other.clone()
        } else {
            self + other
        }
    }

    fn star(&self) -> Option<Self> {
        (self.abs() < Self::one()).then(|| (Self::one() - self).recip())
    }

    fn is_below_zero(&self) -> bool {
        self.is_negative()
    }
}

impl Weight for Rational {
    const EXACT: bool = true;

    fn over(&self, divisor: &Self) -> Self {
        if divisor.is_zero() {
            Self::zero()
        } else {
            self / divisor
        }
    }

    fn negated(&self) -> Option<Self> {
        Some(-self)
    }

    fn relative_difference(&self, other: &Self) -> f64 {
        if self == other {
            return 0.0;
        }
        self.to_wide()
            .relative_difference(&other.to_wide())
            .max(f64::MIN_POSITIVE)
    }

    fn to_wide(&self) -> Wide {
        integer_to_wide(self.numer()) / integer_to_wide(self.denom())
    }

    fn from_text(text: &str) -> Result<Self, ParseWeightError> {
        text::parse(text, from_decimal)
    }
}

impl Field for Rational {}
