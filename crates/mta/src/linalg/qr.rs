//! QR factors by Gram–Schmidt, for least squares and, with pivoting, for numerical rank (Businger and
//! Golub, 1965).

use super::{add_scaled, back_substitute, dot, norm};

/// The factors of some independent columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Qr {
    pub(crate) orthonormal: Vec<Vec<f64>>,
    /// For each column, its coordinates in the orthonormal vectors up to its own.
    triangle: Vec<Vec<f64>>,
}

impl Qr {
    pub(crate) fn new<'a>(columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let mut factors = Self::default();
        for column in columns {
            factors.push(column);
        }
        factors
    }

    pub(crate) fn push(&mut self, column: &[f64]) {
        let (mut coordinates, rest) = self.project(column);
        coordinates.push(norm(&rest));
        self.triangle.push(coordinates);
        self.orthonormal.push(unit(&rest));
    }

    /// Keeps only this many of the first columns.
    pub(crate) fn truncate(&mut self, columns: usize) {
        self.triangle.truncate(columns);
        self.orthonormal.truncate(columns);
    }

    /// A vector's coordinates in the span, and what is left of it.
    pub(crate) fn project(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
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

    /// The combination of the columns that is nearest to `target`, and its distance from it.
    pub(crate) fn solve(&self, target: &[f64]) -> (Vec<f64>, f64) {
        let (mut solution, rest) = self.project(target);
        back_substitute(&self.triangle, &mut solution);
        (solution, norm(&rest))
    }
}

/// The vector of length 1 in this direction. Zero stays zero.
pub fn unit(vector: &[f64]) -> Vec<f64> {
    let length = norm(vector).max(f64::MIN_POSITIVE);
    vector.iter().map(|entry| entry / length).collect()
}

/// Takes in turn the vector that is farthest from the span of those taken, while that is farther than
/// `least`. It gives their numbers and those distances, which fall about as the singular values do.
pub fn pivots(vectors: &[Vec<f64>], least: f64) -> Vec<(usize, f64)> {
    let mut rests = vectors.to_vec();
    let mut taken = Vec::new();
    let dimension = vectors.first().map_or(0, Vec::len);
    while taken.len() < dimension.min(vectors.len()) {
        let lengths = rests.iter().map(|rest| norm(rest)).enumerate();
        let farthest = lengths.min_by(|a, b| b.1.total_cmp(&a.1));
        let Some((number, length)) = farthest.filter(|(_, length)| *length > least) else {
            break;
        };
        taken.push((number, length));
        let axis = unit(&rests[number]);
        for rest in &mut rests {
            let overlap = dot(&axis, rest);
            add_scaled(rest, &-overlap, &axis);
        }
        rests[number].fill(0.0);
    }
    taken
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_that_approach_each_other_keep_their_rank() {
        // Taken in order, these lose so many digits that rounding looks like a fourth dimension.
        let row = |power: i32| {
            let entry = |column: i32| [1.0, 0.1, 0.03f64].map(|rate| rate.powi(power + column));
            (0..12).map(|column| entry(column).iter().sum()).collect()
        };
        let rows: Vec<Vec<f64>> = (0..12).rev().map(row).collect();
        assert_eq!(pivots(&rows, 1e-13).len(), 3);
    }

    #[test]
    fn least_squares_gives_the_nearest_combination_and_its_distance() {
        let columns = [vec![1.0, 1.0, 0.0], vec![0.0, 2.0, 0.0]];
        let (solution, distance) = Qr::new(&columns).solve(&[3.0, 5.0, 4.0]);
        approx::assert_abs_diff_eq!(&solution[..], &[3.0, 1.0][..], epsilon = 1e-14);
        approx::assert_abs_diff_eq!(distance, 4.0, epsilon = 1e-14);
    }
}
