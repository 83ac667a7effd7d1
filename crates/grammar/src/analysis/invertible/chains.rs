//! Clashes between rules that end in inline non-terminals.
//!
//! Such a rule fits a regular set of sequences of children. Two readers go through the tries of
//! right sides together, one child at a time, and a clash is where both can end under different left sides.

use hashbrown::{HashMap, HashSet};

use super::{RightSides, Units};
use crate::model::{Item, Nonterminal, Rule, Wcfg};

/// A reader's place: a node in the trie of an inline non-terminal, or in that of all other rules.
struct Place<'a, W> {
    /// The inline non-terminal, and the rule that led into the chain.
    chain: Option<(Nonterminal, &'a Rule<W>)>,
    node: usize,
}

impl<W> Clone for Place<'_, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for Place<'_, W> {}

impl<W> Place<'_, W> {
    fn key(self) -> (Option<(Nonterminal, Nonterminal)>, usize) {
        (
            self.chain.map(|(inline, rule)| (inline, rule.left)),
            self.node,
        )
    }
}

/// A trie for each inline non-terminal, and under `None` one for all other rules that make a node.
struct Tries<'a, W> {
    grammar: &'a Wcfg<W>,
    by_inline: HashMap<Option<Nonterminal>, RightSides<'a, W>>,
}

impl<'a, W> Tries<'a, W> {
    fn new(grammar: &'a Wcfg<W>, rules: &[&'a Rule<W>]) -> Self {
        let mut by_inline = HashMap::from([(None, RightSides::new())]);
        for &rule in rules {
            let inline = grammar.is_inline(rule.left).then_some(rule.left);
            // A unit rule of an ordinary non-terminal makes no node.
            if inline.is_some() || rule.right.len() > 1 {
                let trie = by_inline.entry(inline).or_insert_with(RightSides::new);
                trie.insert(rule);
            }
        }
        Self { grammar, by_inline }
    }

    fn trie(&self, place: Place<'a, W>) -> &RightSides<'a, W> {
        &self.by_inline[&place.chain.map(|(inline, _)| inline)]
    }

    /// The rule that makes the node, if its children can end here.
    fn ending(&self, place: Place<'a, W>) -> Option<&'a Rule<W>> {
        let last = self.trie(place).rules[place.node]?;
        Some(place.chain.map_or(last, |(_, first)| first))
    }

    /// The symbols that can be read next, each with the place after it.
    fn steps(&self, place: Place<'a, W>) -> Vec<(Item, Place<'a, W>)> {
        let mut steps = Vec::new();
        let mut edges: Vec<_> = self.trie(place).edges[place.node].iter().collect();
        edges.sort_by_key(|(_, node)| **node);
        for (&item, &node) in edges {
            let after = Place { node, ..place };
            match (item, self.ending(after)) {
                (Item::Nonterminal(next), Some(rule)) if self.grammar.is_inline(next) => {
                    // No right side starts with an inline symbol, so this recurses only once.
                    steps.extend(self.steps(Place {
                        chain: Some((next, rule)),
                        node: 0,
                    }));
                }
                _ => steps.push((item, after)),
            }
        }
        steps
    }
}

/// Two rules that clash, among useful rules of which no two that make a node share a right side.
pub(super) fn overlapping_rules<'a, W>(
    grammar: &'a Wcfg<W>,
    rules: &[&'a Rule<W>],
    mut units: Units,
) -> Option<(&'a Rule<W>, &'a Rule<W>)> {
    let tries = Tries::new(grammar, rules);
    let start = Place {
        chain: None,
        node: 0,
    };
    let mut pending = vec![(start, start)];
    let mut seen = HashSet::new();
    while let Some((first, second)) = pending.pop() {
        if let (Some(one), Some(other)) = (tries.ending(first), tries.ending(second))
            && one.left != other.left
        {
            return Some((one, other));
        }
        let mut second_steps: HashMap<Item, Vec<_>> = HashMap::new();
        for (item, after) in tries.steps(second) {
            second_steps.entry(item).or_default().push(after);
        }
        for (item, after_first) in tries.steps(first) {
            let overlapping = units.overlapping(item).iter();
            let mut afters: Vec<_> = overlapping
                .filter_map(|item| second_steps.get(item))
                .flatten()
                .collect();
            afters.sort_by_key(|after| after.key());
            for &after_second in afters {
                if seen.insert((after_first.key(), after_second.key())) {
                    pending.push((after_first, after_second));
                }
            }
        }
    }
    None
}
