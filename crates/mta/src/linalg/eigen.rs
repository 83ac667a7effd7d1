//! The eigenvalues of a small matrix, where they are all real: the QR algorithm with shifts (Francis, 1961).

use ndarray::{Array2, Axis};

use crate::control::Control;

/// A real eigenvalue splits off in a handful of steps, and a complex pair never does.
const STEPS_FOR_AN_EIGENVALUE: usize = 40;

/// The eigenvalues in increasing order, unless some are complex. Entries below `rounding` times the
/// largest count as zero, so a repeated eigenvalue that rounding has made a complex pair is still real.
pub(crate) fn real_eigenvalues(matrix: &Array2<f64>, rounding: f64) -> Option<Vec<f64>> {
    let negligible = rounding * matrix.fold(0.0, |most, entry| entry.abs().max(most));
    let mut matrix = matrix.clone();
    let mut eigenvalues = Vec::new();
    while let Some(last) = matrix.nrows().checked_sub(1) {
        let mut steps = 0..STEPS_FOR_AN_EIGENVALUE;
        while !matrix
            .row(last)
            .iter()
            .take(last)
            .all(|entry| entry.abs() <= negligible)
        {
            steps.next()?;
            Control::check().ok()?;
            step(&mut matrix);
        }
        eigenvalues.push(matrix[(last, last)]);
        matrix.remove_index(Axis(0), last);
        matrix.remove_index(Axis(1), last);
    }
    eigenvalues.sort_by(f64::total_cmp);
    Some(eigenvalues)
}

/// Factors the shifted matrix as QR by Givens rotations, and replaces it by RQ, which is similar.
fn step(matrix: &mut Array2<f64>) {
    let size = matrix.nrows();
    let shift = wilkinson_shift(matrix);
    matrix.diag_mut().mapv_inplace(|entry| entry - shift);
    let mut rotations = Vec::new();
    for upper in 0..size {
        for lower in upper + 1..size {
            let length = matrix[(upper, upper)].hypot(matrix[(lower, upper)]);
            if matrix[(lower, upper)] != 0.0 {
                let turn = [upper, lower].map(|row| matrix[(row, upper)] / length);
                rotate_rows(matrix, upper, lower, turn);
                rotations.push((upper, lower, turn));
            }
        }
    }
    matrix.swap_axes(0, 1);
    for (upper, lower, turn) in rotations {
        rotate_rows(matrix, upper, lower, turn);
    }
    matrix.swap_axes(0, 1);
    matrix.diag_mut().mapv_inplace(|entry| entry + shift);
}

fn rotate_rows(matrix: &mut Array2<f64>, upper: usize, lower: usize, [cosine, sine]: [f64; 2]) {
    for column in 0..matrix.ncols() {
        let [above, below] = [upper, lower].map(|row| matrix[(row, column)]);
        matrix[(upper, column)] = cosine * above + sine * below;
        matrix[(lower, column)] = cosine * below - sine * above;
    }
}

/// The eigenvalue of the last two rows and columns that is nearer to the last entry, or that entry if
/// they have no real one.
fn wilkinson_shift(matrix: &Array2<f64>) -> f64 {
    let last = matrix.nrows() - 1;
    let corner = matrix[(last, last)];
    let half_gap = (matrix[(last - 1, last - 1)] - corner) / 2.0;
    let discriminant = half_gap * half_gap + matrix[(last - 1, last)] * matrix[(last, last - 1)];
    if discriminant < 0.0 {
        return corner;
    }
    corner + half_gap - discriminant.sqrt().copysign(half_gap)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_repeated_eigenvalue_is_found_as_often_as_it_occurs() {
        let matrix = array![[4.0, -1.0, 6.0], [2.0, 1.0, 6.0], [2.0, -1.0, 8.0]];
        let found = real_eigenvalues(&matrix, 1e-13).unwrap();
        approx::assert_abs_diff_eq!(&found[..], &[2.0, 2.0, 9.0][..], epsilon = 1e-11);
    }

    #[test]
    fn a_rotation_has_none() {
        assert_eq!(
            real_eigenvalues(&array![[0.6, -0.8], [0.8, 0.6]], 1e-13),
            None
        );
    }
}
