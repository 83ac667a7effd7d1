//! `cstar learn`.

mod black_box;
mod strings;

use std::collections::HashMap;
use std::path::PathBuf;

use cstar::cli::{
    BlackBox, Failure, GrammarOptions, ModelSource, RunOptions, Source, TreeOptions, WeightedTrees,
    count, note_unused_seed, refuse_unused, say,
};
use cstar::testers::Suite;
use cstar::{Alphabet, ExactOracle, Field, Mta, Oracle, Pair, Rational, Runner, Strategy, Wide};

use crate::oracle::{Leaves, ProcessOptions, WITHOUT_ORACLE, dismiss};
use black_box::BlackBoxOptions;
use strings::StringOptions;

/// A set of trees is taken for a sample if this many occur once, and those are this share of all.
/// That share is also Good and Turing's estimate of how many fresh trees would be new.
const SINGLE_TREES_IN_A_SAMPLE: usize = 20;
const SHARE_OF_SINGLE_TREES_IN_A_SAMPLE: f64 = 0.1;

const STRATEGY_HELP: &str = "The learner [default: eager for --oracle and else sparse, and then positive \
                             if the classes do not end]";

const EXAMPLE: &str = include_str!("../../../../data/fimacd.pcfg");

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("alphabet").args(["leaves", "letters", "start_from", "text", "strings"]).multiple(true))]
#[command(mut_arg("strategy", |strategy| strategy.help(STRATEGY_HELP)))]
pub(crate) struct Options {
    /// The target is this grammar or automaton
    #[arg(long, value_name = "G", group = "target")]
    grammar: Option<PathBuf>,
    /// The target is these trees, each with its weight or count
    #[arg(long, value_name = "FILE", num_args = 1.., group = "target")]
    trees: Vec<PathBuf>,
    /// The target is this shell command, which answers each line's tree, word or string with a number
    #[arg(long, value_name = "CMD", group = "target", requires = "alphabet")]
    oracle: Option<String>,
    /// Compute with exact fractions [default: only for --strategy linear on a grammar or trees]
    #[arg(long, conflicts_with_all = ["tolerance", "log_scores"])]
    exact: bool,
    /// The target is a distribution: look until at most 0.1% of it is missing, or exit with 3
    #[arg(long)]
    sums_to_one: bool,
    /// Begin with what this grammar or automaton suggests, and check it
    #[arg(long, value_name = "G")]
    start_from: Option<PathBuf>,
    #[command(flatten)]
    weights: GrammarOptions,
    /// Write the grammar as it was learned, with its unit rules multiplied out
    #[arg(long, help_heading = "Results")]
    multiplied_out: bool,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    strings: StringOptions,
    #[command(flatten)]
    black_box: BlackBoxOptions,
    #[command(flatten)]
    process: ProcessOptions,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.refuse_unused()?;
        self.run.check_outputs(&[&self.process.journal])?;
        if self.strings.are_given() {
            return self
                .strings
                .learn(self.oracle.as_deref(), &self.process, &self.run);
        }
        self.run.limit_time::<Wide>(self.usual_strategy());
        let subtracts = self.run.strategy == Some(Strategy::Linear);
        if self.exact || (subtracts && self.oracle.is_none() && self.run.tolerance.is_none()) {
            self.learn::<Rational>()
        } else {
            self.learn::<Wide>()
        }
    }

    fn refuse_unused(&self) -> Result<(), Failure> {
        self.strings.refuse_unused()?;
        if self.strings.are_given() {
            let why = "on strings, which have a learner of their own";
            let options = [
                ("--exact", self.exact),
                ("--sums-to-one", self.sums_to_one),
                ("--start-from", self.start_from.is_some()),
                ("--multiplied-out", self.multiplied_out),
            ];
            refuse_unused(&options, why)?;
            self.run.refuse_those_for_trees(why)?;
            self.black_box.refuse(why)?;
            self.weights.check([])?;
        } else if self.oracle.is_none() {
            self.black_box.refuse(WITHOUT_ORACLE)?;
            note_unused_seed(self.run.seed);
        }
        if self.oracle.is_none() && !self.strings.has_command() {
            self.process.refuse()?;
        }
        if self.trees.is_empty() && self.black_box.tests.is_empty() {
            self.reading
                .refuse("without --trees or --tests, since no trees are read")?;
        }
        Ok(())
    }

    fn usual_strategy(&self) -> Strategy {
        if self.oracle.is_some() {
            Strategy::Eager
        } else {
            Strategy::Sparse
        }
    }

    fn learn<W: Field>(&self) -> Result<(), Failure> {
        let read = |path| Source::read(path).map(|source| self.weights.model(source));
        let guess_source = self.start_from.as_deref().map(read).transpose()?;
        let target = self.grammar.as_deref().map(read).transpose()?;
        self.weights.check(guess_source.iter().chain(&target))?;
        let guess = guess_source
            .as_ref()
            .map(ModelSource::automaton::<W>)
            .transpose()?;
        let mut oracle = self.oracle(target, guess.as_ref().map(Mta::alphabet))?;
        let floor = self.black_box.floor.unwrap_or_default();
        let mut runner = Runner::new().floor(floor).sums_to_one(self.sums_to_one);
        if let (Some(source), Some(guess)) = (guess_source, guess) {
            warn_of_foreign_symbols(&source, guess.alphabet(), oracle.alphabet());
            runner = runner.start_from(guess);
        }
        let results = self.run.run(&mut *oracle, self.usual_strategy(), runner);
        dismiss(oracle);
        let mut results = results?;
        results.sums_to_one = self.sums_to_one;
        if self.oracle.is_some() {
            results.black_box = Some(BlackBox {
                has_given_trees: !self.black_box.tests.is_empty(),
            });
        }
        results.discount_lengths();
        if !self.multiplied_out {
            results.shorten();
        }
        results.write(if results.outcome.automaton.alphabet().is_over_words() {
            "give some typical words with --tests FILE, and check --letters"
        } else {
            "give some typical trees with --tests FILE, and check --leaves and --ranks"
        })
    }

    fn oracle<W: Field>(
        &self,
        target: Option<ModelSource>,
        guessed: Option<&Alphabet>,
    ) -> Result<Box<dyn Oracle<W>>, Failure> {
        match &self.oracle {
            Some(command) => {
                let (alphabet, given) =
                    self.black_box.alphabet_and_tests(&self.reading, guessed)?;
                let membership = self
                    .process
                    .open(command, &alphabet, Leaves::OfTheAlphabet)?;
                Ok(Box::new(Pair::new(
                    alphabet,
                    membership,
                    Suite::with_given(self.run.seed.unwrap_or(0), given),
                )))
            }
            None if self.trees.is_empty() => Ok(Box::new(self.oracle_of_grammar(target)?)),
            None => Ok(Box::new(self.oracle_of_trees()?)),
        }
    }

    /// Whether the target must be a distribution, up to scale.
    fn needs_pcfg(&self) -> bool {
        !self.run.weighted && self.run.strategy != Some(Strategy::Linear)
    }

    fn oracle_of_grammar<W: Field>(
        &self,
        target: Option<ModelSource>,
    ) -> Result<ExactOracle<W>, Failure> {
        let source = target.unwrap_or_else(|| {
            say("Learning the built-in example, the FimACD gene cluster. See --help for other targets.");
            GrammarOptions::default().model(Source::example(EXAMPLE))
        });
        let oracle = if source.is_automaton() {
            ExactOracle::from_automaton(source.automaton()?)
        } else {
            let grammar = source.grammar()?;
            if self.needs_pcfg() {
                // Here a fault still has the user's own names and lines.
                grammar.mass().map_err(|error| source.refusal(error))?;
            }
            ExactOracle::from_grammar(&grammar)
        };
        oracle.map_err(|error| source.refusal(error))
    }

    fn oracle_of_trees<W: Field>(&self) -> Result<ExactOracle<W>, Failure> {
        let trees = WeightedTrees::<W>::read(&self.trees, &self.reading.reader())?;
        if trees.iter().len() == 0 {
            return Err(trees.fault("there are no trees"));
        } else if let Some((_, weight, place)) = trees
            .iter()
            .find(|(_, weight, _)| weight.is_below_zero() && self.needs_pcfg())
        {
            return Err(place.fault(format!("the weight {weight} is negative")));
        }
        warn_of_memorizing(&trees);
        ExactOracle::from_trees(trees.iter().map(|(tree, weight, _)| (tree, weight.clone())))
            .map_err(|error| trees.fault(error))
    }
}

