//! Checking and comparing models, and scoring parses.

use std::time::Duration;

use cstar::front_end::{Readable, statistics};
use cstar::grammar::evaluation::Evaluation;
use cstar::grammar::{self, Runs};
use cstar::mta::{Comparison, Difference};
use cstar::run::learnability_of_automaton;
use cstar::{Control, Learnability, Limits, Tolerance};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::Result;
use crate::model::Model;
use crate::oracle::names;
use crate::trees::{Trees, one_to_python};
use crate::work;

#[derive(IntoPyObject)]
pub struct Check {
    mass: Option<f64>,
    expected_length: Option<f64>,
    entropy: Option<f64>,
    useless_rules: Vec<String>,
    clashing_rules: Option<(String, String)>,
}

#[pyfunction]
pub fn check(py: Python<'_>, model: &Model) -> Result<Check> {
    model.run(py, |model| {
        // A run has a terminal for each node, and the leaf of a word is no letter.
        let (grammar, uncounted) = match model.readable()? {
            Readable::Grammar(grammar) => (grammar, 0.0),
            Readable::Automaton(automaton) => (
                Runs::new(&automaton)?.grammar,
                f64::from(automaton.alphabet().is_over_words()),
            ),
        };
        let pcfg = grammar.normalize().ok();
        let text = |rule| grammar.production(rule);
        Ok(Check {
            mass: match grammar.mass() {
                Err(grammar::Error::Divergent { .. }) => Some(f64::INFINITY),
                mass => mass.ok().map(|mass| mass.saturating_f64()),
            },
            expected_length: pcfg
                .as_ref()
                .map(|pcfg| pcfg.expected_length())
                .transpose()?
                .map(|length| length - uncounted),
            entropy: pcfg.as_ref().map(|pcfg| pcfg.entropy()).transpose()?,
            useless_rules: grammar.useless_rules().into_iter().map(text).collect(),
            clashing_rules: grammar
                .clashing_rules()
                .map(|(first, second)| (text(first), text(second))),
        })
    })
}

/// The verdict, and the states that were found.
#[pyfunction]
pub fn learnability(
    py: Python<'_>,
    model: &Model,
    max_states: Option<usize>,
    timeout: f64,
) -> Result<(&'static str, Option<usize>)> {
    let mut limits =
        Limits::new().timeout(Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX));
    if let Some(states) = max_states {
        limits = limits.max_states(states);
    }
    model.run(py, |model| {
        let found = match model.readable()? {
            Readable::Grammar(grammar) => cstar::learnability(&grammar, limits),
            Readable::Automaton(automaton) => learnability_of_automaton(&automaton, limits),
        };
        Ok(match found {
            Ok(Learnability::Learnable { states, .. }) => ("yes", Some(states)),
            Ok(Learnability::Converges { states, .. }) => ("converges", Some(states)),
            Ok(Learnability::Undecided { states, .. }) => ("undecided", Some(states)),
            Err(cstar::Error::Grammar(grammar::Error::UnboundedRank(_))) => ("no", None),
            other => other.map(|_| ("undecided", None))?,
        })
    })
}

/// The verdict, and a tree or word on which they differ, with its two weights.
type Compared<'py> = (&'static str, Option<(Bound<'py, PyAny>, f64, f64)>);

#[pyfunction]
pub fn compare<'py>(
    py: Python<'py>,
    left: &Model,
    right: &Model,
    tolerance: f64,
) -> Result<Compared<'py>> {
    let (other, tolerance) = (right.0.clone(), Tolerance::new(tolerance)?);
    let (comparison, is_over_words) = left.run(py, move |model| {
        let is_over_words = model.stored.grammar().is_none()
            && model.stored.automaton()?.alphabet().is_over_words();
        Ok((
            model.stored.compare(&other.stored, tolerance)?,
            is_over_words,
        ))
    })?;
    Ok(match comparison {
        Comparison::Equivalent => ("equivalent", None),
        Comparison::Different(Difference {
            tree, left, right, ..
        }) => {
            let example = match tree.as_tree().word().filter(|_| is_over_words) {
                Some(word) => names(&word).into_bound_py_any(py)?,
                None => one_to_python(py, tree.as_tree())?,
            };
            (
                "different",
                Some((example, left.saturating_f64(), right.saturating_f64())),
            )
        }
        _ => ("tested", None),
    })
}

/// The counts as JSON, and the places of the parses that have other words, with why.
#[pyfunction]
pub fn evaluate<'py>(
    py: Python<'py>,
    gold: Vec<Bound<'py, PyAny>>,
    parses: Vec<Option<Bound<'py, PyAny>>>,
    max_length: Option<usize>,
) -> Result<(String, Vec<(usize, String)>)> {
    let are_parsed = Vec::from_iter(parses.iter().map(Option::is_some));
    let parses = Trees::new(&Vec::from_iter(parses.into_iter().flatten()), true)?;
    let gold = Trees::new(&gold, true)?;
    work::run(py, move || {
        let mut evaluation = Evaluation::new();
        let mut mismatched = Vec::new();
        let mut parses = parses.all().into_iter();
        for (place, (tree, is_parsed)) in gold.all().into_iter().zip(are_parsed).enumerate() {
            Control::check()?;
            let parse = is_parsed.then(|| parses.next()).flatten();
            if max_length.is_none_or(|most| tree.leaves().count() <= most) {
                mismatched.extend(
                    evaluation
                        .add(tree, parse)
                        .err()
                        .map(|error| (place, error.to_string())),
                );
            }
        }
        Ok((
            statistics::of_evaluation(&evaluation).to_string(),
            mismatched,
        ))
    })
}
