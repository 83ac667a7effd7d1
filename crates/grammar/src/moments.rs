//! Expectations over a PCFG's derivations, of anything that adds up over their rules.

use crate::linear::{Failure, Solver};
use crate::mass::Component;
use crate::{Error, Pcfg, Rule};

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
        // The component being solved is still zero here, so it adds nothing to the right side.
        let mut means = vec![0.0; self.names.len()];
        for component in Component::all(self) {
            let (mut matrix, mut right) = (Vec::new(), Vec::new());
            for (_, rules) in &component.members {
                let below =
                    |rule: &Rule<f64>| rule.children().map(|child| means[child]).sum::<f64>();
                right.push(
                    rules.iter().map(|rule| rule.weight * (of_rule(rule) + below(rule))).sum(),
                );
                matrix.push(
                    rules.iter().flat_map(|rule| component.entries(rule, rule.weight)).collect(),
                );
            }
            let solution = match Solver::default().solve(&matrix, &right) {
                Err(Failure::Divergent) => return Ok(f64::INFINITY),
                solution => solution.map_err(|failure| component.error(self, failure))?,
            };
            component
                .members
                .iter()
                .zip(solution)
                .for_each(|((member, _), mean)| means[*member] = mean);
        }
        Ok(means[self.start.0])
    }
}
