//! `cstar normalize`.

use std::path::PathBuf;

use cstar::Wide;
use cstar::cli::{Failure, Source, count, say, write_file};

use crate::Destination;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = Source::read(&self.grammar)?;
        let grammar = source.grammar::<Wide>()?;
        let pcfg = grammar.normalize().map_err(|error| source.fault(error))?;
        let text = pcfg.to_nltk().map_err(|error| source.fault(error))?;
        let dropped = grammar.rules().len() - pcfg.rules().len();
        if dropped > 0 {
            say(format_args!(
                "Left out {}; `cstar check` lists them.",
                count(dropped, "useless rule")
            ));
        }
        write_file(self.output.path.as_deref(), text)
    }
}
