//! Gaussian elimination on the diagonal, with the pivot that makes the fewest updates first.
//!
//! Each row says x = value + Σ entry × x\[column\], over the unknowns that are left. The pivots are all
//! positive exactly when the spectral radius is below 1.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::{Failure, Matrix};
use crate::control::Control;

/// A smaller pivot cannot be told from zero.
const SMALLEST_PIVOT: f64 = 1e-14;

type Row = BTreeMap<usize, f64>;

struct System {
    rows: Vec<Row>,
    /// By unknown, the rows that have it.
    users: Vec<BTreeSet<usize>>,
    values: Vec<f64>,
}

impl System {
    fn new(matrix: &Matrix, right: &[f64]) -> Self {
        let mut rows = vec![Row::new(); matrix.len()];
        let mut users = vec![BTreeSet::new(); matrix.len()];
        for (row, entries) in matrix.iter().enumerate() {
            for &(column, value) in entries {
                *rows[row].entry(column).or_insert(0.0) += value;
                users[column].insert(row);
            }
        }
        Self {
            rows,
            users,
            values: right.to_vec(),
        }
    }

    /// Takes out a row, solved for its own unknown.
    fn isolate(&mut self, pivot: usize) -> Result<Row, Failure> {
        let mut row = std::mem::take(&mut self.rows[pivot]);
        let divisor = 1.0 - row.remove(&pivot).unwrap_or(0.0);
        if divisor.is_nan() || divisor < SMALLEST_PIVOT {
            return Err(Failure::Divergent);
        }
        self.values[pivot] /= divisor;
        for (&column, value) in &mut row {
            *value /= divisor;
            self.users[column].remove(&pivot);
        }
        self.users[pivot].remove(&pivot);
        Ok(row)
    }

    /// Puts that row in place of its unknown, in all the others.
    fn substitute(&mut self, pivot: usize, row: &Row) {
        for user in std::mem::take(&mut self.users[pivot]) {
            let factor = self.rows[user].remove(&pivot).unwrap_or(0.0);
            self.values[user] += factor * self.values[pivot];
            for (&column, value) in row {
                *self.rows[user].entry(column).or_insert(0.0) += factor * value;
                self.users[column].insert(user);
            }
        }
    }
}

/// The solution, if it takes no more than `budget` updates.
pub(super) fn eliminate(
    matrix: &Matrix,
    right: &[f64],
    mut budget: usize,
) -> Result<Vec<f64>, Failure> {
    let mut system = System::new(matrix, right);
    let mut solved = Vec::new();
    let mut pivots: BinaryHeap<_> = (0..matrix.len()).map(|row| Reverse((0, row))).collect();
    while let Some(Reverse((estimate, pivot))) = pivots.pop() {
        // Costs change as rows fill in, so each is brought up to date when its turn comes.
        let cost = system.rows[pivot].len() * system.users[pivot].len();
        if cost > estimate {
            pivots.push(Reverse((cost, pivot)));
            continue;
        }
        Control::check().map_err(|_| Failure::OutOfBudget)?;
        budget = budget.checked_sub(cost).ok_or(Failure::OutOfBudget)?;
        let row = system.isolate(pivot)?;
        system.substitute(pivot, &row);
        solved.push((pivot, row));
    }
    let mut values = system.values;
    for (pivot, row) in solved.into_iter().rev() {
        values[pivot] += row
            .iter()
            .map(|(&column, value)| value * values[column])
            .sum::<f64>();
    }
    Ok(values)
}
