//! `cstar score`.

use std::fmt::Display;
use std::path::PathBuf;

use cstar::cli::{
    Failure, GrammarOptions, Items, ModelSource, Pieces, Place, Readable, TreeOptions,
    WeightedTrees, refuse_unused, say,
};
use cstar::grammar::Likelihood;
use cstar::mta::Semiring;
use cstar::tree_core::TreeReader;
use cstar::{Alphabet, Mta, Parser, StoredModel, Wide};

use crate::Destination;
use crate::answers::Answers;
use crate::strings::{Tokenizer, Tokens, Unknown, check_word, unit};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// The trees or strings; from a pipe, each is answered as it comes
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Read one string of space-separated terminals on each line, and sum over its derivations
    #[arg(long)]
    strings: bool,
    /// Read texts of characters: a JSON string on each line, or a folder with one in each file
    #[arg(long)]
    text: bool,
    /// Give natural logarithms
    #[arg(long)]
    log: bool,
    /// Give only how many get zero, and the nats for each leaf and the perplexity of the others
    #[arg(long)]
    summary: bool,
    /// Give each word's surprisal in bits, and then that of the string's end, as a tab-separated table
    #[arg(long)]
    surprisal: bool,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

/// A tree or string of the input.
struct Item<'a> {
    leaves: usize,
    /// How often the file counts it.
    count: Wide,
    place: Place<'a>,
}

impl<'a> Item<'a> {
    fn string(length: usize, place: Place<'a>) -> Self {
        Self {
            leaves: length,
            count: 1.0.into(),
            place,
        }
    }
}

/// Where the weights go: each to its line, or all into one summary.
struct Scores {
    answers: Answers,
    summary: Option<Likelihood>,
    are_logarithms: bool,
}

impl Scores {
    fn add(&mut self, item: &Item<'_>, weight: Result<Wide, impl Display>) -> Result<(), Failure> {
        let needs_logarithm = self.are_logarithms || self.summary.is_some();
        let weight = match weight {
            Err(error) => return self.fail(item, error),
            Ok(weight) if weight.is_below_zero() && needs_logarithm => {
                return self.fail(item, format!("the weight {weight} has no logarithm"));
            }
            Ok(weight) => weight,
        };
        match &mut self.summary {
            Some(_) if item.count.is_below_zero() => {
                self.fail(item, format!("the count {} is negative", item.count))
            }
            Some(likelihood) => {
                likelihood.add(weight, item.leaves, item.count.saturating_f64());
                Ok(())
            }
            None if self.are_logarithms => self.answers.output.line(weight.ln()),
            None => self.answers.output.line(weight),
        }
    }

    fn fail(&mut self, item: &Item<'_>, cause: impl Display) -> Result<(), Failure> {
        self.answers.fail(item.place, cause);
        match self.summary {
            Some(_) => Ok(()),
            None => self.answers.output.line(f64::NAN),
        }
    }

