//! The weighted subset construction (Mohri, 1997), for trees: one state for each direction that a tree's
//! vector can take.
//!
//! Trees are explored by size, and one whose vector is no multiple of an earlier one's becomes a state. Each
//! tree's vector is then its state's vector times the product of its transitions' weights. The directions may
//! never end, so every call has a limit.

use std::any::Any;

use smallvec::SmallVec;
use tree_core::support::within;

use crate::algorithms::explore::{Candidate, Explorer};
use crate::automaton::{Cmta, Mta, State};
use crate::error::Error;
use crate::linalg::vector::{self, BySupport};
use crate::weight::{Rational, Residue, Tolerance, Weight};

/// The steps of search beyond those that the automaton's size accounts for: about a second's worth.
const SPARE_WORK: usize = 3_000_000;
/// The states that a form of a modest size may have: so many for each of the automaton's, and some
/// more. Exact weights get fewer, since their digits grow with each state when there is no end.
const STATES_FOR_A_STATE: usize = 4;
const SPARE_STATES: usize = 5_000;
const SPARE_EXACT_STATES: usize = 64;
/// This many comparisons of directions count as one step of work.
const COMPARISONS_IN_A_STEP: usize = 16;

impl<W: Weight> Mta<W> {
    /// An equivalent co-linear automaton with no useless states, which need not be minimal.
    ///
    /// Float vectors are merged when they agree to [`Tolerance::ROUNDING`].
    ///
    /// # Errors
    /// [`Error::TooLarge`] past `max_states` or three million extra steps. An automaton whose
    /// trees take infinitely many directions always ends so. [`Error::NotColinear`] for floats
    /// of both signs, where what rounding hides can be all that a subtraction leaves.
    pub fn determinize(&self, max_states: usize) -> Result<Cmta<W>, Error> {
        self.determinize_within(max_states, usize::MAX)
    }

    /// The same, given up past `max_transitions` too.
    ///
    /// # Errors
    /// As for [`Mta::determinize`].
    pub fn determinize_within(
        &self,
        max_states: usize,
        max_transitions: usize,
    ) -> Result<Cmta<W>, Error> {
        if let Some(symbol) = self.branching_symbol() {
            if self.subtracts_floats() {
                return Err(Error::NotColinear(symbol));
            }
            // Where the directions do not end, the digits of fractions grow with each. Their residues
            // take no more directions, and meet the limit at once.
            if let Some(residues) = self.residues_of_fractions() {
                residues.merge_directions(max_states, max_transitions)?;
            }
        }
        self.merge_directions(max_states, max_transitions)
    }

    /// The same, with the limit on states that this library keeps to wherever a co-linear form would
    /// help and there may be none.
    ///
    /// # Errors
    /// As for [`Mta::determinize`].
    pub fn determinize_modestly(&self, max_transitions: usize) -> Result<Cmta<W>, Error> {
        self.determinize_within(self.modest_state_count(), max_transitions)
    }

    pub(crate) fn modest_state_count(&self) -> usize {
        let spare = if W::EXACT {
            SPARE_EXACT_STATES
        } else {
            SPARE_STATES
        };
        STATES_FOR_A_STATE * self.state_count() + spare
    }

    /// The automaton modulo a prime, if its weights are [`Rational`].
    pub(crate) fn residues_of_fractions(&self) -> Option<Mta<Residue>> {
        let fractions = (self as &dyn Any).downcast_ref::<Mta<Rational>>()?;
        fractions.map_weights(Residue::of_fraction).ok()
    }

    fn subtracts_floats(&self) -> bool {
        !W::EXACT && self.has_negative_weight()
    }

    /// The construction itself. Where floats are subtracted, the result follows [`Mta::weight`] in
    /// taking what cancels to twelve digits for zero.
    pub(crate) fn merge_directions(
        &self,
        max_states: usize,
        max_transitions: usize,
    ) -> Result<Cmta<W>, Error> {
        if self.is_colinear() {
            return Ok(Cmta(self.trim()));
        }
        let mut construction = Construction {
            source: self,
            explorer: Explorer::new(&[self], SPARE_WORK),
            result: Cmta::new(self.alphabet().clone()),
            directions: BySupport::new(),
            is_mixed: Vec::new(),
            subtracts: self.subtracts_floats(),
            max_states,
        };
        while let Some(candidate) = construction.explorer.next()? {
            if candidate.is_tree() {
                construction.add_transition(candidate)?;
                within(
                    construction.result.transition_count(),
                    max_transitions,
                    "transitions",
                )?;
            } else {
                construction.explorer.admit(candidate);
            }
        }
        Ok(construction.result.trim())
    }
}

