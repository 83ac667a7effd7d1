//! The spelling of numbers, shared by every kind of weight.

use super::Weight;

/// An error repeats no more of the text than fits on a line.
const LONGEST_QUOTATION: usize = 80;

/// Text that is not a weight.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseWeightError {
    /// It is no finite number. NaN, infinity and a fraction over zero are among these.
    #[error("`{0}` is not a finite number")]
    NotANumber(String),
    /// It is a number that this kind of weight cannot hold.
    #[error("`{0}` is outside the range of this kind of weight")]
    OutOfRange(String),
}

/// ± digits × 10^exponent × 2^binary_exponent.
pub(super) struct Decimal {
    pub(super) negative: bool,
    /// Without leading zeros, so empty for zero.
    pub(super) digits: String,
    pub(super) exponent: i64,
    pub(super) binary_exponent: i64,
}

impl Decimal {
    fn parse(text: &str) -> Option<Self> {
        let split_exponent = |text, marks: [char; 2]| match str::split_once(text, marks) {
            Some((head, exponent)) => Some((head, exponent.parse::<i64>().ok()?)),
            None => Some((text, 0)),
        };
        let (text, binary_exponent) = split_exponent(text.trim(), ['p', 'P'])?;
        let (text, exponent) = split_exponent(text, ['e', 'E'])?;
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        Some(Self {
            negative: text.starts_with('-'),
            digits: digits.trim_start_matches('0').to_owned(),
            exponent: exponent.saturating_sub(fraction.len() as i64),
            binary_exponent,
        })
    }
}

/// Reads a decimal or a fraction of two; `convert` gives `None` for a number out of range.
pub(super) fn parse<W: Weight>(
    text: &str,
    convert: impl Fn(&Decimal) -> Option<W>,
) -> Result<W, ParseWeightError> {
    let brief = || text.trim().chars().take(LONGEST_QUOTATION).collect();
    let number = |part| match Decimal::parse(part) {
        None => Err(ParseWeightError::NotANumber(brief())),
        Some(decimal) if decimal.digits.is_empty() => Ok(W::zero()),
        Some(decimal) => convert(&decimal).ok_or_else(|| ParseWeightError::OutOfRange(brief())),
    };
    let weight = match text.split_once('/') {
        None => number(text)?,
        Some((numerator, denominator)) => match number(denominator)? {
            zero if zero.is_zero() => return Err(ParseWeightError::NotANumber(brief())),
            denominator => number(numerator)?.over(&denominator),
        },
    };
    if weight.in_range() {
        Ok(weight)
    } else {
        Err(ParseWeightError::OutOfRange(brief()))
    }
}
