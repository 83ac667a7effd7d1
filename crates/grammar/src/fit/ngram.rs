//! The best n-gram model of some strings, as a baseline for a grammar.
//!
//! It is interpolated Kneser-Ney smoothing, with a discount for each order from its counts of counts. Like a
//! grammar, it pays for the end of each string, and its nats are shared among the words.

use hashbrown::HashMap;
use mta::{Control, Wide};
use tree_core::Symbol;

use super::Treebank;
use crate::model::Wcfg;
use crate::weigh::Likelihood;

const HIGHEST_ORDER: usize = 6;
/// Where counts of counts say nothing, as when they are not whole numbers.
const USUAL_DISCOUNT: f64 = 0.75;

/// How well an n-gram model predicts held-out strings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Baseline {
    /// Its n, from 1 to 6.
    pub order: usize,
    /// The likelihood of the held-out strings, which also chose the order.
    pub likelihood: Likelihood,
}

/// A word, or `None` for the start or the end of a string.
type Token = Option<Symbol>;

/// The counts of the n-grams of one length.
#[derive(Default)]
struct Level<'a> {
    counts: HashMap<&'a [Token], f64>,
    /// By context, the sum of its counts and of their discounts.
    contexts: HashMap<&'a [Token], [f64; 2]>,
    discount: f64,
}

impl<'a> Level<'a> {
    /// The n-grams come in a fixed order, so that the sums do too.
    fn new(grams: impl Iterator<Item = (&'a [Token], f64)>) -> (Self, Vec<&'a [Token]>) {
        let mut level = Self::default();
        let mut distinct = Vec::new();
        for (gram, count) in grams {
            *level.counts.entry(gram).or_insert_with(|| {
                distinct.push(gram);
                0.0
            }) += count;
        }
        let seen = |times| level.counts.values().filter(|&&n| n == times).count() as f64;
        let (once, twice) = (seen(1.0), seen(2.0));
        level.discount = match once > 0.0 && twice > 0.0 {
            true => once / (once + 2.0 * twice),
            false => USUAL_DISCOUNT,
        };
        for gram in &distinct {
            let count = level.counts[gram];
            let sums = level.contexts.entry(&gram[..gram.len() - 1]).or_default();
            *sums = [sums[0] + count, sums[1] + count.min(level.discount)];
        }
        (level, distinct)
    }

    /// The probability of an n-gram's last word, given that of the order below.
    fn probability(&self, gram: &[Token], lower: f64) -> f64 {
        let Some([total, given_up]) = self.contexts.get(&gram[..gram.len() - 1]) else {
            return lower;
        };
        let count = self.counts.get(gram).copied().unwrap_or(0.0);
        ((count - self.discount).max(0.0) + given_up * lower) / total
    }
}

/// Strings that are padded for the highest order, with their counts.
type Padded = Vec<(Vec<Token>, f64)>;

/// The last `order` tokens at each word and at the end.
fn grams(string: &[Token], order: usize) -> impl Iterator<Item = &[Token]> {
    string[HIGHEST_ORDER - order..].windows(order)
}

fn likelihood(training: &Padded, held_out: &Padded, order: usize, words: usize) -> Likelihood {
    let counted = training.iter();
    let all = counted.flat_map(|(string, count)| grams(string, order).map(|gram| (gram, *count)));
    let (highest, mut distinct) = Level::new(all);
    let mut levels = vec![highest];
    for _ in 1..order {
        let (lower, shorter) = Level::new(distinct.iter().map(|gram| (&gram[1..], 1.0)));
        levels.push(lower);
        distinct = shorter;
    }
    let mut likelihood = Likelihood::default();
    for (string, count) in held_out {
        let mut log = 0.0;
        for gram in grams(string, order) {
            let mut probability = 1.0 / (words + 1) as f64;
            for (skipped, level) in levels.iter().enumerate().rev() {
                probability = level.probability(&gram[skipped..], probability);
            }
            log += probability.ln();
        }
        likelihood.add(Wide::from_ln(log), string.len() - HIGHEST_ORDER, *count);
    }
    likelihood
}

/// The n-gram model of `training` that predicts `held_out` best. Words are read as `grammar` reads them, so
/// the two can be compared. `None` if either has no strings, or a control is due.
pub fn baseline(training: &Treebank, held_out: &Treebank, grammar: &Wcfg) -> Option<Baseline> {
    let terminals: hashbrown::HashSet<_> = grammar.terminals().into_iter().collect();
    let mut words = hashbrown::HashSet::new();
    let mut read = |word: Symbol| {
        let unknown = grammar.unknown.filter(|_| !terminals.contains(&word));
        Some(*words.get_or_insert(unknown.unwrap_or(word)))
    };
    let [training, held_out] = [training, held_out].map(|strings| -> Padded {
        let padded = strings.iter().map(|(tree, count)| {
            let mut string = vec![None; HIGHEST_ORDER - 1];
            string.extend(tree.leaves().map(&mut read).chain([None]));
            (string, count)
        });
        padded.collect()
    });
    let mut best: Option<Baseline> = None;
    for order in 1..=HIGHEST_ORDER {
        let likelihood = likelihood(&training, &held_out, order, words.len());
        let nats = likelihood.nats_per_leaf()?;
        if training.is_empty() || Control::is_due() {
            return None;
        } else if best.is_some_and(|best| best.likelihood.nats_per_leaf() <= Some(nats)) {
            break;
        }
        best = Some(Baseline { order, likelihood });
    }
    best
}
