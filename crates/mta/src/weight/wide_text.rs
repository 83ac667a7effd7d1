//! Decimal text for [`Wide`], whose exponents the standard library cannot read or print.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::text::Decimal;
use super::wide::power_of_two;
use super::{ParseWeightError, Semiring, Weight, Wide};

/// Within this range a number is printed with no exponent.
const PLAIN_RANGE: Range<f64> = 1e-5..1e16;
/// Scaling by a power of ten leaves fifteen digits that can be trusted: one, and these after the point.
const SURE_DECIMALS: usize = 14;

/// (high + low) × 2^twos, where `low` is what rounding took from `high`. Squaring doubles a relative
/// error each time, so a power needs twice the digits of a float.
struct Power {
    high: f64,
    low: f64,
    twos: i64,
}

impl Power {
    /// By squaring, from the exponent's highest bit down.
    fn of_ten(exponent: u64) -> Self {
        let mut power = Self {
            high: 1.0,
            low: 0.0,
            twos: 0,
        };
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power.square();
            if exponent >> bit & 1 == 1 {
                power.multiply_by_ten();
            }
            power.rescale();
        }
        power
    }

    fn square(&mut self) {
        let square = self.high * self.high;
        self.low = self.high.mul_add(self.high, -square) + 2.0 * self.high * self.low;
        self.high = square;
        self.twos = self.twos.saturating_mul(2);
    }

    fn multiply_by_ten(&mut self) {
        let tenfold = self.high * 10.0;
        self.low = self.high.mul_add(10.0, -tenfold) + self.low * 10.0;
        self.high = tenfold;
    }

    /// Brings `high` back into [1, 2), with as much of `low` as it can hold.
    fn rescale(&mut self) {
        let sum = self.high + self.low;
        let excess = Wide::from(sum).exponent;
        self.low = (self.low - (sum - self.high)) * power_of_two(-excess);
        self.high = sum * power_of_two(-excess);
        self.twos = self.twos.saturating_add(excess);
    }
}

/// `number` × 10^`exponent`.
fn shift_decimal(number: Wide, exponent: i64) -> Wide {
    let Power { high, twos, .. } = Power::of_ten(exponent.unsigned_abs());
    let power = Wide::scaled(high, twos);
    if exponent < 0 {
        number / power
    } else {
        number * power
    }
}

impl Wide {
    /// The number to at most this many significant digits, for showing to people.
    pub fn to_rounded_text(self, digits: usize) -> String {
        let decimals = digits.saturating_sub(1).min(SURE_DECIMALS);
        let round = |plain: f64| format!("{plain:.decimals$e}").parse::<f64>().ok();
        match self.to_f64().and_then(round) {
            Some(rounded) if rounded.is_finite() => Self::from(rounded).to_string(),
            _ => format!("{self:.decimals$}"),
        }
    }

    pub(super) fn from_decimal(decimal: &Decimal) -> Option<Self> {
        let Decimal {
            digits, exponent, ..
        } = decimal;
        let magnitude = match format!("{digits}e{exponent}").parse::<f64>() {
            Ok(plain) if plain.is_normal() => Self::from(plain),
            _ => shift_decimal(
                format!("0.{digits}").parse::<f64>().ok()?.into(),
                exponent.checked_add(digits.len() as i64)?,
            ),
        };
        let sign = if decimal.negative { -1.0 } else { 1.0 };
        Some(magnitude * Self::scaled(sign, decimal.binary_exponent)).filter(Self::in_range)
    }
}

/// Every digit within the range of `f64`, and fifteen outside it.
impl fmt::Display for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_f64() {
            Some(plain) if plain == 0.0 || PLAIN_RANGE.contains(&plain.abs()) => plain.fmt(f),
            Some(plain) => fmt::LowerExp::fmt(&plain, f),
            None if !self.in_range() => f.pad("NaN"),
            None => {
                let tens = (self.exponent as f64 * std::f64::consts::LOG10_2) as i64;
                let near_one = shift_decimal(*self, -tens).saturating_f64();
                let text = format!("{near_one:.*e}", f.precision().unwrap_or(SURE_DECIMALS));
                let (digits, rest) = text.split_once('e').unwrap_or((&text, "0"));
                let digits = digits.trim_end_matches('0').trim_end_matches('.');
                write!(f, "{digits}e{}", tens + rest.parse::<i64>().unwrap_or(0))
            }
        }
    }
}

impl fmt::Debug for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Wide {
    type Err = ParseWeightError;

    fn from_str(text: &str) -> Result<Self, ParseWeightError> {
        Self::from_text(text)
    }
}
