//! Small dense square systems: the inverse by Gauss–Jordan elimination, and Cholesky's method.

use ndarray::Array2;

use super::{Scalar, add_scaled, dot};

/// The row and the column of a pivot.
pub type Pivot = (usize, usize);

/// The rows of a square matrix's inverse.
///
/// `choose` is shown the rows so far, and gives a pivot whose row and column have had none, or `None` if
/// the matrix is singular. `clean` is applied to each entry of a row that has changed.
pub fn inverse<T: Scalar>(
    mut rows: Vec<Vec<T>>,
    mut choose: impl FnMut(&[Vec<T>]) -> Option<Pivot>,
    clean: impl Fn(&mut T),
) -> Option<Vec<Vec<T>>> {
    let size = rows.len();
    for (number, row) in rows.iter_mut().enumerate() {
        row.resize(2 * size, T::zero());
        row[size + number] = T::one();
    }
    let mut row_of_column = vec![0; size];
    for _ in 0..size {
        let (row, column) = choose(&rows)?;
        row_of_column[column] = row;
        let divisor = &rows[row][column];
        let mut pivot: Vec<T> = rows[row].iter().map(|entry| entry.over(divisor)).collect();
        pivot[column] = T::zero();
        for other in rows.iter_mut().filter(|other| !other[column].is_void()) {
            let factor = std::mem::replace(&mut other[column], T::zero()).negated();
            add_scaled(other, &factor, &pivot);
            other.iter_mut().for_each(&clean);
        }
        rows[row] = pivot;
    }
    Some(
        row_of_column
            .into_iter()
            .map(|row| rows[row].split_off(size))
            .collect(),
    )
}

/// [`inverse`] with partial pivoting: each column in turn, at its largest entry.
pub(crate) fn inverse_of_floats(matrix: &Array2<f64>) -> Option<Vec<Vec<f64>>> {
    let mut order: Vec<_> = (0..matrix.nrows()).collect();
    let mut columns = 0..matrix.ncols();
    let choose = |rows: &[Vec<f64>]| {
        let column = columns.next()?;
        let size = |place: &usize| rows[order[*place]][column].abs();
        let largest = (column..order.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        order.swap(column, largest);
        rows[order[column]][column]
            .is_normal()
            .then_some((order[column], column))
    };
    inverse(
        matrix.rows().into_iter().map(|row| row.to_vec()).collect(),
        choose,
        |_| {},
    )
}

/// Solves an upper triangular system in place. Each column is given down to the diagonal.
pub(crate) fn back_substitute(columns: &[Vec<f64>], right: &mut [f64]) {
    for (last, column) in columns.iter().enumerate().rev() {
        right[last] /= column[last];
        let value = right[last];
        add_scaled(&mut right[..last], &-value, column);
    }
}

/// Solves a positive definite system, given the lower triangle of its matrix, by Cholesky's method.
pub(crate) fn solve_definite(mut lower: Vec<Vec<f64>>, right: &[f64]) -> Option<Vec<f64>> {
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
    back_substitute(&lower, &mut solution);
    Some(solution)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_zero_on_the_diagonal_is_no_bar_to_an_inverse() {
        let found = inverse_of_floats(&array![[0.0, 2.0], [4.0, 1.0]]).unwrap();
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
