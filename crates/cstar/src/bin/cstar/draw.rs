//! `cstar draw`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::cli::{
    Failure, GrammarOptions, ModelSource, Readable, Source, TreeOptions, WeightedTrees,
    refuse_unused, say, write_file,
};
use cstar::grammar::is_grammar_text;
use cstar::mta::{self, is_timbuk};
use cstar::tree_core::draw;
use cstar::{Mta, Wcfg, Weight, Wide};

use crate::Destination;

/// Most rules of a fitted grammar larger than this have next to no weight.
const LARGE_GRAMMAR: usize = 300;
const TOP_RULES: usize = 5;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    Dot,
}

impl Format {
    fn draw<W: Weight>(self, automaton: &Mta<W>) -> Result<String, mta::Error> {
        match self {
            Self::Svg => automaton.to_svg(),
            Self::Dot => Ok(automaton.to_dot()),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar, an automaton, or any number of files of trees
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The kind of picture [default: by the ending of -o, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Draw the trees' skeletons, without labels
    #[arg(long)]
    skeletons: bool,
    /// Draw only the N likeliest rules of each non-terminal [default: all, or 5 for a large fitted grammar]
    #[arg(long, value_name = "N")]
    top: Option<NonZeroUsize>,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let format = self.format()?;
        let source = self.weights.model(Source::read(&self.files[0])?);
        let picture = if source.is_automaton() || is_grammar_text(&source.text) {
            if self.files.len() > 1 {
                return Err(source.fault("a grammar is drawn alone, and there are other files"));
            }
            let why = "on a grammar or an automaton, since it is for files of trees";
            refuse_unused(&[("--skeletons", self.skeletons)], why)?;
            self.reading.refuse(why)?;
            self.weights.check([&source])?;
            self.draw_model(&source, format)?
        } else {
            self.weights.check([])?;
            self.refuse_top("on trees")?;
            let reader = self.reading.reader().keep_labels(!self.skeletons);
            let mut trees = WeightedTrees::<Wide>::default();
            trees.add(&source, &reader)?;
            for path in &self.files[1..] {
                trees.add(&Source::read(path)?, &reader)?;
            }
            let trees: Vec<_> = trees.trees().collect();
            let picture = match format {
                _ if trees.is_empty() => return Err(source.fault("there is nothing to draw")),
                Format::Svg => draw::svg(&trees),
                Format::Dot => draw::dot(&trees),
            };
            picture.map_err(|error| source.fault(error))?
        };
        write_file(self.output.path.as_deref(), picture)
    }

    fn draw_model(&self, source: &ModelSource, format: Format) -> Result<String, Failure> {
        let picture = if is_timbuk(&source.text) {
            self.refuse_top("on an automaton")?;
            // It is drawn as it is written, even if it is not deterministic.
            Mta::from_timbuk(&source.text).and_then(|automaton| format.draw(&automaton))
        } else {
            match source.readable()? {
                Readable::Automaton(automaton) => {
                    self.refuse_top("on an automaton")?;
                    format.draw(&automaton)
                }
                Readable::Grammar(grammar) => {
                    let top = self.rules_to_draw(&grammar);
                    Ok(match format {
                        Format::Svg => grammar.to_abridged_svg(top),
                        Format::Dot => grammar.to_abridged_dot(top),
                    })
                }
            }
        };
        picture.map_err(|error| source.fault(error))
    }

    fn refuse_top(&self, on_what: &str) -> Result<(), Failure> {
        let why = format!("{on_what}, since it chooses among a grammar's rules");
        refuse_unused(&[("--top", self.top.is_some())], &why)
    }

    fn rules_to_draw(&self, grammar: &Wcfg<Wide>) -> usize {
        let is_fitted = grammar.has_inline() || grammar.unknown_word().is_some();
        match self.top {
            Some(top) => top.get(),
            None if is_fitted && grammar.rules().len() > LARGE_GRAMMAR => {
                say(format_args!(
                    "Drawing the {TOP_RULES} likeliest rules of each non-terminal; see --top."
                ));
                TOP_RULES
            }
            None => usize::MAX,
        }
    }

    fn format(&self) -> Result<Format, Failure> {
        let ending = self
            .output
            .path
            .as_ref()
            .and_then(|path| path.extension()?.to_str())
            .map(str::to_lowercase);
        match (self.format, ending.as_deref()) {
            (Some(format), _) => Ok(format),
            (_, None | Some("svg")) => Ok(Format::Svg),
            (_, Some("dot" | "gv")) => Ok(Format::Dot),
            (_, Some(other)) => Err(Failure::input(format!(
                "cannot draw a .{other} file; name it .svg or .dot, or give --format"
            ))),
        }
    }
}
