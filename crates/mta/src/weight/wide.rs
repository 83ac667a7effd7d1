//! A float with a wide exponent. The mantissa is zero, NaN, or in [1, 2) in magnitude, so equal
//! numbers have equal fields.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use approx::{AbsDiffEq, RelativeEq};
use num_traits::{One, Zero};

use super::{CANCELLED, Field, ParseWeightError, Semiring, Weight, text};

// The layout of an `f64`.
const FRACTION_WIDTH: u32 = 52;
const EXPONENT_BITS: u64 = 0x7ff << FRACTION_WIDTH;
const BIAS: i64 = 1023;
/// Leaves room to add two exponents without overflow.
const MAX_EXPONENT: i64 = 1 << 61;
/// Doubling this often makes any subnormal `f64` normal.
const SUBNORMAL_LIFT: i64 = 64;
/// A term this many doublings below another cannot change their sum, so it is scaled down no further.
const LOST_IN_A_SUM: i64 = 200;

/// A float with the precision of `f64` and a 62-bit exponent, so products do not underflow.
///
/// Within the range of `f64` it rounds exactly as `f64` does.
///
/// ```
/// use mta::Wide;
/// let tiny = Wide::from(1e-300) * Wide::from(1e-300);
/// assert_eq!(tiny.to_string(), "1e-600");
/// assert_eq!(tiny.to_f64(), None);
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wide {
    pub(super) mantissa: f64,
    pub(super) exponent: i64,
}

/// 2^exponent, for an exponent within the range of `f64`.
#[inline]
pub(super) fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << FRACTION_WIDTH)
}

impl Wide {
    const NAN: Self = Self {
        mantissa: f64::NAN,
        exponent: 0,
    };

    /// `value` × 2^`exponent`.
    #[inline]
    pub(super) fn scaled(value: f64, exponent: i64) -> Self {
        if !value.is_normal() {
            return Self::unusual(value, exponent);
        }
        let bits = value.to_bits();
        let exponent =
            exponent.saturating_add(((bits & EXPONENT_BITS) >> FRACTION_WIDTH) as i64 - BIAS);
        if !(-MAX_EXPONENT..=MAX_EXPONENT).contains(&exponent) {
            return Self::NAN;
        }
        Self {
            mantissa: f64::from_bits(bits & !EXPONENT_BITS | (BIAS as u64) << FRACTION_WIDTH),
            exponent,
        }
    }

    /// The same for zero, a subnormal value, or one that is not finite.
    fn unusual(value: f64, exponent: i64) -> Self {
        match value {
            0.0 => Self::default(),
            _ if value.is_finite() => Self::scaled(
                value * power_of_two(SUBNORMAL_LIFT),
                exponent.saturating_sub(SUBNORMAL_LIFT),
            ),
            _ => Self::NAN,
        }
    }

    /// The same number as an `f64`, if that holds it at full precision.
    #[inline]
    pub fn to_f64(self) -> Option<f64> {
        (self.in_range() && (1 - BIAS..=BIAS).contains(&self.exponent))
            .then(|| self.mantissa * power_of_two(self.exponent))
    }

    /// The same number as an `f64`, with zero or infinity past its range.
    #[inline]
    pub fn saturating_f64(self) -> f64 {
        let beyond = if self.exponent < 0 {
            0.0
        } else {
            f64::INFINITY
        };
        self.to_f64().unwrap_or(self.mantissa * beyond)
    }

    /// The natural logarithm.
    pub fn ln(self) -> f64 {
        let outside = || self.mantissa.ln() + self.exponent as f64 * std::f64::consts::LN_2;
        self.to_f64().map_or_else(outside, f64::ln)
    }

    /// The number whose natural logarithm is `ln`.
    pub fn from_ln(ln: f64) -> Self {
        let twos = if ln.is_finite() {
            (ln / std::f64::consts::LN_2).trunc()
        } else {
            0.0
        };
        Self::scaled((ln - twos * std::f64::consts::LN_2).exp(), twos as i64)
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    /// The greater of two numbers.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// Both mantissas at the larger exponent, and that exponent.
    #[inline]
    fn align(self, other: Self) -> (f64, f64, i64) {
        let exponent = match (self.is_zero(), other.is_zero()) {
            (true, _) => other.exponent,
            (_, true) => self.exponent,
            _ => self.exponent.max(other.exponent),
        };
        let at = |number: Self| {
            number.mantissa * power_of_two((number.exponent - exponent).clamp(-LOST_IN_A_SUM, 0))
        };
        (at(self), at(other), exponent)
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::scaled(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let (left, right, exponent) = self.align(other);
        Self::scaled(left + right, exponent)
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self {
            mantissa: 0.0 - self.mantissa,
            ..self
        }
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::scaled(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline]
    fn div(self, other: Self) -> Self {
        Self::scaled(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
    }
}

/// A compensated sum, whose rounding does not grow with the number of terms.
impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut sum = Self::zero();
        let mut lost = Self::zero();
        for term in terms {
            let next = sum + term;
            let rounding = if sum.abs() < term.abs() {
                term - next + sum
            } else {
                sum - next + term
            };
            lost = lost + rounding;
            sum = next;
        }
        sum + lost
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let (left, right, _) = self.align(*other);
        left.partial_cmp(&right)
    }
}

impl Zero for Wide {
    #[inline]
    fn zero() -> Self {
        Self::default()
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.mantissa == 0.0
    }
}

impl One for Wide {
    #[inline]
    fn one() -> Self {
        Self {
            mantissa: 1.0,
            exponent: 0,
        }
    }
}

/// The default absolute epsilon is zero, since no probability is too small to matter.
impl AbsDiffEq for Wide {
    type Epsilon = f64;

    fn default_epsilon() -> f64 {
        0.0
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
        (*self - *other).abs() <= Self::from(epsilon)
    }
}

impl RelativeEq for Wide {
    fn default_max_relative() -> f64 {
        f64::EPSILON
    }

    fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
        self.abs_diff_eq(other, epsilon) || self.relative_difference(other) <= max_relative
    }
}

impl Semiring for Wide {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (left, right, exponent) = self.align(*other);
        let sum = left + right;
        if sum.abs() < CANCELLED * left.abs() {
            Self::zero()
        } else {
            Self::scaled(sum, exponent)
        }
    }

    fn star(&self) -> Option<Self> {
        self.saturating_f64().star().map(Self::from)
    }

    #[inline]
    fn in_range(&self) -> bool {
        !self.mantissa.is_nan()
    }

    #[inline]
    fn is_below_zero(&self) -> bool {
        self.mantissa < 0.0
    }
}

impl Weight for Wide {
    const EXACT: bool = false;

    #[inline]
    fn over(&self, divisor: &Self) -> Self {
        *self / *divisor
    }

    fn negated(&self) -> Option<Self> {
        Some(-*self)
    }

    #[inline]
    fn relative_difference(&self, other: &Self) -> f64 {
        let (left, right, _) = self.align(*other);
        left.relative_difference(&right)
    }

    fn to_wide(&self) -> Wide {
        *self
    }

    fn from_text(text: &str) -> Result<Self, ParseWeightError> {
        text::parse(text, Self::from_decimal)
    }

    /// Past the range of `f64` this is a mantissa and a power of two, as in `1.5p-3000`.
    fn to_text(&self) -> String {
        match self.to_f64() {
            Some(_) => self.to_string(),
            None => format!("{}p{}", self.mantissa, self.exponent),
        }
    }
}

impl Field for Wide {}
