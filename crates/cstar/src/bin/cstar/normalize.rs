//! `cstar normalize`.

use std::path::PathBuf;

use cstar::cli::{Failure, GrammarOptions, Readable, count, say, write_file};
use cstar::grammar::Runs;

use crate::Destination;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = self.weights.read(&self.grammar)?;
        let grammar = match source.distribution()? {
            Readable::Grammar(grammar) => grammar,
            Readable::Automaton(automaton) => {
                let normalized = Runs::new(&automaton).and_then(|runs| runs.normalized());
                let normalized = normalized.map_err(|error| source.fault(error))?;
                return write_file(self.output.path.as_deref(), normalized.to_json());
            }
        };
        let pcfg = grammar.normalize().map_err(|error| source.refusal(error))?;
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
