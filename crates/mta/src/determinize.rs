//! The weighted subset construction: one state for each direction that a tree's vector can take.

use std::any::Any;

use smallvec::SmallVec;

use crate::explore::Explorer;
use crate::vector::{self, BySupport};
use crate::weight::Residue;
use crate::{Cmta, Error, Mta, Rational, State, Tolerance, Weight};

const SPARE_WORK: usize = 3_000_000;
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

    /// The automaton modulo a prime, if its weights are [`Rational`].
    pub(crate) fn residues_of_fractions(&self) -> Option<Mta<Residue>> {
        let fractions = (self as &dyn Any).downcast_ref::<Mta<Rational>>()?;
        fractions.map_weights(Residue::of_fraction).ok()
    }

    fn subtracts_floats(&self) -> bool {
        !W::EXACT && self.has_negative_weight()
    }

    /// The construction itself. Where floats are subtracted, the result follows [`Mta::weight`] in
    /// taking what cancels to twelve digits for zero. Rounding can then grow along any run of vectors
    /// with several entries, so such a vector is merged only if its children have one entry each.
    pub(crate) fn merge_directions(
        &self,
        max_states: usize,
        max_transitions: usize,
    ) -> Result<Cmta<W>, Error> {
        if self.is_colinear() {
            return Ok(Cmta(self.trim()));
        }
        let subtracts = self.subtracts_floats();
        let merging = if subtracts { Tolerance(0.0) } else { Tolerance::ROUNDING };
        let mut explorer = Explorer::new(&[self], SPARE_WORK);
        let mut result = Cmta::new(self.alphabet().clone());
        let mut classes: BySupport<Vec<(SmallVec<[W; 1]>, State)>> = BySupport::new();
        let mut is_mixed: Vec<bool> = Vec::new();
        while let Some(mut candidate) = explorer.next()? {
            if !candidate.is_tree() {
                explorer.admit(candidate);
                continue;
            }
            let symbol = candidate.symbol;
            let scale = candidate.vector[0].1.clone();
            let children: Vec<_> =
                explorer.children(&candidate).into_iter().map(State::new).collect();
            let direction = vector::direction(&candidate.vector);
            let known = classes.entry(vector::support(&candidate.vector)).or_default();
            explorer.work += known.len() / COMPARISONS_IN_A_STEP;
            let may_drift = subtracts
                && !direction.is_empty()
                && children.iter().any(|child| is_mixed[child.index()]);
            let same =
                |other: &[W]| other.iter().zip(&direction).all(|(a, b)| merging.accepts(a, b));
            let target = match known.iter().find(|(other, _)| !may_drift && same(other)) {
                Some((_, state)) => *state,
                None if result.state_count() >= max_states => {
                    return Err(Error::TooLarge { what: "states", limit: max_states });
                }
                None => {
                    for (_, weight) in &mut candidate.vector {
                        *weight = weight.over(&scale);
                    }
                    let entries = candidate.vector.iter().map(|(state, weight)| (*state, weight));
                    let state = result.add_state(self.final_product(entries)?);
                    is_mixed.push(!direction.is_empty());
                    known.push((direction, state));
                    explorer.admit(candidate);
                    state
                }
            };
            result.set_transition(symbol, &children, target, scale)?;
            if result.transition_count() > max_transitions {
                return Err(Error::TooLarge { what: "transitions", limit: max_transitions });
            }
        }
        Ok(result.trim())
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
