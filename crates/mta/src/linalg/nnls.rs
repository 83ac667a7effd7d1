//! Non-negative least squares, by Lawson and Hanson's (1974) active sets.
//!
//! The column that best reduces the residual joins the active set. The solution then moves towards the
//! unconstrained one on that set, and a column that reaches zero leaves. No coefficient is ever negative.

use super::{add_scaled, back_substitute, dot, norm};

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
    for _ in 0..STEPS_FOR_EACH_COLUMN * columns.len() {
        let factors = Factors::new(columns, &active);
        let Some(entering) = factors.best_addition(columns, &active, target) else {
            break;
        };
        active.push(entering);
        settle(columns, target, &mut active, &mut coefficients);
    }
    coefficients
}

/// Moves towards the least squares solution on the active columns, dropping each that reaches zero.
fn settle(columns: &[Vec<f64>], target: &[f64], active: &mut Vec<usize>, coefficients: &mut [f64]) {
    loop {
        let solution = Factors::new(columns, active).solve(target);
        let mut step = 1.0;
        let mut blocking = None;
        for (place, (&column, &wanted)) in active.iter().zip(&solution).enumerate() {
            let room = coefficients[column] / (coefficients[column] - wanted);
            if wanted < 0.0 && room <= step {
                step = room;
                blocking = Some(place);
            }
        }
        for (&column, &wanted) in active.iter().zip(&solution) {
            coefficients[column] += step * (wanted - coefficients[column]);
            coefficients[column] = coefficients[column].max(0.0);
        }
        let Some(place) = blocking else { return };
        coefficients[active.remove(place)] = 0.0;
    }
}

/// The QR factors of the active columns.
struct Factors {
    orthonormal: Vec<Vec<f64>>,
    /// For each column, its coordinates in the orthonormal vectors up to its own.
    triangle: Vec<Vec<f64>>,
}

impl Factors {
    fn new(columns: &[Vec<f64>], active: &[usize]) -> Self {
        let mut factors = Self {
            orthonormal: Vec::new(),
            triangle: Vec::new(),
        };
        for &column in active {
            let (mut coordinates, rest) = factors.project(&columns[column]);
            let length = norm(&rest);
            coordinates.push(length);
            factors.triangle.push(coordinates);
            factors
                .orthonormal
                .push(rest.iter().map(|entry| entry / length).collect());
        }
        factors
    }

    /// A vector's coordinates in the span, and what is left of it.
    fn project(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut coordinates = vec![0.0; self.orthonormal.len()];
        let mut rest = vector.to_vec();
        // The second pass removes what rounding left in the first.
        for _ in 0..2 {
            for (coordinate, axis) in coordinates.iter_mut().zip(&self.orthonormal) {
                let overlap = dot(axis, &rest);
                *coordinate += overlap;
                add_scaled(&mut rest, &-overlap, axis);
            }
        }
        (coordinates, rest)
    }

    fn solve(&self, target: &[f64]) -> Vec<f64> {
        let (mut solution, _) = self.project(target);
        back_substitute(&self.triangle, &mut solution);
        solution
    }

    /// The inactive column that points most nearly along the residual, if any helps.
    fn best_addition(
        &self,
        columns: &[Vec<f64>],
        active: &[usize],
        target: &[f64],
    ) -> Option<usize> {
        let (_, residual) = self.project(target);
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
                let (_, rest) = self.project(&columns[number]);
                norm(&rest) > DEPENDENT * norm(&columns[number])
            })
    }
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
