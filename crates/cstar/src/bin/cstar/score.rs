//! `cstar score`.

use std::path::PathBuf;

use cstar::cli::{Failure, Output, Place, Readable, Source, TreeOptions, WeightedTrees, say};
use cstar::grammar::Likelihood;
use cstar::mta::Semiring;
use cstar::tree_core::TreeReader;
use cstar::{Alphabet, Mta, Parser, StoredModel, Symbol, Wide};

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
        let report = |Scored {
                          weight,
                          leaves,
                          count,
                          place,
                      }: Scored<'_>| {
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
        } else {
            self.score_trees(&model, report)?;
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
        output.line(format_args!(
            "nats per leaf: {}",
            shown(likelihood.nats_per_leaf())
        ))?;
        output.line(format_args!(
            "perplexity: {}",
            shown(likelihood.perplexity())
        ))?;
        if likelihood.zeros() > 0.0 {
            say("Those that get zero are left out of the nats and the perplexity.");
        }
        Ok(())
    }

    /// Weighs each file's trees together, and reports them in order.
    fn score_trees(
        &self,
        source: &Source,
        mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let model = source.model()?;
        let weigher = model.weigher().map_err(|error| source.fault(error))?;
        let (reader, terminals) = self.reader_and_terminals(&model)?;
        for path in &self.files {
            let input = Source::read(path)?;
            // Words need no --strings, unless their letters have brackets.
            if terminals.is_over_words() && !input.text.contains('(') {
                score_words(model.automaton()?, &input, &mut report)?;
                continue;
            }
            let mut trees = WeightedTrees::<Wide>::default();
            trees.add(&input, &reader)?;
            let weights = weigher.weights(&trees.trees().collect::<Vec<_>>());
            let mut unknown = model.grammar().map(Unknown::of).unwrap_or_default();
            for ((tree, &count, place), weight) in trees.iter().zip(weights) {
                let mut leaves = 0;
                for leaf in tree.leaves() {
                    leaves += 1;
                    if !terminals.contains(leaf) {
                        unknown.note(leaf.name(), place);
                    }
                }
                let weight = weight.map_err(|error| place.fault(error))?;
                report(Scored {
                    weight,
                    leaves,
                    count,
                    place,
                })?;
            }
            unknown.warn(&trees.name());
        }
        Ok(())
    }

    /// A reader that knows the model's names, and the model's leaves.
    fn reader_and_terminals(&self, model: &StoredModel) -> Result<(TreeReader, Alphabet), Failure> {
        let reader = self.reading.reader();
        if let Some(grammar) = model.grammar() {
            let terminals = grammar.terminals();
            let labels = grammar
                .nonterminals()
                .map(|each| grammar.name(each))
                .chain(["?"]);
            return Ok((
                reader.expecting(&terminals, labels),
                terminals.into_iter().collect(),
            ));
        }
        let alphabet = model.automaton()?.alphabet();
        // Only an automaton over skeletons wants the labels dropped.
        let has_labels = !alphabet.symbols().iter().all(|symbol| symbol.is_skeletal());
        let reader = reader
            .keep_labels(has_labels)
            .expecting(alphabet.leaves(), alphabet.inner());
        Ok((reader, alphabet.clone()))
    }
}

fn score_strings(
    model: &Source,
    paths: &[PathBuf],
    mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let grammar = match model.readable()? {
        Readable::Grammar(grammar) => grammar,
        Readable::Automaton(automaton) if automaton.alphabet().is_over_words() => {
            let mut score =
                |path: &PathBuf| score_words(&automaton, &Source::read(path)?, &mut report);
            return paths.iter().try_for_each(&mut score);
        }
        Readable::Automaton(_) => {
            return Err(model.fault("an automaton over labelled trees weighs no strings"));
        }
    };
    let parser = Parser::new(&grammar).map_err(|error| model.fault(error))?;
    for path in paths {
        let weigh = |strings: &[Vec<String>]| parser.weights(strings);
        strings::map(
            &Source::read(path)?,
            &grammar,
            1,
            weigh,
            |weight, leaves, place| {
                report(Scored {
                    weight,
                    leaves,
                    count: 1.0.into(),
                    place,
                })
            },
        )?;
    }
    Ok(())
}

fn score_words(
    automaton: &Mta<Wide>,
    input: &Source,
    mut report: impl FnMut(Scored<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut unknown = Unknown::default();
    strings::for_each_word(input, automaton.alphabet(), |word, place| {
        for letter in word {
            if !automaton.alphabet().contains(Symbol::new(letter, 1)) {
                unknown.note(letter, place);
            }
        }
        report(Scored {
            weight: automaton
                .word_weight(word)
                .map_err(|error| place.fault(error))?,
            leaves: word.len(),
            count: 1.0.into(),
            place,
        })
    })?;
    unknown.warn(&input.name);
    Ok(())
}
