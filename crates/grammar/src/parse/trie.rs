//! A grammar laid out for parsing. Right sides that start alike share their prefixes, so a rule of any
//! length is matched one symbol at a time, and a shared start only once.

use hashbrown::HashMap;
use mta::Semiring;

use crate::error::Error;
use crate::model::{Item, Rule, Wcfg};
use crate::transform::units::{self, Closure, Numbering};

/// The number of the prefix of no symbols.
pub(super) const EMPTY_PREFIX: usize = 0;

/// A start of some right sides of two symbols or more.
#[derive(Clone, Debug, Default)]
pub(super) struct Prefix {
    /// The prefix without its last symbol, and that symbol.
    pub(super) parent: usize,
    pub(super) last: usize,
    /// Each symbol that may follow, with the longer prefix.
    pub(super) longer: Vec<(u32, u32)>,
    /// The rules whose whole right side it is.
    pub(super) rules: Vec<usize>,
}

/// What the weights of a grammar do not change. Unit rules have no prefix: see [`Weights::units`].
#[derive(Clone, Debug)]
pub(crate) struct Trie {
    pub(crate) numbering: Numbering,
    /// A prefix has a higher number than its parent.
    pub(super) prefixes: Vec<Prefix>,
    /// For each rule of two symbols or more, its whole right side.
    pub(super) whole: Vec<Option<usize>>,
    /// For each symbol, the prefix that is that symbol alone.
    pub(super) alone: Vec<Option<usize>>,
    /// For each symbol, the unit rules that lead to it.
    pub(super) unit_rules: Vec<Vec<usize>>,
    /// For each non-terminal, the symbols that its rules start with.
    left_corners: Vec<Vec<usize>>,
    /// For each symbol, whether a derivation can have something to its right.
    pub(super) can_be_followed: Vec<bool>,
    /// By non-terminal.
    pub(super) is_inline: Vec<bool>,
    pub(super) start: usize,
}

impl Trie {
    pub(crate) fn new<W>(grammar: &Wcfg<W>) -> Self {
        let numbering = Numbering::new(grammar);
        let mut trie = Self {
            prefixes: vec![Prefix::default()],
            whole: vec![None; grammar.rules.len()],
            alone: vec![None; numbering.len()],
            unit_rules: vec![Vec::new(); numbering.len()],
            left_corners: left_corners(grammar, &numbering),
            can_be_followed: can_be_followed(grammar, &numbering),
            is_inline: Vec::from_iter(grammar.nonterminals().map(|each| grammar.is_inline(each))),
            start: grammar.start.0,
            numbering,
        };
        let mut edges = HashMap::new();
        for (number, rule) in grammar.rules.iter().enumerate() {
            if let [child] = *rule.right {
                trie.unit_rules[trie.numbering.of(child)].push(number);
                continue;
            }
            let mut prefix = EMPTY_PREFIX;
            for &item in &rule.right {
                let symbol = trie.numbering.of(item);
                prefix = *edges
                    .entry((prefix, symbol))
                    .or_insert_with(|| trie.add(prefix, symbol));
            }
            trie.prefixes[prefix].rules.push(number);
            trie.whole[number] = Some(prefix);
        }
        trie
    }

    /// Adds the prefix that is `parent` and then `last`, and gives its number.
    fn add(&mut self, parent: usize, last: usize) -> usize {
        let number = self.prefixes.len();
        self.prefixes[parent]
            .longer
            .push((last as u32, number as u32));
        self.prefixes.push(Prefix {
            parent,
            last,
            ..Prefix::default()
        });
        if parent == EMPTY_PREFIX {
            self.alone[last] = Some(number);
        }
        number
    }

    /// By symbol, whether it can start where one of these is wanted.
    pub(super) fn can_start(&self, wanted: Vec<usize>) -> Vec<bool> {
        reached(&self.left_corners, wanted)
    }

    /// By symbol, whether it is in some derivation from this non-terminal.
    pub(super) fn reached_from<W>(&self, grammar: &Wcfg<W>, nonterminal: usize) -> Vec<bool> {
        let mut children = vec![Vec::new(); self.numbering.len()];
        for rule in &grammar.rules {
            children[rule.left.0].extend(rule.right.iter().map(|&item| self.numbering.of(item)));
        }
        reached(&children, vec![nonterminal])
    }

