//! Decimal text for [`Wide`], whose exponents the standard library cannot read or print.

use std::fmt;
use std::str::FromStr;

use super::text::Decimal;
use super::wide::power_of_two;
use super::{ParseWeightError, Semiring, Weight, Wide};

/// `number` × 10^`exponent`. Squaring doubles a relative error each time, so the power is kept
/// as an unevaluated sum of two floats.
fn shift_decimal(number: Wide, exponent: i64) -> Wide {
    let (mut high, mut low, mut twos) = (1.0f64, 0.0f64, 0i64);
    let magnitude = exponent.unsigned_abs();
    for bit in (0..u64::BITS - magnitude.leading_zeros()).rev() {
        let square = high * high;
        (high, low) = (square, high.mul_add(high, -square) + 2.0 * high * low);
        if magnitude >> bit & 1 == 1 {
            let tenfold = high * 10.0;
            (high, low) = (tenfold, high.mul_add(10.0, -tenfold) + low * 10.0);
        }
        let sum = high + low;
        let excess = Wide::from(sum).exponent;
        (high, low) = (sum * power_of_two(-excess), (low - (sum - high)) * power_of_two(-excess));
        twos = twos.saturating_mul(2).saturating_add(excess);
    }
    let power = Wide::scaled(high, twos);
    if exponent < 0 { number / power } else { number * power }
}

impl Wide {
    pub(super) fn from_decimal(decimal: &Decimal) -> Option<Self> {
        let Decimal { digits, exponent, .. } = decimal;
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
            Some(plain) if plain == 0.0 || (1e-5..1e16).contains(&plain.abs()) => plain.fmt(f),
            Some(plain) => fmt::LowerExp::fmt(&plain, f),
            None if !self.in_range() => f.pad("NaN"),
            None => {
                let tens = (self.exponent as f64 * std::f64::consts::LOG10_2) as i64;
                let near_one = shift_decimal(*self, -tens).saturating_f64();
                let text = format!("{near_one:.*e}", f.precision().unwrap_or(14));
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
