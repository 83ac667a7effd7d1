//! `cstar learn`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use cstar::adapters::{Journal, Process};
use cstar::cli::{Failure, RunOptions, Source, TreeOptions, count, say};
use cstar::testers::Suite;
use cstar::tree_core::MAX_RANK;
use cstar::{
    Alphabet, ExactOracle, Field, Membership, Oracle, Pair, Rational, Strategy, Symbol, TreeBuf,
    Wide,
};

const EXAMPLE: &str = include_str!("../../../data/fimacd.pcfg");

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The target is this grammar or automaton
    #[arg(long, value_name = "G", group = "target")]
    grammar: Option<PathBuf>,
    /// The target is these trees, each with its weight or count
    #[arg(long, value_name = "FILE", group = "target")]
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
    /// Record each answer here, and carry on from those already recorded
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// Read answers below this as zero
    #[arg(long, value_name = "WEIGHT")]
    floor: Option<Wide>,
    /// The longest wait for one answer [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    oracle_timeout: Option<Duration>,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        self.run.check_outputs(&[&self.black_box.journal])?;
        let subtracts = self.run.strategy == Some(Strategy::Linear);
        if self.exact || (subtracts && self.oracle.is_none() && self.run.tolerance.is_none()) {
            self.learn::<Rational>()
        } else {
            self.learn::<Wide>()
        }
    }

    fn learn<W: Field>(&self) -> Result<(), Failure> {
        let (mut oracle, usual): (Box<dyn Oracle<W>>, _) = match (&self.oracle, &self.trees) {
            (Some(command), _) => {
                (self.black_box.oracle(command, &self.reading, self.run.seed)?, Strategy::Eager)
            }
            (_, Some(path)) => (Box::new(self.oracle_of_trees(path)?), Strategy::Sparse),
            _ => (Box::new(self.oracle_of_grammar()?), Strategy::Sparse),
        };
        let mut results =
            self.run.run(&mut *oracle, usual, self.black_box.floor.unwrap_or_default())?;
        drop(oracle);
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
        ExactOracle::from_trees(trees.iter().map(|(tree, weight, _)| (tree, weight.clone())))
            .map_err(|error| source.fault(error))
    }
}

impl BlackBox {
    fn oracle<W: Field>(
        &self,
        command: &str,
        reading: &TreeOptions,
        seed: u64,
    ) -> Result<Box<dyn Oracle<W>>, Failure> {
        let (alphabet, tests) = self.alphabet_and_tests(reading)?;
        let patience = self.oracle_timeout.unwrap_or(Process::DEFAULT_PATIENCE);
        let process = Process::new(command).patience(patience);
        let membership: Box<dyn Membership<W>> = match &self.journal {
            None => Box::new(process),
            Some(path) => {
                let journal = Journal::open(path, &alphabet, process)
                    .map_err(|error| Failure::in_file(path.display(), error))?;
                if journal.recovered() > 0 {
                    say(format_args!(
                        "Carrying on from {} in {}.",
                        count(journal.recovered(), "answer"),
                        path.display()
                    ));
                }
                Box::new(journal)
            }
        };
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
