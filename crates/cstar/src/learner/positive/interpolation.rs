//! The rows of one symbol's terms, such that together they are right on all their witnesses.
//!
//! A witness also wakes other terms than its own, wherever its probes are not pure. That makes a
//! square system, sparse and nearly triangular, whose LU factors grow by a border with each term.

use mta::Weight;
use mta::linalg::{Measured, Scalar};

/// The non-zero entries of a row or a column.
pub(super) type Line<W> = Vec<(usize, W)>;

/// The factors of M, where M\[w\]\[t\] is what term t takes from witness w.
#[derive(Clone, Debug)]
pub(super) struct Interpolation<W> {
    /// Below the diagonal, which is all ones.
    lower_columns: Vec<Line<W>>,
    /// Above the diagonal, once by row and once by column.
    upper_rows: Vec<Line<W>>,
    upper_columns: Vec<Line<W>>,
    diagonal: Vec<W>,
}

/// What a new term means for the old ones.
pub(super) struct Border<W> {
    /// The combination of the old terms that does on the old witnesses what the new one does.
    pub(super) shadow: Line<W>,
    /// What the new term, less its shadow, takes from the new witness.
    pub(super) pivot: Measured<W>,
}

fn subtract<W: Weight>(vector: &mut [W], factor: &W, line: &Line<W>) {
    let factor = factor.negated().unwrap_or_else(W::zero);
    for (at, entry) in line {
        // An entry too small for the weights' type is too small to matter here.
        let term = factor.clone() * entry.clone();
        vector[*at] = std::mem::replace(&mut vector[*at], W::zero()) + term;
    }
}

impl<W: Weight> Interpolation<W> {
    pub(super) fn new() -> Self {
        Self {
            lower_columns: Vec::new(),
            upper_rows: Vec::new(),
            upper_columns: Vec::new(),
            diagonal: Vec::new(),
        }
    }

    /// Adds a term that takes `column` from the old witnesses, and a witness that gives `row` to the
    /// old terms and 1 to the new. It is `None`, and nothing changes, if that makes M singular.
    pub(super) fn add(
        &mut self,
        mut column: Vec<W>,
        mut row: Vec<W>,
        rounding: f64,
    ) -> Option<Border<W>> {
        let mut pivot = Measured::one();
        let mut upper = Line::new();
        let mut lower = Line::new();
        for at in 0..self.diagonal.len() {
            if !column[at].is_zero() {
                upper.push((at, column[at].clone()));
                subtract(
                    &mut column,
                    &upper[upper.len() - 1].1,
                    &self.lower_columns[at],
                );
            }
            if !row[at].is_zero() {
                let factor = row[at].over(&self.diagonal[at]);
                subtract(&mut row, &factor, &self.upper_rows[at]);
                pivot.add(Measured::new(factor.clone() * column[at].clone()).negated());
                lower.push((at, factor));
            }
        }
        if pivot.survival() <= rounding {
            return None;
        }
        let shadow = self.solve_upper(column);
        let new = self.diagonal.len();
        for (at, entry) in lower {
            self.lower_columns[at].push((new, entry));
        }
        for (at, entry) in &upper {
            self.upper_rows[*at].push((new, entry.clone()));
        }
        self.lower_columns.push(Line::new());
        self.upper_rows.push(Line::new());
        self.upper_columns.push(upper);
        self.diagonal.push(pivot.value.clone());
        Some(Border { shadow, pivot })
    }

    /// The combination of the terms that takes 1 from this witness, and nothing from the others.
    pub(super) fn only_on(&self, witness: usize) -> Line<W> {
        let mut right = vec![W::zero(); self.diagonal.len()];
        right[witness] = W::one();
        for at in witness..right.len() {
            if !right[at].is_zero() {
                let factor = right[at].clone();
                subtract(&mut right, &factor, &self.lower_columns[at]);
            }
        }
        self.solve_upper(right)
    }

    fn solve_upper(&self, mut right: Vec<W>) -> Line<W> {
        let mut solution = Line::new();
        for at in (0..self.diagonal.len()).rev() {
            if !right[at].is_zero() {
                let entry = right[at].over(&self.diagonal[at]);
                subtract(&mut right, &entry, &self.upper_columns[at]);
                solution.push((at, entry));
            }
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROUNDING: f64 = 1e-12;
    /// By witness and term.
    const TAKEN: [[f64; 3]; 3] = [[1.0, 0.5, 0.0], [0.25, 1.0, 2.0], [3.0, 0.0, 1.0]];

    fn factored() -> Interpolation<f64> {
        let mut system = Interpolation::new();
        for (new, row) in TAKEN.iter().enumerate() {
            let column = TAKEN[..new].iter().map(|old| old[new]).collect();
            system.add(column, row[..new].to_vec(), ROUNDING).unwrap();
        }
        system
    }

    #[test]
    fn each_witness_has_a_combination_that_takes_from_it_alone() {
        let system = factored();
        for chosen in 0..TAKEN.len() {
            let shares = system.only_on(chosen);
            for (witness, row) in TAKEN.iter().enumerate() {
                let taken: f64 = shares.iter().map(|&(term, share)| row[term] * share).sum();
                let expected = if witness == chosen { 1.0 } else { 0.0 };
                assert!((taken - expected).abs() < ROUNDING, "{chosen}, {witness}");
            }
        }
    }

    #[test]
    fn a_copy_of_a_term_is_refused_and_changes_nothing() {
        let mut system = factored();
        let before = system.only_on(2);
        let column = TAKEN.iter().map(|row| row[0]).collect();
        assert!(system.add(column, TAKEN[0].to_vec(), ROUNDING).is_none());
        assert_eq!(system.only_on(2), before);
    }
}
