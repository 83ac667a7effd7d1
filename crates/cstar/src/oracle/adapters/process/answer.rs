//! From a line that a process prints to a weight.

use mta::{ParseWeightError, Semiring, Weight, Wide, Zero};

use crate::error::OracleError;

/// A message quotes this much of a line.
const QUOTED_CHARACTERS: usize = 200;

/// What a process's numbers are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scale {
    Weights,
    Logarithms,
}

impl Scale {
    pub(crate) fn parse<W: Weight>(self, line: &str) -> Result<W, OracleError> {
        let text = line.trim_start_matches('\u{feff}').trim();
        match self {
            Self::Weights => weight(text),
            Self::Logarithms => weight(&exponential(text)?.to_text()),
        }
    }
}

fn not_a_number(text: &str) -> OracleError {
    OracleError::NotANumber(text.chars().take(QUOTED_CHARACTERS).collect())
}

fn weight<W: Weight>(text: &str) -> Result<W, OracleError> {
    W::from_text(text).map_err(|error| match error {
        ParseWeightError::OutOfRange(_) => OracleError::OutOfRange,
        _ if text.parse::<f64>().is_ok() => OracleError::NotFinite(text.into()),
        _ => not_a_number(text),
    })
}

fn exponential(text: &str) -> Result<Wide, OracleError> {
    let logarithm: f64 = text.parse().map_err(|_| not_a_number(text))?;
    if logarithm == f64::NEG_INFINITY {
        return Ok(Wide::zero());
    } else if !logarithm.is_finite() {
        return Err(OracleError::NotFinite(text.into()));
    }
    // Within the range of a double, its own exponential keeps the most digits.
    let plain = logarithm.exp();
    let weight = if plain.is_normal() {
        Wide::from(plain)
    } else {
        Wide::from_ln(logarithm)
    };
    if weight.in_range() && !weight.is_zero() {
        Ok(weight)
    } else {
        Err(OracleError::OutOfRange)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Wide, OracleError> {
        Scale::Logarithms.parse(line)
    }

    #[test]
    fn logarithms_are_read_in_every_languages_spelling() {
        for zero in ["-inf", "-Inf\r\n", "-Infinity", " -INF"] {
            assert_eq!(parse(zero).unwrap(), Wide::zero(), "{zero}");
        }
        assert_eq!(parse("-0.0").unwrap(), Wide::from(1.0));
        assert_eq!(parse("-0.6931471805599453").unwrap(), Wide::from(0.5));
        assert!((parse("-5e3").unwrap().ln() + 5e3).abs() < 1e-9);
    }

    #[test]
    fn a_logarithm_of_no_weight_is_refused() {
        assert!(matches!(parse("inf"), Err(OracleError::NotFinite(_))));
        assert!(matches!(parse("nan"), Err(OracleError::NotFinite(_))));
        assert!(matches!(parse("1/2"), Err(OracleError::NotANumber(_))));
        assert!(matches!(parse("-1e300"), Err(OracleError::OutOfRange)));
        assert!(matches!(
            Scale::Logarithms.parse::<f64>("-5e3"),
            Err(OracleError::OutOfRange)
        ));
    }
}
