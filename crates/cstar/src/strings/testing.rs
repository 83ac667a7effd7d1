//! Random terms that the hypothesis accepts, to find those that the oracle does not.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::hypothesis::{Hypothesis, Key, StateId, Transition};
use super::term::{Op, Sort};

/// Past so many operations, a random subterm is finished with pieces of the examples.
const LARGE: usize = 150;
/// A test of one transition has up to so many random steps above it.
const MOST_STEPS_ABOVE: usize = 3;

pub(super) struct Tests<'a> {
    hypothesis: &'a Hypothesis,
    /// By state, the transitions that lead to it.
    into: Vec<Vec<(Key, Transition)>>,
    /// By state, the transitions that have it for a child, with which child it is.
    out_of: Vec<Vec<(Key, StateId, usize)>>,
    /// The states that the examples have.
    states: Vec<StateId>,
}

impl<'a> Tests<'a> {
    pub(super) fn new(hypothesis: &'a Hypothesis) -> Self {
        let count = hypothesis.states.len();
        let mut into = vec![Vec::new(); count];
        let mut out_of = vec![Vec::new(); count];
        for (key, transition) in hypothesis.transitions() {
            into[transition.target].push((*key, *transition));
            for (place, &child) in key.children().iter().enumerate() {
                out_of[child].push((*key, transition.target, place));
            }
        }
        let is_seen = |&state: &StateId| !hypothesis.states[state].occurrences.is_empty();
        Self {
            hypothesis,
            into,
            out_of,
            states: (0..count).filter(is_seen).collect(),
        }
    }

    /// Half are like the examples, and half have a few steps that are chosen evenly, however rare they are.
    pub(super) fn draw(&self, random: &mut Random) -> Vec<Op> {
        let mut term = Vec::new();
        let is_text = |&&state: &&StateId| self.hypothesis.states[state].sort == Sort::Text;
        if let Some(&text) = self.states.iter().find(is_text).filter(|_| random.random()) {
            self.derive(text, LARGE, &mut term, random);
            return term;
        }
        let mut state = self.states[random.random_range(..self.states.len())];
        let (key, _) = self.into[state][random.random_range(..self.into[state].len())];
        for &child in key.children() {
            self.fill(child, &mut term, random);
        }
        term.push(key.op);
        for _ in 0..random.random_range(..=MOST_STEPS_ABOVE) {
            let Some(&(key, target, own_place)) = self.out_of[state].choose(random) else {
                break;
            };
            let below = std::mem::take(&mut term);
            for (place, &child) in key.children().iter().enumerate() {
                if place == own_place {
                    term.extend(&below);
                } else {
                    self.fill(child, &mut term, random);
                }
            }
            term.push(key.op);
            state = target;
        }
        self.hypothesis
            .in_example(state, random.random::<u32>() as usize, &term)
    }

    /// Adds a subterm with a few random steps at most.
    fn fill(&self, state: StateId, term: &mut Vec<Op>, random: &mut Random) {
        let room = random.random_range(..=MOST_STEPS_ABOVE);
        self.derive(state, room, term, random);
    }

    /// Adds a subterm that takes each transition about as often as the examples do, and gives the room that is left.
    fn derive(
        &self,
        state: StateId,
        room: usize,
        term: &mut Vec<Op>,
        random: &mut Random,
    ) -> usize {
        let share = 1.0 / self.into[state].len() as f64;
        let chosen = self.into[state]
            .choose_weighted(random, |(_, transition)| transition.uses as f64 + share);
        let (Ok((key, _)), Some(mut room)) = (chosen, room.checked_sub(1)) else {
            term.extend(
                self.hypothesis
                    .instance(state, random.random::<u32>() as usize),
            );
            return 0;
        };
        for &child in key.children() {
            room = self.derive(child, room, term, random);
        }
        term.push(key.op);
        room
    }
}
