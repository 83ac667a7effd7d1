//! `cstar sample`.

use std::path::PathBuf;

use cstar::Sampler;
use cstar::cli::{Failure, GrammarOptions, Output, Readable, count, refuse_unused, say};
use cstar::grammar::{Derivation, Runs};
use cstar::tree_core::support::word_text;
use cstar::tree_core::{Forest, MAX_NODES};

use crate::Destination;

/// After this many draws in a row have been too large, the limit is taken to be too low.
const MAX_REDRAWS: usize = 1000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton, which is normalised first
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// How many to give
    #[arg(short, value_name = "N", default_value_t = 1)]
    n: usize,
    /// The seed [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Give strings, and not skeletons
    #[arg(long, conflicts_with = "derivations")]
    strings: bool,
    /// Give derivations labelled with the grammar's non-terminals, and not skeletons
    #[arg(long)]
    derivations: bool,
    /// Give the likeliest derivations with their probabilities, and not random ones
    #[arg(long)]
    likeliest: bool,
    /// Draw again when a derivation has more nodes than this [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_NODES as u64))]
    max_size: Option<u64>,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        if self.likeliest {
            let options = [
                ("--seed", self.seed.is_some()),
                ("--max-size", self.max_size.is_some()),
            ];
            refuse_unused(&options, "with --likeliest, which draws nothing at random")?;
        }
        let source = self.weights.read(&self.grammar)?;
        let (pcfg, runs) = match source.distribution()? {
            Readable::Grammar(grammar) => (grammar.normalize(), None),
            Readable::Automaton(automaton) => {
                let runs = Runs::new(&automaton).map_err(|error| source.fault(error))?;
                (runs.grammar.normalize(), Some(runs))
            }
        };
        let pcfg = pcfg.map_err(|error| source.refusal(error))?;
        let text = |derivation: &Derivation| match &runs {
            Some(runs) if !self.derivations => self.text_of_run(runs, derivation),
            _ => self.text(derivation),
        };
        let mut output = Output::create(self.output.path.as_deref())?;
        if self.likeliest {
            for derivation in pcfg
                .likeliest(self.n)
                .map_err(|error| source.fault(error))?
            {
                output.line(format_args!("{}\t{}", text(&derivation), derivation.weight))?;
            }
            return output.finish();
        }
        let max_size = self
            .max_size
            .map_or(Sampler::DEFAULT_MAX_SIZE, |size| size as usize);
        let mut sampler = Sampler::new(&pcfg, self.seed.unwrap_or(0)).max_size(max_size);
        let mut dropped = 0;
        for _ in 0..self.n {
            let mut draws = sampler.iter().take(MAX_REDRAWS).enumerate();
            let Some((too_large, Ok(derivation))) = draws.find(|(_, draw)| draw.is_ok()) else {
                return Err(source.fault(format!(
                    "{MAX_REDRAWS} draws in a row passed the limit of {max_size} nodes; raise --max-size"
                )));
            };
            dropped += too_large;
            output.line(text(&derivation))?;
        }
        if dropped > 0 {
            say(format_args!(
                "warning: {} passed the size limit of {max_size} nodes and had to be drawn again, so large trees are under-represented; see --max-size",
                count(dropped, "draw")
            ));
        }
        output.finish()
    }

    /// The word or the labelled tree that an automaton's run is on.
    fn text_of_run(&self, runs: &Runs, derivation: &Derivation) -> String {
        let mut forest = Forest::new();
        let tree = runs.tree(derivation, &mut forest);
        let tree = tree.map_or(derivation.tree.as_tree(), |tree| forest.tree(tree));
        match tree.word() {
            Some(letters) if runs.alphabet.is_over_words() => word_text(&letters),
            _ if self.strings => word_text(&tree.leaves().collect::<Vec<_>>()),
            _ => tree.to_string(),
        }
    }

    fn text(&self, derivation: &Derivation) -> String {
        let tree = derivation.tree.as_tree();
        if self.strings {
            word_text(&tree.leaves().collect::<Vec<_>>())
        } else if self.derivations {
            tree.to_string()
        } else {
            tree.skeleton().to_string()
        }
    }
}
