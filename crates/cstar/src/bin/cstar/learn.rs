//! `cstar learn`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, RunOptions, Source, TreeOptions, WeightedTrees, count, say};
use cstar::testers::Suite;
use cstar::tree_core::MAX_RANK;
use cstar::{
    Alphabet, ExactOracle, Field, Oracle, Pair, Rational, Strategy, Symbol, TreeBuf, Wide,
};

use crate::oracle::ProcessOptions;

/// A set of trees is taken for a sample if this many occur once, and those are this share of all.
/// That share is also Good and Turing's estimate of how many fresh trees would be new.
const SINGLE_TREES_IN_A_SAMPLE: (usize, f64) = (20, 0.1);

const EXAMPLE: &str = include_str!("../../../data/fimacd.pcfg");

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The target is this grammar or automaton
    #[arg(long, value_name = "G", group = "target", conflicts_with = "ProcessOptions")]
    grammar: Option<PathBuf>,
    /// The target is these trees, each with its weight or count
    #[arg(long, value_name = "FILE", group = "target", conflicts_with = "ProcessOptions")]
    trees: Option<PathBuf>,
    /// The target is this shell command, which answers each line's tree with a number
    #[arg(long, value_name = "CMD", group = "target", requires = "leaves")]
    oracle: Option<String>,
    /// Compute with exact fractions [default: only for --strategy linear on a grammar or trees]
    #[arg(long, conflicts_with = "tolerance")]
    exact: bool,
    /// Write the grammar as it was learned, with its unit rules multiplied out
    #[arg(long, help_heading = "Results")]
    multiplied_out: bool,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    black_box: BlackBox,
    #[command(flatten)]
    process: ProcessOptions,
    #[command(flatten)]
    reading: TreeOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "With --oracle")]
#[group(requires = "oracle", conflicts_with_all = ["grammar", "trees"], multiple = true)]
struct BlackBox {
    /// The leaves' names; write \, for a comma within one
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    leaves: Option<String>,
    /// The numbers of children that a node may have [default: 2, and those in --tests]
    #[arg(long, value_name = "2,3", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(2..=MAX_RANK as u64))]
    ranks: Vec<u64>,
    /// Typical trees of the target, to test each hypothesis on
    #[arg(long, value_name = "TREES")]
    tests: Option<PathBuf>,
    /// Read answers below this as zero
    #[arg(long, value_name = "WEIGHT")]
    floor: Option<Wide>,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.run.check_outputs(&[&self.process.journal])?;
        let subtracts = self.run.strategy == Some(Strategy::Linear);
        if self.exact || (subtracts && self.oracle.is_none() && self.run.tolerance.is_none()) {
            self.learn::<Rational>()
        } else {
            self.learn::<Wide>()
        }
    }

    fn learn<W: Field>(&self) -> Result<(), Failure> {
        let (mut oracle, usual): (Box<dyn Oracle<W>>, _) = match (&self.oracle, &self.trees) {
            (Some(command), _) => (
                self.black_box.oracle(command, &self.process, &self.reading, self.run.seed)?,
                Strategy::Eager,
            ),
            (_, Some(path)) => (Box::new(self.oracle_of_trees(path)?), Strategy::Sparse),
            _ => (Box::new(self.oracle_of_grammar()?), Strategy::Sparse),
        };
        let mut results =
            self.run.run(&mut *oracle, usual, self.black_box.floor.unwrap_or_default())?;
        drop(oracle);
        results.may_be_noisy = self.oracle.is_some();
        if !self.multiplied_out {
            results.shorten();
        }
        results.write("give some typical trees with --tests FILE, and check --leaves and --ranks")
    }

    /// Whether the target must be a distribution, up to scale.
    fn needs_pcfg(&self) -> bool {
        !self.run.weighted && self.run.strategy != Some(Strategy::Linear)
    }

    fn oracle_of_grammar<W: Field>(&self) -> Result<ExactOracle<W>, Failure> {
        let source = self.grammar.as_deref().map(Source::read).transpose()?.unwrap_or_else(|| {
            say("Learning the built-in example, the FimACD gene cluster. See --help for other targets.");
            Source { name: "the built-in example".into(), text: EXAMPLE.into() }
        });
        let oracle = if source.is_json() {
            ExactOracle::from_automaton(source.automaton()?)
        } else {
            let grammar = source.grammar()?;
            if self.needs_pcfg() {
                // Here a fault still has the user's own names and lines.
                grammar.mass().map_err(|error| source.fault(error))?;
            }
            ExactOracle::from_grammar(&grammar)
        };
        oracle.map_err(|error| source.fault(error))
    }

    fn oracle_of_trees<W: Field>(&self, path: &Path) -> Result<ExactOracle<W>, Failure> {
        let source = Source::read(path)?;
        let trees = source.trees::<W>(&self.reading.reader())?;
        if trees.iter().len() == 0 {
            return Err(source.fault("there are no trees"));
        } else if let Some((_, weight, line)) =
            trees.iter().find(|(_, weight, _)| weight.is_below_zero() && self.needs_pcfg())
        {
            return Err(source.fault(format!("line {line}: the weight {weight} is negative")));
        }
        warn_of_memorizing(&trees);
        ExactOracle::from_trees(trees.iter().map(|(tree, weight, _)| (tree, weight.clone())))
            .map_err(|error| source.fault(error))
    }
}