/// The entries of a vector after its first, divided by the first.
type Direction<W> = SmallVec<[W; 1]>;

/// A determinisation under way. The explorer's admitted trees are the result's states, in order, and
/// each has a vector that starts with 1.
struct Construction<'a, W> {
    source: &'a Mta<W>,
    explorer: Explorer<W>,
    result: Cmta<W>,
    directions: BySupport<Vec<(Direction<W>, State)>>,
    /// By state, whether its vector has several entries.
    is_mixed: Vec<bool>,
    subtracts: bool,
    max_states: usize,
}

impl<W: Weight> Construction<'_, W> {
    /// Adds the transition at the root of a tree, and its target if that is new.
    fn add_transition(&mut self, tree: Candidate<W>) -> Result<(), Error> {
        let symbol = tree.symbol;
        let scale = tree.vector[0].1.clone();
        let children: Vec<_> = self
            .explorer
            .children(&tree)
            .into_iter()
            .map(State::new)
            .collect();
        let direction = vector::direction(&tree.vector);
        let target = match self.known_state(&tree, &direction, &children) {
            Some(state) => state,
            None => self.add_state(tree, direction)?,
        };
        self.result.set_transition(symbol, &children, target, scale)
    }

    fn known_state(
        &mut self,
        tree: &Candidate<W>,
        direction: &[W],
        children: &[State],
    ) -> Option<State> {
        let known = self.directions.get(&vector::support(&tree.vector))?;
        self.explorer.work += known.len() / COMPARISONS_IN_A_STEP;
        // Where floats are subtracted, rounding can grow along any run of vectors with several entries.
        let has_mixed_child = || children.iter().any(|child| self.is_mixed[child.index()]);
        if self.subtracts && !direction.is_empty() && has_mixed_child() {
            return None;
        }
        let merging = if self.subtracts {
            Tolerance(0.0)
        } else {
            Tolerance::ROUNDING
        };
        let is_same = |other: &[W]| {
            other
                .iter()
                .zip(direction)
                .all(|(theirs, own)| merging.accepts(theirs, own))
        };
        known
            .iter()
            .find(|(other, _)| is_same(other))
            .map(|(_, state)| *state)
    }

    fn add_state(
        &mut self,
        mut tree: Candidate<W>,
        direction: Direction<W>,
    ) -> Result<State, Error> {
        within(self.result.state_count() + 1, self.max_states, "states")?;
        let support = vector::support(&tree.vector);
        let scale = tree.vector[0].1.clone();
        for (_, weight) in &mut tree.vector {
            *weight = weight.over(&scale);
        }
        let entries = tree.vector.iter().map(|(state, weight)| (*state, weight));
        let state = self.result.add_state(self.source.final_product(entries)?);
        self.is_mixed.push(!direction.is_empty());
        self.directions
            .entry(support)
            .or_default()
            .push((direction, state));
        self.explorer.admit(tree);
        Ok(state)
    }
}

impl Mta<Rational> {
    /// Whether [`Mta::determinize`] ends within `max_states`, which proves that there are finitely
    /// many co-linear classes. It works modulo a prime, so it is quick however the digits would grow.
    pub fn has_at_most_directions(&self, max_states: usize) -> bool {
        let residues = self.map_weights(Residue::of_fraction);
        let colinear = residues.and_then(|residues| residues.determinize(max_states));
        colinear.is_ok_and(|colinear| colinear.state_count() <= max_states)
    }
}

#[cfg(test)]
mod tests {
    use tree_core::Symbol;

    use super::*;

    /// A leaf that is in two final states, and a link that multiplies each by its own factor.
    fn two_chains(factors: [f64; 2]) -> Mta {
        let mut automaton = Mta::default();
        for factor in factors {
            let state = automaton.add_state(1.0);
            automaton
                .add_transition("a".into(), &[], state, 1.0)
                .unwrap();
            automaton
                .add_transition(Symbol::new("f", 1), &[state], state, factor)
                .unwrap();
        }
        automaton
    }

    #[test]
    fn states_that_stay_in_proportion_become_one() {
        let form = two_chains([0.5, 0.5])
            .determinize_modestly(usize::MAX)
            .unwrap();
        assert_eq!(form.final_weights(), [2.0]);
    }

    #[test]
    fn endless_directions_meet_the_limit() {
        let error = two_chains([0.5, 0.499]).determinize(7).unwrap_err();
        assert_eq!(
            error,
            Error::TooLarge {
                what: "states",
                limit: 7
            }
        );
    }
}
