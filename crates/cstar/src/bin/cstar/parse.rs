//! `cstar parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::Parser;
use cstar::cli::{Failure, Output, Source};

use crate::{Destination, strings};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton over words, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// One string of space-separated terminals on each line
    file: PathBuf,
    /// How many derivations to give for each string; above 1, a blank line separates the strings
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let model = Source::read(&self.grammar)?;
        let input = Source::read(&self.file)?;
        let grammar = model.grammar_of_strings()?;
        let parser = Parser::new(&grammar).map_err(|error| model.fault(error))?;
        let mut output = Output::create(self.output.path.as_deref())?;
        let mut is_first = true;
        let parse = |strings: &[Vec<String>]| parser.best_of_each(strings, self.k.get());
        strings::map(&input, &grammar, self.k.get(), parse, |best, _, _| {
            if !is_first && self.k.get() > 1 {
                output.line("")?;
            }
            is_first = false;
            if best.is_empty() {
                output.line("# no parse\t0")?;
            }
            for derivation in best {
                output.line(format_args!("{}\t{}", derivation.tree, derivation.weight))?;
            }
            Ok(())
        })?;
        output.finish()
    }
}
