//! The product of two small matrices.
//!
//! A general product first copies both into blocks. With only as many rows as a span has splits, that takes
//! as long as the arithmetic. This one reads them where they are.

use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::{Arch, Simd, WithSimd};

use super::real::Real;

const WHOLE: &str = "a matrix is made of whole rows";
/// A tile of the result has this many rows of two vector registers, and stays in them until it is summed.
const ROWS_IN_A_TILE: usize = 4;

/// These entries as a matrix, row after row.
pub(crate) fn rows<T>(entries: &[T], columns: usize) -> ArrayView2<'_, T> {
    ArrayView2::from_shape((entries.len() / columns, columns), entries).expect(WHOLE)
}

/// Sets `result` to the transpose of a square matrix with this many rows.
#[inline(always)]
pub(super) fn transpose<T: Real>(square: &[T], size: usize, result: &mut [T]) {
    for (column, entries) in result.chunks_exact_mut(size).enumerate() {
        for (entry, row) in entries.iter_mut().zip(square.chunks_exact(size)) {
            *entry = row[column];
        }
    }
}

/// Sets `result` to the product. Each entry is summed in the same order, whatever the other rows are.
pub(super) fn multiply<T: Real>(
    left: ArrayView2<'_, T>,
    right: ArrayView2<'_, T>,
    result: &mut [T],
) {
    Arch::new().dispatch(Multiplication {
        left,
        right,
        result,
    });
}

/// The same by the general product, which is quicker for large matrices.
pub(crate) fn multiply_packed<T: Real>(
    left: ArrayView2<'_, T>,
    right: ArrayView2<'_, T>,
    result: &mut [T],
) {
    let shape = (left.nrows(), right.ncols());
    let mut result = ArrayViewMut2::from_shape(shape, result).expect(WHOLE);
    general_mat_mul(T::one(), &left, &right, T::zero(), &mut result);
}

struct Multiplication<'a, 'b, 'c, T> {
    left: ArrayView2<'a, T>,
    right: ArrayView2<'b, T>,
    result: &'c mut [T],
}

impl<T: Real> WithSimd for Multiplication<'_, '_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let width = 2 * size_of::<S::f64s>() / size_of::<T>();
        let has_vectors = S::F64_LANES > 1;
        let right = self.right.to_slice();
        match right.filter(|_| has_vectors && self.right.ncols() >= width) {
            Some(right) if width == 4 => self.by_tiles::<4>(right),
            Some(right) if width == 8 => self.by_tiles::<8>(right),
            Some(right) if width == 16 => self.by_tiles::<16>(right),
            Some(right) if width == 32 => self.by_tiles::<32>(right),
            _ => multiply_packed(self.left, self.right, self.result),
        }
    }
}

impl<T: Real> Multiplication<'_, '_, '_, T> {
    /// The last tiles overlap those before them, so that all have one shape.
    #[inline(always)]
    fn by_tiles<const WIDTH: usize>(self, right: &[T]) {
        let (rows, depth) = self.left.dim();
        let columns = self.right.ncols();
        for top in (0..rows).step_by(ROWS_IN_A_TILE) {
            let numbers: [_; ROWS_IN_A_TILE] = std::array::from_fn(|row| (top + row).min(rows - 1));
            for first in (0..columns).step_by(WIDTH) {
                let first = first.min(columns - WIDTH);
                let mut tile = [[T::zero(); WIDTH]; ROWS_IN_A_TILE];
                for (inner, terms) in (0..depth).zip(right.chunks_exact(columns)) {
                    let terms = &terms[first..first + WIDTH];
                    for (sums, &row) in tile.iter_mut().zip(&numbers) {
                        let factor = self.left[(row, inner)];
                        for (sum, &term) in sums.iter_mut().zip(terms) {
                            *sum = factor.mul_add(term, *sum);
                        }
                    }
                }
                for (sums, row) in tile.iter().zip(numbers) {
                    self.result[row * columns + first..][..WIDTH].copy_from_slice(sums);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn every_shape_gives_the_general_product() {
        for (rows, depth, columns) in [(1, 1, 1), (3, 0, 40), (5, 7, 8), (9, 3, 33), (8, 20, 67)] {
            let whole = |(row, column): (usize, usize)| ((row * 7 + column * 3) % 11) as f32;
            let left = Array2::from_shape_fn((depth, rows), whole);
            let right = Array2::from_shape_fn((depth, columns), whole);
            let mut result = vec![-1.0; rows * columns];
            multiply(left.t(), right.view(), &mut result);
            assert_eq!(result, Vec::from_iter(left.t().dot(&right)));
        }
    }
}
