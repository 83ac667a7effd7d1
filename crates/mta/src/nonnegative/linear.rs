//! Small dense linear systems.

use ndarray::Array2;

use crate::linalg::nnls::{add_scaled, dot};

/// The rows of a square matrix's inverse, by Gauss and Jordan's elimination.
pub(super) fn inverse(matrix: &Array2<f64>) -> Option<Vec<Vec<f64>>> {
    let size = matrix.nrows();
    let mut rows = Vec::new();
    for (number, row) in matrix.rows().into_iter().enumerate() {
        let mut extended = row.to_vec();
        extended.resize(2 * size, 0.0);
        extended[size + number] = 1.0;
        rows.push(extended);
    }
    for column in 0..size {
        let largest = (column..size)
            .max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
        rows.swap(column, largest);
        let divisor = rows[column][column];
        if !divisor.is_normal() {
            return None;
        }
        let pivot: Vec<_> = rows[column].iter().map(|entry| entry / divisor).collect();
        for row in &mut rows {
            let factor = row[column];
            if factor != 0.0 {
                add_scaled(row, -factor, &pivot);
            }
        }
        rows[column] = pivot;
    }
    Some(rows.into_iter().map(|row| row[size..].to_vec()).collect())
}

/// Solves a positive definite system, given the lower triangle of its matrix, by Cholesky's method.
pub(super) fn solve_definite(mut lower: Vec<Vec<f64>>, right: &[f64]) -> Option<Vec<f64>> {
    for number in 0..lower.len() {
        let (done, rest) = lower.split_at_mut(number);
        let row = &mut rest[0];
        for (column, above) in done.iter().enumerate() {
            row[column] = (row[column] - dot(&row[..column], &above[..column])) / above[column];
        }
        let square = row[number] - dot(&row[..number], &row[..number]);
        if square.is_nan() || square <= 0.0 {
            return None;
        }
        row[number] = square.sqrt();
    }
    let mut solution = right.to_vec();
    for (number, row) in lower.iter().enumerate() {
        solution[number] =
            (solution[number] - dot(&row[..number], &solution[..number])) / row[number];
    }
    for (number, row) in lower.iter().enumerate().rev() {
        solution[number] /= row[number];
        let value = solution[number];
        add_scaled(&mut solution[..number], -value, &row[..number]);
    }
    Some(solution)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_zero_on_the_diagonal_is_no_bar_to_an_inverse() {
        let found = inverse(&array![[0.0, 2.0], [4.0, 1.0]]).unwrap();
        assert_eq!(found, [[-0.125, 0.25], [0.5, 0.0]]);
    }

    #[test]
    fn only_a_definite_system_is_solved() {
        let definite = vec![vec![4.0, 0.0], vec![2.0, 10.0]];
        assert_eq!(solve_definite(definite, &[2.0, -8.0]).unwrap(), [1.0, -1.0]);
        let indefinite = vec![vec![1.0, 0.0], vec![2.0, 1.0]];
        assert_eq!(solve_definite(indefinite, &[1.0, 1.0]), None);
    }
}