fn warn_of_memorizing<W: Field>(trees: &WeightedTrees<W>) {
    let mut counts = HashMap::<_, f64>::new();
    for (tree, weight, _) in trees.iter() {
        *counts.entry(tree.id()).or_default() += weight.to_wide().saturating_f64();
    }
    let singles = counts.values().filter(|&&count| count == 1.0).count();
    let share = singles as f64
        / trees
            .iter()
            .map(|(_, weight, _)| weight.to_wide().saturating_f64())
            .sum::<f64>();
    if singles >= SINGLE_TREES_IN_A_SAMPLE && share >= SHARE_OF_SINGLE_TREES_IN_A_SAMPLE {
        say(format_args!(
            "warning: `learn` memorises these trees, and gives every other zero. As {} occur only once, about {:.0}% of fresh \
             ones would get zero. `cstar fit` gives a grammar that generalises.",
            count(singles, "tree"),
            100.0 * share.min(1.0)
        ));
    }
}

fn warn_of_foreign_symbols(source: &Source, guessed: &Alphabet, target: &Alphabet) {
    let mut warnings = Vec::new();
    for symbol in guessed
        .symbols()
        .iter()
        .filter(|&&symbol| !target.contains(symbol))
    {
        warnings.push(match symbol.rank() {
            0 => format!("the target has no leaf `{symbol}`, so its rules are ignored"),
            1 => format!("the target has no letter `{symbol}`, so its transitions are ignored"),
            rank => format!("the target has no node of {rank} children, so such rules are ignored"),
        });
    }
    source.warn(&warnings);
}
