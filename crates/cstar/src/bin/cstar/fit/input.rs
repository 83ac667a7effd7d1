//! The trees that `cstar fit` is given.

use std::collections::HashSet;
use std::path::PathBuf;

use cstar::cli::{Failure, Source, say};
use cstar::fit::Treebank;
use cstar::grammar::{self, Item};
use cstar::tree_core::TreeReader;
use cstar::{Error, Sampler, Symbol, Wcfg, Wide};

const EXAMPLE: &str = include_str!("../../../../data/otters.pcfg");
const EXAMPLE_TREES: usize = 3_000;

/// The trees of all these files.
pub(super) fn treebank(paths: &[PathBuf], reader: &TreeReader) -> Result<Treebank, Failure> {
    let mut treebank = Treebank::new();
    let mut seen = HashSet::new();
    for path in paths {
        let source = Source::read(path)?;
        let trees = source.trees::<Wide>(reader)?;
        if !trees.iter().any(|(_, count, _)| *count != Wide::default()) {
            return Err(source.fault("there are no trees"));
        }
        for (tree, count, line) in trees.iter() {
            for leaf in tree.leaves().filter(|&leaf| seen.insert(leaf)) {
                check_spelling(leaf)
                    .map_err(|error| source.fault(format!("line {line}: {error}")))?;
            }
            let added = treebank.add(tree, count.saturating_f64());
            added.map_err(|error| source.fault(format!("line {line}: {error}")))?;
        }
    }
    Ok(treebank)
}

/// Fails now for a leaf that no grammar could be written with, and not after the fit.
fn check_spelling(leaf: Symbol) -> Result<(), grammar::Error> {
    let mut grammar = Wcfg::new("S");
    grammar.add_rule(grammar.start(), [Item::Terminal(leaf)], 1.0)?;
    grammar.to_nltk().map(drop)
}

/// Samples of a toy English.
pub(super) fn example() -> Result<Treebank, Failure> {
    say(format_args!(
        "Fitting the built-in example, {EXAMPLE_TREES} sentences of a toy English. See --help for your own trees."
    ));
    let source = Source { name: "the built-in example".into(), text: EXAMPLE.into() };
    let grammar = source.grammar::<f64>()?.normalize().map_err(Error::from)?;
    let mut sampler = Sampler::new(&grammar, 0);
    let mut treebank = Treebank::new();
    for _ in 0..EXAMPLE_TREES {
        let derivation = sampler.sample().map_err(Error::from)?;
        treebank.add(derivation.tree.as_tree(), 1.0).map_err(Error::from)?;
    }
    Ok(treebank)
}
