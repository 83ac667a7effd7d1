//! Restarted GMRES (Saad and Schultz, 1986), preconditioned on the right by Gauss–Seidel sweeps.
//!
//! Each step finds the vector of a growing Krylov space that leaves the least residual, so the residual never
//! rises. A solution is accepted only on its true residual.

use super::{Failure, Matrix};
use crate::control::Control;
use crate::linalg::{add_scaled, back_substitute, dot, norm};

/// The basis is kept whole, so its length bounds the memory and the work of orthogonalising.
const RESTART_AFTER: usize = 80;
const RESTARTS: usize = 20;
/// The residual may be this share of the right side, and this share of the solution more, which is
/// the rounding in the residual itself.
const PRECISION: f64 = 1e-12;
const ROUNDING: f64 = 1e-14;

pub(super) fn iterate(matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
    let solution = gmres(matrix, right)?;
    // Below radius 1 the inverse is non-negative, and a positive right side decides.
    let has_negative = |values: &[f64]| values.iter().any(|&value| value < 0.0);
    if has_negative(&solution) && has_negative(&gmres(matrix, &vec![1.0; right.len()])?) {
        return Err(Failure::Divergent);
    }
    Ok(solution)
}

/// (I − A) x.
fn apply(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
    let product =
        |row: &Vec<(usize, f64)>| row.iter().map(|&(at, value)| value * x[at]).sum::<f64>();
    matrix
        .iter()
        .zip(x)
        .map(|(row, own)| own - product(row))
        .collect()
}

/// One Gauss–Seidel sweep each way, which carries a value along a chain in one step.
fn precondition(matrix: &Matrix, right: &[f64]) -> Vec<f64> {
    let mut x = vec![0.0; right.len()];
    for row in (0..x.len()).chain((0..x.len()).rev()) {
        x[row] = right[row]
            + matrix[row]
                .iter()
                .map(|&(at, value)| value * x[at])
                .sum::<f64>();
    }
    x
}

fn gmres(matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
    let scale = norm(right);
    let mut solution = vec![0.0; right.len()];
    for _ in 0..RESTARTS {
        Control::check().map_err(|_| Failure::OutOfBudget)?;
        let mut residual = right.to_vec();
        add_scaled(&mut residual, &-1.0, &apply(matrix, &solution));
        let goal = PRECISION * scale + ROUNDING * norm(&solution);
        if norm(&residual) <= goal {
            return Ok(solution);
        }
        let step = krylov_step(matrix, residual, goal / 2.0);
        add_scaled(&mut solution, &1.0, &precondition(matrix, &step));
    }
    Err(Failure::OutOfBudget)
}

/// A Givens rotation.
#[derive(Clone, Copy)]
struct Rotation {
    cosine: f64,
    sine: f64,
}

/// The least squares problem of Arnoldi's process, which rotations keep triangular.
struct Projection {
    /// The triangle's columns.
    columns: Vec<Vec<f64>>,
    rotations: Vec<Rotation>,
    /// The right side. It has one entry more than there are columns, and that is the residual.
    target: Vec<f64>,
}

impl Projection {
    fn residual(&self) -> f64 {
        self.target[self.columns.len()].abs()
    }

    /// Adds a column, whose entry just under the diagonal is `below`.
    fn add(&mut self, mut column: Vec<f64>, below: f64) {
        for (row, &Rotation { cosine, sine }) in self.rotations.iter().enumerate() {
            let upper = column[row];
            let lower = column[row + 1];
            column[row] = cosine * upper + sine * lower;
            column[row + 1] = cosine * lower - sine * upper;
        }
        let last = self.columns.len();
        let length = column[last].hypot(below);
        let rotation = Rotation {
            cosine: column[last] / length,
            sine: below / length,
        };
        column[last] = length;
        self.target.push(-rotation.sine * self.target[last]);
        self.target[last] *= rotation.cosine;
        self.rotations.push(rotation);
        self.columns.push(column);
    }

    /// Adds to `total` the best combination of the basis, by back substitution.
    fn add_solution(mut self, basis: &[Vec<f64>], total: &mut [f64]) {
        back_substitute(&self.columns, &mut self.target);
        for (coefficient, vector) in self.target.iter().zip(basis).rev() {
            add_scaled(total, coefficient, vector);
        }
    }
}

/// The vector of the Krylov space that leaves the least residual, by Arnoldi's process.
fn krylov_step(matrix: &Matrix, residual: Vec<f64>, goal: f64) -> Vec<f64> {
    let mut next = residual;
    let mut length = norm(&next);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut projection = Projection {
        columns: Vec::new(),
        rotations: Vec::new(),
        target: vec![length],
    };
    while basis.len() < RESTART_AFTER && projection.residual() > goal && !Control::is_due() {
        let unit: Vec<f64> = next.iter().map(|entry| entry / length).collect();
        next = apply(matrix, &precondition(matrix, &unit));
        basis.push(unit);
        let mut column = Vec::new();
        for vector in &basis {
            let overlap = dot(&next, vector);
            add_scaled(&mut next, &-overlap, vector);
            column.push(overlap);
        }
        length = norm(&next);
        projection.add(column, length);
    }
    let mut step = vec![0.0; next.len()];
    projection.add_solution(&basis, &mut step);
    step
}
