//! The weighted subset construction: one state for each direction that a tree's vector can take.

use smallvec::SmallVec;

use crate::explore::Explorer;
use crate::vector::{self, BySupport};
use crate::{Cmta, Error, Mta, State, Tolerance, Weight};

const SPARE_WORK: usize = 3_000_000;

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
        if self.is_colinear() {
            return Ok(Cmta(self.trim()));
        }
        if let Some(symbol) =
            self.branching_symbol().filter(|_| !W::EXACT && self.has_negative_weight())
        {
            return Err(Error::NotColinear(symbol));
        }
        let mut explorer = Explorer::new(&[self], SPARE_WORK);
        let mut result = Cmta::new(self.alphabet().clone());
        let mut classes: BySupport<Vec<(SmallVec<[W; 1]>, State)>> = BySupport::new();
        while let Some(mut candidate) = explorer.next()? {
            if !candidate.is_tree() {
                explorer.admit(candidate);
                continue;
            }
            let (symbol, scale) = (candidate.symbol, candidate.vector[0].1.clone());
            let children: Vec<_> =
                explorer.children(&candidate).into_iter().map(State::new).collect();
            let direction = vector::direction(&candidate.vector);
            let known = classes.entry(vector::support(&candidate.vector)).or_default();
            explorer.work += known.len() / 16;
            let same = |other: &[W]| {
                other.iter().zip(&direction).all(|(a, b)| Tolerance::ROUNDING.accepts(a, b))
            };
            let target = match known.iter().find(|(other, _)| same(other)) {
                Some((_, state)) => *state,
                None if result.state_count() >= max_states => {
                    return Err(Error::TooLarge { what: "states", limit: max_states });
                }
                None => {
                    candidate
                        .vector
                        .iter_mut()
                        .for_each(|(_, weight)| *weight = weight.over(&scale));
                    let entries = candidate.vector.iter().map(|(state, weight)| (*state, weight));
                    let state = result.add_state(self.final_product(entries)?);
                    known.push((direction, state));
                    explorer.admit(candidate);
                    state
                }
            };
            result.set_transition(symbol, &children, target, scale)?;
        }
        Ok(result.trim())
    }
}
