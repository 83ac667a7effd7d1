//! Which leaves stand in rules themselves, which share word classes, and which count as unknown.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use tree_core::Symbol;

use super::{Observed, Settings, Treebank};

/// So few leaves, such as a treebank's tags, all stand in rules themselves.
const SMALL_VOCABULARY: usize = 64;
/// Of more leaves, this many of the commonest do. Each adds a row and a column to the rules.
const COMMON_WORDS: usize = 32;
/// With this many words seen only once, fresh text will have words that were never seen.
pub(super) const OPEN_VOCABULARY: usize = 20;
/// Each word needs a rule, and a grammar file may have 400,000.
const MAX_WORDS: usize = 100_000;
pub(super) const UNKNOWN_WORD: &str = "<unk>";

/// The terminals of a fitted grammar, commonest first.
#[derive(Clone, Debug)]
pub(super) struct Vocabulary {
    pub(super) words: Vec<Symbol>,
    /// The first so many words stand in rules themselves.
    pub(super) direct: usize,
    pub(super) unknown: Option<Symbol>,
    numbers: HashMap<Symbol, usize>,
}

impl Vocabulary {
    /// Keeps the commonest leaves, and lets the unknown word stand for the others if they are many.
    pub(super) fn new(training: &Treebank, held_out: &Treebank, settings: &Settings) -> Self {
        let mut counts = IndexMap::<Symbol, f64, DefaultHashBuilder>::default();
        for (tree, count) in training.iter() {
            for leaf in tree.leaves() {
                *counts.entry(leaf).or_default() += count;
            }
        }
        counts.sort_by(|_, first, _, second| second.total_cmp(first));
        let repeated = counts.values().filter(|&&count| count > 1.0).count();
        // Half of the rules are left for the syntax.
        let most = settings
            .max_rules
            .map_or(MAX_WORDS, |rules| (rules / 2).min(MAX_WORDS));
        let is_open =
            counts.len() - repeated >= OPEN_VOCABULARY || counts.len() > most.max(SMALL_VOCABULARY);
        let mut unknown = None;
        if is_open && !settings.closed_vocabulary {
            let rare: f64 = counts
                .drain(repeated.min(most)..)
                .map(|(_, count)| count)
                .sum();
            *counts
                .entry(*unknown.insert(Symbol::leaf(UNKNOWN_WORD)))
                .or_default() += rare;
        } else {
            for leaf in held_out.iter().flat_map(|(tree, _)| tree.leaves()) {
                counts.entry(leaf).or_default();
            }
        }
        let words: Vec<_> = counts.into_keys().collect();
        let direct = if words.len() <= SMALL_VOCABULARY {
            words.len()
        } else {
            COMMON_WORDS
        };
        let numbers = words.iter().copied().zip(0..).collect();
        Self {
            words,
            direct,
            unknown,
            numbers,
        }
    }

    /// The same words, all reached through classes.
    pub(super) fn in_classes(&self) -> Self {
        Self {
            direct: 0,
            ..self.clone()
        }
    }

    /// The number of the word that a leaf of the training or held-out trees is read as.
    pub(super) fn number(&self, leaf: Symbol) -> usize {
        let known = self.numbers.get(&leaf);
        *known.unwrap_or_else(|| &self.numbers[&self.unknown.unwrap_or(leaf)])
    }

    /// The strings of the training or held-out trees, with each word as it is read.
    pub(super) fn read(&self, treebank: &Treebank) -> Treebank {
        let mut strings = Treebank::holding(Observed::Strings);
        for (tree, count) in treebank.iter() {
            strings.insert_words(
                tree.leaves().map(|leaf| self.words[self.number(leaf)]),
                count,
            );
        }
        strings
    }

    /// The number of words that are reached through classes.
    pub(super) fn classed(&self) -> usize {
        self.words.len() - self.direct
    }
}
