//! Running a learner by its name, and reading an oracle's answers.

use mta::{Field, Weight};

use crate::error::{Error, OracleError};
use crate::learner::{Adaptive, Strategy};
use crate::oracle::Oracle;
use crate::oracle::adapters::Scale;
use crate::run::{Outcome, Runner, Step};

/// Runs the strategy that was asked for, or else `usual`, which may then go on as positive learning. Gives the one
/// that it ended with.
pub fn run_strategy<W: Field>(
    runner: Runner<'_, W>,
    asked: Option<Strategy>,
    usual: Strategy,
    oracle: &mut dyn Oracle<W>,
) -> (Strategy, Result<Outcome<W>, Error>) {
    let mut learner = match (asked, usual) {
        (None, Strategy::Sparse) => Adaptive::new(),
        (None, Strategy::Eager) => Adaptive::eager(),
        _ => {
            let strategy = asked.unwrap_or(usual);
            return (strategy, runner.run(&mut strategy.learner(), oracle));
        }
    };
    let outcome = runner.run(&mut learner, oracle);
    (learner.strategy(), outcome)
}

/// The weight of a number that an oracle gave.
pub fn read_answer<W: Weight>(number: &str, is_logarithm: bool) -> Result<W, OracleError> {
    match is_logarithm {
        true => Scale::Logarithms.parse(number),
        false => Scale::Weights.parse(number),
    }
}

/// A line that says how far a run has come.
pub fn learning_status<W>(
    Step {
        shape, statistics, ..
    }: &Step<'_, W>,
) -> String {
    format!(
        "{} states, {} rows; {} membership and {} equivalence queries; {} s",
        shape.basis,
        shape.rows,
        statistics.membership_queries,
        statistics.equivalence_queries,
        statistics.elapsed.as_secs()
    )
}
