//! Scaling the states so that their weights can be compared.
//!
//! A state may be scaled by any factor, and a learner's states differ by many orders. Here each gets
//! the scale at which its best derivation weighs 1, so that weights are much like probabilities.

use num_traits::Zero;

use crate::automaton::Mta;
use crate::error::Error;
use crate::weight::{Semiring, Wide};

/// If derivations can get ever better, inner nodes are discounted by this factor, and then by its
/// square, and so on.
const FIRST_DISCOUNT: f64 = 0.5;
const DISCOUNTS: usize = 12;

/// The same function, with its states scaled. None may be useless.
pub(super) fn balanced(automaton: &Mta<Wide>) -> Result<Mta<Wide>, Error> {
    let mut scales = best_derivations(automaton, Wide::from(1.0));
    let mut discount = Wide::from(FIRST_DISCOUNT);
    for _ in 0..DISCOUNTS {
        if scales.is_none() {
            scales = best_derivations(automaton, discount);
            discount = discount * discount;
        }
    }
    let Some(scales) = scales else {
        return Ok(automaton.clone());
    };
    let mut scaled = Mta::new(automaton.alphabet().clone());
    for (weight, scale) in automaton.final_weights().iter().zip(&scales) {
        scaled.add_state(*weight * *scale);
    }
    for each in automaton.transitions() {
        let weight = *each.weight / scales[each.target.index()];
        let weight = each
            .children
            .iter()
            .fold(weight, |weight, child| weight * scales[child.index()]);
        scaled.add_transition(each.symbol, each.children, each.target, weight)?;
    }
    Ok(scaled)
}

/// The greatest magnitude of a derivation of each state, if there is a greatest.
fn best_derivations(automaton: &Mta<Wide>, discount: Wide) -> Option<Vec<Wide>> {
    let mut best = vec![Wide::zero(); automaton.state_count()];
    // A best derivation repeats no state along a path.
    for _ in 0..=automaton.state_count() {
        let mut improved = false;
        for each in automaton.transitions() {
            let mut weight = each.weight.abs();
            for child in each.children {
                weight = weight * best[child.index()] * discount;
            }
            if !weight.in_range() {
                return None;
            }
            if weight > best[each.target.index()] {
                best[each.target.index()] = weight;
                improved = true;
            }
        }
        if !improved {
            return Some(best);
        }
    }
    None
}
