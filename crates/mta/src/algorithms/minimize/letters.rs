//! A tree automaton as a word automaton over the same states.
//!
//! A transition with one child left open is a *letter*, which leads from that child to the target. A
//! context is then a word, and the word automaton is deterministic if the tree automaton is.

use std::hash::Hash;

use hashbrown::HashMap;

use super::partition::Edge;
use crate::automaton::Transition;

/// The number of the sequence of no children, which [`Numbers`] never gives out.
const EMPTY_SEQUENCE: usize = 0;

/// Gives each distinct key a number, from 1.
pub(super) struct Numbers<K>(HashMap<K, usize>);

impl<K: Eq + Hash> Numbers<K> {
    pub(super) fn new() -> Self {
        Self(HashMap::new())
    }

    pub(super) fn of(&mut self, key: K) -> usize {
        let unused = self.0.len() + 1;
        *self.0.entry(key).or_insert(unused)
    }
}

/// From one child of a transition to its target.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) letter: usize,
    /// The child's state.
    pub(super) source: usize,
    pub(super) transition: usize,
}

pub(super) struct WordAutomaton {
    /// By state, the steps into it.
    pub(super) entering: Vec<Vec<Step>>,
}

impl WordAutomaton {
    /// The children before and after the open one are numbered as sequences, each from the one that is
    /// a child shorter. So a letter takes constant space at any rank.
    pub(super) fn new<W>(transitions: &[Transition<'_, W>], state_count: usize) -> Self {
        let mut sequences = Numbers::new();
        let mut letters = Numbers::new();
        let mut entering = vec![Vec::new(); state_count];
        for (
            number,
            Transition {
                symbol,
                children,
                target,
                ..
            },
        ) in transitions.iter().enumerate()
        {
            let mut suffixes = vec![EMPTY_SEQUENCE; children.len() + 1];
            for (position, &child) in children.iter().enumerate().rev() {
                suffixes[position] = sequences.of((suffixes[position + 1], child));
            }
            let mut prefix = EMPTY_SEQUENCE;
            for (position, &child) in children.iter().enumerate() {
                let letter = letters.of((*symbol, prefix, suffixes[position + 1]));
                let step = Step {
                    letter,
                    source: child.index(),
                    transition: number,
                };
                entering[target.index()].push(step);
                prefix = sequences.of((prefix, child));
            }
        }
        Self { entering }
    }

    /// By state, the edges into it, with the letters that `letter_of` gives the steps.
    pub(super) fn edges(&self, mut letter_of: impl FnMut(&Step) -> usize) -> Vec<Vec<Edge>> {
        let mut edges = Vec::with_capacity(self.entering.len());
        for steps in &self.entering {
            let edge = |step: &Step| Edge {
                letter: letter_of(step),
                source: step.source,
            };
            edges.push(steps.iter().map(edge).collect());
        }
        edges
    }
}
