//! Small trees of any shape over known subtrees, in every slot of the known rules, the likeliest first.
//!
//! A new state shows only when a rule that makes it and a rule that uses it are tried at once, so
//! nodes are nested. A slot in which only a word has been seen may be a non-terminal's, and is tried
//! too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexMap;
use mta::{State, Transition, Weight};
use tree_core::{Context, Forest, Symbol, TreeId};

use super::parts::Parts;
use super::patterns::Patterns;
use super::{Cost, cost};

/// The prior odds of the known subtrees. An unused leaf must be in some missing rule. Every new
/// non-terminal has a rule that ends its recursion, and that is mostly made of words.
const UNUSED_LEAF: f64 = 2.0;
const WORD: f64 = 1.0;
const PHRASE: f64 = 0.6;
/// Another tree of a known state may hide a new one. These are the odds of a word, and of all of one
/// state's phrases together.
const OTHER_WORD: f64 = 0.25;
const OTHER_PHRASES: f64 = 0.04;

/// The prior odds of a slot. Slots that take the same states are mostly one non-terminal's, so the first
/// stands for the rest. That is less sure where they only take words.
const ROOT: f64 = 1.0;
const FIRST_SLOT_OF_PHRASES: f64 = 0.5;
const OTHER_SLOT_OF_PHRASES: f64 = 0.005;
const FIRST_SLOT_OF_WORDS: f64 = 0.1;
const OTHER_SLOT_OF_WORDS: f64 = 0.025;
/// Slots are taken from this many transitions, which is plenty for any number of queries.
const MOST_TRANSITIONS: usize = 5_000;
/// Over a single letter there is one pattern of each depth, so the queries alone do not keep them small.
const MOST_NEW_LEVELS: usize = 100;

type Odds<T> = IndexMap<T, f64, DefaultHashBuilder>;

#[derive(Clone, Debug)]
pub(super) struct Nests {
    /// Both lists have the cheapest first.
    slots: Vec<(Cost, Context)>,
    patterns: Vec<(Cost, TreeId)>,
    more_patterns: Patterns,
    max_depth: usize,
    /// Each entry is a total cost, a slot and a pattern.
    pairs: BinaryHeap<Reverse<(Cost, usize, usize)>>,
}

impl Nests {
    pub(super) fn new<W: Weight>(parts: &Parts<'_, W>, forest: &mut Forest) -> Self {
        let subtrees = probabilities(known_subtrees(parts, forest));
        let depths = subtrees.iter().map(|&(tree, _)| forest.tree(tree).depth());
        let mut nests = Self {
            max_depth: depths.max().unwrap_or(0) + MOST_NEW_LEVELS,
            slots: slots(parts, forest),
            patterns: Vec::new(),
            more_patterns: Patterns::new(&subtrees, &probabilities(symbols(parts))),
            pairs: BinaryHeap::new(),
        };
        nests.offer_pair(0, 0, forest);
        nests
    }

    fn offer_pair(&mut self, slot: usize, pattern: usize, forest: &mut Forest) {
        if pattern == self.patterns.len() {
            let next = self.more_patterns.next(forest);
            self.patterns
                .extend(next.filter(|&(_, tree)| forest.tree(tree).depth() <= self.max_depth));
        }
        if let (Some((outer, _)), Some((inner, _))) =
            (self.slots.get(slot), self.patterns.get(pattern))
        {
            self.pairs
                .push(Reverse((outer.saturating_add(*inner), slot, pattern)));
        }
    }

    /// The next pattern, with its slot.
    pub(super) fn next(&mut self, forest: &mut Forest) -> Option<(Context, TreeId)> {
        let Reverse((_, slot, pattern)) = self.pairs.pop()?;
        self.offer_pair(slot, pattern + 1, forest);
        if pattern == 0 {
            self.offer_pair(slot + 1, 0, forest);
        }
        Some((self.slots[slot].1, self.patterns[pattern].1))
    }
}

