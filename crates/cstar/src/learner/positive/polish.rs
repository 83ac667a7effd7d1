//! Correcting the weights of a non-negative automaton whose transitions are already the right ones.
//!
//! A change of basis is accurate relative to the largest weights, and the promise is relative to each.
//! So the weights are fitted to the oracle's answers by Gauss and Newton's method on relative errors.
//! The slope of a tree's error is the number of times that it uses a transition, on average.

use mta::linalg::{least_squares, norm};
use mta::{Mta, Weight, Wide, Witnesses, Zero};
use tree_core::{Context, TreeId};

use super::uses::{Parameters, Uses};
use crate::error::Error;
use crate::run::Teacher;

/// Each step weighs a tree for every transition, so larger automata or trees would take too long.
const MAX_TRANSITIONS: usize = 60_000;
const MAX_TREE_SIZE: u64 = 400;
/// Earlier answers that are fitted too: this many, and one more for each transition.
const ANSWERS: usize = 300;
const MAX_STEPS: usize = 12;
/// An error this small is the rounding of the evaluation itself.
const EXACT_ENOUGH: f64 = 4e-15;
/// A step must shrink the errors by this factor, as it does where the transitions are right.
const PROGRESS: f64 = 0.5;
/// A weight that one step would shrink by more than this factor should not be there at all.
const VANISHING: f64 = 1e-4;
/// One that a step would make negative is shrunk by this factor instead.
const OVERSHOOT: f64 = 0.1;
/// A weight that makes up less than this share of the tolerance in every tree is only rounding.
const UNSUPPORTED: f64 = 0.01;

/// The automaton with the weights that fit the oracle best, unless it cannot be made to fit.
pub(super) fn polish<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    automaton: &Mta<Wide>,
    counterexamples: &[TreeId],
) -> Result<Option<Mta<Wide>>, Error> {
    if automaton.transition_count() > MAX_TRANSITIONS {
        return Ok(None);
    }
    let trees = evidence(teacher, automaton, counterexamples);
    let truths = teacher.ask_all(trees.iter().map(|&tree| (Context::HOLE, tree)))?;
    let evidence: Vec<_> = trees
        .into_iter()
        .zip(truths.iter().map(W::to_wide))
        .collect();
    let mut automaton = automaton.clone();
    let least_use = UNSUPPORTED * teacher.tolerance().get();
    let mut best = None;
    let mut least = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let Some(fit) = Fit::new(teacher, &automaton, &evidence)? else {
            break;
        };
        if let Some(removal) = fit.without_unsupported(least_use) {
            automaton = changed(&automaton, &removal)?;
            continue;
        }
        let error = norm(&fit.errors);
        if error.is_nan() || error >= PROGRESS * least {
            break;
        }
        least = error;
        best = Some(automaton.trim());
        if fit.errors.iter().all(|error| error.abs() <= EXACT_ENOUGH) {
            break;
        }
        let shares = least_squares(&fit.rows, &fit.errors, fit.parameters);
        if !shares.iter().all(|share| share.is_finite()) {
            break;
        }
        automaton = changed(&automaton, &shares)?;
    }
    Ok(best)
}

/// How an automaton does on the evidence.
struct Fit {
    parameters: usize,
    /// For each possible tree, its uses and the logarithm of its true weight over the automaton's.
    rows: Vec<Uses>,
    errors: Vec<f64>,
}

impl Fit {
    /// It is `None` if the automaton and the oracle disagree on which trees weigh zero, which no change of weights can mend.
    fn new<W: Weight>(
        teacher: &Teacher<'_, W>,
        automaton: &Mta<Wide>,
        evidence: &[(TreeId, Wide)],
    ) -> Result<Option<Self>, Error> {
        let parameters = Parameters::new(automaton);
        let mut fit = Self {
            parameters: parameters.len(),
            rows: Vec::new(),
            errors: Vec::new(),
        };
        for &(tree, truth) in evidence {
            teacher.check_limits()?;
            match parameters.uses(teacher.forest().tree(tree)) {
                None if truth.is_zero() => {}
                Some((weight, uses)) if !truth.is_zero() => {
                    fit.errors.push((truth / weight).ln());
                    fit.rows.push(uses);
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(fit))
    }

    /// The change that removes each weight that some tree uses, and none as much as `least_use`, if there is one.
    fn without_unsupported(&self, least_use: f64) -> Option<Vec<f64>> {
        let mut most_uses = vec![0.0; self.parameters];
        for &(parameter, uses) in self.rows.iter().flatten() {
            most_uses[parameter] = uses.max(most_uses[parameter]);
        }
        let is_unsupported = |uses: &f64| 0.0 < *uses && *uses < least_use;
        let shares = most_uses
            .iter()
            .map(|uses| -f64::from(is_unsupported(uses)));
        most_uses
            .iter()
            .any(is_unsupported)
            .then(|| shares.collect())
    }
}

/// A tree through each transition, the counterexamples, and a spread of earlier answers.
fn evidence<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    automaton: &Mta<Wide>,
    counterexamples: &[TreeId],
) -> Vec<TreeId> {
    let alive: Vec<_> = teacher
        .answers()
        .filter(|(_, weight)| !weight.is_zero())
        .map(|(tree, _)| tree)
        .collect();
    let wanted = ANSWERS + automaton.transition_count();
    let mut trees: Vec<_> = alive
        .iter()
        .copied()
        .step_by((alive.len() / wanted).max(1))
        .collect();
    trees.extend(counterexamples);
    let forest = teacher.forest_mut();
    let witnesses = Witnesses::new(automaton, forest);
    trees.extend(
        automaton
            .transitions()
            .filter_map(|each| witnesses.through(&each, forest)),
    );
    trees.retain(|&tree| forest.tree(tree).size() <= MAX_TREE_SIZE);
    trees.sort_unstable();
    trees.dedup();
    trees
}

/// The automaton with each weight changed by this share of itself.
fn changed(automaton: &Mta<Wide>, shares: &[f64]) -> Result<Mta<Wide>, Error> {
    let change = |weight: &Wide, share: f64| match 1.0 + share {
        factor if factor > VANISHING => *weight * Wide::from(factor),
        factor if factor > -VANISHING => Wide::zero(),
        _ => *weight * Wide::from(OVERSHOOT),
    };
    let (of_transitions, of_finals) = shares.split_at(automaton.transition_count());
    let mut changed = Mta::new(automaton.alphabet().clone());
    for (weight, &share) in automaton.final_weights().iter().zip(of_finals) {
        changed.add_state(change(weight, share));
    }
    for (each, &share) in automaton.transitions().zip(of_transitions) {
        changed.add_transition(
            each.symbol,
            each.children,
            each.target,
            change(each.weight, share),
        )?;
    }
    Ok(changed)
}
