//! Whether C* can learn a grammar, which is whether it has finitely many co-linear classes.

use grammar::Wcfg;
use mta::{Mta, Tolerance, Weight};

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
    /// Its classes come ever closer, and only the default tolerance makes them this few.
    #[non_exhaustive]
    Converges {
        /// The number of classes within the tolerance.
        states: usize,
    },
    /// Not within this limit. It may have infinitely many classes.
    NotWithin(StopReason),
}

/// Finds whether C* can learn a grammar.
///
/// # Errors
/// If the grammar has no automaton, or a weight leaves its range.
pub fn learnability<W: Weight>(grammar: &Wcfg<W>, limits: Limits) -> Result<Learnability, Error> {
    let (target, tolerance) = (grammar.to_automaton()?, Tolerance::default());
    let verdict = |minimal: &Mta<W>, converges: bool| {
        let (states, transitions) = (minimal.state_count(), minimal.transition_count());
        if converges {
            Learnability::Converges { states }
        } else {
            Learnability::Learnable { states, transitions }
        }
    };
    if let Some(form) = colinear_form(&target) {
        let minimal = form.minimize(tolerance)?;
        if minimal.state_count() > limits.for_finite_target().states() {
            return Ok(Learnability::NotWithin(StopReason::StateLimit));
        }
        // Classes without end show as more of them the more finely one looks.
        let finer = || Ok::<_, Error>(form.minimize(Tolerance::ROUNDING)?.state_count());
        return Ok(verdict(
            &minimal,
            form.state_count() > target.state_count() && finer()? > minimal.state_count(),
        ));
    }
    // Trees can take endless directions that no context tells apart, and only learning shows it.
    let outcome = Runner::new()
        .limits(limits)
        .run(&mut Sparse::new(), &mut ExactOracle::from_automaton(target)?)?;
    Ok(match outcome.stop_reason {
        StopReason::Equivalent => {
            verdict(&outcome.automaton, outcome.statistics.strains(tolerance).is_some())
        }
        reason => Learnability::NotWithin(reason),
    })
}