fn warn_of_memorizing<W: Field>(trees: &WeightedTrees<W>) {
    let mut counts = HashMap::<_, f64>::new();
    for (tree, weight, _) in trees.iter() {
        *counts.entry(tree.id()).or_default() += weight.to_wide().saturating_f64();
    }
    let singles = counts.values().filter(|&&count| count == 1.0).count();
    let share = singles as f64
        / trees.iter().map(|(_, weight, _)| weight.to_wide().saturating_f64()).sum::<f64>();
    let (fewest, least_share) = SINGLE_TREES_IN_A_SAMPLE;
    if singles >= fewest && share >= least_share {
        say(format_args!(
            "warning: `learn` memorises these trees, and gives every other zero. As {} occur only once, about {:.0}% of fresh \
             ones would get zero. `cstar fit` gives a grammar that generalises.",
            count(singles, "tree"),
            100.0 * share.min(1.0)
        ));
    }
}

impl BlackBox {
    fn oracle<W: Field>(
        &self,
        command: &str,
        process: &ProcessOptions,
        reading: &TreeOptions,
        seed: u64,
    ) -> Result<Box<dyn Oracle<W>>, Failure> {
        let (alphabet, tests) = self.alphabet_and_tests(reading)?;
        let membership = process.open(command, &alphabet)?;
        Ok(Box::new(Pair::new(alphabet, membership, Suite::with_trees(seed, tests))))
    }

    fn alphabet_and_tests(
        &self,
        reading: &TreeOptions,
    ) -> Result<(Alphabet, Vec<TreeBuf>), Failure> {
        let list = self.leaves.as_deref().unwrap_or_default().replace("\\,", "\0");
        let leaves: Vec<_> = list.split(',').map(|leaf| leaf.trim().replace('\0', ",")).collect();
        if leaves.iter().any(String::is_empty) {
            return Err(Failure::input(
                "--leaves has an empty name; write them as in --leaves a,b",
            ));
        }
        let mut alphabet =
            Alphabet::skeletal(&leaves, self.ranks.iter().map(|&rank| rank as usize));
        let mut tests = Vec::new();
        if let Some(source) = self.tests.as_deref().map(Source::read).transpose()? {
            let trees = source.trees::<Wide>(&reading.reader().expecting(&leaves, [""; 0]))?;
            if self.ranks.is_empty() {
                alphabet.extend(Alphabet::of(trees.trees()).inner().iter().copied());
            }
            for (tree, _, line) in trees.iter() {
                let cause = match alphabet.stranger(tree) {
                    Some(leaf) if leaf.rank() == 0 => {
                        format!("the leaf `{leaf}` is not among --leaves")
                    }
                    Some(node) => {
                        format!("a node has {} children, which is not among --ranks", node.rank())
                    }
                    None => continue,
                };
                return Err(source.fault(format!("line {line}: {cause}")));
            }
            tests.extend(trees.trees().map(TreeBuf::from));
        }
        alphabet.extend(self.ranks.is_empty().then(|| Symbol::skeletal(2)));
        Ok((alphabet, tests))
    }
}
