//! Expectations over a PCFG's derivations, of anything that adds up over their rules.
//!
//! The means of the non-terminals solve a linear system, one strongly connected component at a time (Wetherell,
//! 1980). They are finite just if the grammar is not critical.

use mta::linalg::fixed_point::{Failure, Solver};
use mta::{Rational, Weight, Zero};

use crate::analysis::mass::Component;
use crate::error::Error;
use crate::model::{Pcfg, Rule, Wcfg};

/// Near the edge of divergence, a mean magnifies the rounding of the weights by about its own size.
/// Past this size that would show, so the mean is corrected against the weights' decimals.
const LARGE_MEAN: f64 = 1e4;
/// Each correction gains the digits that the first solution had.
const CORRECTIONS: usize = 3;

impl Pcfg {
    /// The mean length of a string, which is infinite for a critical grammar.
    ///
    /// # Errors
    /// If the equations are too ill-conditioned to solve.
    pub fn expected_length(&self) -> Result<f64, Error> {
        self.expectation(|rule| (rule.right.len() - rule.children().count()) as f64)
    }

    /// The entropy of the derivations in bits, which is infinite for a critical grammar.
    ///
    /// # Errors
    /// If the equations are too ill-conditioned to solve.
    pub fn entropy(&self) -> Result<f64, Error> {
        self.expectation(|rule| 0.0 - rule.weight.log2())
    }

    fn expectation(&self, of_rule: impl Fn(&Rule<f64>) -> f64) -> Result<f64, Error> {
        if self.critical {
            return Ok(f64::INFINITY);
        }
        let mut means = vec![0.0; self.names.len()];
        for component in Component::all(self) {
            match component.solve_means(&of_rule, &mut means) {
                Err(Failure::Divergent) => return Ok(f64::INFINITY),
                result => result.map_err(|failure| component.error(self, failure))?,
            }
        }
        Ok(means[self.start.0])
    }
}

impl Wcfg {
    /// By non-terminal, its expected uses in so many derivations, down to this depth. The weights must be
    /// about probabilities.
    pub(crate) fn rough_uses(&self, derivations: f64, depth: usize) -> Vec<f64> {
        let mut uses = vec![0.0; self.names.len()];
        for _ in 0..depth {
            let mut deeper = vec![0.0; uses.len()];
            deeper[self.start.0] = derivations;
            for rule in &self.rules {
                for child in rule.children() {
                    deeper[child] += uses[rule.left.0] * rule.weight;
                }
            }
            uses = deeper;
        }
        uses
    }
}

impl Component<'_, f64> {
    /// Fills in the members' means, given those of the components below.
    fn solve_means(
        &self,
        of_rule: impl Fn(&Rule<f64>) -> f64,
        means: &mut [f64],
    ) -> Result<(), Failure> {
        let mut matrix = Vec::new();
        let mut right = Vec::new();
        for (_, rules) in &self.members {
            // The members' own means are still zero, so they add nothing to the right side.
            let below = |rule: &Rule<f64>| rule.children().map(|child| means[child]).sum::<f64>();
            right.push(
                rules
                    .iter()
                    .map(|rule| rule.weight * (of_rule(rule) + below(rule)))
                    .sum(),
            );
            matrix.push(
                rules
                    .iter()
                    .flat_map(|rule| self.entries(rule, rule.weight))
                    .collect(),
            );
        }
        let mut solver = Solver::default();
        let solution = solver.solve(&matrix, &right)?;
        self.add_to(means, &solution);
        let is_magnified = solution.iter().copied().fold(0.0, f64::max)
            > LARGE_MEAN * right.iter().copied().fold(0.0, f64::max);
        if is_magnified {
            for _ in 0..CORRECTIONS {
                let residual = |(member, rules): &(usize, Vec<&Rule<f64>>)| {
                    exact_residual(rules, &of_rule, means, *member).unwrap_or(0.0)
                };
                let residuals: Vec<_> = self.members.iter().map(residual).collect();
                self.add_to(means, &solver.solve(&matrix, &residuals)?);
            }
        }
        Ok(())
    }

    fn add_to(&self, means: &mut [f64], steps: &[f64]) {
        for ((member, _), step) in self.members.iter().zip(steps) {
            means[*member] += step;
        }
    }
}

/// By how much the mean of `left` falls short of what its rules give, with no rounding. Each weight
/// is the decimal that it prints as, and their sum is taken to be 1.
fn exact_residual(
    rules: &[&Rule<f64>],
    of_rule: impl Fn(&Rule<f64>) -> f64,
    means: &[f64],
    left: usize,
) -> Option<f64> {
    let own = Rational::from_float(means[left])?;
    let mut residual = Rational::zero();
    for rule in rules {
        let mut excess = Rational::from_float(of_rule(rule))? - &own;
        for child in rule.children() {
            excess += Rational::from_float(means[child])?;
        }
        residual += Rational::from_text(&rule.weight.to_text()).ok()? * excess;
    }
    Some(residual.to_wide().saturating_f64())
}
