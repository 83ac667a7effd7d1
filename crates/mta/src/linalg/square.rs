//! Small dense square systems: the inverse by Gauss–Jordan elimination, and back substitution.

use ndarray::Array2;

use super::{Scalar, add_scaled};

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
pub(crate) fn inverse_of_floats(matrix: &Array2<f64>) -> Option<Array2<f64>> {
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
    let rows = matrix.rows().into_iter().map(|row| row.to_vec()).collect();
    Array2::from_shape_vec(matrix.dim(), inverse(rows, choose, |_| {})?.concat()).ok()
}

/// Solves an upper triangular system in place. Each column is given down to the diagonal.
pub(crate) fn back_substitute(columns: &[Vec<f64>], right: &mut [f64]) {
    for (last, column) in columns.iter().enumerate().rev() {
        right[last] /= column[last];
        let value = right[last];
        add_scaled(&mut right[..last], &-value, column);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_zero_on_the_diagonal_is_no_bar_to_an_inverse() {
        let found = inverse_of_floats(&array![[0.0, 2.0], [4.0, 1.0]]).unwrap();
        assert_eq!(found, array![[-0.125, 0.25], [0.5, 0.0]]);
    }
}
