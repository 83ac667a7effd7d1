//! Whether C* can learn a grammar, which is whether it has finitely many co-linear classes.

use grammar::Wcfg;
use mta::{Mta, Rational, Tolerance};

use crate::oracle::colinear_form;
use crate::{Error, ExactOracle, Limits, Runner, Sparse, StopReason};

/// The answer of [`learnability`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learnability {
    /// It can, and this is the size of the result.
    #[non_exhaustive]
    Learnable {
        /// The number of non-zero co-linear classes.
        states: usize,
        /// The transitions among them.
        transitions: usize,
    },
    /// Not within this limit. It may have infinitely many classes.
    NotWithin(StopReason),
}

/// Finds whether C* can learn a grammar. The weights are exact, since with floats infinitely many
/// classes can pass for a few.
///
/// # Errors
/// If the grammar has no automaton, or is too large to compare with a hypothesis.
pub fn learnability(grammar: &Wcfg<Rational>, limits: Limits) -> Result<Learnability, Error> {
    let target = grammar.to_automaton()?;
    let learnable = |minimal: &Mta<Rational>| Learnability::Learnable {
        states: minimal.state_count(),
        transitions: minimal.transition_count(),
    };
    if let Some(minimal) =
        colinear_form(&target).map(|form| form.minimize(Tolerance::default())).transpose()?
    {
        let fits = minimal.state_count() <= limits.for_finite_target().states();
        return Ok(if fits {
            learnable(&minimal)
        } else {
            Learnability::NotWithin(StopReason::StateLimit)
        });
    }
    // Trees can take endless directions that no context tells apart, and only learning shows it.
    let outcome = Runner::new()
        .limits(limits)
        .run(&mut Sparse::new(), &mut ExactOracle::from_automaton(target)?)?;
    Ok(match outcome.stop_reason {
        StopReason::Equivalent => learnable(&outcome.automaton),
        reason => Learnability::NotWithin(reason),
    })
}
