//! The part of a hypothesis that reads one kind of chain, run or quotation, as a minimal automaton over words.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

/// A deterministic automaton that starts in state 0. Two minimal ones are equal just if their languages are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Dfa<L> {
    pub(super) edges: Vec<BTreeMap<L, usize>>,
    pub(super) is_final: Vec<bool>,
}

impl<L: Copy + Ord + std::hash::Hash> Dfa<L> {
    /// The minimal automaton of the words that lead from `start` to one of `finals`, unless there are none.
    /// It refines a partition, as Moore (1956) does.
    pub(super) fn minimal(
        edges: &[BTreeMap<L, usize>],
        start: usize,
        finals: &BTreeSet<usize>,
    ) -> Option<Self> {
        let is_live = live(edges, finals);
        if !is_live[start] {
            return None;
        }
        let live_edges = |state: usize| edges[state].iter().filter(|(_, target)| is_live[**target]);
        let states: Vec<_> = (0..edges.len()).filter(|&state| is_live[state]).collect();
        let mut classes = vec![0; edges.len()];
        let mut count = 0;
        loop {
            let mut numbers = HashMap::new();
            let mut finer = classes.clone();
            for &state in &states {
                let leads: Vec<_> = live_edges(state)
                    .map(|(label, &target)| (*label, classes[target]))
                    .collect();
                let fresh = numbers.len();
                finer[state] = *numbers
                    .entry((finals.contains(&state), leads))
                    .or_insert(fresh);
            }
            classes = finer;
            if std::mem::replace(&mut count, numbers.len()) == count {
                break;
            }
        }
        // The classes are numbered in the order in which they are reached.
        let mut reached = vec![start];
        let mut numbers = HashMap::<_, _>::from([(classes[start], 0)]);
        let mut minimal = Self {
            edges: Vec::new(),
            is_final: Vec::new(),
        };
        while let Some(&state) = reached.get(minimal.edges.len()) {
            let mut own = BTreeMap::new();
            for (label, &target) in live_edges(state) {
                let number = *numbers.entry(classes[target]).or_insert_with(|| {
                    reached.push(target);
                    reached.len() - 1
                });
                own.insert(*label, number);
            }
            minimal.edges.push(own);
            minimal.is_final.push(finals.contains(&state));
        }
        Some(minimal)
    }

    /// The labels of a state's edges, by their target.
    pub(super) fn labels_by_target(&self, state: usize) -> BTreeMap<usize, BTreeSet<L>> {
        let mut labels = BTreeMap::<_, BTreeSet<_>>::new();
        for (label, target) in &self.edges[state] {
            labels.entry(*target).or_default().insert(*label);
        }
        labels
    }

    /// Its words, if there are at most so many.
    pub(super) fn words(&self, most: usize) -> Option<Vec<Vec<L>>> {
        let mut words = Vec::new();
        let mut pending = vec![(0, Vec::new())];
        while let Some((state, word)) = pending.pop() {
            // A longer word has gone round a cycle.
            if word.len() >= self.edges.len() || words.len() + pending.len() >= most {
                return None;
            }
            for (label, &target) in self.edges[state].iter().rev() {
                pending.push((target, [&word[..], &[*label]].concat()));
            }
            if self.is_final[state] {
                words.push(word);
            }
        }
        Some(words)
    }
}

/// Whether each state leads to a final one.
fn live<L>(edges: &[BTreeMap<L, usize>], finals: &BTreeSet<usize>) -> Vec<bool> {
    let mut sources = vec![Vec::new(); edges.len()];
    for (source, own) in edges.iter().enumerate() {
        own.values()
            .for_each(|&target| sources[target].push(source));
    }
    let mut is_live = vec![false; edges.len()];
    let mut pending: Vec<_> = finals.iter().copied().collect();
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut is_live[state], true) {
            pending.extend(&sources[state]);
        }
    }
    is_live
}
