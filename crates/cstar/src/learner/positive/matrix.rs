//! Square matrices of measured weights, as lists of rows.

use mta::{Weight, Wide, Zero};

use super::measured::{Measured, add_scaled, afresh, dot, zeros};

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

/// The inverse by Gauss and Jordan's elimination, unless the matrix is singular within `rounding`.
pub(super) fn inverse<W: Weight>(
    matrix: &Matrix<W>,
    balance: &Balance,
    rounding: f64,
) -> Option<Matrix<W>> {
    let size = matrix.len();
    let mut rows = matrix.clone();
    for (number, row) in rows.iter_mut().enumerate() {
        row.extend(zeros(size));
        row[size + number] = Measured::one();
    }
    let mut free_rows: Vec<_> = (0..size).collect();
    let mut free_columns = free_rows.clone();
    let mut row_of_column = vec![0; size];
    for _ in 0..size {
        let (row, column) = best_pivot(&rows, &free_rows, &free_columns, balance)?;
        free_rows.retain(|&other| other != row);
        free_columns.retain(|&other| other != column);
        row_of_column[column] = row;
        let mut pivot = zeros(2 * size);
        add_scaled(&mut pivot, &rows[row][column].reciprocal(), &rows[row]);
        pivot[column] = Measured::zero();
        for other in rows.iter_mut().filter(|other| !other[column].is_void()) {
            let factor = std::mem::replace(&mut other[column], Measured::zero()).negated();
            add_scaled(other, &factor, &pivot);
            for entry in other {
                entry.clean(rounding);
            }
        }
        rows[row] = pivot;
    }
    Some(
        row_of_column
            .into_iter()
            .map(|row| afresh(&rows[row][size..]))
            .collect(),
    )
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
    matrix.iter().map(|row| dot(row, vector)).collect()
}

/// The entry that is largest once the matrix is balanced.
fn best_pivot<W: Weight>(
    rows: &Matrix<W>,
    free_rows: &[usize],
    free_columns: &[usize],
    balance: &Balance,
) -> Option<(usize, usize)> {
    let mut best = None;
    let mut largest = Wide::zero();
    for &row in free_rows {
        for &column in free_columns
            .iter()
            .filter(|&&column| !rows[row][column].value.is_zero())
        {
            let size = rows[row][column].size() * balance.rows[row] * balance.columns[column];
            if size > largest {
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
        let mut best = None;
        let mut largest = Wide::zero();
        for &row in &free_rows {
            for &column in free_columns
                .iter()
                .filter(|&&column| !matrix[row][column].is_void())
            {
                let relevance = matrix[row][column].size() * inverse[column][row].size();
                if relevance > largest {
                    best = Some((row, column));
                    largest = relevance;
                }
            }
        }
        let (row, column) = best?;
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
