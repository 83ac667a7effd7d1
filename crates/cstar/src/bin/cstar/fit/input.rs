//! The trees that `cstar fit` is given.

use std::path::PathBuf;

use cstar::cli::{Failure, GrammarOptions, Source, WeightedTrees, say};
use cstar::fit::Treebank;
use cstar::tree_core::TreeReader;
use cstar::{Error, Sampler, Wide};

const EXAMPLE: &str = include_str!("../../../../data/otters.pcfg");
/// Enough to recover the example's rules, and few enough to fit in moments.
const EXAMPLE_TREES: usize = 3_000;

/// The trees of all these files.
pub(super) fn treebank(paths: &[PathBuf], reader: &TreeReader) -> Result<Treebank, Failure> {
    let mut treebank = Treebank::new();
    // One file at a time, since their trees together may be too many to hold as they are written.
    for path in paths {
        let trees = WeightedTrees::<Wide>::read(std::slice::from_ref(path), reader)?;
        if !trees.iter().any(|(_, count, _)| *count != Wide::default()) {
            return Err(trees.fault("there are no trees"));
        }
        for (tree, count, place) in trees.iter() {
            treebank
                .add(tree, count.saturating_f64())
                .map_err(|error| place.fault(error))?;
        }
    }
    Ok(treebank)
}

/// Samples of a toy English.
pub(super) fn example() -> Result<Treebank, Failure> {
    say(format_args!(
        "Fitting the built-in example, {EXAMPLE_TREES} sentences of a toy English. See --help for your own trees."
    ));
    let source = GrammarOptions::default().model(Source::example(EXAMPLE));
    let grammar = source.grammar::<f64>()?.normalize().map_err(Error::from)?;
    let mut sampler = Sampler::new(&grammar, 0);
    let mut treebank = Treebank::new();
    for _ in 0..EXAMPLE_TREES {
        let derivation = sampler.sample().map_err(Error::from)?;
        treebank
            .add(derivation.tree.as_tree(), 1.0)
            .map_err(Error::from)?;
    }
    Ok(treebank)
}
