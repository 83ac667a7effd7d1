//! From a form in floats to one in exact weights.
//!
//! A form's own weights are products of many of the target's. But its short PCFG is often the target
//! itself, whose probabilities are simple fractions, and those can be read off the floats. The caller
//! checks the guess exactly.

use grammar::Wcfg;
use mta::{Mta, Tolerance, Weight, Wide};

/// What is taken for rounding, when rules are cancelled and when a fraction is read off a float.
const CANCELLED: f64 = 1e-11;
const ROUNDING: f64 = 5e-14;
/// Any float is this close to some fraction with a larger denominator, so that would be no guess.
const MAX_DENOMINATOR: f64 = 1e15;

pub(super) fn in_fractions<W: Weight>(form: &Mta<Wide>) -> Option<Mta<W>> {
    let short = Wcfg::from_automaton(form)
        .ok()?
        .shorten(Tolerance::new(CANCELLED).ok()?)
        .ok()?;
    let pcfg = short.normalize().ok()?;
    let mass: W = simplest_fraction(pcfg.original_mass().to_f64()?)?;
    let exact = pcfg.map_weights(|&weight| simplest_fraction(weight).unwrap_or_else(W::zero));
    let normalized = exact.to_automaton().ok()?;
    let mut automaton = Mta::new(form.alphabet().clone());
    for weight in normalized.final_weights() {
        automaton.add_state(weight.times(&mass));
    }
    for each in normalized.transitions() {
        automaton
            .add_transition(each.symbol, each.children, each.target, each.weight.clone())
            .ok()?;
    }
    Some(automaton)
}

/// The first convergent of a positive number's continued fraction that is within rounding of it.
fn simplest_fraction<W: Weight>(number: f64) -> Option<W> {
    let mut previous = [0.0, 1.0];
    let mut latest = [1.0, 0.0];
    let mut rest = number;
    loop {
        let whole = rest.floor();
        let [numerator, denominator] = [0, 1].map(|part| whole * latest[part] + previous[part]);
        if !denominator.is_finite() || denominator > MAX_DENOMINATOR {
            return None;
        }
        if (numerator / denominator).relative_difference(&number) <= ROUNDING {
            return W::from_text(&format!("{numerator}/{denominator}")).ok();
        }
        previous = latest;
        latest = [numerator, denominator];
        rest = 1.0 / (rest - whole);
    }
}

#[cfg(test)]
mod tests {
    use mta::Rational;

    use super::*;

    #[test]
    fn short_fractions_are_read_off_floats_that_are_slightly_off() {
        for (float, text) in [
            (0.164_200_000_000_001, "821/5000"),
            (1.0 / 3.0, "1/3"),
            (7.0, "7"),
        ] {
            assert_eq!(
                simplest_fraction::<Rational>(float).unwrap().to_string(),
                text
            );
        }
    }
}
