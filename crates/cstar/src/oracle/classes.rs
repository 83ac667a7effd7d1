//! What can be told of a known target's co-linear classes, by trying to make it co-linear.

use mta::{Cmta, Mta, Tolerance, Weight};

use crate::oracle::Assurance;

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
    let Ok(form) = target.determinize_modestly(modest + MANY_TRANSITIONS) else {
        return (target, Assurance::Noiseless);
    };
    if target.is_colinear() || (form.transition_count() <= modest && !converges(&form)) {
        (form.into(), Assurance::Finite)
    } else {
        (target, Assurance::Bounded)
    }
}

/// Classes that come ever closer show as more of them the more finely one looks.
fn converges<W: Weight>(form: &Cmta<W>) -> bool {
    let classes = |tolerance| {
        form.minimize(tolerance)
            .map(|minimal| minimal.state_count())
    };
    let Ok(coarse) = Tolerance::new(COARSE).and_then(classes) else {
        return false;
    };
    let Ok(fine) = classes(Tolerance::ROUNDING) else {
        return false;
    };
    fine > coarse
}
