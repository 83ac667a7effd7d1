//! `cstar draw`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cstar::cli::{Failure, Source, TreeOptions, WeightedTrees, say, write_file};
use cstar::grammar::is_grammar_text;
use cstar::tree_core::draw;
use cstar::{Wcfg, Wide};

use crate::Destination;

/// Most rules of a fitted grammar larger than this have next to no weight.
const LARGE_GRAMMAR: usize = 300;
const TOP_RULES: usize = 5;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    Dot,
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
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let format = self.format()?;
        let source = Source::read(&self.files[0])?;
        let picture = if source.is_json() || is_grammar_text(&source.text) {
            if self.files.len() > 1 {
                return Err(source.fault("a grammar is drawn alone, and there are other files"));
            }
            let grammar = source.grammar::<Wide>()?;
            let top = self.rules_to_draw(&grammar);
            match format {
                Format::Svg => grammar.to_abridged_svg(top),
                Format::Dot => grammar.to_abridged_dot(top),
            }
        } else {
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