    /// Whether every rule of two symbols or more runs to the end of the string, as in a hidden Markov
    /// model. Then the sparse chart is linear in the string's length.
    pub(super) fn is_right_linear<W>(&self, grammar: &Wcfg<W>) -> bool {
        let mut long_rules = grammar.rules.iter().filter(|rule| rule.right.len() > 1);
        long_rules.all(|rule| !self.can_be_followed[rule.left.0])
    }
}

/// By symbol, whether `edges` lead to it from one of `pending`.
fn reached(edges: &[Vec<usize>], mut pending: Vec<usize>) -> Vec<bool> {
    let mut is_reached = vec![false; edges.len()];
    while let Some(symbol) = pending.pop() {
        if !is_reached[symbol] {
            is_reached[symbol] = true;
            pending.extend(&edges[symbol]);
        }
    }
    is_reached
}

/// A symbol is followed where it is not last in a rule, or is last in a rule of a symbol that is followed.
fn can_be_followed<W>(grammar: &Wcfg<W>, numbering: &Numbering) -> Vec<bool> {
    let mut right_corners = vec![Vec::new(); numbering.len()];
    let mut followed = Vec::new();
    for rule in &grammar.rules {
        followed.extend(rule.right.iter().map(|&item| numbering.of(item)));
        right_corners[rule.left.0].extend(followed.pop());
    }
    reached(&right_corners, followed)
}

fn left_corners<W>(grammar: &Wcfg<W>, numbering: &Numbering) -> Vec<Vec<usize>> {
    let mut corners = vec![Vec::new(); numbering.len()];
    for rule in &grammar.rules {
        corners[rule.left.0].push(numbering.of(rule.right[0]));
    }
    for symbols in &mut corners {
        symbols.sort_unstable();
        symbols.dedup();
    }
    corners
}

/// A grammar's weights in one semiring.
#[derive(Clone, Debug)]
pub(crate) struct Weights<V> {
    /// By rule, its left side and its weight.
    pub(super) rules: Vec<(usize, V)>,
    /// Rules for words are not in it. A chart applies those itself, since each word can be under hundreds of
    /// non-terminals.
    pub(super) units: Closure<V>,
}

impl<V: Semiring> Weights<V> {
    pub(crate) fn new(grammar: &Wcfg<V>, trie: &Trie) -> Result<Self, Error> {
        let rules = grammar
            .rules
            .iter()
            .map(|rule| (rule.left.0, rule.weight.clone()))
            .collect();
        let is_link = |rule: &&Rule<V>| matches!(*rule.right, [Item::Nonterminal(_)]);
        let links = grammar.with_rules(grammar.rules.iter().filter(is_link).cloned());
        Ok(Self {
            rules,
            units: units::closure(&links, &trie.numbering)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn right_sides_share_their_starts_and_unit_rules_have_none() {
        let grammar: Wcfg = "S -> 'a' 'b' 'c' | 'a' 'b' | 'a' 'c' | 'c'"
            .parse()
            .unwrap();
        let trie = Trie::new(&grammar);
        // The empty prefix, a, a b, a b c, and a c.
        assert_eq!(trie.prefixes.len(), 5);
        assert_eq!(trie.whole, [Some(3), Some(2), Some(4), None]);
    }

    #[test]
    fn a_symbol_on_the_right_edge_alone_is_never_followed() {
        let grammar: Wcfg = "S -> A B\nA -> 'a' C\nB -> 'b'\nC -> 'c'".parse().unwrap();
        // The symbols are S, A, B, C, a, b and c.
        assert_eq!(
            Trie::new(&grammar).can_be_followed,
            [false, true, false, true, true, false, true]
        );
    }

    #[test]
    fn a_symbol_can_start_only_down_the_left_edge() {
        let grammar: Wcfg = "S -> A B\nA -> 'a'\nB -> 'b'".parse().unwrap();
        let trie = Trie::new(&grammar);
        // The symbols are S, A, B, a and b.
        assert_eq!(
            trie.can_start(vec![trie.start]),
            [true, true, false, true, false]
        );
    }
}
