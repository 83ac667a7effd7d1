//! Solves (I − A) x = b for a sparse non-negative matrix A, and tells when the spectral radius of
//! A is 1 or more, which is when the sum that x stands for diverges.
//!
//! Elimination is exact and suits small or chain-like systems, but fills in a large tangled one.
//! GMRES is fast on exactly those, so it takes over when elimination runs out of budget.
//!
//! A dense factorisation of 5,000 unknowns would cost about 10¹¹ operations.

mod elimination;
mod gmres;

use elimination::eliminate;
use gmres::iterate;

/// A's rows. A column may repeat, and then adds up.
pub type Matrix = [Vec<(usize, f64)>];

/// The updates that elimination may make at first: a few for each entry, and enough for any system of
/// some forty unknowns. If GMRES fails too, it gets some seconds' worth.
const QUICK_BUDGET: usize = 30_000;
const QUICK_BUDGET_FOR_AN_ENTRY: usize = 4;
const LAST_RESORT_BUDGET: usize = 100_000_000;

/// Why a system was not solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// The spectral radius is 1 or more.
    Divergent,
    /// It took too many steps, or was cancelled.
    OutOfBudget,
}

/// Remembers which method suits a pattern of entries, across systems that share it.
#[derive(Debug, Default)]
pub struct Solver {
    fills_in: bool,
}

impl Solver {
    /// The solution x.
    pub fn solve(&mut self, matrix: &Matrix, right: &[f64]) -> Result<Vec<f64>, Failure> {
        if !self.fills_in {
            let entries: usize = matrix.iter().map(Vec::len).sum();
            match eliminate(
                matrix,
                right,
                QUICK_BUDGET + QUICK_BUDGET_FOR_AN_ENTRY * entries,
            ) {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn tangle(radius: f64) -> Vec<Vec<(usize, f64)>> {
        let row = |at: usize| {
            [at + 1, 7 * at + 3, at * at]
                .map(|to| (to % 120, radius / 3.0))
                .to_vec()
        };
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
        assert_eq!(
            eliminate(&tangle(1.01), &right, usize::MAX),
            Err(Failure::Divergent)
        );
        assert_eq!(iterate(&tangle(1.01), &right), Err(Failure::Divergent));
    }
}
