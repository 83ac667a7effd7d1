//! `cstar fit`.

mod input;
mod results;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cstar::cli::{
    Failure, Progress, RunOptions, Source, TreeOptions, check_outputs, say, stopping,
};
use cstar::fit::{Fit, Fitter, Treebank};
use cstar::{Alphabet, Membership, Wide};

use crate::oracle::{Leaves, ProcessOptions, dismiss};
use crate::strings;
use results::Destinations;

/// The bound on the built-in example's rules, unless the user gives a bound.
const EXAMPLE_RULES: usize = 60;
const MAX_THREADS: u64 = 1_024;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files of trees, each with an optional count
    #[arg(value_name = "TREES")]
    trees: Vec<PathBuf>,
    /// The most non-terminals, the start symbol and inline ones included [default: held-out trees choose]
    #[arg(long, value_name = "N")]
    nonterminals: Option<usize>,
    /// The most rules; use 100 or so for a grammar to read. Without it, no tree over known leaves gets zero
    #[arg(long, value_name = "N")]
    max_rules: Option<usize>,
    /// Trees to judge the fit by [default: a tenth of TREES, up to 1500]
    #[arg(long, value_name = "TREES")]
    held_out: Vec<PathBuf>,
    /// Keep the leaves that are seen once, and do not let them stand in for unknown words
    #[arg(long)]
    closed_vocabulary: bool,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many threads to use, which does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_THREADS))]
    threads: Option<u64>,
    /// Stop after this long, and write the best grammar so far
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    timeout: Option<Duration>,

    /// Give the treebank's own grammar: the relative frequencies of its labelled rules
    #[arg(long, requires = "trees", conflicts_with_all = ["nonterminals", "max_rules", "oracle", "grammar"], help_heading = "Given rules")]
    keep_labels: bool,
    /// With --keep-labels, read NP-SBJ-1 as NP
    #[arg(long, requires = "keep_labels", help_heading = "Given rules")]
    strip_function_tags: bool,
    /// Fit this grammar's weights to --strings
    #[arg(long, value_name = "G", requires = "strings", conflicts_with_all = ["trees", "nonterminals", "max_rules", "oracle"], help_heading = "Given rules")]
    grammar: Option<PathBuf>,
    /// One string of space-separated terminals on each line
    #[arg(
        long,
        value_name = "FILE",
        requires = "grammar",
        conflicts_with = "trees",
        help_heading = "Given rules"
    )]
    strings: Option<PathBuf>,
    /// The most passes over --strings [default: 200]
    #[arg(
        long,
        value_name = "N",
        requires = "strings",
        conflicts_with = "trees",
        help_heading = "Given rules"
    )]
    max_passes: Option<NonZeroUsize>,

    #[command(flatten)]
    results: Destinations,

    /// A shell command that answers each line's tree with its score, which may be noisy and unnormalised
    #[arg(
        long,
        value_name = "CMD",
        requires = "trees",
        help_heading = "With --oracle"
    )]
    oracle: Option<String>,
    /// How many trees to ask it [default: 30000]
    #[arg(
        long,
        value_name = "N",
        requires = "oracle",
        help_heading = "With --oracle"
    )]
    max_queries: Option<usize>,
    /// The most trees that it is given at once [default: 4096]
    #[arg(
        long,
        value_name = "N",
        requires = "oracle",
        help_heading = "With --oracle"
    )]
    max_batch: Option<NonZeroUsize>,
    #[command(flatten)]
    process: ProcessOptions,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        check_outputs(self.results.paths().chain(self.process.journal.as_deref()))?;
        stopping::on_overdue(|reason| {
            say(format_args!(
                "There is no grammar yet: {reason} while the input was being read."
            ))
        });
        stopping::limit_time(self.timeout);
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads as usize);
            pool.build_global()
                .map_err(|error| Failure::input(format!("--threads: {error}")))?;
        }
        let reader = self.reading.reader().keep_labels(self.keep_labels);
        let held_out = input::treebank(&self.held_out, &reader)?;
        let fit = match self.grammar.as_deref().zip(self.strings.as_deref()) {
            Some((grammar, strings)) => self.fit_strings(grammar, strings, &held_out)?,
            None if self.trees.is_empty() => self.fit_trees(&input::example()?, &held_out)?,
            None if self.keep_labels => {
                let trees = input::treebank(&self.trees, &reader)?;
                self.fitter(&held_out)
                    .fit_labels(&trees, self.strip_function_tags)?
            }
            None => self.fit_trees(&input::treebank(&self.trees, &reader)?, &held_out)?,
        };
        self.results.write(&fit)?;
        if fit.stop_reason.is_complete() {
            Ok(())
        } else {
            Err(Failure::STOPPED)
        }
    }

    fn fitter<'a>(&self, held_out: &'a Treebank) -> Fitter<'a> {
        stopping::clear_on_overdue();
        let mut limits = stopping::time_limits(self.timeout);
        if let Some(trees) = self.max_batch {
            limits = limits.max_batch(trees.get());
        }
        if let Some(queries) = self.max_queries {
            limits = limits.max_queries(queries);
        }
        let mut fitter = Fitter::new()
            .seed(self.seed)
            .closed_vocabulary(self.closed_vocabulary)
            .limits(limits);
        if let Some(most) = self.nonterminals {
            fitter = fitter.nonterminals(most);
        } else if self.trees.is_empty() {
            fitter = fitter.max_rules(EXAMPLE_RULES);
        }
        if let Some(most) = self.max_rules {
            fitter = fitter.max_rules(most);
        }
        if let Some(passes) = self.max_passes {
            fitter = fitter.max_passes(passes.get());
        }
        if !held_out.is_empty() {
            fitter = fitter.held_out(held_out);
        }
        fitter
    }

    fn fit_trees(&self, trees: &Treebank, held_out: &Treebank) -> Result<Fit, Failure> {
        let oracle: Option<Box<dyn Membership<Wide>>> = match &self.oracle {
            Some(command) => {
                let alphabet = Alphabet::of(trees.iter().map(|(tree, _)| tree));
                Some(self.process.open(command, &alphabet, Leaves::Any)?)
            }
            None => None,
        };
        let mut progress = Progress::default();
        progress.stage("preparing the trees");
        let mut fitter = self.fitter(held_out).observer(&mut progress);
        let fit = fitter.fit(trees)?;
        let Some(mut oracle) = oracle.filter(|_| fit.stop_reason.is_complete()) else {
            return Ok(fit);
        };
        let refined = fitter.refine(&fit, &mut oracle);
        dismiss(oracle);
        drop(progress);
        if refined.is_err() {
            say("The oracle failed, so what is written is the fit to the trees alone.");
            self.results.write(&fit)?;
        }
        Ok(refined?)
    }

    fn fit_strings(
        &self,
        grammar: &Path,
        strings: &Path,
        held_out: &Treebank,
    ) -> Result<Fit, Failure> {
        let model = Source::read(grammar)?;
        let input = Source::read(strings)?;
        let grammar = model.grammar::<Wide>()?;
        let start = grammar.normalize().map_err(|error| model.fault(error))?;
        let mut strings = Vec::new();
        strings::for_each(&input, &grammar, |string, _| {
            strings.push(string.iter().map(ToString::to_string).collect::<Vec<_>>());
            Ok(())
        })?;
        let mut progress = Progress::default();
        progress.stage("parsing the strings");
        let mut fitter = self.fitter(held_out).observer(&mut progress);
        fitter
            .fit_strings(&start, &strings)
            .map_err(|error| input.fault(error))
    }
}
