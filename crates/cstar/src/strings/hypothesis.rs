//! A deterministic automaton over terms, with the examples that it stands on.
//!
//! A state is a class of texts that can replace each other. Every state comes from some example, which keeps
//! the automaton as small as the examples are varied, even where the language has no end of states. A missing
//! transition rejects.

use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;

use super::term::{Op, Sort, Surroundings};

pub(super) type StateId = usize;

/// An operation on children in these states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Key {
    pub(super) op: Op,
    children: [StateId; 2],
}

impl Key {
    pub(super) fn new(op: Op, states: &[StateId]) -> Self {
        let mut children = [0; 2];
        children[..states.len()].copy_from_slice(states);
        Self { op, children }
    }

    pub(super) fn children(&self) -> &[StateId] {
        &self.children[..self.op.arity()]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transition {
    pub(super) target: StateId,
    /// How often the examples use it.
    pub(super) uses: usize,
}

/// Surroundings, with the oracle's answer for a state's representative in them.
#[derive(Clone, Debug)]
pub(super) struct Test {
    pub(super) surroundings: Surroundings,
    pub(super) accepts: bool,
}

/// A subterm of an example.
#[derive(Clone, Debug)]
pub(super) struct Occurrence {
    pub(super) example: usize,
    pub(super) places: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) sort: Sort,
    pub(super) representative: String,
    /// What a text must agree on to have this state. The first is a sign of life. A character that no example
    /// has is a state of its own, with none.
    pub(super) tests: Vec<Test>,
    pub(super) occurrences: Vec<Occurrence>,
}

pub(super) type Transitions = IndexMap<Key, Transition, DefaultHashBuilder>;

/// Which transitions a run may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Using {
    Seen,
    All,
}

/// How far a term gets.
pub(super) struct Progress {
    /// The key and the state of each operation, up to the first that has no transition.
    pub(super) steps: Vec<(Key, StateId)>,
    pub(super) missing: Option<Key>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Hypothesis {
    pub(super) states: Vec<State>,
    /// The transitions that the examples use.
    pub(super) seen: Transitions,
    /// Those that no example uses, and that probes found.
    pub(super) probed: Transitions,
    /// The keys that have proved not to lead to a state, each with the tests that those states then had.
    pub(super) ruled_out: HashMap<(Key, StateId), usize>,
    /// The user's, and then accepted variations of those.
    pub(super) examples: Vec<Vec<Op>>,
}

impl Hypothesis {
    pub(super) fn transitions(&self) -> impl Iterator<Item = (&Key, &Transition)> + Clone {
        self.seen.iter().chain(&self.probed)
    }

    /// The states that the examples have.
    pub(super) fn state_count(&self) -> usize {
        self.states
            .iter()
            .filter(|state| !state.occurrences.is_empty())
            .count()
    }

    pub(super) fn has(&self, key: &Key) -> bool {
        self.target(key).is_some()
    }

    pub(super) fn target(&self, key: &Key) -> Option<StateId> {
        Some(self.seen.get(key).or_else(|| self.probed.get(key))?.target)
    }

    pub(super) fn run(&self, term: &[Op], using: Using) -> Progress {
        let mut steps = Vec::with_capacity(term.len());
        let mut pending = Vec::new();
        for &op in term {
            let first_child = pending.len() - op.arity();
            let key = Key::new(op, &pending[first_child..]);
            let probed = || self.probed.get(&key).filter(|_| using == Using::All);
            let Some(transition) = self.seen.get(&key).or_else(probed) else {
                return Progress {
                    steps,
                    missing: Some(key),
                };
            };
            pending.truncate(first_child);
            pending.push(transition.target);
            steps.push((key, transition.target));
        }
        Progress {
            steps,
            missing: None,
        }
    }

    pub(super) fn accepts(&self, term: &[Op]) -> bool {
        self.run(term, Using::All).missing.is_none()
    }

    pub(super) fn sort_of(&self, key: &Key) -> Sort {
        key.op
            .sort(key.children().first().map(|&child| self.states[child].sort))
    }

    /// The text of a key, over its children's representatives.
    pub(super) fn text_of(&self, key: &Key) -> String {
        let children = key.children().iter();
        key.op
            .apply(children.map(|&child| &*self.states[child].representative))
    }

    pub(super) fn add_state(&mut self, key: &Key, tests: Vec<Test>) -> StateId {
        self.states.push(State {
            sort: self.sort_of(key),
            representative: self.text_of(key),
            tests,
            occurrences: Vec::new(),
        });
        self.states.len() - 1
    }

    pub(super) fn add_seen(&mut self, key: Key, target: StateId) {
        self.seen.insert(key, Transition { target, uses: 0 });
    }

    pub(super) fn add_probed(&mut self, key: Key, target: StateId) {
        self.probed.insert(key, Transition { target, uses: 0 });
    }

    pub(super) fn rule_out(&mut self, key: Key, target: StateId) {
        self.ruled_out
            .insert((key, target), self.tests_around(&key, target));
    }

    /// A state that has been split since may have been the reason, so the key is then tried again.
    pub(super) fn is_ruled_out(&self, key: Key, target: StateId) -> bool {
        self.ruled_out.get(&(key, target)) == Some(&self.tests_around(&key, target))
    }

    /// It grows whenever one of these states is split.
    pub(super) fn tests_around(&self, key: &Key, target: StateId) -> usize {
        let states = key.children().iter().chain([&target]);
        states.map(|&state| self.states[state].tests.len()).sum()
    }

    /// Whether the state is that of a character that no example has.
    pub(super) fn is_unseen(&self, state: StateId) -> bool {
        self.states[state].tests.is_empty()
    }

    pub(super) fn is_in_use(&self, state: StateId) -> bool {
        !self.states[state].occurrences.is_empty() || self.is_unseen(state)
    }

    /// Finds where the examples use each state and transition, and drops what they no longer support. Every
    /// example must be accepted.
    pub(super) fn count_uses(&mut self) {
        self.states
            .iter_mut()
            .for_each(|state| state.occurrences.clear());
        self.seen
            .values_mut()
            .for_each(|transition| transition.uses = 0);
        for example in 0..self.examples.len() {
            let progress = self.run(&self.examples[example], Using::Seen);
            debug_assert!(progress.missing.is_none());
            let mut starts = Vec::new();
            for (place, (key, state)) in progress.steps.into_iter().enumerate() {
                let depth = starts.len() - key.op.arity();
                let start = starts.get(depth).copied().unwrap_or(place);
                starts.truncate(depth);
                starts.push(start);
                self.seen[&key].uses += 1;
                self.states[state].occurrences.push(Occurrence {
                    example,
                    places: start..place + 1,
                });
            }
        }
        self.seen.retain(|_, transition| transition.uses > 0);
        let mut probed = std::mem::take(&mut self.probed);
        probed.retain(|key, transition| {
            let mut states = key.children().iter().chain([&transition.target]);
            !self.seen.contains_key(key) && states.all(|&state| self.is_in_use(state))
        });
        self.probed = probed;
    }
}
