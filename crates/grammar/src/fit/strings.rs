//! Inside-outside on plain strings (Baker, 1979), for a grammar whose rules are given.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::control::parallel;
use tree_core::support::within;

use super::progress::Controlled;
use super::{Record, Stage, Watcher};
use crate::error::Error;
use crate::model::{Pcfg, Wcfg};
use crate::parse::MAX_STRING_LENGTH;
use crate::weigh::{Binary, Likelihood, Shape, count_string};

/// It has converged when a pass gains fewer nats for each leaf than this.
const CONVERGED: f64 = 1e-8;
/// The strings that are parsed between two looks at the watcher.
const STRINGS_AT_ONCE: usize = 32;
/// A rule with a smaller share goes, before its weight leaves the range of doubles.
const VANISHED: f64 = 1e-100;

/// The distinct strings as terminals' numbers, with their counts. `None` has a word that is no terminal.
type Strings = Vec<(Option<Vec<usize>>, f64)>;

fn number<S: AsRef<str>>(shape: &Shape, strings: &[impl AsRef<[S]>]) -> Result<Strings, Error> {
    let mut counts = IndexMap::<_, f64, DefaultHashBuilder>::default();
    for string in strings.iter().map(AsRef::as_ref) {
        within(string.len(), MAX_STRING_LENGTH, "terminals in one string")?;
        let numbers = string
            .iter()
            .map(|word| shape.numbering.word(word.as_ref()))
            .collect();
        *counts.entry(numbers).or_default() += 1.0;
    }
    Ok(counts.into_iter().collect())
}

/// The likelihood of the strings and the rules' expected counts, unless the watcher stops it.
fn pass(
    shape: &Shape,
    binary: &Binary,
    strings: &Strings,
    watcher: &mut dyn Watcher,
) -> Result<Option<(Likelihood, Vec<f64>)>, Error> {
    let mut likelihood = Likelihood::default();
    let mut counts = vec![0.0; binary.weights.len()];
    for some in strings.chunks(STRINGS_AT_ONCE) {
        if watcher.should_stop() {
            return Ok(None);
        }
        let found = parallel::map(some, |(string, count)| {
            let mut own = vec![0.0; binary.weights.len()];
            let weight = count_string(
                shape,
                binary,
                string.as_deref().unwrap_or_default(),
                *count,
                &mut own,
            );
            (weight, own)
        });
        for ((string, count), (weight, own)) in some.iter().zip(found) {
            likelihood.add(weight?, string.as_ref().map_or(0, Vec::len), *count);
            for (sum, term) in counts.iter_mut().zip(own) {
                *sum += term;
            }
        }
    }
    Ok(Some((likelihood, counts)))
}

/// The likelihood of some strings, and how often each of the grammar's rules is expected in their
/// derivations. A string that gets zero adds no counts.
///
/// # Errors
/// If a string is too long to parse.
pub fn expected_counts<S: AsRef<str>>(
    grammar: &Pcfg,
    strings: &[impl AsRef<[S]>],
) -> Result<(Likelihood, Vec<f64>), Error> {
    let (shape, binary) = Binary::of(grammar)?;
    Ok(pass(&shape, &binary, &number(&shape, strings)?, &mut ())?.unwrap_or_default())
}

/// Fits the weights of `start` to strings by EM, until it converges or has made `max_passes`. The
/// likelihood never falls. Strings that `start` cannot derive are left out, and unused rules go.
///
/// It also gives the likelihood under the result, unless it was stopped in its first pass.
///
/// # Errors
/// If the grammar derives none of the strings, or one is too long to parse.
pub fn strings<S: AsRef<str>>(
    start: &Pcfg,
    strings: &[impl AsRef<[S]>],
    max_passes: usize,
    watcher: &mut dyn Watcher,
) -> Result<(Pcfg, Option<Likelihood>), Error> {
    let watcher = &mut Controlled::new(watcher);
    let (shape, mut binary) = Binary::of(start)?;
    let strings = number(&shape, strings)?;
    let mut best: (Wcfg, _) = (start.clone().into(), None);
    let mut before = f64::INFINITY;
    for _ in 0..=max_passes {
        let Some((likelihood, counts)) = pass(&shape, &binary, &strings, watcher)? else {
            break;
        };
        let nats = likelihood
            .nats_per_leaf()
            .ok_or(Error::NothingToFit("strings that the grammar derives"))?;
        // In exact arithmetic no pass loses. One that does so by rounding is the end.
        if nats > before {
            break;
        }
        best = (start.with_weights(&binary.weights).trim(), Some(likelihood));
        watcher.record(&Record {
            stage: Stage::Strings,
            nonterminals: best.0.lefts().len(),
            rules: Some(best.0.rules.len()),
            training: nats,
            held_out: None,
        });
        if before - nats < CONVERGED {
            break;
        }
        before = nats;
        let weights = start
            .shares(&counts)
            .into_iter()
            .map(|share| if share < VANISHED { 0.0 } else { share });
        binary = Binary::new(&shape, weights.collect())?;
    }
    Ok((best.0.normalize()?, best.1))
}
