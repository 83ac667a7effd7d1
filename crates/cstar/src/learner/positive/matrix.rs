//! Square matrices of measured weights, as lists of rows.

use mta::linalg::measured::{afresh, zeros};
use mta::linalg::{Measured, Scalar, add_scaled};
use mta::{Weight, Wide, Zero};

pub(super) type Matrix<W> = Vec<Vec<Measured<W>>>;

/// More rounds would drive the corner of a triangular matrix towards zero, and hide it.
const BALANCING_ROUNDS: usize = 4;

/// Factors for the rows and columns under which the magnitudes in each sum to about 1. Trees and
/// contexts differ in weight by many orders, and this makes their directions comparable.
#[derive(Clone, Debug, Default)]
pub(super) struct Balance {
    pub(super) rows: Vec<Wide>,
    pub(super) columns: Vec<Wide>,
    /// Each row's length under the columns' factors. Those are scaled last, so theirs are exactly 1.
    pub(super) row_lengths: Vec<Wide>,
}

impl Balance {
    /// Sinkhorn's iteration.
    pub(super) fn new<W: Weight>(matrix: &Matrix<W>) -> Self {
        let ones = vec![Wide::from(1.0); matrix.len()];
        let mut balance = Self {
            rows: ones.clone(),
            columns: ones,
            row_lengths: Vec::new(),
        };
        for _ in 0..BALANCING_ROUNDS {
            for (number, row) in matrix.iter().enumerate() {
                balance.rows[number] = Wide::from(1.0) / length(row.iter(), &balance.columns);
            }
            for number in 0..matrix.len() {
                let column = matrix.iter().map(|row| &row[number]);
                balance.columns[number] = Wide::from(1.0) / length(column, &balance.rows);
            }
        }
        balance.row_lengths = matrix
            .iter()
            .map(|row| length(row.iter(), &balance.columns))
            .collect();
        balance
    }
}

/// The sum of the entries' magnitudes, each times its factor.
pub(super) fn length<'a, W: Weight>(
    vector: impl Iterator<Item = &'a Measured<W>>,
    factors: &[Wide],
) -> Wide {
    let mut sum = Wide::zero();
    for (entry, factor) in vector.zip(factors).filter(|(entry, _)| !entry.is_void()) {
        sum = sum + entry.size() * *factor;
    }
    sum
}

/// The inverse, with complete pivoting, unless the matrix is singular within `rounding`.
pub(super) fn inverse<W: Weight>(
    matrix: &Matrix<W>,
    balance: &Balance,
    rounding: f64,
) -> Option<Matrix<W>> {
    let mut free_rows: Vec<_> = (0..matrix.len()).collect();
    let mut free_columns = free_rows.clone();
    let choose = |rows: &[Vec<Measured<W>>]| {
        let (row, column) = best_pivot(rows, &free_rows, &free_columns, balance)?;
        free_rows.retain(|&other| other != row);
        free_columns.retain(|&other| other != column);
        Some((row, column))
    };
    let rows = mta::linalg::inverse(matrix.clone(), choose, |entry| entry.clean(rounding))?;
    Some(rows.iter().map(|row| afresh(row)).collect())
}

/// Rewrites each row for a basis in which the vector with these coordinates has taken this place.
pub(super) fn exchange<W: Weight>(
    rows: &mut Matrix<W>,
    place: usize,
    coordinates: &[Measured<W>],
    rounding: f64,
) {
    let coordinates = afresh(coordinates);
    for row in rows.iter_mut().filter(|row| !row[place].is_void()) {
        let share = row[place].over(&coordinates[place]);
        add_scaled(row, &share.negated(), &coordinates);
        row[place] = share;
        settle(row, rounding);
    }
}

/// Gives an inverse the row and the column of a matrix that has gained one of each. The new row has these
/// `coordinates` in the old ones, the new column is this `mixture` of the old, and `corner` is what they
/// leave of the entry that the two share.
pub(super) fn border<W: Weight>(
    inverse: &mut Matrix<W>,
    coordinates: &[Measured<W>],
    mixture: &[Measured<W>],
    corner: &Measured<W>,
    rounding: f64,
) {
    let bordered = coordinates
        .iter()
        .map(Measured::negated)
        .chain([Measured::one()]);
    let last: Vec<_> = bordered.map(|entry| entry.over(corner).afresh()).collect();
    for (row, share) in inverse.iter_mut().zip(afresh(mixture)) {
        row.push(Measured::zero());
        if !share.is_void() {
            add_scaled(row, &share.negated(), &last);
            settle(row, rounding);
        }
    }
    inverse.push(last);
}

/// Takes what has cancelled for zero, and the rest as it is.
fn settle<W: Weight>(row: &mut [Measured<W>], rounding: f64) {
    for entry in row.iter_mut().filter(|entry| !entry.is_void()) {
        *entry = Measured::new(entry.cleaned(rounding));
    }
}

