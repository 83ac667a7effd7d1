//! `cstar parse`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::Parser;
use cstar::cli::{Failure, Output, Source};

use crate::{Destination, strings};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar, whose weights are taken as they are
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// One string of space-separated terminals on each line
    file: PathBuf,
    /// How many derivations to give for each string; above 1, a blank line parts the strings
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (model, input) = (Source::read(&self.grammar)?, Source::read(&self.file)?);
        let grammar = model.grammar()?;
        let parser = Parser::new(&grammar).map_err(|error| model.fault(error))?;
        let (mut output, mut separator) = (Output::create(self.output.path.as_deref())?, "");
        let parse = |strings: &[Vec<String>]| parser.best_of_each(strings, self.k.get());
        strings::map(&input, &grammar, self.k.get(), parse, |best, _, _| {
            output.text(std::mem::replace(
                &mut separator,
                if self.k.get() > 1 { "\n" } else { "" },
            ))?;
            if best.is_empty() {
                output.line("# no parse\t0")?;
            }
            best.iter().try_for_each(|derivation| {
                output.line(format_args!("{}\t{}", derivation.tree, derivation.weight))
            })
        })?;
        output.finish()
    }
}
