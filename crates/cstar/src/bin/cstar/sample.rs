//! `cstar sample`.

use std::path::PathBuf;

use cstar::cli::{Failure, Output, Source, count, say};
use cstar::grammar::Derivation;
use cstar::tree_core::{MAX_NODES, escape_token};
use cstar::{Sampler, Wide};

use crate::Destination;

/// After this many draws in a row have been too large, the limit is taken to be too low.
const MAX_REDRAWS: usize = 1000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar, which is normalised first
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// How many to give
    #[arg(short, value_name = "N", default_value_t = 1)]
    n: usize,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Give strings, and not skeletons
    #[arg(long, conflicts_with = "derivations")]
    strings: bool,
    /// Give derivations labelled with the grammar's non-terminals, and not skeletons
    #[arg(long)]
    derivations: bool,
    /// Give the likeliest derivations with their probabilities, and not random ones
    #[arg(long, conflicts_with_all = ["seed", "max_size"])]
    likeliest: bool,
    /// Draw again when a derivation has more nodes than this
    #[arg(long, value_name = "N", default_value_t = Sampler::DEFAULT_MAX_SIZE as u64, value_parser = clap::value_parser!(u64).range(1..=MAX_NODES as u64))]
    max_size: u64,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = Source::read(&self.grammar)?;
        let pcfg = source
            .grammar::<Wide>()?
            .normalize()
            .map_err(|error| source.fault(error))?;
        let mut output = Output::create(self.output.path.as_deref())?;
        if self.likeliest {
            for derivation in pcfg
                .likeliest(self.n)
                .map_err(|error| source.fault(error))?
            {
                output.line(format_args!(
                    "{}\t{}",
                    self.text(&derivation),
                    derivation.weight
                ))?;
            }
            return output.finish();
        }
        let mut sampler = Sampler::new(&pcfg, self.seed).max_size(self.max_size as usize);
        let mut dropped = 0;
        for _ in 0..self.n {
            let mut draws = sampler.iter().take(MAX_REDRAWS).enumerate();
            let Some((too_large, Ok(derivation))) = draws.find(|(_, draw)| draw.is_ok()) else {
                return Err(source.fault(format!(
                    "{MAX_REDRAWS} draws in a row passed the limit of {} nodes; raise --max-size",
                    self.max_size
                )));
            };
            dropped += too_large;
            output.line(self.text(&derivation))?;
        }
        if dropped > 0 {
            say(format_args!(
                "warning: {} passed the size limit of {} nodes and had to be drawn again, so large trees are under-represented; see --max-size",
                count(dropped, "draw"),
                self.max_size
            ));
        }
        output.finish()
    }

    fn text(&self, derivation: &Derivation) -> String {
        let tree = derivation.tree.as_tree();
        if self.strings {
            let words: Vec<_> = tree
                .leaves()
                .map(|leaf| escape_token(leaf.name()))
                .collect();
            words.join(" ")
        } else if self.derivations {
            tree.to_string()
        } else {
            tree.skeleton().to_string()
        }
    }
}
