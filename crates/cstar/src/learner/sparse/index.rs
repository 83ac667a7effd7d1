//! The transitions and states, filed so that guessing and merging need not go through them all.
//!
//! A transition's *gap* at a position is its symbol and its children at all the other positions. Transitions that
//! share a gap differ in one child at most, so they say which states can fill that place.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use hashbrown::HashMap;
use mta::State;
use tree_core::{Context, Symbol};

use super::TransitionRecord;

/// Nothing is ever unfiled but a transition's target, so a list may hold transitions that have been retired.
#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    /// By the hash of a gap, the transitions that have it.
    by_gap: HashMap<u64, Vec<u32>>,
    /// By state, the transitions and positions at which it is a child.
    pub(super) uses: Vec<Vec<(usize, usize)>>,
    /// The states whose number of uses has doubled since `merge` last looked.
    pub(super) uses_doubled: Vec<State>,
    /// By context, the states that were alive in it when they were found.
    found_alive: HashMap<Context, Vec<State>>,
    /// How many transitions with this outer child lead to this state.
    targets_by_outer_child: HashMap<(OuterChild, State), u32>,
}

/// The state of a transition's first or last child. In a phrase, these say most about its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum OuterChild {
    First(State),
    Last(State),
}

impl OuterChild {
    /// Both, or none for a leaf.
    pub(super) fn of(transition: &TransitionRecord) -> impl Iterator<Item = Self> {
        let first = transition.children.first().copied().map(Self::First);
        let last = transition.children.last().copied().map(Self::Last);
        [first, last].into_iter().flatten()
    }

    pub(super) fn state(self) -> State {
        match self {
            Self::First(state) | Self::Last(state) => state,
        }
    }
}

/// The hash of the gap at each position. It is a sum with a term for each child, so all the gaps of a
/// long rule together take time linear in its length.
fn gap_hashes(symbol: Symbol, children: &[State]) -> impl Iterator<Item = u64> {
    let term = move |position: usize, child: Option<State>| {
        FixedState::default().hash_one((symbol, position, child))
    };
    let filled = move |position: usize| term(position, Some(children[position]));
    let whole = (0..children.len()).map(filled).fold(0, u64::wrapping_add);
    (0..children.len()).map(move |position| {
        whole
            .wrapping_sub(filled(position))
            .wrapping_add(term(position, None))
    })
}

impl Index {
    /// Files a transition that has no target yet.
    pub(super) fn add(&mut self, number: usize, transition: &TransitionRecord) {
        for gap in gap_hashes(transition.symbol, &transition.children) {
            self.by_gap.entry(gap).or_default().push(number as u32);
        }
        for (position, &child) in transition.children.iter().enumerate() {
            let uses = &mut self.uses[child.index()];
            uses.push((number, position));
            if uses.len() > 1 && uses.len().is_power_of_two() {
                self.uses_doubled.push(child);
            }
        }
    }

    pub(super) fn add_state(&mut self, state: State, alive_in: impl Iterator<Item = Context>) {
        debug_assert_eq!(state.index(), self.uses.len());
        self.uses.push(Vec::new());
        for context in alive_in {
            self.found_alive.entry(context).or_default().push(state);
        }
    }

    /// The numbers of the transitions that may have these children everywhere but at `position`. Only
    /// hashes are compared.
    pub(super) fn with_gap(&self, symbol: Symbol, children: &[State], position: usize) -> &[u32] {
        let gap = gap_hashes(symbol, children).nth(position);
        gap.and_then(|gap| self.by_gap.get(&gap))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn found_alive_in(&self, context: Context) -> &[State] {
        self.found_alive.get(&context).map_or(&[], Vec::as_slice)
    }

    /// How many transitions with this outer child lead to `target`.
    pub(super) fn transitions_into(&self, target: State, child: OuterChild) -> u32 {
        self.targets_by_outer_child
            .get(&(child, target))
            .copied()
            .unwrap_or(0)
    }

    /// Call this before a transition's target is taken away.
    pub(super) fn forget_target(&mut self, transition: &TransitionRecord) {
        let Some(target) = transition.target else {
            return;
        };
        for child in OuterChild::of(transition) {
            if let Some(count) = self.targets_by_outer_child.get_mut(&(child, target)) {
                *count -= 1;
            }
        }
    }

    /// Call this before a transition gets a target.
    pub(super) fn retarget(&mut self, transition: &TransitionRecord, target: State) {
        self.forget_target(transition);
        for child in OuterChild::of(transition) {
            *self
                .targets_by_outer_child
                .entry((child, target))
                .or_default() += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use tree_core::Forest;

    use super::*;

    fn transition(children: [usize; 2]) -> TransitionRecord {
        let tree = Forest::new().leaf("unused");
        TransitionRecord::new(
            Symbol::skeletal(2),
            children.map(State::new).to_vec(),
            tree,
            Context::HOLE,
        )
    }

    fn index_of(transitions: &[TransitionRecord]) -> Index {
        let mut index = Index::default();
        for state in 0..3 {
            index.add_state(State::new(state), std::iter::empty());
        }
        for (number, transition) in transitions.iter().enumerate() {
            index.add(number, transition);
        }
        index
    }

    #[test]
    fn transitions_share_a_gap_when_they_differ_only_there() {
        let transitions = [transition([0, 1]), transition([0, 2]), transition([1, 0])];
        let index = index_of(&transitions);
        let TransitionRecord {
            symbol, children, ..
        } = &transitions[0];
        assert_eq!(index.with_gap(*symbol, children, 1), [0, 1]);
        assert_eq!(index.with_gap(*symbol, children, 0), [0]);
    }

    #[test]
    fn a_transition_counts_only_towards_its_latest_target() {
        let mut moved = transition([0, 1]);
        let mut index = index_of(std::slice::from_ref(&moved));
        let [old, new] = [1, 2].map(State::new);
        index.retarget(&moved, old);
        moved.target = Some(old);
        index.retarget(&moved, new);
        let first = OuterChild::First(State::new(0));
        assert_eq!(
            (
                index.transitions_into(old, first),
                index.transitions_into(new, first)
            ),
            (0, 1)
        );
    }
}
