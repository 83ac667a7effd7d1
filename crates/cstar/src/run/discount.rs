//! Probabilities for the trees of an oracle that says only yes or no: a Boltzmann distribution (Duchon,
//! Flajolet, Louchard and Schaeffer, 2004), in which a tree of length n weighs xⁿ.

use grammar::total_mass;
use mta::{Mta, Wide};

/// The discount stays this far below the one at which the weights diverge, so that samples stay short.
const SHARE_OF_THE_LIMIT: f64 = 0.9;
/// The search for that limit, on a logarithmic scale from here to 1. It ends within 1% of it.
const LEAST_DISCOUNT: f64 = 1e-9;
const BISECTIONS: usize = 12;

/// An automaton whose weights have been given a finite sum.
#[derive(Debug)]
pub(crate) struct Discounted {
    /// What each leaf's weight, or for words each letter's, was multiplied by. It has two digits.
    pub(crate) discount: f64,
    pub(crate) automaton: Mta<Wide>,
}

impl Discounted {
    /// It is `None` if the weights have a finite sum already, or if no discount gives them one.
    pub(crate) fn new(automaton: &Mta<Wide>) -> Option<Self> {
        let discount = converging_discount(automaton)?;
        Some(Self {
            discount,
            automaton: discounted(automaton, discount)?,
        })
    }
}

fn discounted(automaton: &Mta<Wide>, discount: f64) -> Option<Mta<Wide>> {
    let mut discounted = Mta::new(automaton.alphabet().clone());
    for weight in automaton.final_weights() {
        discounted.add_state(*weight);
    }
    for each in automaton.transitions() {
        // These nodes bound the number of the others.
        let counts = each.children.len() <= 1;
        let weight = *each.weight * Wide::from(if counts { discount } else { 1.0 });
        discounted
            .add_transition(each.symbol, each.children, each.target, weight)
            .ok()?;
    }
    Some(discounted)
}

fn converging_discount(automaton: &Mta<Wide>) -> Option<f64> {
    let converges = |discount| Some(total_mass(&discounted(automaton, discount)?).is_some());
    if converges(1.0)? || !converges(LEAST_DISCOUNT)? {
        return None;
    }
    let (mut low, mut high) = (LEAST_DISCOUNT, 1.0);
    for _ in 0..BISECTIONS {
        let middle = f64::sqrt(low * high);
        if converges(middle)? {
            low = middle;
        } else {
            high = middle;
        }
    }
    format!("{:.1e}", SHARE_OF_THE_LIMIT * low).parse().ok()
}
