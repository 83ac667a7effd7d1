//! Whether C* can learn a grammar, which is whether it has finitely many co-linear classes.
//!
//! Floats cannot tell classes that end from classes that come ever closer. So they only propose the
//! answer, and *learnable* is said once the grammar's decimals, taken as fractions, confirm it.

use std::cell::Cell;
use std::time::Instant;

use grammar::Wcfg;
use mta::{Cmta, Mta, Rational, Tolerance, Weight};

use crate::error::Error;
use crate::learner::Sparse;
use crate::oracle::ExactOracle;
use crate::run::{Limits, Outcome, Runner, StopReason};

/// The digits of a fraction grow with the size of its tree, so larger trees are not weighed exactly.
const LARGEST_EXACT_TREE: u64 = 1_000;

/// The answer of [`learnability`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Learnability {
    /// It is proven that it can, and this is the size of the result.
    #[non_exhaustive]
    Learnable {
        /// The number of non-zero co-linear classes.
        states: usize,
        /// The transitions among them.
        transitions: usize,
    },
    /// This few classes are within the default tolerance of it, but its own are more, and may come
    /// ever closer without end.
    #[non_exhaustive]
    Converges {
        /// The number of classes within the tolerance.
        states: usize,
    },
    /// Not within this limit. It may have infinitely many classes.
    NotWithin(StopReason),
    /// This few classes pass every test, but there is no proof that they are all.
    #[non_exhaustive]
    Undecided {
        /// The number of classes found.
        states: usize,
    },
}

/// Finds whether C* can learn a grammar.
///
/// # Errors
/// If the grammar has no automaton, or a weight leaves its range.
pub fn learnability<W: Weight>(grammar: &Wcfg<W>, limits: Limits) -> Result<Learnability, Error> {
    let in_fractions = || {
        let readable = Cell::new(true);
        let fractions = grammar.map_weights(|weight| fraction(weight, &readable));
        readable.get().then(|| fractions.to_automaton().ok())?
    };
    on_one_clock(limits, |limits| {
        decide(grammar.to_automaton()?, &in_fractions, limits)
    })
}

/// The same for an automaton over any alphabet. It serves `cstar check`.
///
/// # Errors
/// If a weight leaves its range.
pub fn learnability_of_automaton<W: Weight>(
    automaton: &Mta<W>,
    limits: Limits,
) -> Result<Learnability, Error> {
    let in_fractions = || {
        let readable = Cell::new(true);
        let fractions = automaton.map_weights(|weight| fraction(weight, &readable));
        fractions.ok().filter(|_| readable.get())
    };
    on_one_clock(limits, |limits| {
        decide(automaton.clone(), &in_fractions, limits)
    })
}

/// The target with each weight read as the decimal that it prints as.
type InFractions<'a> = &'a dyn Fn() -> Option<Mta<Rational>>;

fn fraction<W: Weight>(weight: &W, readable: &Cell<bool>) -> Rational {
    Rational::from_text(&weight.to_text()).unwrap_or_else(|_| {
        readable.set(false);
        Rational::default()
    })
}

/// Deciding may take two runs.
fn on_one_clock(
    mut limits: Limits,
    decide: impl FnOnce(Limits) -> Result<Learnability, Error>,
) -> Result<Learnability, Error> {
    let started = *limits.since.get_or_insert_with(Instant::now);
    limits
        .control_from(started)
        .run(|| decide(limits.clone()))
        .unwrap_or_else(|_| {
            Ok(Learnability::NotWithin(
                limits.out_of_time(started).unwrap_or(StopReason::Timeout),
            ))
        })
}

fn decide<W: Weight>(
    target: Mta<W>,
    in_fractions: InFractions<'_>,
    limits: Limits,
) -> Result<Learnability, Error> {
    let Ok(form) = target.determinize_modestly(usize::MAX) else {
        return by_learning(target, in_fractions, limits);
    };
    let minimal = form.minimize(Tolerance::default())?;
    if minimal.state_count() > limits.for_finite_target().states() {
        return Ok(Learnability::NotWithin(StopReason::StateLimit));
    }
    if target.is_colinear() || W::EXACT || ends_exactly(in_fractions, &form) {
        Ok(learnable(&minimal))
    } else {
        Ok(Learnability::Converges {
            states: minimal.state_count(),
        })
    }
}

fn learnable<W>(minimal: &Mta<W>) -> Learnability {
    Learnability::Learnable {
        states: minimal.state_count(),
        transitions: minimal.transition_count(),
    }
}

/// Whether the target's trees take finitely many directions, about as many as `form` has states.
fn ends_exactly<W: Weight>(in_fractions: InFractions<'_>, form: &Cmta<W>) -> bool {
    // Weights that were rounded when they were written can split a few directions in two.
    let most = 2 * form.state_count();
    in_fractions().is_some_and(|exact| exact.has_at_most_directions(most))
}

/// Trees can take endless directions that no context tells apart, and only learning shows it.
fn by_learning<W: Weight>(
    target: Mta<W>,
    in_fractions: InFractions<'_>,
    limits: Limits,
) -> Result<Learnability, Error> {
    let outcome = run(target, limits.clone())?;
    let states = outcome.automaton.state_count();
    if !outcome.stop_reason.is_complete() {
        return Ok(Learnability::NotWithin(outcome.stop_reason));
    }
    if W::EXACT && outcome.stop_reason == StopReason::Equivalent {
        return Ok(learnable(&outcome.automaton));
    }
    if outcome.statistics.largest_counterexample <= LARGEST_EXACT_TREE
        && let Some(exact) = in_fractions()
    {
        let confirmation = run(exact, limits.max_states(2 * states))?;
        match (confirmation.stop_reason, outcome.stop_reason) {
            (StopReason::Equivalent, _) => return Ok(learnable(&confirmation.automaton)),
            (StopReason::StateLimit, StopReason::Equivalent) => {
                return Ok(Learnability::Converges { states });
            }
            _ => {}
        }
    }
    Ok(Learnability::Undecided { states })
}

fn run<W: Weight>(target: Mta<W>, limits: Limits) -> Result<Outcome<W>, Error> {
    Runner::new()
        .limits(limits)
        .run(&mut Sparse::new(), &mut ExactOracle::as_written(target)?)
}
