//! Each state's total weight over the trees up to some depth, by plain fixed-point iteration. It is finite
//! at every depth, whatever the signs of the weights.

use crate::automaton::{Mta, Transition};
use crate::control::Control;
use crate::weight::{Semiring, Weight, Wide};

/// The totals are summed level by level until they change by this share.
const SETTLED: f64 = 1e-10;
/// The transitions that are gone through for that, which takes about a second.
const MAX_WORK: usize = 30_000_000;

/// The total weight of the trees whose root has this transition.
pub(crate) fn through(transition: &Transition<'_, Wide>, totals: &[Wide]) -> Wide {
    let children = transition.children.iter();
    children.fold(*transition.weight, |product, child| {
        product * totals[child.index()]
    })
}

/// From each state's total over the trees up to some depth, its total up to one more.
pub(crate) fn deepen(automaton: &Mta<Wide>, totals: &[Wide]) -> Vec<Wide> {
    let mut deeper = vec![Wide::default(); totals.len()];
    for transition in automaton.transitions() {
        let total = &mut deeper[transition.target.index()];
        *total = *total + through(&transition, totals);
    }
    deeper
}

/// The sum of the weights of all trees, if the totals settle within the limit on work.
pub fn sum_by_levels(automaton: &Mta<Wide>) -> Option<Wide> {
    let mut totals = vec![Wide::default(); automaton.state_count()];
    for _ in 0..MAX_WORK / automaton.transition_count().max(1) {
        Control::check().ok()?;
        let deeper = deepen(automaton, &totals);
        if !deeper.iter().all(Wide::in_range) {
            return None;
        }
        if deeper
            .iter()
            .zip(&totals)
            .all(|(new, old)| new.relative_difference(old) <= SETTLED)
        {
            let terms = automaton.final_weights().iter().zip(deeper);
            return Some(terms.map(|(weight, total)| *weight * total).sum());
        }
        totals = deeper;
    }
    None
}
