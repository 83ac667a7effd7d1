//! `cstar convert`.

use std::path::PathBuf;

use cstar::cli::{Failure, GrammarOptions, ModelSource, is_unweighted, write_file};
use cstar::mta::is_timbuk;
use cstar::{Mta, Wide};

use crate::Destination;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A tree automaton that accepts the trees of non-zero weight
    Timbuk,
    /// A grammar; for an automaton over words, a right-linear one
    Nltk,
    /// An automaton with weights
    Json,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    /// The format to write
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Format,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = self.weights.read(&self.grammar)?;
        let text = match self.to {
            Format::Timbuk => to_timbuk(&source)?,
            Format::Nltk => source
                .grammar_of_strings()?
                .to_nltk()
                .map_err(|error| source.fault(error))?,
            Format::Json => source.automaton::<Wide>()?.to_json(),
        };
        write_file(self.output.path.as_deref(), text)
    }
}

fn to_timbuk(source: &ModelSource) -> Result<String, Failure> {
    if is_timbuk(&source.text) {
        let text = Mta::from_timbuk(&source.text).and_then(|automaton| automaton.to_timbuk());
        return text.map_err(|error| source.fault(error));
    }
    let automaton = source.automaton::<Wide>()?;
    let text = automaton.to_timbuk().map_err(|error| source.fault(error))?;
    if !is_unweighted(&automaton) {
        source.warn(&["Timbuk's format has no weights, so they are left out"]);
    }
    Ok(text)
}
