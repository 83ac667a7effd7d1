//! The transitions of some automata, side by side, as a trie over their children.
//!
//! A *prefix* is a symbol with its first few children. It belongs to one automaton, and is extended one
//! state at a time until it is a whole left side. States are numbered through all the automata in turn.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use tree_core::Symbol;

use crate::algorithms::groups::Groups;
use crate::automaton::{Mta, Transition};
use crate::linalg::vector::{self, Vector};
use crate::weight::Semiring;

/// The transitions among useful states.
pub(super) struct Trie<W> {
    /// For each symbol, its empty prefix in each automaton that has it.
    pub(super) roots: BTreeMap<Symbol, Vector<usize, W>>,
    /// From a prefix and a state to the longer prefix.
    edges: HashMap<(u32, u32), u32>,
    /// By prefix, the states that can come next.
    next_states: Groups<u32>,
    /// By whole left side, its transitions' places in `results`.
    endings: Groups<u32>,
    /// The transitions' targets and weights.
    results: Vec<(usize, W)>,
    pub(super) prefix_count: usize,
    pub(super) state_count: usize,
}

/// A trie while its transitions are added.
struct Builder<W> {
    roots: BTreeMap<Symbol, Vector<usize, W>>,
    edges: HashMap<(u32, u32), u32>,
    next_states: Vec<(usize, u32)>,
    endings: Vec<(usize, u32)>,
    results: Vec<(usize, W)>,
    prefix_count: u32,
    /// The states of the automata that have been added.
    state_count: usize,
}

impl<W: Semiring> Builder<W> {
    fn add_automaton(&mut self, automaton: &Mta<W>) {
        let is_useful = automaton.useful_states();
        let mut roots = HashMap::new();
        for transition in automaton.transitions() {
            let mut states = transition.children.iter().chain([&transition.target]);
            if states.all(|state| is_useful[state.index()]) {
                let symbol = transition.symbol;
                let root = *roots.entry(symbol).or_insert_with(|| self.add_root(symbol));
                self.add_transition(root, &transition);
            }
        }
        self.state_count += automaton.state_count();
    }

    fn add_root(&mut self, symbol: Symbol) -> u32 {
        let root = self.prefix_count;
        self.prefix_count += 1;
        self.roots
            .entry(symbol)
            .or_default()
            .push((root as usize, W::one()));
        root
    }

    fn add_transition(&mut self, root: u32, transition: &Transition<'_, W>) {
        let mut prefix = root;
        for child in transition.children {
            let state = (self.state_count + child.index()) as u32;
            let longer = *self
                .edges
                .entry((prefix, state))
                .or_insert(self.prefix_count);
            if longer == self.prefix_count {
                self.prefix_count += 1;
                self.next_states.push((prefix as usize, state));
            }
            prefix = longer;
        }
        let target = self.state_count + transition.target.index();
        self.endings
            .push((prefix as usize, self.results.len() as u32));
        self.results.push((target, transition.weight.clone()));
    }
}

impl<W: Semiring> Trie<W> {
    pub(super) fn new(automata: &[&Mta<W>]) -> Self {
        let mut builder = Builder {
            roots: BTreeMap::new(),
            edges: HashMap::new(),
            next_states: Vec::new(),
            endings: Vec::new(),
            results: Vec::new(),
            prefix_count: 0,
            state_count: 0,
        };
        for automaton in automata {
            builder.add_automaton(automaton);
        }
        let prefix_count = builder.prefix_count as usize;
        Self {
            roots: builder.roots,
            edges: builder.edges,
            next_states: Groups::new(prefix_count, builder.next_states.iter().copied()),
            endings: Groups::new(prefix_count, builder.endings.iter().copied()),
            results: builder.results,
            prefix_count,
            state_count: builder.state_count,
        }
    }

    /// The states that can follow a prefix.
    pub(super) fn next_states(&self, prefix: usize) -> impl Iterator<Item = usize> {
        self.next_states[prefix].iter().map(|&state| state as usize)
    }

    /// The vector over prefixes that a node has once it takes one more child.
    pub(super) fn extend(&self, prefixes: &[(usize, W)], child: &[(usize, W)]) -> Vector<usize, W> {
        let mut terms = Vector::new();
        for (prefix, so_far) in prefixes {
            for (state, weight) in child {
                if let Some(&longer) = self.edges.get(&(*prefix as u32, *state as u32)) {
                    terms.push((longer as usize, so_far.times(weight)));
                }
            }
        }
        vector::collect(terms)
    }

    /// The vector over states of a node that has all its children.
    pub(super) fn finish(&self, prefixes: &[(usize, W)]) -> Vector<usize, W> {
        let mut terms = Vector::new();
        for (prefix, children) in prefixes {
            for &place in &self.endings[*prefix] {
                let (target, weight) = &self.results[place as usize];
                terms.push((*target, weight.times(children)));
            }
        }
        vector::collect(terms)
    }
}
