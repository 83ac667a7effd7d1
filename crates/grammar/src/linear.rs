//! Solves (I − A) x = b for a sparse non-negative matrix A, and tells when the spectral radius of
//! A is 1 or more, which is when the sum that x stands for diverges.
//!
//! Elimination is exact and suits small or chain-like systems, but fills in a large tangled one.
//! GMRES is fast on exactly those, so it takes over when elimination runs out of budget.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use mta::Deadline;

/// A's rows. A column may repeat, and then adds up.
pub(crate) type Matrix = [Vec<(usize, f64)>];

const SMALLEST_PIVOT: f64 = 1e-14;
const QUICK_BUDGET: usize = 30_000;
const LAST_RESORT_BUDGET: usize = 100_000_000;
const RESTART_AFTER: usize = 80;
const RESTARTS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    Divergent,
    OutOfBudget,
}

/// Remembers which method suits a pattern of entries, across systems that share it.
#[derive(Default)]
pub(crate) struct Solver {
    fills_in: bool,
}

impl Solver {
    pub(crate) fn solve(&mut self, matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
        if !self.fills_in {
            let entries: usize = matrix.iter().map(Vec::len).sum();
            match eliminate(matrix, right, QUICK_BUDGET + 4 * entries) {
                Err(Failure::OutOfBudget) => self.fills_in = true,
                result => return result,
            }
        }
        match iterate(matrix, right) {
            Err(Failure::OutOfBudget) => eliminate(matrix, right, LAST_RESORT_BUDGET),
            result => result,
        }
    }
}

/// Gaussian elimination on the diagonal, cheapest pivot first. The pivots are all positive exactly
/// when the spectral radius is below 1.
fn eliminate(matrix: &Matrix, right: &[f64], mut budget: usize) -> Result<Vec<f64>, Failure> {
    let mut rows = vec![BTreeMap::new(); matrix.len()];
    let mut users = vec![BTreeSet::new(); matrix.len()];
    for (row, entries) in matrix.iter().enumerate() {
        for &(column, value) in entries {
            *rows[row].entry(column).or_insert(0.0) += value;
            users[column].insert(row);
        }
    }
    let (mut values, mut order) = (right.to_vec(), Vec::new());
    let mut pivots: BinaryHeap<_> = (0..matrix.len()).map(|row| Reverse((0, row))).collect();
    while let Some(Reverse((estimate, pivot))) = pivots.pop() {
        let cost = rows[pivot].len() * users[pivot].len();
        if cost > estimate {
            pivots.push(Reverse((cost, pivot)));
            continue;
        }
        Deadline::check().map_err(|_| Failure::OutOfBudget)?;
        budget = budget.checked_sub(cost).ok_or(Failure::OutOfBudget)?;
        let mut row = std::mem::take(&mut rows[pivot]);
        let divisor = 1.0 - row.remove(&pivot).unwrap_or(0.0);
        if divisor.is_nan() || divisor < SMALLEST_PIVOT {
            return Err(Failure::Divergent);
        }
        values[pivot] /= divisor;
        for (&column, value) in &mut row {
            *value /= divisor;
            users[column].remove(&pivot);
        }
        for user in std::mem::take(&mut users[pivot]).into_iter().filter(|&user| user != pivot) {
            let factor = rows[user].remove(&pivot).unwrap_or(0.0);
            values[user] += factor * values[pivot];
            for (&column, value) in &row {
                *rows[user].entry(column).or_insert(0.0) += factor * value;
                users[column].insert(user);
            }
        }
        order.push((pivot, row));
    }
    for (pivot, row) in order.into_iter().rev() {
        values[pivot] += row.iter().map(|(&column, value)| value * values[column]).sum::<f64>();
    }
    Ok(values)
}

