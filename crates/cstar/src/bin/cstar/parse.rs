//! `cstar parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::Parser;
use cstar::cli::{Failure, GrammarOptions, Place};
use cstar::grammar::Derivation;

use crate::Destination;
use crate::answers::Answers;
use crate::strings::{Tokenizer, unit};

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
        let mut answers = Answers::create(self.output.path.as_deref())?;
        let count = self.k.get();
        let mut is_first = true;
        Tokenizer::of_grammar(&grammar).for_each_batch(
            &self.file,
            unit(self.text),
            count,
            |batch| {
                let parses = parser.best_of_each(&batch.strings, count);
                for (best, _, place) in batch.results(parses) {
                    if !std::mem::take(&mut is_first) && count > 1 {
                        answers.output.line("")?;
                    }
                    answer(best, place, &mut answers)?;
                }
                answers.output.flush()
            },
        )?;
        answers.finish()
    }
}

fn answer(
    best: Result<Vec<Derivation>, String>,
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
    for Derivation { tree, weight, .. } in best {
        answers.output.line(format_args!("{tree}\t{weight}"))?;
    }
    Ok(())
}
