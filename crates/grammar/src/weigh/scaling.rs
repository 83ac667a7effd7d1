//! Doubles that are scaled by powers of two, which round nothing, in place of `Wide`.

use mta::Wide;

use super::{Binary, Shape};
use crate::model::Wcfg;

/// With weights and entries above this, no product of four of them underflows.
pub(super) const SMALLEST_SAFE: f64 = 1e-75;

pub(crate) fn is_moderate(weight: f64) -> bool {
    (SMALLEST_SAFE..1.0 / SMALLEST_SAFE).contains(&weight)
}

/// The grammar cut into pairs, if all its weights are moderate.
pub(crate) fn in_doubles(grammar: &Wcfg<Wide>) -> Option<(Shape, Binary)> {
    let doubles = grammar.map_weights(|weight| weight.saturating_f64());
    Binary::of(&doubles)
        .ok()
        .filter(|(_, binary)| binary.all_weights(is_moderate))
}

pub(super) fn power_of_two(exponent: i64) -> f64 {
    2f64.powi(exponent as i32)
}

pub(crate) fn times_power_of_two(value: f64, exponent: i64) -> Wide {
    let mut product = Wide::from(value);
    let mut factor = Wide::from(if exponent < 0 { 0.5 } else { 2.0 });
    let mut remaining = exponent.unsigned_abs();
    while remaining > 0 {
        if remaining % 2 == 1 {
            product = product * factor;
        }
        factor = factor * factor;
        remaining /= 2;
    }
    product
}
