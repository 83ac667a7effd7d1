//! What can be told of a known target's co-linear classes, by trying to make it co-linear.

use mta::{Cmta, Mta, Tolerance, Weight};

use crate::Assurance;

/// The states that a co-linear form may have: so many for each of the automaton's, and some more.
/// Exact weights get fewer, since their digits grow with each state when there is no end.
const STATES_FOR_A_STATE: usize = 4;
const SPARE_STATES: usize = 5_000;
const SPARE_EXACT_STATES: usize = 64;
/// A co-linear form is far larger than its automaton past this factor, and these few transitions more.
const INFLATION: usize = 3;
const FEW_TRANSITIONS: usize = 100;
/// With this many more, it is not worth the time to find out whether the classes end.
const MANY_TRANSITIONS: usize = 100_000;
/// Even a gap that is squared at each step lands once between this and the rounding of a float.
const COARSE: f64 = 1e-6;

/// The form of a target to answer from, which is co-linear if that costs little, and what is known of
/// its classes.
pub(crate) fn best_form<W: Weight>(target: Mta<W>) -> (Mta<W>, Assurance) {
    let modest = INFLATION * target.transition_count() + FEW_TRANSITIONS;
    let Some(form) = colinear_form(&target, modest + MANY_TRANSITIONS) else {
        return (target, Assurance::Noiseless);
    };
    if target.is_colinear() || (form.transition_count() <= modest && !converges(&form)) {
        (form.into(), Assurance::Finite)
    } else {
        (target, Assurance::Bounded)
    }
}

/// The co-linear form of `automaton`, if that is of a modest size.
pub(crate) fn colinear_form<W: Weight>(
    automaton: &Mta<W>,
    max_transitions: usize,
) -> Option<Cmta<W>> {
    let spare_states = if W::EXACT { SPARE_EXACT_STATES } else { SPARE_STATES };
    automaton
        .determinize_within(
            STATES_FOR_A_STATE * automaton.state_count() + spare_states,
            max_transitions,
        )
        .ok()
}

/// Classes that come ever closer show as more of them the more finely one looks.
fn converges<W: Weight>(form: &Cmta<W>) -> bool {
    let classes = |tolerance| form.minimize(tolerance).map(|minimal| minimal.state_count());
    let (Ok(coarse), Ok(fine)) =
        (Tolerance::new(COARSE).and_then(classes), classes(Tolerance::ROUNDING))
    else {
        return false;
    };
    fine > coarse
}