pub(super) fn transpose<T>(matrix: &mut [Vec<T>]) {
    for row in 1..matrix.len() {
        let (above, rest) = matrix.split_at_mut(row);
        for (column, other) in above.iter_mut().enumerate() {
            std::mem::swap(&mut rest[0][column], &mut other[row]);
        }
    }
}

pub(super) fn left_product<W: Weight>(
    vector: &[Measured<W>],
    matrix: &Matrix<W>,
) -> Vec<Measured<W>> {
    let mut product = zeros(matrix.len());
    for (entry, row) in vector.iter().zip(matrix) {
        add_scaled(&mut product, entry, row);
    }
    product
}

pub(super) fn right_product<W: Weight>(
    matrix: &Matrix<W>,
    vector: &[Measured<W>],
) -> Vec<Measured<W>> {
    let live: Vec<_> = (0..vector.len())
        .filter(|&at| !vector[at].is_void())
        .collect();
    let product = |row: &Vec<Measured<W>>| {
        let mut sum = Measured::zero();
        for &at in &live {
            sum.add_product(&row[at], &vector[at]);
        }
        sum
    };
    matrix.iter().map(product).collect()
}

/// The entry that is largest once the matrix is balanced.
fn best_pivot<W: Weight>(
    rows: &[Vec<Measured<W>>],
    free_rows: &[usize],
    free_columns: &[usize],
    balance: &Balance,
) -> Option<(usize, usize)> {
    largest_entry(free_rows, free_columns, |row, column| {
        let entry = &rows[row][column];
        (!entry.value.is_zero()).then(|| entry.size() * balance.rows[row] * balance.columns[column])
    })
}

/// The first row and column with the largest size, if any has a size above zero.
fn largest_entry(
    rows: &[usize],
    columns: &[usize],
    size: impl Fn(usize, usize) -> Option<Wide>,
) -> Option<(usize, usize)> {
    let mut best = None;
    let mut largest = Wide::zero();
    for &row in rows {
        for &column in columns {
            if let Some(size) = size(row, column)
                && size > largest
            {
                best = Some((row, column));
                largest = size;
            }
        }
    }
    best
}

/// For each row, a column of its own in which it matters most.
///
/// An entry times its mirror in the inverse does not depend on any scale. It is 1 on the diagonal of
/// a triangular matrix and 0 elsewhere, and where it is not 0, the rest of the matrix is regular.
pub(super) fn pairing<W: Weight>(matrix: &Matrix<W>, inverse: &Matrix<W>) -> Option<Vec<usize>> {
    let mut inverse = inverse.clone();
    let mut free_rows: Vec<_> = (0..matrix.len()).collect();
    let mut free_columns = free_rows.clone();
    let mut columns = vec![0; matrix.len()];
    while !free_rows.is_empty() {
        let relevance = |row: usize, column: usize| {
            let entry = &matrix[row][column];
            (!entry.is_void()).then(|| entry.size() * inverse[column][row].size())
        };
        let (row, column) = largest_entry(&free_rows, &free_columns, relevance)?;
        columns[row] = column;
        free_rows.retain(|&other| other != row);
        free_columns.retain(|&other| other != column);
        // What is left of the inverse becomes the inverse of what is left of the matrix.
        let pivot = inverse[column].clone();
        for &other in &free_columns {
            let factor = inverse[other][row]
                .times(&pivot[row].reciprocal())
                .negated();
            add_scaled(&mut inverse[other], &factor, &pivot);
        }
    }
    Some(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROUNDING: f64 = 1e-12;

    fn measured(rows: [[f64; 3]; 3]) -> Matrix<f64> {
        rows.map(|row| row.map(Measured::new).to_vec()).to_vec()
    }

    fn inverted(matrix: &Matrix<f64>) -> Option<Matrix<f64>> {
        inverse(matrix, &Balance::new(matrix), ROUNDING)
    }

    #[test]
    fn rows_of_very_different_sizes_are_inverted() {
        let matrix = measured([[2e-40, 1e-40, 0.0], [1.0, 3.0, 1.0], [0.0, 1e30, 4e30]]);
        let inverse = inverted(&matrix).unwrap();
        for (number, row) in inverse.iter().enumerate() {
            for (column, entry) in left_product(row, &matrix).iter().enumerate() {
                let expected = if column == number { 1.0 } else { 0.0 };
                assert!(
                    (entry.value - expected).abs() < ROUNDING,
                    "{number}, {column}"
                );
            }
        }
    }

    #[test]
    fn a_matrix_that_only_rounding_makes_regular_has_no_inverse() {
        let matrix = measured([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]]);
        assert!(inverted(&matrix).is_none());
    }

    #[test]
    fn a_shuffled_triangle_is_paired_along_its_diagonal_however_small_that_is() {
        let matrix = measured([[5.0, 7.0, 1e-6], [0.0, 1e-3, 0.0], [1e-9, 2.0, 0.0]]);
        let columns = pairing(&matrix, &inverted(&matrix).unwrap());
        assert_eq!(columns, Some(vec![2, 1, 0]));
    }
}