/// The trees that patterns are built over, with their odds.
fn known_subtrees<W: Weight>(parts: &Parts<'_, W>, forest: &mut Forest) -> Odds<TreeId> {
    let mut subtrees = IndexMap::default();
    for &leaf in &parts.unused_leaves {
        subtrees.insert(forest.leaf(leaf), UNUSED_LEAF);
    }
    for (_, tree) in parts.representatives() {
        subtrees
            .entry(tree)
            .or_insert(if forest.tree(tree).is_leaf() {
                WORD
            } else {
                PHRASE
            });
    }
    let mut entering = vec![0.0; parts.hypothesis.state_count()];
    for transition in parts.hypothesis.transitions() {
        entering[transition.target.index()] += 1.0;
    }
    for Transition {
        symbol,
        children,
        target,
        ..
    } in parts.hypothesis.transitions()
    {
        if let Some(tree) = parts.witnesses.node(symbol, children, forest) {
            let share = OTHER_PHRASES / entering[target.index()];
            subtrees.entry(tree).or_insert(if children.is_empty() {
                OTHER_WORD
            } else {
                share
            });
        }
    }
    subtrees
}

/// The odds of a new node's symbol. The symbols of many known transitions are the likelier.
fn symbols<W: Weight>(parts: &Parts<'_, W>) -> Odds<Symbol> {
    let mut symbols: Odds<Symbol> = parts
        .alphabet
        .inner()
        .iter()
        .map(|&symbol| (symbol, 1.0))
        .collect();
    for transition in parts.hypothesis.transitions() {
        if let Some(odds) = symbols.get_mut(&transition.symbol) {
            *odds += 1.0;
        }
    }
    symbols
}

fn probabilities<T>(odds: Odds<T>) -> Vec<(T, f64)> {
    let total: f64 = odds.values().sum();
    odds.into_iter()
        .map(|(each, odds)| (each, odds / total))
        .collect()
}

/// The root and the slots of the known rules, the cheapest first.
fn slots<W: Weight>(parts: &Parts<'_, W>, forest: &mut Forest) -> Vec<(Cost, Context)> {
    let hypothesis = parts.hypothesis;
    let is_final = |state: &State| !hypothesis.final_weights()[state.index()].is_zero();
    let mut kinds: HashSet<Vec<State>> =
        HashSet::from([hypothesis.states().filter(is_final).collect()]);
    let mut seen = HashSet::new();
    let mut slots = vec![(cost(ROOT), Context::HOLE)];
    for transition in hypothesis.transitions().take(MOST_TRANSITIONS) {
        for position in 0..transition.children.len() {
            let Some(slot) = parts.witnesses.context_in(&transition, position, forest) else {
                break;
            };
            if !seen.insert(slot) {
                continue;
            }
            let fillers = fillers(parts, &transition, position);
            let takes_phrases = fillers.iter().any(|&state| parts.is_phrase(state));
            let odds = match (kinds.insert(fillers), takes_phrases) {
                (true, true) => FIRST_SLOT_OF_PHRASES,
                (false, true) => OTHER_SLOT_OF_PHRASES,
                (true, false) => FIRST_SLOT_OF_WORDS,
                (false, false) => OTHER_SLOT_OF_WORDS,
            };
            slots.push((cost(odds), slot));
        }
    }
    slots.sort_by_key(|(cost, _)| *cost);
    slots
}

/// The states that can be the child at `position`, with the same target.
fn fillers<W: Weight>(
    parts: &Parts<'_, W>,
    transition: &Transition<'_, W>,
    position: usize,
) -> Vec<State> {
    let mut children = transition.children.to_vec();
    let mut fillers = Vec::new();
    for state in parts.hypothesis.states() {
        children[position] = state;
        let column = parts.hypothesis.column(transition.symbol, &children);
        if column
            .iter()
            .any(|(target, _)| *target == transition.target)
        {
            fillers.push(state);
        }
    }
    fillers
}
