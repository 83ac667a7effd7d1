//! `cstar score`.

use std::collections::HashSet;
use std::path::PathBuf;

use cstar::cli::{Failure, Output, Place, Source, TreeOptions, WeightedTrees, say};
use cstar::grammar::Likelihood;
use cstar::mta::Semiring;
use cstar::{Parser, Rational, Scorer, Tree, Wcfg, Weight, Wide};

use crate::Destination;
use crate::strings::{self, Unknown};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// The trees or strings
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Read one string of space-separated terminals on each line, and sum over its derivations
    #[arg(long)]
    strings: bool,
    /// Give natural logarithms
    #[arg(long)]
    log: bool,
    /// Give only how many get zero, and the nats for each leaf and the perplexity of the others
    #[arg(long, conflicts_with = "log")]
    summary: bool,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

/// A tree or string of the input.
struct Scored<'a> {
    weight: Wide,
    leaves: usize,
    /// How often the file counts it.
    count: Wide,
    place: Place<'a>,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let model = Source::read(&self.grammar)?;
        let mut output = Output::create(self.output.path.as_deref())?;
        let mut likelihood = Likelihood::default();
        let report = |Scored { weight, leaves, count, place }: Scored<'_>| {
            if weight.is_below_zero() && (self.log || self.summary) {
                Err(place.fault(format!("the weight {weight} has no logarithm")))
            } else if self.summary && count.is_below_zero() {
                Err(place.fault(format!("the count {count} is negative")))
            } else if self.summary {
                likelihood.add(weight, leaves, count.saturating_f64());
                Ok(())
            } else if self.log {
                output.line(weight.ln())
            } else {
                output.line(weight)
            }
        };
        if self.strings {
            score_strings(&model, &self.files, report)?;
        } else if model.is_json() {
            self.score_by_automaton(&model, None, report)?;
        } else {
            let grammar = model.grammar()?;
            let has_automaton = !grammar.has_inline() && grammar.unknown_word().is_none();
            match Scorer::new(&grammar) {
                Ok(scorer) if scorer.is_dense() || !has_automaton => {
                    self.score_by_rules(&scorer, &grammar, report)?;
                }
                Err(error) if !has_automaton => return Err(model.fault(error)),
                _ => self.score_by_automaton(&model, Some(&grammar), report)?,
            }
        }
        if self.summary {
            self.summarize(likelihood, &mut output)?;
        }
        output.finish()
    }

    fn summarize(&self, likelihood: Likelihood, output: &mut Output) -> Result<(), Failure> {
        let shown =
            |figure: Option<f64>| figure.map_or("none".into(), |figure| format!("{figure:.6}"));
        output.line(format_args!(
            "{}: {}",
            if self.strings { "strings" } else { "trees" },
            likelihood.count()
        ))?;
        output.line(format_args!("zero: {}", likelihood.zeros()))?;
        output.line(format_args!("nats per leaf: {}", shown(likelihood.nats_per_leaf())))?;
        output.line(format_args!("perplexity: {}", shown(likelihood.perplexity())))?;
        if likelihood.zeros() > 0.0 {
            say("Those that get zero are left out of the nats and the perplexity.");
        }
        Ok(())
    }

    /// For a dense grammar, or one that no automaton matches.
    fn score_by_rules(
        &self,
        scorer: &Scorer,
        grammar: &Wcfg<Wide>,
        mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let terminals: HashSet<_> = grammar.terminals().into_iter().collect();
        let labels = grammar.nonterminals().map(|each| grammar.name(each));
        let reader = self.reading.reader().expecting(&terminals, labels);
        for path in &self.files {
            let trees = WeightedTrees::<Wide>::read(std::slice::from_ref(path), &reader)?;
            let weights = scorer
                .weights(&trees.trees().collect::<Vec<_>>())
                .map_err(|error| trees.fault(error))?;
            let mut unknown = Unknown::of(grammar);
            for ((tree, &count, place), weight) in trees.iter().zip(weights) {
                for leaf in tree.leaves().filter(|leaf| !terminals.contains(leaf)) {
                    unknown.note(leaf.name(), place);
                }
                report(Scored { weight, leaves: tree.leaves().count(), count, place })?;
            }
            unknown.warn(&trees.name());
        }
        Ok(())
    }

    fn score_by_automaton(
        &self,
        model: &Source,
        grammar: Option<&Wcfg<Wide>>,
        mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (automaton, labels) = match grammar {
            None => (model.automaton::<Wide>()?, Vec::new()),
            Some(grammar) => {
                let labels =
                    grammar.nonterminals().map(|each| grammar.name(each).to_owned()).collect();
                (grammar.to_automaton().map_err(|error| model.fault(error))?, labels)
            }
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
        let weigh = |tree: Tree<'_>| match &exact {
            Some(exact) => exact.weight(tree).map(|weight| weight.to_wide()),
            None => automaton.weight(tree),
        };
        for path in &self.files {
            let trees = WeightedTrees::<Wide>::read(std::slice::from_ref(path), &reader)?;
            let mut unknown = Unknown::default();
            for (tree, &count, place) in trees.iter() {
                if let Some(leaf) = tree.leaves().find(|&leaf| !alphabet.contains(leaf)) {
                    unknown.note(leaf.name(), place);
                }
                let weight = weigh(tree).map_err(|error| place.fault(error))?;
                report(Scored { weight, leaves: tree.leaves().count(), count, place })?;
            }
            unknown.warn(&trees.name());
        }
        Ok(())
    }
}

fn score_strings(
    model: &Source,
    paths: &[PathBuf],
    mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let grammar = model.grammar()?;
    let parser = Parser::new(&grammar).map_err(|error| model.fault(error))?;
    for path in paths {
        let weigh = |strings: &[Vec<String>]| parser.weights(strings);
        strings::map(&Source::read(path)?, &grammar, 1, weigh, |weight, leaves, place| {
            report(Scored { weight, leaves, count: 1.0.into(), place })
        })?;
    }
    Ok(())
}
