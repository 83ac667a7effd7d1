//! A form with every entry stored, so that a change of basis and its derivative are matrix products.
//!
//! Each symbol has a tensor, with an axis for each child and then one for the result. The final weights
//! have one axis, which is a child's. The tensors lie end to end in one list of entries.

use std::ops::Range;

use hashbrown::HashMap;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2};

use super::form::Form;

/// Where one symbol's entries are.
struct Tensor {
    entries: Range<usize>,
    children: usize,
    has_result: bool,
}

/// The shapes of a form's tensors. The entries are kept by the caller.
pub(super) struct Layout {
    pub(super) dimension: usize,
    tensors: Vec<Tensor>,
    /// For each entry of the form, its place here. The padding beside a final weight has none.
    places: Vec<Option<usize>>,
}

/// One axis of one tensor. Its entries are a list of matrices, each with a row for every state.
struct Axis {
    entries: Range<usize>,
    /// The distance between entries that differ by one state on this axis.
    stride: usize,
    is_result: bool,
}

impl Layout {
    pub(super) fn new(form: &Form) -> Self {
        let dimension = form.dimension;
        let mut tensors: Vec<Tensor> = Vec::new();
        let mut starts = HashMap::new();
        let mut places = Vec::new();
        for key in &form.keys {
            let has_result = key.symbol.is_some();
            let results = if has_result { dimension } else { 1 };
            let start = *starts.entry(key.symbol).or_insert_with(|| {
                let start = tensors.last().map_or(0, |last| last.entries.end);
                let children = key.children.len();
                tensors.push(Tensor {
                    entries: start..start + dimension.pow(children as u32) * results,
                    children,
                    has_result,
                });
                start
            });
            let children = key.children.iter();
            let column = children.fold(0, |column, &child| column * dimension + usize::from(child));
            let place = |entry| (entry < results).then_some(start + column * results + entry);
            places.extend((0..dimension).map(place));
        }
        Self {
            dimension,
            tensors,
            places,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.tensors.last().map_or(0, |last| last.entries.end)
    }

    /// Something that the form has for each entry, in this layout. The entries that it lacks get `absent`.
    pub(super) fn spread<T: Copy>(&self, of_form: &[T], absent: T) -> Vec<T> {
        let mut spread = vec![absent; self.len()];
        for (place, &value) in self.places.iter().zip(of_form) {
            if let Some(place) = *place {
                spread[place] = value;
            }
        }
        spread
    }

    /// The entries of each symbol.
    pub(super) fn symbols(&self) -> impl Iterator<Item = Range<usize>> {
        self.tensors.iter().map(|tensor| tensor.entries.clone())
    }

    fn axes(&self) -> impl Iterator<Item = Axis> {
        self.tensors.iter().flat_map(move |tensor| {
            let count = tensor.children + usize::from(tensor.has_result);
            (0..count).map(move |number| Axis {
                entries: tensor.entries.clone(),
                stride: self.dimension.pow((count - 1 - number) as u32),
                is_result: number == tensor.children,
            })
        })
    }

    /// The multiplications in one call of those below.
    pub(super) fn work(&self) -> usize {
        self.axes().map(|axis| axis.entries.len()).sum::<usize>() * self.dimension
    }

    /// The entries in the basis whose states are the rows of `basis`.
    pub(super) fn in_basis(
        &self,
        entries: &[f64],
        basis: &Array2<f64>,
        inverse: &Array2<f64>,
    ) -> Vec<f64> {
        let mut entries = entries.to_vec();
        let mut changed = vec![0.0; entries.len()];
        for axis in self.axes() {
            let matrix = if axis.is_result {
                inverse.t()
            } else {
                basis.view()
            };
            changed[axis.entries.clone()].fill(0.0);
            self.add_product(&axis, 1.0, matrix, &entries, &mut changed);
            entries[axis.entries.clone()].copy_from_slice(&changed[axis.entries]);
        }
        entries
    }

    /// How the entries change, to first order, in the basis I + `change`.
    pub(super) fn derivative(&self, entries: &[f64], change: &Array2<f64>) -> Vec<f64> {
        let mut derivative = vec![0.0; entries.len()];
        for axis in self.axes() {
            if axis.is_result {
                self.add_product(&axis, -1.0, change.t(), entries, &mut derivative);
            } else {
                self.add_product(&axis, 1.0, change.view(), entries, &mut derivative);
            }
        }
        derivative
    }

    /// The transpose of that map, applied to `errors`. `sign` is that of the results' share, which is −1.
    pub(super) fn transposed(&self, entries: &[f64], errors: &[f64], sign: f64) -> Array2<f64> {
        let mut sum = Array2::zeros((self.dimension, self.dimension));
        for axis in self.axes() {
            for (values, errors) in self
                .matrices(&axis, entries)
                .zip(self.matrices(&axis, errors))
            {
                if axis.is_result {
                    general_mat_mul(sign, &values, &errors.t(), 1.0, &mut sum);
                } else {
                    general_mat_mul(1.0, &errors, &values.t(), 1.0, &mut sum);
                }
            }
        }
        sum
    }

    /// The entries in one of an axis's matrices. On the last axis they are all one matrix, transposed.
    fn matrix_size(&self, axis: &Axis) -> usize {
        match axis.stride {
            1 => axis.entries.len(),
            stride => self.dimension * stride,
        }
    }

    fn matrices<'a>(
        &self,
        axis: &Axis,
        entries: &'a [f64],
    ) -> impl Iterator<Item = ArrayView2<'a, f64>> {
        let chunks = entries[axis.entries.clone()].chunks(self.matrix_size(axis));
        chunks.map(|chunk| ArrayView2::from_shape(self.shape(axis), chunk).expect("it fits"))
    }

    fn shape(&self, axis: &Axis) -> ndarray::Shape<ndarray::Ix2> {
        let columns = self.matrix_size(axis) / self.dimension;
        ndarray::ShapeBuilder::set_f((self.dimension, columns), axis.stride == 1)
    }

    /// Adds to `total` a multiple of `matrix` applied along one axis.
    fn add_product(
        &self,
        axis: &Axis,
        factor: f64,
        matrix: ArrayView2<'_, f64>,
        entries: &[f64],
        total: &mut [f64],
    ) {
        let totals = total[axis.entries.clone()].chunks_mut(self.matrix_size(axis));
        for (values, total) in self.matrices(axis, entries).zip(totals) {
            let mut total = ArrayViewMut2::from_shape(self.shape(axis), total).expect("it fits");
            general_mat_mul(factor, &matrix, &values, 1.0, &mut total);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::super::form::tests::dense_form;
    use super::*;
    use crate::linalg::{dot, inverse_of_floats};

    #[test]
    fn a_change_of_basis_is_that_of_the_sparse_form() {
        let form = dense_form();
        let layout = Layout::new(&form);
        let basis = array![[1.0, 2.0], [-0.5, 0.25]];
        let inverse = inverse_of_floats(&basis).unwrap();
        let changed = layout.in_basis(&layout.spread(&form.values, 0.0), &basis, &inverse);
        let expected = layout.spread(&form.measured_in_basis(&basis).unwrap().values, 0.0);
        approx::assert_abs_diff_eq!(&changed[..], &expected[..], epsilon = 1e-13);
    }

    #[test]
    fn the_derivative_is_what_a_tiny_change_does_and_has_that_transpose() {
        const STEP: f64 = 1e-7;
        let form = dense_form();
        let layout = Layout::new(&form);
        let entries = layout.spread(&form.values, 0.0);
        let change = array![[0.3, -1.0], [0.5, 0.0]];
        let basis = Array2::eye(2) + STEP * &change;
        let changed = layout.in_basis(&entries, &basis, &inverse_of_floats(&basis).unwrap());
        let derivative = layout.derivative(&entries, &change);
        for ((new, old), slope) in changed.iter().zip(&entries).zip(&derivative) {
            assert!(((new - old) / STEP - slope).abs() < 1e-5);
        }
        let errors: Vec<_> = (0..entries.len()).map(|at| (at as f64).sin()).collect();
        let transposed = layout.transposed(&entries, &errors, -1.0);
        approx::assert_abs_diff_eq!(
            (transposed * change).sum(),
            dot(&derivative, &errors),
            epsilon = 1e-13
        );
    }
}
