//! `gene-grammar learn`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use cstar::cli::{
    Failure, Progress, Results, RunOptions, TreeOptions, count, note_unused_seed, refuse_unused,
    say, stopping, write_file,
};
use cstar::testers::Then;
use cstar::{Equivalence, Oracle, Pair, Pcfg, Runner, StopReason, Strategy, Wide};
use genomics::testers::{Convergence, Duplications, ExhaustiveSearch, RandomSampling};
use genomics::{
    DecayOracle, Error, Events, Figure, Model, Names, Report, Sample, Score, Validation,
};

use crate::cluster::{Input, WITHOUT_GENOMES};
use crate::instances;

/// By default, the exhaustive search keeps to this many strings of its longest length.
const MAX_STRINGS: f64 = 100_000.0;
const USUAL_SAMPLES: usize = 10_000;
const USUAL_DUPLICATIONS: usize = 2;
const STRATEGY_HELP: &str = "The learner [default: sparse for --equivalence exact, and else table]";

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
        Events::ALL
            .iter()
            .copied()
            .find(|each| each.name() == name)
            .unwrap_or_default()
    };
    PossibleValuesParser::new(Events::ALL.iter().map(|events| events.name())).map(by_name)
}

#[derive(clap::Args)]
#[command(mut_arg("strategy", |strategy| strategy.help(STRATEGY_HELP)))]
pub(crate) struct Options {
    #[command(flatten)]
    input: Input,
    /// Which events turn an observed tree into a likely neighbour
    #[arg(long, value_parser = events(), default_value = "both")]
    events: Events,
    /// The factor that each event costs, above 0 and below 1 [default: fitted, with a share for the orders that no events lead to]
    #[arg(long, allow_negative_numbers = true)]
    decay: Option<f64>,
    /// How each hypothesis is checked
    #[arg(long, value_enum, default_value = "exact")]
    equivalence: Check,
    /// The longest string tested [default: one more than the longest order, within reason]
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// The strings in each random check [default: 10000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// The most extra copies of each gene [default: 2]
    #[arg(long, value_name = "N")]
    duplications: Option<usize>,
    #[command(flatten)]
    run: RunOptions,
    /// Write the observed orders' trees and counts
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    trees_out: Option<PathBuf>,
    /// Write each instance's genome, replicon, start, end, order, strands, probability and missing, inverted and inserted genes, as TSV
    #[arg(long, value_name = "OUT.tsv", help_heading = "Results")]
    instances_out: Option<PathBuf>,
    /// Draw the loci side by side and to scale, as SVG
    #[arg(long, value_name = "OUT.svg", help_heading = "Results")]
    figure: Option<PathBuf>,
    /// Write a report, as one HTML file
    #[arg(long, value_name = "OUT.html", help_heading = "Results")]
    report: Option<PathBuf>,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.refuse_unused()?;
        self.run.check_outputs(&[
            &self.trees_out,
            &self.instances_out,
            &self.figure,
            &self.report,
        ])?;
        self.run.limit_time::<Wide>(self.usual_strategy());
        let data = self.input.read()?;
        let sample = self.input.sample(&data, &self.reading)?;
        let orders = sample.orders();
        say(format_args!(
            "{} in {}, with a total count of {}.",
            count(orders.genes().len(), "gene"),
            count(orders.iter().len(), "order"),
            orders.total()
        ));
        let model = self.model(&sample).map_err(Failure::input)?;
        if let Some(rate) = model.loss_rate() {
            say(format_args!("The rate of loss is {rate} for each gene."));
        }
        self.learn(&model, &data.names)
    }

    fn refuse_unused(&self) -> Result<(), Failure> {
        self.input.refuse_unused(&self.reading)?;
        if !self.input.has_genomes() {
            refuse_unused(
                &[
                    ("--instances-out", self.instances_out.is_some()),
                    ("--figure", self.figure.is_some()),
                ],
                WITHOUT_GENOMES,
            )?;
        }
        if self.equivalence != Check::Random {
            let options = [("--samples", self.samples.is_some())];
            refuse_unused(
                &options,
                "without --equivalence random, the only check that draws them",
            )?;
        }
        if self.equivalence != Check::Duplications {
            let options = [("--duplications", self.duplications.is_some())];
            refuse_unused(
                &options,
                "without --equivalence duplications, the only check that makes them",
            )?;
        }
        if !matches!(self.equivalence, Check::Exhaustive | Check::Random) {
            let options = [("--max-length", self.max_length.is_some())];
            refuse_unused(
                &options,
                "without --equivalence exhaustive or random, the only checks of strings",
            )?;
        }
        if self.equivalence == Check::Exact {
            note_unused_seed(self.run.seed);
        }
        Ok(())
    }

    fn usual_strategy(&self) -> Strategy {
        if self.equivalence == Check::Exact {
            Strategy::Sparse
        } else {
            Strategy::Table
        }
    }

    fn model<'a>(&self, sample: &'a Sample<'a>) -> Result<Model<'a>, Error> {
        if let Some(decay) = self.decay {
            return Model::with_decay(sample, self.events, decay);
        }
        let progress = Progress::default();
        progress.stage("Fitting the decay");
        let model = Model::fit(sample, self.events)?;
        drop(progress);
        if let (Some(instances), Some(strains)) = (sample.instances(), model.strain_count())
            && strains < instances.genome_count()
        {
            say(format_args!(
                "Near-identical genomes count as one, which leaves {}; --all-strains counts each.",
                count(strains, "strain")
            ));
        }
        let origin = if model.is_fitted() {
            "Fitted"
        } else {
            "warning: it is too large to fit, so it gets"
        };
        say(format_args!(
            "{origin} a decay of {}, and a share of {} for orders that no events lead to.",
            model.oracle().decay(),
            model.stray_share()
        ));
        Ok(model)
    }

    fn learn(&self, model: &Model<'_>, names: &Names) -> Result<(), Failure> {
        let oracle = model.oracle();
        let sample = model.sample();
        let mut results = self.run.run(
            &mut *self.oracle(oracle, sample).map_err(Failure::input)?,
            self.usual_strategy(),
            Runner::new(),
        )?;
        if matches!(results.pcfg, Err(cstar::Error::Grammar(_)))
            && let Err(divergent @ Error::DivergentDecay(_)) = oracle.normalize(&results.outcome)
        {
            return Err(Failure::input(divergent));
        }
        if let Ok(learned) = &mut results.pcfg {
            *learned = model.grammar(learned).map_err(Failure::input)?;
        }
        let warning = stopping::last_deadline()
            .run(|| self.shortfall(oracle, &results))
            .unwrap_or_default();
        let mut written = vec![results.write("use --equivalence exact, or raise --max-length")];
        if let Some(path) = &self.trees_out {
            let observed = sample.observed().map_err(Failure::input);
            written.push(observed.and_then(|trees| write_file(Some(path), trees)));
        }
        if let Some(warning) = warning
            .as_ref()
            .filter(|_| results.outcome.stop_reason.is_complete())
        {
            say(format_args!("warning: {warning}"));
        }
        let Ok(pcfg) = &results.pcfg else {
            for path in [&self.instances_out, &self.figure, &self.report]
                .into_iter()
                .flatten()
            {
                say(format_args!(
                    "{} was not written, since there is no PCFG.",
                    path.display()
                ));
            }
            return Failure::all(written);
        };
        if let (Some(path), Some(located)) = (&self.instances_out, sample.instances()) {
            let table = instances::table(sample, located, pcfg);
            written.push(table.and_then(|table| write_file(Some(path), table)));
        }
        if let Some(path) = &self.figure {
            let figure =
                Figure::new(sample, pcfg).map_err(|error| Failure::in_file(path.display(), error));
            written.push(figure.and_then(|figure| {
                figure.map_or(Ok(()), |figure| write_file(Some(path), figure.to_svg()))
            }));
        }
        stopping::on_overdue(|reason| {
            say(format_args!(
                "There was no time to cross-validate, or for a report: {reason}."
            ))
        });
        let validation = self.validate(model);
        if let Some(path) = &self.report {
            written.push(write_report(path, model, pcfg, names, validation, warning));
        }
        Failure::all(written)
    }

    /// Says how well the model predicts. If that cannot be told, the report says why.
    fn validate(&self, model: &Model<'_>) -> Option<Validation> {
        let progress = Progress::default();
        progress.stage("Cross-validating");
        let validation = self.run.deadline().run(|| model.validate()).ok()?.ok()??;
        drop(progress);
        if validation.bits().is_finite() {
            say(format_args!(
                "Cross-validated: {:.3} bits for an instance, and {:.3} for a table of frequencies.",
                validation.bits(),
                validation.table_bits()
            ));
        }
        Some(validation)
    }

    /// The decaying oracle, with the chosen check of equivalence.
    fn oracle<'a>(
        &self,
        oracle: &DecayOracle,
        score: &'a dyn Score,
    ) -> Result<Box<dyn Oracle<Wide> + 'a>, Error> {
        let observed = oracle.observed();
        let orders = oracle.observed().orders();
        let longest = orders
            .iter()
            .map(|(order, _)| order.len())
            .max()
            .unwrap_or(1);
        let affordable = MAX_STRINGS.log(orders.genes().len() as f64) as usize;
        let length = self.max_length.unwrap_or((longest + 1).min(affordable));
        let seed = self.run.seed.unwrap_or(0);
        let tester: Box<dyn Equivalence<Wide>> = match self.equivalence {
            Check::Exact => return Ok(Box::new(oracle.exact()?)),
            Check::Exhaustive => Box::new(ExhaustiveSearch::new(score, length)),
            Check::Random => Box::new(RandomSampling::new(
                score,
                self.samples.unwrap_or(USUAL_SAMPLES),
                length,
                seed,
            )),
            Check::Duplications => Box::new(Duplications::new(
                observed,
                self.duplications.unwrap_or(USUAL_DUPLICATIONS),
            )),
        };
        Ok(Box::new(Pair::new(
            observed.alphabet(),
            oracle.clone(),
            Then::new(tester, Convergence::new(seed)),
        )))
    }

    /// Why the grammar may not be the oracle's, if there is a reason.
    fn shortfall(&self, oracle: &DecayOracle, results: &Results<'_, Wide>) -> Option<String> {
        match results.outcome.stop_reason {
            StopReason::Equivalent => None,
            StopReason::TestsPassed => {
                let exact = oracle.automaton().ok()?;
                let missed = exact
                    .difference(
                        &results.outcome.automaton,
                        self.run.tolerance.unwrap_or_default(),
                    )
                    .ok()??;
                Some(format!(
                    "The tests missed that this grammar is wrong on {:?}; --equivalence exact misses nothing.",
                    missed.tree
                ))
            }
            reason => Some(format!(
                "This grammar is incomplete: learning was {reason}."
            )),
        }
    }
}

fn write_report(
    path: &Path,
    model: &Model<'_>,
    pcfg: &Pcfg,
    names: &Names,
    validation: Option<Validation>,
    warning: Option<String>,
) -> Result<(), Failure> {
    let progress = Progress::default();
    progress.stage("Writing the report");
    let mut report = Report::of(model, pcfg);
    if let Some(validation) = &validation {
        report = report.validation(validation);
    }
    if let Some(warning) = warning {
        report = report.warn(warning);
    }
    for id in model.sample().orders().genes() {
        let label = model.sample().label(id);
        match names.description(id) {
            Some(description) => report = report.describe(label, format!("{description} ({id})")),
            None if label != id => report = report.describe(label, id.name()),
            None => {}
        }
    }
    let html = report
        .to_html()
        .map_err(|error| Failure::in_file(path.display(), error))?;
    drop(progress);
    write_file(Some(path), html)
}
