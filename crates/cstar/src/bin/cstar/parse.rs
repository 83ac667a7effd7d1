//! `cstar parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::cli::{Failure, GrammarOptions, Place, refuse_unused};
use cstar::grammar::Derivation;
use cstar::{Parser, Wcfg, Wide};

use crate::Destination;
use crate::answers::Answers;
use crate::strings::{Batch, Tokenizer, unit};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Decode {
    /// The best derivation, a tab and its weight
    Best,
    /// The tree of the likeliest spans, by their posteriors, and nothing else
    Spans,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton over words, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// One string of space-separated terminals on each line; from a pipe, each is answered as it comes
    file: PathBuf,
    /// Read texts of characters: a JSON string on each line, or a folder with one in each file
    #[arg(long)]
    text: bool,
    /// How many derivations to give for each string; above 1, a blank line separates the strings
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,
    /// Which tree to give [default: spans for a grammar from `fit --split-labels` with no -k, and otherwise best]
    #[arg(long, value_enum)]
    decode: Option<Decode>,
    /// Show the names of the non-terminals, and not the treebank's labels that they refine
    #[arg(long)]
    splits: bool,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let model = self.weights.read(&self.grammar)?;
        let grammar = model.grammar_of_strings()?;
        let parser = Parser::new(&grammar).map_err(|error| model.refusal(error))?;
        let count = self.k.get();
        let of_derivations = [("-k", count > 1), ("--splits", self.splits)];
        let wants_derivations = of_derivations.iter().any(|(_, is_given)| *is_given);
        let is_by_spans = match self.decode {
            Some(decode) => decode == Decode::Spans,
            None => grammar.has_split_labels() && !wants_derivations,
        };
        if is_by_spans {
            refuse_unused(
                &of_derivations,
                "with --decode spans, which gives one tree and no derivation",
            )?;
        }
        let options = [("--splits", self.splits && !grammar.has_labels())];
        refuse_unused(
            &options,
            "with this grammar, whose non-terminals refine no labels",
        )?;
        let labels = Some(&grammar).filter(|grammar| grammar.has_labels() && !self.splits);
        let mut answers = Answers::create(self.output.path.as_deref())?;
        let mut is_first = true;
        Tokenizer::of_grammar(&grammar).for_each_batch(
            &self.file,
            unit(self.text),
            count,
            |batch| {
                if is_by_spans {
                    return answer_by_spans(&parser, batch, &mut answers);
                }
                let parses = parser.best_of_each(&batch.strings, count);
                for (best, _, place) in batch.results(parses) {
                    if !std::mem::take(&mut is_first) && count > 1 {
                        answers.output.line("")?;
                    }
                    answer(best, labels, place, &mut answers)?;
                }
                answers.output.flush()
            },
        )?;
        answers.finish()
    }
}

fn answer_by_spans(
    parser: &Parser,
    batch: Batch<'_>,
    answers: &mut Answers,
) -> Result<(), Failure> {
    let trees = parser.best_by_spans_of_each(&batch.strings);
    for (tree, _, place) in batch.results(trees) {
        match tree.unwrap_or_else(|error| {
            answers.fail(place, error);
            None
        }) {
            Some(tree) => answers.output.line(tree)?,
            None => answers.output.line("# no parse")?,
        }
    }
    answers.output.flush()
}

/// `labels` is the grammar, if its labels are to be shown.
fn answer(
    best: Result<Vec<Derivation>, String>,
    labels: Option<&Wcfg<Wide>>,
    place: Place<'_>,
    answers: &mut Answers,
) -> Result<(), Failure> {
    let best = match best {
        Ok(best) if best.is_empty() => return answers.output.line("# no parse\t0"),
        Ok(best) => best,
        Err(error) => {
            answers.fail(place, error);
            return answers.output.line("# no parse\tNaN");
        }
    };
    for Derivation {
        mut tree, weight, ..
    } in best
    {
        if let Some(grammar) = labels {
            tree = grammar.labelled(tree.as_tree());
        }
        answers.output.line(format_args!("{tree}\t{weight}"))?;
    }
    Ok(())
}
