//! Non-negative least squares, by Lawson and Hanson's (1974) active sets.
//!
//! The column that best reduces the residual joins the active set. The solution then moves towards the
//! unconstrained one on that set, and a column that reaches zero leaves. No coefficient is ever negative.

use super::{Qr, dot, norm};

/// A column with less than this share of its length outside the span of the others adds nothing.
const DEPENDENT: f64 = 1e-13;
/// A residual this much shorter than the target is rounding.
const SOLVED: f64 = 1e-15;
/// The method ends by itself in exact arithmetic. Rounding can make it cycle, and this stops it.
const STEPS_FOR_EACH_COLUMN: usize = 4;

/// The non-negative coefficients that bring a combination of `columns` nearest to `target`.
pub(crate) fn nnls(columns: &[Vec<f64>], target: &[f64]) -> Vec<f64> {
    let mut coefficients = vec![0.0; columns.len()];
    let mut active: Vec<usize> = Vec::new();
    let mut factors = Qr::default();
    for _ in 0..STEPS_FOR_EACH_COLUMN * columns.len() {
        let Some(entering) = best_addition(columns, &active, &factors, target) else {
            break;
        };
        active.push(entering);
        factors.push(&columns[entering]);
        while let Some(place) = advance(&factors.solve(target).0, &active, &mut coefficients) {
            coefficients[active.remove(place)] = 0.0;
            factors.truncate(place);
            for &column in &active[place..] {
                factors.push(&columns[column]);
            }
        }
    }
    coefficients
}

/// Moves towards the least squares solution on the active columns, and gives the place of one that reaches
/// zero on the way.
fn advance(solution: &[f64], active: &[usize], coefficients: &mut [f64]) -> Option<usize> {
    let mut step = 1.0;
    let mut blocking = None;
    for (place, (&column, &wanted)) in active.iter().zip(solution).enumerate() {
        let room = coefficients[column] / (coefficients[column] - wanted);
        if wanted < 0.0 && room <= step {
            step = room;
            blocking = Some(place);
        }
    }
    for (&column, &wanted) in active.iter().zip(solution) {
        coefficients[column] += step * (wanted - coefficients[column]);
        coefficients[column] = coefficients[column].max(0.0);
    }
    blocking
}

/// The inactive column that points most nearly along the residual, if any helps.
fn best_addition(
    columns: &[Vec<f64>],
    active: &[usize],
    factors: &Qr,
    target: &[f64],
) -> Option<usize> {
    let (_, residual) = factors.project(target);
    if norm(&residual) <= SOLVED * norm(target) {
        return None;
    }
    let mut helpful = Vec::new();
    for (number, column) in columns.iter().enumerate() {
        let slope = dot(column, &residual) / norm(column);
        if slope > DEPENDENT * norm(&residual) && !active.contains(&number) {
            helpful.push((number, slope));
        }
    }
    helpful.sort_by(|left, right| right.1.total_cmp(&left.1));
    helpful
        .into_iter()
        .map(|(number, _)| number)
        .find(|&number| {
            let (_, rest) = factors.project(&columns[number]);
            norm(&rest) > DEPENDENT * norm(&columns[number])
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_inside_the_cone_is_reached_and_one_outside_is_projected() {
        let columns = [
            vec![1.0, 1.0, 0.1],
            vec![1.0, 0.0, 0.0],
            vec![0.0, 1.0, 0.0],
        ];
        let inside = nnls(&columns, &[3.0, 2.0, 0.1]);
        approx::assert_abs_diff_eq!(&inside[..], &[1.0, 2.0, 1.0][..], epsilon = 1e-13);
        let outside = nnls(&columns, &[3.0, 2.0, -1.0]);
        approx::assert_abs_diff_eq!(&outside[..], &[0.0, 3.0, 2.0][..], epsilon = 1e-13);
    }
}
