//! `cstar convert`.

use std::path::PathBuf;

use cstar::cli::{
    Failure, GrammarOptions, ModelSource, is_unweighted, refuse_unused, say, write_file,
};
use cstar::grammar::Notation;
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
    /// W3C's EBNF, to read or to draw as railroad diagrams
    Ebnf,
    /// For Lark's Earley parser
    Lark,
    /// For llama.cpp and other constrained decoders
    Gbnf,
    /// For ANTLR 4; the grammar is named after -o
    Antlr,
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    /// The format to write
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Format,
    /// For another tool's notation: put nothing between the terminals [default: if each is one character]
    #[arg(long, conflicts_with = "strings")]
    text: bool,
    /// For another tool's notation: put a space between the terminals
    #[arg(long)]
    strings: bool,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = self.weights.read(&self.grammar)?;
        if matches!(self.to, Format::Timbuk | Format::Nltk | Format::Json) {
            let options = [("--text", self.text), ("--strings", self.strings)];
            refuse_unused(&options, "on this format, which keeps the terminals apart")?;
        }
        let text = match self.to {
            Format::Ebnf => self.in_notation(&source, Notation::Ebnf)?,
            Format::Lark => self.in_notation(&source, Notation::Lark)?,
            Format::Gbnf => self.in_notation(&source, Notation::Gbnf)?,
            Format::Antlr => self.named_after_its_file(self.in_notation(&source, Notation::Antlr)?),
            Format::Timbuk => to_timbuk(&source)?,
            Format::Nltk => source
                .grammar_of_strings()?
                .to_nltk()
                .map_err(|error| source.fault(error))?,
            Format::Json => source.automaton::<Wide>()?.to_json(),
        };
        write_file(self.output.path.as_deref(), text)
    }

    fn in_notation(&self, source: &ModelSource, notation: Notation) -> Result<String, Failure> {
        let grammar = source.grammar_of_strings()?;
        let has_words = grammar
            .terminals()
            .iter()
            .any(|terminal| terminal.name().chars().count() > 1);
        let has_spaces = self.strings || (has_words && !self.text);
        if has_spaces && !self.strings {
            say("Its terminals are words, so a space stands between them; --text joins them.");
        }
        if let Some(word) = grammar.unknown_word() {
            source.warn(&[format!(
                "{word} is written as it is, and stands for no other word there"
            )]);
        }
        grammar
            .to_notation(notation, if has_spaces { " " } else { "" })
            .map_err(|error| source.fault(error))
    }

    /// ANTLR refuses a grammar whose name is not its file's.
    fn named_after_its_file(&self, text: String) -> String {
        let stem = self
            .output
            .path
            .as_deref()
            .and_then(|path| path.file_stem()?.to_str());
        let is_name = |stem: &&str| {
            stem.starts_with(|first: char| first.is_ascii_alphabetic())
                && stem
                    .chars()
                    .all(|each| each.is_ascii_alphanumeric() || each == '_')
        };
        match stem.filter(is_name) {
            Some(name) => text.replacen("Grammar", name, 1),
            None => text,
        }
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
