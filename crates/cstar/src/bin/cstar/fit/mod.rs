//! `cstar fit`.

mod input;
mod labels;
mod results;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cstar::cli::{
    Failure, GrammarOptions, Progress, RunOptions, Source, TreeOptions, check_outputs,
    note_unused_seed, refuse_unused, say, stopping,
};
use cstar::fit::{Fit, Fitter, Observed, Treebank};
use cstar::front_end::too_many_words;
use cstar::grammar::fit::LONGEST_STRING;
use cstar::strings::Unit;
use cstar::{Alphabet, Membership, Wide};

use crate::oracle::{Leaves, ProcessOptions, WITHOUT_ORACLE, dismiss};
use crate::strings::Tokenizer;
use labels::LabelOptions;
use results::Destinations;

/// The bound on the built-in example's rules, unless the user gives a bound.
const EXAMPLE_RULES: usize = 60;
const MAX_THREADS: u64 = 1_024;

type Oracle = Box<dyn Membership<Wide>>;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files of trees, each with an optional count
    #[arg(value_name = "TREES")]
    trees: Vec<PathBuf>,
    /// Fit to plain strings, and not to trees: one on each line, with spaces between its words
    #[arg(long, value_name = "FILE")]
    strings: Option<PathBuf>,
    /// The most non-terminals, the start symbol and inline ones included [default: the data choose]
    #[arg(long, value_name = "N")]
    nonterminals: Option<usize>,
    /// The most rules; use 100 or so for a grammar to read. Without it, nothing over known words gets zero
    #[arg(long, value_name = "N")]
    max_rules: Option<usize>,
    /// Trees to judge the fit by, or strings for a fit to strings alone [default: a tenth, up to 1500]
    #[arg(long, value_name = "FILE")]
    held_out: Vec<PathBuf>,
    /// Keep the leaves that are seen once, and do not let them stand in for unknown words
    #[arg(long)]
    closed_vocabulary: bool,
    /// The seed [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many threads to use, which does not change the result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_THREADS))]
    threads: Option<u64>,
    /// Stop after this long, and write the best grammar so far
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    timeout: Option<Duration>,

    #[command(flatten)]
    labels: LabelOptions,

    /// Fit this grammar's weights to --strings
    #[arg(long, value_name = "G", help_heading = "Given rules")]
    grammar: Option<PathBuf>,
    /// The most passes over --strings [default: 200]
    #[arg(long, value_name = "N", help_heading = "Given rules")]
    max_passes: Option<NonZeroUsize>,

    #[command(flatten, next_help_heading = "Given rules")]
    weights: GrammarOptions,
    #[command(flatten)]
    results: Destinations,

    /// A shell command that answers each line's tree or string with its score, which may be noisy and unnormalised
    #[arg(long, value_name = "CMD", help_heading = "With --oracle")]
    oracle: Option<String>,
    /// How many to ask it [default: 30000]
    #[arg(long, value_name = "N", help_heading = "With --oracle")]
    max_queries: Option<usize>,
    /// The most that it is given at once [default: 4096]
    #[arg(long, value_name = "N", help_heading = "With --oracle")]
    max_batch: Option<NonZeroUsize>,
    #[command(flatten)]
    process: ProcessOptions,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.check_inputs()?;
        self.refuse_unused()?;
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
        // A report compares the non-terminals with any labels that the trees have.
        let reader = self
            .reading
            .reader()
            .keep_labels(self.labels.are_kept() || self.results.has_report());
        let held_out = match self.is_of_strings_alone() {
            true => input::strings_alone(&self.held_out)?,
            false => input::treebank(&self.held_out, &reader)?,
        };
        let fit = match (&self.grammar, &self.strings) {
            (Some(grammar), Some(strings)) => self.fit_weights(grammar, strings, &held_out)?,
            (None, Some(strings)) => self.fit(&input::strings_alone(&[strings])?, &held_out)?,
            _ if self.trees.is_empty() => self.fit(&input::example()?, &held_out)?,
            _ if self.labels.are_kept() => {
                let trees = input::treebank(&self.trees, &reader)?;
                self.labels
                    .fit(self.fitter(&held_out), &mut Progress::default(), &trees)?
            }
            _ => self.fit(&input::treebank(&self.trees, &reader)?, &held_out)?,
        };
        self.results.write(&fit)?;
        if fit.stop_reason.is_complete() {
            Ok(())
        } else {
            Err(Failure::STOPPED)
        }
    }

    fn is_of_strings_alone(&self) -> bool {
        self.strings.is_some() && self.grammar.is_none()
    }

    /// A file that is not there is the first thing to mend, whatever the options.
    fn check_inputs(&self) -> Result<(), Failure> {
        let given = self.trees.iter().chain(&self.grammar).chain(&self.strings);
        for path in given.filter(|path| *path != Path::new("-")) {
            path.metadata()
                .map_err(|error| Failure::in_file(path.display(), error))?;
        }
        Ok(())
    }

    fn refuse_unused(&self) -> Result<(), Failure> {
        let of_a_search = [
            ("--nonterminals", self.nonterminals.is_some()),
            ("--max-rules", self.max_rules.is_some()),
            ("--closed-vocabulary", self.closed_vocabulary),
        ];
        let oracle = ("--oracle", self.oracle.is_some());
        let keep_labels = self.labels.option();
        match (&self.grammar, &self.strings) {
            (Some(_), Some(_)) => {
                let why = "with --grammar, whose own rules are fitted to --strings";
                refuse_unused(
                    &[("a file of trees", !self.trees.is_empty()), keep_labels],
                    why,
                )?;
                refuse_unused(&of_a_search, why)?;
                note_unused_seed(self.seed);
            }
            (None, Some(_)) => {
                let of_trees = [("a file of trees", !self.trees.is_empty()), keep_labels];
                refuse_unused(
                    &of_trees,
                    "with --strings, which have no brackets or labels",
                )?;
                let options = [("--max-passes", self.max_passes.is_some())];
                refuse_unused(
                    &options,
                    "without --grammar; --timeout bounds a fit from nothing",
                )?;
                self.weights.check([])?;
            }
            _ => {
                let options = [
                    ("--grammar", self.grammar.is_some()),
                    ("--max-passes", self.max_passes.is_some()),
                ];
                refuse_unused(
                    &options,
                    "without --strings, since it is for fitting weights to them",
                )?;
                self.weights.check([])?;
            }
        }
        if self.trees.is_empty() {
            if self.strings.is_none() {
                refuse_unused(&[keep_labels, oracle], "without a file of trees to fit")?;
            }
            if self.held_out.is_empty() || self.is_of_strings_alone() {
                self.reading.refuse("here, since no trees are read")?;
            }
        }
        self.labels
            .refuse_unused([of_a_search[0], of_a_search[1]], oracle, self.seed)?;
        if self.oracle.is_none() {
            let options = [
                ("--max-queries", self.max_queries.is_some()),
                ("--max-batch", self.max_batch.is_some()),
            ];
            refuse_unused(&options, WITHOUT_ORACLE)?;
            self.process.refuse()?;
        }
        Ok(())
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
            .seed(self.seed.unwrap_or(0))
            .closed_vocabulary(self.closed_vocabulary)
            .limits(limits);
        if let Some(most) = self.nonterminals {
            fitter = fitter.nonterminals(most);
        } else if self.trees.is_empty() && self.strings.is_none() {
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

    /// Fits a grammar to trees, or to strings alone.
    fn fit(&self, data: &Treebank, held_out: &Treebank) -> Result<Fit, Failure> {
        if let Some(warning) = self
            .max_rules
            .and_then(|most| too_many_words(data, most, self.closed_vocabulary))
        {
            say(format_args!("warning: {warning}"));
        }
        let oracle = self.oracle(data)?;
        let mut progress = Progress::default();
        progress.stage(match data.observed() {
            Observed::Trees => "preparing the trees",
            _ => "preparing the strings",
        });
        let fit = self.fitter(held_out).observer(&mut progress).fit(data)?;
        self.refine(fit, oracle, held_out, progress)
    }

    fn fit_weights(
        &self,
        grammar: &Path,
        strings: &Path,
        held_out: &Treebank,
    ) -> Result<Fit, Failure> {
        let model = self.weights.read(grammar)?;
        let input = Source::read(strings)?;
        let grammar = model.grammar::<Wide>()?;
        let start = grammar.normalize().map_err(|error| model.refusal(error))?;
        let mut tokenizer = Tokenizer::of_grammar(&grammar);
        let strings = input::strings(&input, &mut tokenizer, LONGEST_STRING);
        tokenizer.unknown.warn(&input.name);
        let oracle = self.oracle(&Treebank::holding(Observed::Strings))?;
        let mut progress = Progress::default();
        progress.stage("parsing the strings");
        let fit = self
            .fitter(held_out)
            .observer(&mut progress)
            .fit_strings(&start, &strings);
        self.refine(
            fit.map_err(|error| input.fault(error))?,
            oracle,
            held_out,
            progress,
        )
    }

    /// The oracle that scores such data, if there is one.
    fn oracle(&self, data: &Treebank) -> Result<Option<Oracle>, Failure> {
        let Some(command) = &self.oracle else {
            return Ok(None);
        };
        if data.observed() == Observed::Strings {
            return self
                .process
                .open_for_strings(command, Unit::Tokens)
                .map(Some);
        }
        let alphabet = Alphabet::of(data.skeletons().iter().map(|(tree, _)| tree));
        self.process.open(command, &alphabet, Leaves::Any).map(Some)
    }

    /// Brings a fit closer to the oracle, unless there is none or the fit was stopped.
    fn refine(
        &self,
        fit: Fit,
        oracle: Option<Oracle>,
        held_out: &Treebank,
        mut progress: Progress,
    ) -> Result<Fit, Failure> {
        let Some(mut oracle) = oracle.filter(|_| fit.stop_reason.is_complete()) else {
            return Ok(fit);
        };
        let mut fitter = self.fitter(held_out).observer(&mut progress);
        let refined = match fit.observed() {
            Observed::Trees => fitter.refine(&fit, &mut oracle),
            _ => fitter.refine_on_strings(&fit, &mut oracle),
        };
        dismiss(oracle);
        drop(progress);
        if refined.is_err() {
            let noun = fit.observed().noun();
            say(format_args!(
                "The oracle failed, so what is written is the fit to the {noun}s alone."
            ));
            self.results.write(&fit)?;
        }
        Ok(refined?)
    }
}
