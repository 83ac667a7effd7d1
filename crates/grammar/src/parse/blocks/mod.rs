//! Charts for a latent grammar, in blocks of rules.
//!
//! Such a grammar has few `classes` of symbols, and most of the possible `rules` between any three classes that
//! have one. So a span is filled class by class, with vector instructions.
//!
//! The `exact` weights are in doubles, over all classes. Posteriors are in singles, and `pruned`.

mod classes;
mod exact;
mod inside;
mod outside;
mod pruned;
mod rules;

use mta::Wide;

use super::{Trie, Weights};
use crate::model::Wcfg;
use crate::transform::units;
use crate::weigh::dense::Real;
use crate::weigh::sums::Sums;
use classes::Classes;
use inside::Word;
use rules::{Entries, Rules};

pub(super) use exact::{Charts, Exact};
pub(super) use pruned::Pruned;

/// A grammar with no members and fewer rules of two symbols is left to the sparse chart, which is exact.
const FEWEST_RULES: usize = 2_000;
/// So is one whose classes have so many symbols that each pair of them would be too large.
const MOST_IN_A_CLASS: usize = 300;
/// Single precision keeps weights within this range well.
const WEIGHTS: std::ops::Range<f64> = 1e-20..1e3;
/// A grammar's symbols by class and by member, and its weights.
struct Layout {
    classes: Classes,
    entries: Entries,
    /// For each member, its start symbol, and the class of each symbol that it uses.
    members: Vec<(usize, Vec<Option<usize>>)>,
}

/// The rules of two symbols, and the chains of unit rules between non-terminals.
fn entries(grammar: &Wcfg<Wide>, trie: &Trie, weights: &Weights<Wide>) -> Entries {
    let mut pairs = Vec::new();
    for rule in &grammar.rules {
        if let [left, right] = *rule.right {
            let symbols = [
                trie.numbering.of(left),
                trie.numbering.of(right),
                rule.left.0,
            ];
            pairs.push((symbols, rule.weight.saturating_f64()));
        }
    }
    Entries {
        pairs,
        chains: proper_chains(&weights.units),
    }
}

fn proper_chains(closure: &units::Closure<Wide>) -> Vec<([usize; 2], f64)> {
    let mut chains = Vec::new();
    for (bottom, above) in closure.iter().enumerate() {
        let weights = above.iter().map(|&(top, sum)| {
            (
                [bottom, top],
                sum.saturating_f64() - f64::from(top == bottom),
            )
        });
        chains.extend(weights.filter(|(_, weight)| *weight > 0.0));
    }
    chains
}

impl Layout {
    /// `None` unless the grammar is of this kind.
    fn new(grammar: &Wcfg<Wide>, trie: &Trie, weights: &Weights<Wide>) -> Option<Self> {
        let is_plain = |rule: &crate::model::Rule<Wide>| {
            rule.right.len() <= 2 && WEIGHTS.contains(&rule.weight.saturating_f64())
        };
        let pairs = grammar
            .rules
            .iter()
            .filter(|rule| rule.right.len() == 2)
            .count();
        let is_worth =
            grammar.has_split_labels() || (pairs >= FEWEST_RULES && !trie.is_right_linear(grammar));
        if !is_worth || !grammar.rules.iter().all(is_plain) {
            return None;
        }
        let mut starts = Vec::from_iter(grammar.labelling.members.iter().map(|member| member.0));
        starts.extend(starts.is_empty().then_some(trie.start));
        let classes = Classes::new(grammar, &trie.numbering, &starts)?;
        let mut members = Vec::new();
        for start in starts {
            let each = classes
                .of_symbol
                .iter()
                .zip(trie.reached_from(grammar, start));
            let class_of = Vec::from_iter(each.map(|(class, is_own)| class.filter(|_| is_own)));
            let size = |class| class_of.iter().filter(|own| **own == Some(class)).count();
            if (0..classes.len()).any(|class| size(class) > MOST_IN_A_CLASS) {
                return None;
            }
            members.push((start, class_of));
        }
        Some(Self {
            classes,
            entries: entries(grammar, trie, weights),
            members,
        })
    }

    /// The rules of each member.
    fn rules<T: Real, const L: usize>(&self) -> Vec<Rules<T, L>> {
        let rules = |(start, class_of): &(usize, Vec<_>)| {
            Rules::new(&self.classes, class_of, *start, &self.entries)
        };
        self.members.iter().map(rules).collect()
    }
}

/// Each terminal's weight as itself, and as each non-terminal.
fn words(trie: &Trie, weights: &Weights<Wide>, terminals: &[usize]) -> Vec<Word> {
    let mut sums = Sums::<f64>::new(trie.numbering.nonterminals);
    let word = |&terminal: &usize| {
        for &rule in &trie.unit_rules[terminal] {
            let (left, weight) = weights.rules[rule];
            for &(top, chains) in &weights.units[left] {
                sums.add(top, (weight * chains).saturating_f64());
            }
        }
        let entries = sums.entries().map(|(symbol, &weight)| (symbol, weight));
        let word = entries.chain([(terminal, 1.0)]).collect();
        sums.clear();
        word
    };
    terminals.iter().map(word).collect()
}