    /// `items` says what was weighed.
    fn finish(mut self, items: &str) -> Result<(), Failure> {
        let Some(likelihood) = self.summary else {
            return self.answers.finish();
        };
        let shown =
            |figure: Option<f64>| figure.map_or("none".into(), |figure| format!("{figure:.6}"));
        let failed = self.answers.failed();
        let output = &mut self.answers.output;
        output.line(format_args!("{items}: {}", likelihood.count()))?;
        output.line(format_args!("zero: {}", likelihood.zeros()))?;
        output.line(format_args!(
            "nats per leaf: {}",
            shown(likelihood.nats_per_leaf())
        ))?;
        output.line(format_args!(
            "perplexity: {}",
            shown(likelihood.perplexity())
        ))?;
        if failed > 0 {
            output.line(format_args!("failed: {failed}"))?;
        }
        if likelihood.zeros() > 0.0 {
            say("Those that get zero are left out of the nats and the perplexity.");
        }
        self.answers.finish()
    }
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        refuse_unused(
            &[("--log", self.log && self.summary)],
            "with --summary, which gives no single weights",
        )?;
        let has_strings = self.strings || self.text;
        if self.surprisal {
            let others = [("--log", self.log), ("--summary", self.summary)];
            refuse_unused(&others, "with --surprisal, which gives bits for each word")?;
        }
        let options = [("--surprisal", self.surprisal && !has_strings)];
        refuse_unused(&options, "on trees; give strings, with --strings or --text")?;
        if has_strings {
            self.reading
                .refuse("on strings, since it is for files of trees")?;
        }
        let model = self.weights.read(&self.grammar)?;
        let answers = Answers::create(self.output.path.as_deref())?;
        if self.surprisal {
            return crate::surprisal::write(&model, &self.files, unit(self.text), answers);
        }
        let mut scores = Scores {
            answers,
            summary: self.summary.then(Likelihood::default),
            are_logarithms: self.log,
        };
        if has_strings {
            self.score_strings(&model, &mut scores)?;
            scores.finish("strings")
        } else {
            self.score_trees(&model, &mut scores)?;
            scores.finish("trees")
        }
    }

    fn score_strings(&self, model: &ModelSource, scores: &mut Scores) -> Result<(), Failure> {
        match model.readable()? {
            Readable::Grammar(grammar) => {
                let parser = Parser::new(&grammar).map_err(|error| model.refusal(error))?;
                self.score_files(
                    || Tokenizer::of_grammar(&grammar),
                    |strings| parser.weights(strings),
                    scores,
                )
            }
            Readable::Automaton(automaton) if automaton.alphabet().is_over_words() => {
                let weigh = |words: &[Tokens<'_>]| {
                    words
                        .iter()
                        .map(|word| word_weight(&automaton, word))
                        .collect()
                };
                self.score_files(
                    || Tokenizer::of_letters(automaton.alphabet()),
                    weigh,
                    scores,
                )
            }
            Readable::Automaton(_) => {
                Err(model.fault("an automaton over labelled trees weighs no strings"))
            }
        }
    }

    fn score_files<E: Display>(
        &self,
        new_tokenizer: impl Fn() -> Tokenizer,
        weigh: impl Fn(&[Tokens<'_>]) -> Vec<Result<Wide, E>>,
        scores: &mut Scores,
    ) -> Result<(), Failure> {
        for path in &self.files {
            new_tokenizer().for_each_batch(path, unit(self.text), 1, |batch| {
                let weights = weigh(&batch.strings);
                for (weight, length, place) in batch.results(weights) {
                    scores.add(&Item::string(length, place), weight)?;
                }
                scores.answers.output.flush()
            })?;
        }
        Ok(())
    }

    /// Weighs each piece's trees together, and reports them in order.
    fn score_trees(&self, source: &ModelSource, scores: &mut Scores) -> Result<(), Failure> {
        let model = source.model()?;
        let weigher = model.weigher().map_err(|error| source.refusal(error))?;
        let (reader, terminals) = self.reader_and_terminals(&model)?;
        // Nobody waits for a summary line by line.
        let items = if self.summary {
            Items::Whole
        } else {
            Items::Trees(terminals.clone())
        };
        for path in &self.files {
            let mut input = Pieces::open(path, items.clone())?;
            let mut letters = Tokenizer::of_letters(&terminals);
            let mut unknown = model.grammar().map(Unknown::of).unwrap_or_default();
            while let Some(piece) = input.next_piece()? {
                let mut trees = WeightedTrees::<Wide>::default();
                // Words need no --strings, unless their letters have brackets.
                if !terminals.is_over_words() || piece.text.contains('(') {
                    trees.add(&piece, &reader)?;
                } else if !piece.text.is_empty() {
                    self.reading
                        .refuse("on words, since it is for files of trees")?;
                    for (word, place) in letters.strings(&piece) {
                        scores.add(
                            &Item::string(word.len(), place),
                            word_weight(model.automaton()?, &word),
                        )?;
                    }
                }
                let weights = weigher.weights(&trees.trees().collect::<Vec<_>>());
                for ((tree, &count, place), weight) in trees.iter().zip(weights) {
                    for leaf in tree.leaves().filter(|&leaf| !terminals.contains(leaf)) {
                        unknown.note(leaf.name(), place);
                    }
                    let leaves = tree.leaves().count();
                    scores.add(
                        &Item {
                            leaves,
                            count,
                            place,
                        },
                        weight,
                    )?;
                }
                scores.answers.output.flush()?;
            }
            letters.unknown.warn(input.name());
            unknown.warn(input.name());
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

fn word_weight(automaton: &Mta<Wide>, word: &Tokens<'_>) -> Result<Wide, cstar::mta::Error> {
    check_word(word)?;
    automaton.word_weight(word)
}
