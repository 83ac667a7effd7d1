//! The trees or strings that `cstar fit` is given.

use std::path::{Path, PathBuf};

use cstar::cli::{Failure, GrammarOptions, Source, WeightedTrees, say};
use cstar::fit::{Observed, Treebank};
use cstar::grammar::fit::LONGEST_STRING_TO_INDUCE_FROM;
use cstar::tree_core::TreeReader;
use cstar::tree_core::support::within;
use cstar::{Error, Sampler, Wide};

use crate::strings::{Tokenizer, Tokens};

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

/// The strings of a file. Those with more than `longest` words are left out, with a warning.
pub(super) fn strings<'a>(
    input: &'a Source,
    tokenizer: &mut Tokenizer,
    longest: usize,
) -> Vec<Tokens<'a>> {
    let mut strings = Vec::new();
    let mut left_out = Vec::new();
    for (string, place) in tokenizer.strings(input) {
        match within(string.len(), longest, "terminals in one string") {
            Ok(()) => strings.push(string),
            Err(excess) => {
                left_out.push(format!("line {}: {excess}, so it is left out", place.line))
            }
        }
    }
    input.warn(&left_out);
    strings
}

/// The strings of all these files, to find a grammar for.
pub(super) fn strings_alone(paths: &[impl AsRef<Path>]) -> Result<Treebank, Failure> {
    let mut all = Treebank::holding(Observed::Strings);
    for path in paths {
        let input = Source::read(path.as_ref())?;
        let strings = strings(
            &input,
            &mut Tokenizer::default(),
            LONGEST_STRING_TO_INDUCE_FROM,
        );
        if strings.is_empty() {
            return Err(input.fault("there are no strings"));
        }
        if strings.iter().all(is_a_tree) {
            input.warn(&["every line looks like a tree, and its brackets are read as parts of words; give trees without --strings"]);
        }
        let strings = Treebank::of_strings(&strings).map_err(|error| input.fault(error))?;
        for (string, count) in strings.iter() {
            all.add(string, count).map_err(|error| input.fault(error))?;
        }
    }
    Ok(all)
}

/// Whether a line starts with a bracket and a label, and ends with a bracket.
fn is_a_tree(string: &Tokens<'_>) -> bool {
    matches!(&string[..], [first, .., last] if first.len() > 1 && first.starts_with('(') && last.ends_with(')'))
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
