//! Minimal co-linear automata, made so that trimming and minimising leave nearly all their states.
//!
//! Each new state comes with a transition into it. Its children are first the states that nothing uses
//! yet, and those that are left unused in the end are final. So every state is reached and leads on.
//! Further transitions among them all then bring recursion, and several ways to one state.

use mta::{Cmta, State, Tolerance, Weight};
use proptest::collection::vec;
use proptest::prelude::*;
use tree_core::{Alphabet, MAX_RANK, Symbol};

use super::{CHOICES, LARGEST_SIZE, alphabets, pick, weights};

/// For each automaton of no state or one, there are this many larger ones.
const LARGER_FOR_A_TRIVIAL_ONE: u32 = 49;
/// The most further transitions, for each state that is allowed.
const FURTHER_FOR_A_STATE: usize = 3;
/// Of the states that need not be final, this share is.
const FINAL_SHARE: f64 = 0.25;

/// A transition, with each part as a choice among those that there are by then.
#[derive(Clone, Debug)]
struct Step<W> {
    symbol: usize,
    children: Vec<usize>,
    /// For a new state, this chooses where the unused states stand among its children.
    target: usize,
    weight: W,
    /// For a new state.
    final_weight: Option<W>,
}

fn steps<W: Weight>(max_states: usize, max_rank: usize) -> impl Strategy<Value = Step<W>> + Clone {
    let choice = 0..CHOICES.max(max_states);
    let final_weight = prop::option::weighted(FINAL_SHARE, weights::<W>());
    (
        choice.clone(),
        vec(choice.clone(), max_rank),
        choice,
        weights::<W>(),
        final_weight,
    )
        .prop_map(|(symbol, children, target, weight, final_weight)| Step {
            symbol,
            children,
            target,
            weight,
            final_weight,
        })
}

/// Minimal co-linear automata of up to `max_states` states and ranks from 1 to `max_rank`.
///
/// The sizes from two states up are about equally likely, and one in fifty is smaller. Most have
/// infinitely many trees.
pub fn cmtas<W: Weight>(max_states: usize, max_rank: usize) -> impl Strategy<Value = Cmta<W>> {
    let max_states = max_states.min(LARGEST_SIZE);
    let step = steps::<W>(max_states, max_rank.clamp(1, MAX_RANK));
    let new_states = prop_oneof![
        1 => vec(step.clone(), 0..=max_states.min(1)),
        LARGER_FOR_A_TRIVIAL_ONE => vec(step.clone(), max_states.min(2)..=max_states),
    ];
    let further = vec(step, 0..=FURTHER_FOR_A_STATE * max_states);
    let plan = (alphabets(max_rank), new_states, further);
    plan.prop_filter_map(
        "a weight out of range",
        |(alphabet, new_states, further)| {
            build(&alphabet, &new_states, &further)?
                .minimize(Tolerance::default())
                .ok()
        },
    )
}

fn build<W: Weight>(
    alphabet: &Alphabet,
    new_states: &[Step<W>],
    further: &[Step<W>],
) -> Option<Cmta<W>> {
    let (left_sides, unused) = left_sides(alphabet, new_states)?;
    let mut automaton = Cmta::new(alphabet.clone());
    for (number, step) in new_states.iter().enumerate() {
        let otherwise = if unused.contains(&State::new(number)) {
            W::one()
        } else {
            W::zero()
        };
        automaton.add_state(step.final_weight.clone().unwrap_or(otherwise));
    }
    let states: Vec<State> = automaton.states().collect();
    for ((step, (symbol, children)), &state) in new_states.iter().zip(left_sides).zip(&states) {
        automaton
            .set_transition(symbol, &children, state, step.weight.clone())
            .ok()?;
    }
    for step in further {
        let Some(target) = pick(&states, step.target) else {
            break;
        };
        let has_no_state = |leaf: &&Symbol| automaton.transition(**leaf, &[]).is_none();
        let leaf = alphabet.leaves().iter().find(has_no_state).copied();
        let symbol = leaf.or(pick(alphabet.inner(), step.symbol))?;
        let children = step.children_among(symbol, &states)?;
        if automaton.transition(symbol, &children).is_none() {
            automaton
                .set_transition(symbol, &children, target, step.weight.clone())
                .ok()?;
        }
    }
    Some(automaton)
}

type LeftSide = (Symbol, Vec<State>);

/// The left side of the transition into each new state, and the states that none of them uses. The
/// state before is always unused, so no left side comes twice.
fn left_sides<W>(alphabet: &Alphabet, steps: &[Step<W>]) -> Option<(Vec<LeftSide>, Vec<State>)> {
    // Up to half of the states are leaves'.
    let leaves = alphabet.leaves().len().min(steps.len().div_ceil(2));
    let mut left_sides = Vec::new();
    let mut states = Vec::new();
    let mut unused = Vec::new();
    for (number, step) in steps.iter().enumerate() {
        let symbol = if number < leaves {
            alphabet.leaves()[number]
        } else {
            pick(alphabet.inner(), step.symbol)?
        };
        let mut children = step.children_among(symbol, &states)?;
        for offset in 0..symbol.rank() {
            let Some(state) = unused.pop() else { break };
            children[(step.target + offset) % symbol.rank()] = state;
        }
        left_sides.push((symbol, children));
        states.push(State::new(number));
        unused.push(State::new(number));
    }
    Some((left_sides, unused))
}

impl<W> Step<W> {
    fn children_among(&self, symbol: Symbol, states: &[State]) -> Option<Vec<State>> {
        self.children[..symbol.rank()]
            .iter()
            .map(|&child| pick(states, child))
            .collect()
    }
}
