//! `f64` as a weight. A product or quotient that underflows becomes NaN, which is out of range.

use super::{ALMOST_ONE, CANCELLED, Field, ParseWeightError, Semiring, Weight, Wide, text};

#[inline]
fn guarded(result: f64, truly_zero: impl Fn() -> bool) -> f64 {
    if result.abs() >= f64::MIN_POSITIVE || truly_zero() {
        result
    } else {
        f64::NAN
    }
}

impl Semiring for f64 {
    #[inline]
    fn times(&self, other: &Self) -> Self {
        guarded(self * other, || *self == 0.0 || *other == 0.0)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let sum = self + other;
        if sum.abs() < CANCELLED * self.abs() {
            0.0
        } else {
            sum
        }
    }

    fn star(&self) -> Option<Self> {
        (self.abs() < ALMOST_ONE).then(|| 1.0 / (1.0 - self))
    }

    #[inline]
    fn in_range(&self) -> bool {
        self.is_normal() || *self == 0.0
    }

    #[inline]
    fn is_below_zero(&self) -> bool {
        *self < 0.0
    }
}

impl Weight for f64 {
    const EXACT: bool = false;

    #[inline]
    fn over(&self, divisor: &Self) -> Self {
        guarded(self / divisor, || *self == 0.0 && divisor.is_normal())
    }

    fn negated(&self) -> Option<Self> {
        Some(-self)
    }

    #[inline]
    fn relative_difference(&self, other: &Self) -> f64 {
        if self == other {
            0.0
        } else {
            (self - other).abs() / self.abs().max(other.abs())
        }
    }

    fn to_wide(&self) -> Wide {
        Wide::from(*self)
    }

    fn from_text(text: &str) -> Result<Self, ParseWeightError> {
        text::parse(text, |decimal| Wide::from_decimal(decimal)?.to_f64())
    }

    fn to_text(&self) -> String {
        self.to_wide().to_string()
    }
}

impl Field for f64 {}
