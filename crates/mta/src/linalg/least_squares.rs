//! Sparse linear least squares, by conjugate gradients on the normal equations (Hestenes and Stiefel, 1952).

use super::{add_scaled, dot};
use crate::control::Control;

/// Ends a solve that rounding keeps from converging.
const MAX_ITERATIONS: usize = 400;

/// The shortest x that brings `rows` times x nearest to `right`, by conjugate gradients. Being
/// shortest, it leaves alone what the rows do not decide, such as the scale of a state.
pub fn least_squares(rows: &[Vec<(usize, f64)>], right: &[f64], unknowns: usize) -> Vec<f64> {
    let transposed = |vector: &[f64]| {
        let mut product = vec![0.0; unknowns];
        for (row, factor) in rows.iter().zip(vector) {
            for (unknown, count) in row {
                product[*unknown] += factor * count;
            }
        }
        product
    };
    let mut solution = vec![0.0; unknowns];
    let mut residual = right.to_vec();
    let mut direction = transposed(&residual);
    let mut steepness = dot(&direction, &direction);
    let level = steepness * f64::EPSILON;
    for _ in 0..MAX_ITERATIONS {
        if steepness <= level || Control::is_due() {
            break;
        }
        let effect_on = |row: &Vec<(usize, f64)>| {
            row.iter()
                .map(|(unknown, count)| count * direction[*unknown])
                .sum()
        };
        let effect: Vec<f64> = rows.iter().map(effect_on).collect();
        let step = steepness / dot(&effect, &effect);
        add_scaled(&mut solution, &step, &direction);
        add_scaled(&mut residual, &-step, &effect);
        let gradient = transposed(&residual);
        let previous = std::mem::replace(&mut steepness, dot(&gradient, &gradient));
        for (entry, slope) in direction.iter_mut().zip(gradient) {
            *entry = slope + steepness / previous * *entry;
        }
    }
    solution
}
