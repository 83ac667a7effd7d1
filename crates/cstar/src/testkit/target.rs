//! Seeded random targets of an exact size.

use std::ops::Range;

use grammar::Wcfg;
use hashbrown::HashSet;
use mta::{Cmta, State, Tolerance, Weight};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use tree_core::{Alphabet, MAX_RANK, Symbol};

use crate::testers::{Random, seeded};

/// A size that can be had at all is mostly met in a draw or two.
const ATTEMPTS: usize = 200;
/// A weight is drawn as so many thousandths, which every kind of weight can read.
const THOUSANDTHS: Range<usize> = 100..1000;

/// No minimal automaton of the size asked for was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "found no minimal automaton of that size; allow at least twice as many transitions as states, and fewer than the ranks can hold"
)]
#[non_exhaustive]
pub struct ImpossibleTarget;

/// A recipe for minimal, convergent automata with exactly so many states and transitions.
///
/// ```
/// let target = cstar::testkit::RandomTarget::new(30, 120).ranks([2, 3]).automaton::<f64>(7)?;
/// assert_eq!((target.state_count(), target.transition_count()), (30, 120));
/// # Ok::<(), cstar::testkit::ImpossibleTarget>(())
/// ```
#[derive(Clone, Debug)]
pub struct RandomTarget {
    states: usize,
    transitions: usize,
    leaves: usize,
    finals: usize,
    ranks: Vec<usize>,
}

/// The transitions of a target being drawn, before they have weights.
struct Sketch {
    transitions: Vec<(Symbol, Vec<State>, usize)>,
    taken: HashSet<Vec<State>>,
    random: Random,
}

impl RandomTarget {
    /// Targets of rank 2, with one final state, and one leaf for each ten states but at least two.
    pub fn new(states: usize, transitions: usize) -> Self {
        Self {
            states,
            transitions,
            leaves: (states / 10).max(2),
            finals: 1,
            ranks: vec![2],
        }
    }

    /// Sets the ranks of `?`, which are drawn evenly.
    #[must_use]
    pub fn ranks(mut self, ranks: impl IntoIterator<Item = usize>) -> Self {
        self.ranks = ranks.into_iter().filter(|&rank| rank > 0).collect();
        self
    }

    /// Sets the number of leaves. They have a state each, as far as half the states go.
    #[must_use]
    pub fn leaves(mut self, leaves: usize) -> Self {
        self.leaves = leaves;
        self
    }

    /// Sets the number of final states.
    #[must_use]
    pub fn final_states(mut self, finals: usize) -> Self {
        self.finals = finals;
        self
    }

    /// The automaton for this seed.
    pub fn automaton<W: Weight>(&self, seed: u64) -> Result<Cmta<W>, ImpossibleTarget> {
        let is_possible = self.states <= self.transitions
            && self.leaves <= self.transitions
            && self.ranks.iter().all(|&rank| rank <= MAX_RANK);
        if !is_possible {
            return Err(ImpossibleTarget);
        }
        let mut sketch = Sketch {
            transitions: Vec::new(),
            taken: HashSet::new(),
            random: seeded(seed),
        };
        let fits = |automaton: &Cmta<W>| {
            let size = |minimal: Cmta<W>| (minimal.state_count(), minimal.transition_count());
            automaton.minimize(Tolerance::default()).map(size)
                == Ok((self.states, self.transitions))
        };
        for _ in 0..ATTEMPTS {
            if self.draw(&mut sketch).is_some()
                && let Some(automaton) = self.weigh(&mut sketch)
                && fits(&automaton)
            {
                return Ok(automaton);
            }
        }
        Err(ImpossibleTarget)
    }

    /// The grammar of that automaton. The ranks must be 2 or more.
    pub fn grammar<W: Weight>(&self, seed: u64) -> Result<Wcfg<W>, ImpossibleTarget> {
        Wcfg::from_automaton(&*self.automaton(seed)?).map_err(|_| ImpossibleTarget)
    }

    /// Gives each state a tree, then a use that leads towards the last state, then fills up.
    fn draw(&self, sketch: &mut Sketch) -> Option<()> {
        let leaf_states = self.leaves.min(self.states.div_ceil(2));
        if leaf_states == 0 {
            return None;
        }
        let leaf = |number| {
            (
                Symbol::leaf(&format!("a{number}")),
                vec![],
                number % leaf_states,
            )
        };
        sketch.transitions = (0..self.leaves).map(leaf).collect();
        sketch.taken.clear();
        for state in leaf_states..self.states {
            sketch.add(&self.ranks, state, None, state)?;
        }
        let mut used: HashSet<_> = sketch.taken.iter().flatten().copied().collect();
        for state in (0..self.states - 1).rev() {
            if used.insert(State::new(state)) {
                let target = sketch.random.random_range(state + 1..self.states);
                sketch.add(&self.ranks, self.states, Some(state), target)?;
            }
        }
        while sketch.transitions.len() < self.transitions {
            let target = sketch
                .random
                .random_range(leaf_states.min(self.states - 1)..self.states);
            sketch.add(&self.ranks, self.states, None, target)?;
        }
        Some(())
    }

    /// The weights into each state sum to less than 1, so the total weight is finite.
    fn weigh<W: Weight>(
        &self,
        Sketch {
            transitions,
            random,
            ..
        }: &mut Sketch,
    ) -> Option<Cmta<W>> {
        let mut weight = |share: usize| {
            W::from_text(&format!(
                "{}/{}",
                random.random_range(THOUSANDTHS),
                THOUSANDTHS.end.saturating_mul(share)
            ))
            .ok()
        };
        let mut automaton = Cmta::new(Alphabet::skeletal([""; 0], self.ranks.iter().copied()));
        for state in 0..self.states {
            automaton.add_state(if state.saturating_add(self.finals) >= self.states {
                weight(self.finals)?
            } else {
                W::zero()
            });
        }
        let mut entering = vec![0; self.states];
        for (.., target) in transitions.iter() {
            entering[*target] += 1;
        }
        for (symbol, children, target) in transitions {
            automaton
                .set_transition(
                    *symbol,
                    children,
                    State::new(*target),
                    weight(entering[*target])?,
                )
                .ok()?;
        }
        Some(automaton)
    }
}

impl Sketch {
    /// Adds a transition over an unused tuple of states below `below`, with `child` among them.
    fn add(
        &mut self,
        ranks: &[usize],
        below: usize,
        child: Option<usize>,
        target: usize,
    ) -> Option<()> {
        for _ in 0..ATTEMPTS {
            let rank = *ranks.choose(&mut self.random)?;
            let others = std::iter::repeat_with(|| self.random.random_range(0..below));
            let mut children: Vec<_> = child
                .into_iter()
                .chain(others)
                .take(rank)
                .map(State::new)
                .collect();
            children.shuffle(&mut self.random);
            if self.taken.insert(children.clone()) {
                self.transitions
                    .push((Symbol::skeletal(rank), children, target));
                return Some(());
            }
        }
        None
    }
}
