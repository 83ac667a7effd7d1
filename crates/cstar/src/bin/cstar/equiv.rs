//! `cstar equiv`.

use std::path::PathBuf;

use cstar::cli::{Failure, GrammarOptions, ModelSource, RunOptions, Source, say, write_file};
use cstar::mta::{Comparison, Difference};
use cstar::tree_core::support::word_text;
use cstar::{StoredModel, Tolerance, Wide};

use crate::Destination;

/// A larger tree is abridged.
const LARGEST_PRINTED_TREE: u64 = 1_000_000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "A")]
    left: PathBuf,
    /// Another
    #[arg(value_name = "B")]
    right: PathBuf,
    /// Normalise both first
    #[arg(long)]
    normalize: bool,
    /// The relative difference allowed for each node of a tree
    #[arg(long, value_name = "REL", value_parser = RunOptions::parse_tolerance, default_value = "1e-9")]
    tolerance: Tolerance,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let sources = [Source::read(&self.left)?, Source::read(&self.right)?];
        let sources = sources.map(|source| self.weights.model(source));
        self.weights.check(&sources)?;
        let left = sources[0].model()?;
        let right = sources[1].model()?;
        let has_inline = left.has_inline() || right.has_inline();
        let left = self.prepare(left, &sources[0], has_inline)?;
        let right = self.prepare(right, &sources[1], has_inline)?;
        let path = self.output.path.as_deref();
        match left.compare(&right, self.tolerance)? {
            Comparison::Equivalent => write_file(path, "equivalent\n"),
            Comparison::Different(difference) => {
                let is_over_words = !has_inline && left.automaton()?.alphabet().is_over_words();
                self.report(&difference, is_over_words, &sources)?;
                if !has_inline {
                    self.suggest_normalizing(&left, &right);
                }
                Err(Failure::DIFFERENT)
            }
            _ => {
                say("No test found a difference, but that is no proof that there is none.");
                write_file(path, "tested\n")
            }
        }
    }

    /// Does what can fail for one file alone, so that the message names it.
    fn prepare(
        &self,
        model: StoredModel,
        source: &ModelSource,
        has_inline: bool,
    ) -> Result<StoredModel, Failure> {
        if self.normalize {
            return model.normalize().map_err(|error| source.refusal(error));
        }
        if !has_inline {
            model.automaton().map_err(|error| source.refusal(error))?;
        }
        Ok(model)
    }

    fn report(
        &self,
        difference: &Difference<Wide>,
        is_over_words: bool,
        sources: &[ModelSource; 2],
    ) -> Result<(), Failure> {
        let Difference {
            tree, left, right, ..
        } = difference;
        let (noun, text) = match tree.as_tree().word() {
            _ if tree.as_tree().size() > LARGEST_PRINTED_TREE => ("tree", format!("{tree:?}")),
            Some(letters) if is_over_words => ("word", word_text(&letters)),
            _ => ("tree", tree.to_string()),
        };
        write_file(
            self.output.path.as_deref(),
            format_args!("{text}\t{left}\t{right}\n"),
        )?;
        say(format_args!(
            "They differ: that {noun} weighs {left} in {} and {right} in {}.",
            sources[0].name, sources[1].name
        ));
        Ok(())
    }

    fn suggest_normalizing(&self, left: &StoredModel, right: &StoredModel) {
        let Ok(left) = left.normalize() else { return };
        let Ok(right) = right.normalize() else { return };
        match left.compare(&right, self.tolerance) {
            Ok(Comparison::Equivalent) => {
                say("They are equivalent once normalised; see --normalize.");
            }
            Ok(Comparison::Tested) => {
                say("No test finds a difference once they are normalised; see --normalize.");
            }
            _ => {}
        }
    }
}