fn iterate(matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
    let solution = gmres(matrix, right)?;
    // Below radius 1 the inverse is non-negative, and a positive right side settles the doubt.
    let has_negative = |values: &[f64]| values.iter().any(|&value| value < 0.0);
    if has_negative(&solution) && has_negative(&gmres(matrix, &vec![1.0; right.len()])?) {
        return Err(Failure::Divergent);
    }
    Ok(solution)
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn add_scaled(total: &mut [f64], factor: f64, vector: &[f64]) {
    total.iter_mut().zip(vector).for_each(|(sum, term)| *sum += factor * term);
}

/// (I − A) x.
fn apply(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
    let product =
        |row: &Vec<(usize, f64)>| row.iter().map(|&(at, value)| value * x[at]).sum::<f64>();
    matrix.iter().zip(x).map(|(row, own)| own - product(row)).collect()
}

/// One Gauss–Seidel sweep each way, which carries a value along a chain in one step.
fn precondition(matrix: &Matrix, right: &[f64]) -> Vec<f64> {
    let mut x = vec![0.0; right.len()];
    for row in (0..x.len()).chain((0..x.len()).rev()) {
        x[row] = right[row] + matrix[row].iter().map(|&(at, value)| value * x[at]).sum::<f64>();
    }
    x
}

fn gmres(matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
    let scale = dot(right, right).sqrt();
    let mut solution = vec![0.0; right.len()];
    for _ in 0..RESTARTS {
        Deadline::check().map_err(|_| Failure::OutOfBudget)?;
        let mut residual = right.to_vec();
        add_scaled(&mut residual, -1.0, &apply(matrix, &solution));
        // The second term is the rounding in the residual itself.
        let goal = 1e-12 * scale + 1e-14 * dot(&solution, &solution).sqrt();
        if dot(&residual, &residual).sqrt() <= goal {
            return Ok(solution);
        }
        add_scaled(
            &mut solution,
            1.0,
            &precondition(matrix, &krylov_step(matrix, residual, goal / 2.0)),
        );
    }
    Err(Failure::OutOfBudget)
}

/// The vector of the Krylov space that leaves the least residual, by Arnoldi's process.
fn krylov_step(matrix: &Matrix, mut next: Vec<f64>, goal: f64) -> Vec<f64> {
    let mut norm = dot(&next, &next).sqrt();
    let (mut basis, mut triangle) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
    let (mut rotations, mut target) = (Vec::<(f64, f64)>::new(), vec![norm]);
    while basis.len() < RESTART_AFTER && target[basis.len()].abs() > goal && !Deadline::is_due() {
        let last = basis.len();
        basis.push(next.iter().map(|entry| entry / norm).collect());
        next = apply(matrix, &precondition(matrix, &basis[last]));
        let mut column = Vec::new();
        for vector in &basis {
            column.push(dot(&next, vector));
            add_scaled(&mut next, -column[column.len() - 1], vector);
        }
        norm = dot(&next, &next).sqrt();
        for (at, &(cosine, sine)) in rotations.iter().enumerate() {
            let (upper, lower) = (column[at], column[at + 1]);
            (column[at], column[at + 1]) =
                (cosine * upper + sine * lower, cosine * lower - sine * upper);
        }
        let length = column[last].hypot(norm);
        let (cosine, sine) = (column[last] / length, norm / length);
        column[last] = length;
        target.push(-sine * target[last]);
        target[last] *= cosine;
        rotations.push((cosine, sine));
        triangle.push(column);
    }
    let mut step = vec![0.0; next.len()];
    for (last, column) in triangle.iter().enumerate().rev() {
        let coefficient = target[last] / column[last];
        add_scaled(&mut target[..last], -coefficient, column);
        add_scaled(&mut step, coefficient, &basis[last]);
    }
    step
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tangle(radius: f64) -> Vec<Vec<(usize, f64)>> {
        let row =
            |at: usize| [at + 1, 7 * at + 3, at * at].map(|to| (to % 120, radius / 3.0)).to_vec();
        (0..120).map(row).collect()
    }

    #[test]
    fn both_methods_agree_on_solutions_and_on_divergence() {
        let right: Vec<_> = (0..120).map(f64::from).collect();
        for radius in [0.3, 0.999_999] {
            let exact = eliminate(&tangle(radius), &right, usize::MAX).unwrap();
            for (exact, iterated) in exact.iter().zip(iterate(&tangle(radius), &right).unwrap()) {
                approx::assert_relative_eq!(*exact, iterated, max_relative = 1e-7);
            }
        }
        assert_eq!(eliminate(&tangle(1.01), &right, usize::MAX), Err(Failure::Divergent));
        assert_eq!(iterate(&tangle(1.01), &right), Err(Failure::Divergent));
    }
}
