//! Sparse linear least squares.

use super::uses::Uses;

/// Ends a solve that rounding keeps from converging.
const MAX_ITERATIONS: usize = 400;

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The shortest x that brings `rows` times x nearest to `right`, by conjugate gradients. Being
/// shortest, it leaves alone what the trees do not decide, such as the scale of a state.
pub(super) fn least_squares(rows: &[Uses], right: &[f64], unknowns: usize) -> Vec<f64> {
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
        if steepness <= level {
            break;
        }
        let effect_on = |row: &Uses| {
            row.iter()
                .map(|(unknown, count)| count * direction[*unknown])
                .sum()
        };
        let effect: Vec<f64> = rows.iter().map(effect_on).collect();
        let step = steepness / dot(&effect, &effect);
        for (entry, change) in solution.iter_mut().zip(&direction) {
            *entry += step * change;
        }
        for (entry, change) in residual.iter_mut().zip(&effect) {
            *entry -= step * change;
        }
        let gradient = transposed(&residual);
        let previous = std::mem::replace(&mut steepness, dot(&gradient, &gradient));
        for (entry, slope) in direction.iter_mut().zip(gradient) {
            *entry = slope + steepness / previous * *entry;
        }
    }
    solution
}
