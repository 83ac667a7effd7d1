//! What each non-terminal of a grammar stands for in a treebank.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::control::parallel;
use tree_core::Symbol;

use super::{Observed, Treebank};
use crate::error::Error;
use crate::model::{Nonterminal, Pcfg};
use crate::weigh::scorer::TREES_IN_A_SHARD;
use crate::weigh::{Binary, Inside, Node, Shard};

/// So many trees show what is typical.
const MOST_TREES: usize = 3_000;
const LEAVES_SHOWN: usize = 10;
/// Smaller expected counts are not tallied.
const FAINT: f64 = 0.01;

/// Some leaves that a non-terminal derives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phrase {
    /// The leaves, or the first ten.
    pub leaves: Vec<Symbol>,
    /// Whether there are more.
    pub is_cut: bool,
    /// Its share of the non-terminal's uses.
    pub share: f64,
}

/// How a non-terminal is used.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Usage {
    /// The non-terminal.
    pub nonterminal: Nonterminal,
    /// How often it is expected in one tree.
    pub uses: f64,
    /// Its commonest phrases, the commonest first.
    pub phrases: Vec<Phrase>,
}

/// By node, its leaves, or one more than are shown.
fn yields(shard: &Shard) -> Vec<Vec<Symbol>> {
    let mut yields: Vec<Vec<Symbol>> = Vec::new();
    for node in &shard.nodes {
        yields.push(match *node {
            Node::Leaf(word) => vec![word],
            Node::Pair { left, right, .. } => yields[left]
                .iter()
                .chain(&yields[right])
                .copied()
                .take(LEAVES_SHOWN + 1)
                .collect(),
        });
    }
    yields
}

/// For each non-terminal that has rules, how often it is expected in up to 3,000 of these trees,
/// and its `phrases` commonest phrases there. Of strings, the best parses of a sample are taken.
///
/// # Errors
/// If the grammar has too many chains of unit rules.
pub fn usage(grammar: &Pcfg, treebank: &Treebank, phrases: usize) -> Result<Vec<Usage>, Error> {
    if treebank.observed() == Observed::Strings {
        let parses = treebank.seen_as(Observed::Trees, grammar)?;
        return usage(grammar, &parses, phrases);
    }
    let (shape, binary) = Binary::of(grammar)?;
    let spacing = treebank.iter().len().div_ceil(MOST_TREES).max(1);
    let trees: Vec<_> = treebank.iter().step_by(spacing).collect();
    let parts = parallel::map(trees.chunks(TREES_IN_A_SHARD), |trees| {
        let shard = Shard::new(trees.iter().map(|(tree, _)| *tree));
        let factors: Vec<_> = trees.iter().map(|(_, count)| *count).collect();
        let inside = Inside::new(&shape, &binary, &shard);
        let usage = inside.usage(&factors, false);
        let mut found = Vec::new();
        for (node, leaves) in yields(&shard).into_iter().enumerate() {
            let posteriors = inside.posteriors(&usage, node).into_iter();
            for (nonterminal, count) in posteriors.filter(|(_, count)| *count >= FAINT) {
                found.push((nonterminal, leaves.clone(), count));
            }
        }
        (grammar.sums_by_left(&usage.counts), found)
    });
    let mut uses = vec![0.0; grammar.names.len()];
    let mut tallies = vec![Tally::default(); uses.len()];
    for (sums, found) in parts {
        for (total, sum) in uses.iter_mut().zip(sums) {
            *total += sum;
        }
        for (nonterminal, leaves, count) in found {
            *tallies[nonterminal].entry(leaves).or_default() += count;
        }
    }
    let total = trees
        .iter()
        .map(|(_, count)| count)
        .sum::<f64>()
        .max(f64::MIN_POSITIVE);
    let mut usages = Vec::new();
    for nonterminal in grammar.lefts() {
        let tally = std::mem::take(&mut tallies[nonterminal.0]);
        let own_uses = uses[nonterminal.0];
        usages.push(Usage {
            nonterminal,
            uses: own_uses / total,
            phrases: commonest(tally, own_uses, phrases),
        });
    }
    Ok(usages)
}

/// The expected counts of one non-terminal's yields.
type Tally = IndexMap<Vec<Symbol>, f64, DefaultHashBuilder>;

/// The `most` commonest phrases of a non-terminal that has so many uses.
fn commonest(tally: Tally, uses: f64, most: usize) -> Vec<Phrase> {
    let sorted = tally.sorted_by(|_, first, _, second| second.total_cmp(first));
    let mut phrases = Vec::new();
    for (mut leaves, count) in sorted.take(most) {
        let is_cut = leaves.len() > LEAVES_SHOWN;
        leaves.truncate(LEAVES_SHOWN);
        phrases.push(Phrase {
            leaves,
            is_cut,
            share: count / uses,
        });
    }
    phrases
}
