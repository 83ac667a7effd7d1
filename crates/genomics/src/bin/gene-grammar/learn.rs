//! `gene-grammar learn`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use cstar::cli::{Failure, Results, RunOptions, TreeOptions, count, say, stopping, write_file};
use cstar::testers::Then;
use cstar::{Equivalence, Oracle, Pair, Runner, StopReason, Strategy, Wide};
use genomics::testers::{Convergence, Duplications, ExhaustiveSearch, RandomSampling};
use genomics::{DecayOracle, Error, Events, Report, Score};

use crate::cluster::{Cluster, Input};

/// By default, the exhaustive search keeps to this many strings of its longest length.
const MAX_STRINGS: f64 = 100_000.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Check {
    /// Against an automaton of the oracle, which misses nothing
    Exact,
    /// On the best tree of every string up to --max-length
    Exhaustive,
    /// On the best trees of --samples random strings up to --max-length
    Random,
    /// On the observed trees, with each gene duplicated up to --duplications times
    Duplications,
}

fn events() -> impl TypedValueParser<Value = Events> {
    let by_name = |name: String| {
        Events::ALL.iter().copied().find(|each| each.name() == name).unwrap_or_default()
    };
    PossibleValuesParser::new(Events::ALL.iter().map(|events| events.name())).map(by_name)
}

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    input: Input,
    /// Which events turn an observed tree into a likely neighbour
    #[arg(long, value_parser = events(), default_value = "both")]
    events: Events,
    /// The factor that each event costs, above 0 and below 1
    #[arg(long, default_value_t = 0.2, allow_negative_numbers = true)]
    decay: f64,
    /// How each hypothesis is checked
    #[arg(long, value_enum, default_value = "exact")]
    equivalence: Check,
    /// The longest string tested [default: one more than the longest order, within reason]
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// The strings in each random check
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    samples: usize,
    /// The most extra copies of each gene
    #[arg(long, value_name = "N", default_value_t = 2)]
    duplications: usize,
    #[command(flatten)]
    run: RunOptions,
    /// Write the observed orders' trees and counts
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    trees_out: Option<PathBuf>,
    /// Write a report, as one HTML file
    #[arg(long, value_name = "OUT.html", help_heading = "Results")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.run.check_outputs(&[&self.trees_out, &self.report])?;
        self.run.limit_time(self.usual_strategy());
        self.input.with_cluster(&self.reading, |cluster| self.learn(cluster))
    }

    fn usual_strategy(&self) -> Strategy {
        if self.equivalence == Check::Exact { Strategy::Sparse } else { Strategy::Table }
    }

    fn learn(&self, Cluster { observed, score, descriptions }: Cluster<'_>) -> Result<(), Failure> {
        let oracle = DecayOracle::new(observed, self.events, self.decay).map_err(Failure::input)?;
        let (observed, orders) = (oracle.observed(), oracle.observed().orders());
        say(format_args!(
            "{} in {}, with a total count of {}.",
            count(orders.genes().len(), "gene"),
            count(orders.iter().len(), "order"),
            orders.total()
        ));
        let mut results = self.run.run(
            &mut *self.oracle(&oracle, score).map_err(Failure::input)?,
            self.usual_strategy(),
            Runner::new(),
        )?;
        if matches!(results.pcfg, Err(cstar::Error::Grammar(_)))
            && let Err(divergent @ Error::DivergentDecay(_)) = oracle.normalize(&results.outcome)
        {
            return Err(Failure::input(divergent));
        }
        let warning =
            stopping::last_deadline().run(|| self.shortfall(&oracle, &results)).unwrap_or_default();
        if let Some(path) = &self.trees_out {
            write_file(Some(path), observed)?;
        }
        let written = results.write("use --equivalence exact, or raise --max-length");
        if let Some(warning) =
            warning.as_ref().filter(|_| results.outcome.stop_reason.is_complete())
        {
            say(format_args!("warning: {warning}"));
        }
        match (&self.report, &results.pcfg) {
            (Some(path), Ok(pcfg)) => {
                stopping::set_last_words(|reason| {
                    say(format_args!("The report was not written: {reason}."))
                });
                let report = warning
                    .into_iter()
                    .fold(Report::new(observed, pcfg).model(self.events, self.decay), Report::warn);
                let report = descriptions
                    .into_iter()
                    .fold(report, |report, (gene, text)| report.describe(gene, text));
                write_file(
                    Some(path),
                    report.to_html().map_err(|error| Failure::in_file(path.display(), error))?,
                )?;
            }
            (Some(path), Err(_)) => say(format_args!(
                "{} was not written, since there is no PCFG to report on.",
                path.display()
            )),
            (None, _) => {}
        }
        written
    }

    fn oracle<'a>(
        &self,
        oracle: &DecayOracle,
        score: &'a dyn Score,
    ) -> Result<Box<dyn Oracle<Wide> + 'a>, Error> {
        let (observed, orders) = (oracle.observed(), oracle.observed().orders());
        let longest = orders.iter().map(|(order, _)| order.len()).max().unwrap_or(1);
        let affordable = MAX_STRINGS.log(orders.genes().len() as f64) as usize;
        let length = self.max_length.unwrap_or((longest + 1).min(affordable));
        let tester: Box<dyn Equivalence<Wide>> = match self.equivalence {
            Check::Exact => return Ok(Box::new(oracle.exact()?)),
            Check::Exhaustive => Box::new(ExhaustiveSearch::new(score, length)),
            Check::Random => {
                Box::new(RandomSampling::new(score, self.samples, length, self.run.seed))
            }
            Check::Duplications => Box::new(Duplications::new(observed, self.duplications)),
        };
        Ok(Box::new(Pair::new(
            observed.alphabet(),
            oracle.clone(),
            Then::new(tester, Convergence::new(self.run.seed)),
        )))
    }

    /// Why the grammar may not be the oracle's, if there is a reason.
    fn shortfall(&self, oracle: &DecayOracle, results: &Results<'_, Wide>) -> Option<String> {
        match results.outcome.stop_reason {
            StopReason::Equivalent => None,
            StopReason::TestsPassed => {
                let exact = oracle.automaton().ok()?;
                let missed = exact
                    .difference(&results.outcome.automaton, self.run.tolerance.unwrap_or_default())
                    .ok()??;
                Some(format!(
                    "The tests missed that this grammar is wrong on {:?}; --equivalence exact misses nothing.",
                    missed.tree
                ))
            }
            reason => Some(format!("This grammar is incomplete: learning was {reason}.")),
        }
    }
}
