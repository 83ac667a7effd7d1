//! The options of a learning run, and running it.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mta::{Control, Field, Tolerance};
use tree_core::{Alphabet, Tree};

use super::{Failure, Progress, Results, check_outputs, refuse_unused, say, stopping};
use crate::front_end::run_strategy;
use crate::learner::Strategy;
use crate::oracle::{Oracle, Pair};
use crate::run::{Growth, Limits, Runner};
use crate::testers::Exhaustive;

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    let names = Strategy::ALL.iter().map(|strategy| strategy.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Strategy>())
}

/// The options that every `learn` command has.
#[derive(Clone, Debug, clap::Args)]
pub struct RunOptions {
    /// The learner. Each command puts its own default in the help.
    #[arg(long, value_parser = strategies())]
    pub strategy: Option<Strategy>,
    /// The relative difference up to which weights count as equal [default: 1e-9]
    #[arg(long, value_name = "REL", value_parser = RunOptions::parse_tolerance, allow_negative_numbers = true)]
    pub tolerance: Option<Tolerance>,
    /// The seed of random tests [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Write the grammar here, and not to standard output
    #[arg(short, long, value_name = "OUT.pcfg", help_heading = "Results")]
    pub output: Option<PathBuf>,
    /// Write the grammar with the oracle's own weights, not normalised
    #[arg(long, help_heading = "Results")]
    pub weighted: bool,
    /// Write the automaton as JSON
    #[arg(long, value_name = "OUT.json", help_heading = "Results")]
    pub(super) automaton: Option<PathBuf>,
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub stats: Option<PathBuf>,
    /// Write the table's size and the queries at each step, as CSV
    #[arg(long, value_name = "OUT.csv", help_heading = "Results")]
    pub(super) growth: Option<PathBuf>,
    /// Plot the same as SVG
    #[arg(long, value_name = "OUT.svg", help_heading = "Results")]
    pub(super) plot: Option<PathBuf>,

    /// The most states [default: 500, unless the target is known to be finite]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_states: Option<usize>,
    /// The greatest depth of a state's tree [default: 64, unless the target is known to be finite or --max-states is given]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_depth: Option<usize>,
    /// The most membership queries [default: 50000 for strings, and else 1000000, unless the target is known to be finite]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_queries: Option<usize>,
    /// The most trees that the oracle is given at once [default: 4096]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_batch: Option<NonZeroUsize>,
    /// The most memory for trees, answers and tables [default: 400]
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    max_memory: Option<usize>,
    /// The longest time for the whole command
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
}

impl RunOptions {
    /// Reads a relative tolerance.
    pub fn parse_tolerance(text: &str) -> Result<Tolerance, String> {
        Tolerance::new(text.parse().map_err(|_| "expected a number")?)
            .map_err(|error| error.to_string())
    }

    /// Reads a time in seconds.
    pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
        let seconds = text
            .parse()
            .ok()
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        seconds.ok_or("expected a number of seconds")
    }

    /// Fails before the run if a result, among these or `others`, could not be kept after it.
    pub fn check_outputs(&self, others: &[&Option<PathBuf>]) -> Result<(), Failure> {
        let own = [
            &self.output,
            &self.automaton,
            &self.stats,
            &self.growth,
            &self.plot,
        ];
        check_outputs(own.iter().chain(others).filter_map(|path| path.as_deref()))
    }

    /// Starts watching the time. If it runs out before the run has begun, the results are those of a
    /// run that was stopped at once.
    ///
    /// Any `W` gives the same. Were it fixed here, this crate would compile a copy of the learners of its own.
    pub fn limit_time<W: Field>(&self, usual: Strategy) {
        let options = self.clone();
        stopping::on_overdue(move |_| {
            let zero = |_: Tree<'_>| W::zero();
            let mut nothing = Pair::new(Alphabet::default(), zero, Exhaustive::new(0));
            say("The time ran out while the target was being read and prepared.");
            // The exit code is the same whatever becomes of them.
            if let Ok(mut results) = options.drive(&mut nothing, usual, Runner::new()) {
                let _ = results.write("");
            }
        });
        stopping::limit_time(self.timeout);
    }

    /// The deadline for work that the results can do without.
    pub fn deadline(&self) -> Control {
        stopping::deadline(self.timeout)
    }

    /// Refuses the options that are for a run of the learners of trees. `why` goes on from "… has no effect".
    pub fn refuse_those_for_trees(&self, why: &str) -> Result<(), Failure> {
        let options = [
            ("--strategy", self.strategy.is_some()),
            ("--weighted", self.weighted),
            ("--automaton", self.automaton.is_some()),
            ("--growth", self.growth.is_some()),
            ("--plot", self.plot.is_some()),
            ("--max-depth", self.max_depth.is_some()),
        ];
        refuse_unused(&options, why)
    }

    /// The limits that were given.
    pub fn limits(&self) -> Limits {
        let mut limits = stopping::time_limits(self.timeout);
        if let Some(states) = self.max_states {
            limits = limits.max_states(states);
        }
        if let Some(depth) = self.max_depth {
            limits = limits.max_depth(depth);
        }
        if let Some(queries) = self.max_queries {
            limits = limits.max_queries(queries);
        }
        if let Some(trees) = self.max_batch {
            limits = limits.max_batch(trees.get());
        }
        if let Some(mebibytes) = self.max_memory {
            limits = limits.max_bytes(mebibytes.saturating_mul(1 << 20));
        }
        limits
    }

    /// Learns from `oracle`, starting with `usual` unless another strategy was asked for. `runner` has
    /// the command's own settings, and these options are added to it.
    pub fn run<W: Field>(
        &self,
        oracle: &mut dyn Oracle<W>,
        usual: Strategy,
        runner: Runner<'_, W>,
    ) -> Result<Results<'_, W>, Failure> {
        stopping::clear_on_overdue();
        self.drive(oracle, usual, runner)
    }

    fn drive<W: Field>(
        &self,
        oracle: &mut dyn Oracle<W>,
        usual: Strategy,
        runner: Runner<'_, W>,
    ) -> Result<Results<'_, W>, Failure> {
        let mut progress = Progress::default();
        let mut growth = Growth::new();
        let mut runner = runner
            .shorten_life()
            .limits(self.limits())
            .tolerance(self.tolerance.unwrap_or_default())
            .observer(&mut progress);
        if self.growth.is_some() || self.plot.is_some() {
            runner = runner.observer(&mut growth);
        }
        let (strategy, outcome) = run_strategy(runner, self.strategy, usual, oracle);
        let outcome =
            outcome.map_err(|error| Failure::of_run(error, self.tolerance.unwrap_or_default()))?;
        Ok(Results::new(
            self,
            strategy,
            outcome,
            growth,
            oracle.halves().1.assurance(),
        ))
    }
}
