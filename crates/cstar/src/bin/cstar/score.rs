//! `cstar score`.

use std::path::PathBuf;

use cstar::cli::{Failure, Output, Source, TreeOptions};
use cstar::mta::Semiring;
use cstar::{Parser, Rational, Weight, Wide};

use crate::Destination;
use crate::strings::{self, Unknown};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// The trees or strings
    file: PathBuf,
    /// Read one string of space-separated terminals on each line, and sum over its derivations
    #[arg(long)]
    strings: bool,
    /// Give natural logarithms
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (model, input) = (Source::read(&self.grammar)?, Source::read(&self.file)?);
        let mut output = Output::create(self.output.path.as_deref())?;
        let mut print = |weight: Wide, line| match self.log {
            false => output.line(weight),
            true if weight.is_below_zero() => {
                Err(input.fault(format!("line {line}: the weight {weight} has no logarithm")))
            }
            true => output.line(weight.ln()),
        };
        if self.strings {
            let grammar = model.grammar()?;
            let parser = Parser::new(&grammar).map_err(|error| model.fault(error))?;
            strings::for_each(&input, &grammar, |string, line| {
                print(
                    parser.weight(string).map_err(|error| strings::fault(&input, line, &error))?,
                    line,
                )
            })?;
        } else {
            self.score_trees(&model, &input, print)?;
        }
        output.finish()
    }

    fn score_trees(
        &self,
        model: &Source,
        input: &Source,
        mut print: impl FnMut(Wide, usize) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (automaton, labels) = if model.is_json() {
            (model.automaton::<Wide>()?, Vec::new())
        } else {
            let grammar = model.grammar()?;
            let labels = grammar.nonterminals().map(|each| grammar.name(each).to_owned()).collect();
            (grammar.to_automaton().map_err(|error| model.fault(error))?, labels)
        };
        let alphabet = automaton.alphabet();
        // Only an automaton over skeletons wants the labels dropped.
        let labelled = !alphabet.symbols().iter().all(|symbol| symbol.is_skeletal());
        let labels = labels
            .iter()
            .map(String::as_str)
            .chain(alphabet.inner().iter().map(|symbol| symbol.name()));
        let reader =
            self.reading.reader().keep_labels(labelled).expecting(alphabet.leaves(), labels);
        // Where weights subtract, floats can lose every digit.
        let exact =
            automaton.has_negative_weight().then(|| model.automaton::<Rational>()).transpose()?;
        let weigh = |tree| match &exact {
            Some(exact) => exact.weight(tree).map(|weight| weight.to_wide()),
            None => automaton.weight(tree),
        };
        let (trees, mut unknown) = (input.trees::<Wide>(&reader)?, Unknown::default());
        for (tree, _, line) in trees.iter() {
            if let Some(leaf) = tree.leaves().find(|&leaf| !alphabet.contains(leaf)) {
                unknown.note(leaf.name(), line);
            }
            print(weigh(tree).map_err(|error| strings::fault(input, line, &error.into()))?, line)?;
        }
        unknown.warn(input);
        Ok(())
    }
}
