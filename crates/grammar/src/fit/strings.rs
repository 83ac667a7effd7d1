//! Inside-outside on plain strings (Baker, 1979), for a grammar whose rules are given.
//!
//! Each pass parses the strings, finds each rule's expected count, and takes the counts' relative frequencies
//! for the new weights. That is EM, so the likelihood never falls.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::Wide;
use mta::control::parallel;
use mta::linalg::add_scaled;
use tree_core::support::within;

use super::progress::Controlled;
use super::{Record, Stage, Watcher};
use crate::error::Error;
use crate::model::{Pcfg, Wcfg};
use crate::parse::{Chart, MAX_WORK, Trie, Weights};
use crate::weigh::Likelihood;

/// It has converged when a pass gains fewer nats for each leaf than this.
const CONVERGED: f64 = 1e-8;
/// The outside pass visits every span, whatever the grammar.
pub const LONGEST_STRING: usize = 5_000;
/// The strings that are parsed between two looks at the watcher.
const STRINGS_AT_ONCE: usize = 32;
/// A rule with a smaller share goes, before its weight leaves the range of doubles.
const VANISHED: f64 = 1e-100;

/// The distinct strings as terminals' numbers, with their counts. `None` has a word that is no terminal.
type Strings = Vec<(Option<Vec<usize>>, f64)>;

fn number<S: AsRef<str>>(trie: &Trie, strings: &[impl AsRef<[S]>]) -> Result<Strings, Error> {
    let mut counts = IndexMap::<_, f64, DefaultHashBuilder>::default();
    for string in strings.iter().map(AsRef::as_ref) {
        within(string.len(), LONGEST_STRING, "terminals in one string")?;
        let numbers = string
            .iter()
            .map(|word| trie.numbering.word(word.as_ref()))
            .collect();
        *counts.entry(numbers).or_default() += 1.0;
    }
    Ok(counts.into_iter().collect())
}

/// The likelihood of the strings and the rules' expected counts, unless the watcher stops it.
fn pass(
    trie: &Trie,
    grammar: &Wcfg,
    strings: &Strings,
    watcher: &mut dyn Watcher,
) -> Result<Option<(Likelihood, Vec<f64>)>, Error> {
    let weights = Weights::new(&grammar.map_weights(|&weight| Wide::from(weight)), trie)?;
    let count_rules = |(string, count): &(Option<Vec<usize>>, f64)| -> Result<_, Error> {
        let chart = Chart::new(
            trie,
            &weights,
            string.as_deref().unwrap_or_default(),
            MAX_WORK,
        )?;
        let mut own = vec![0.0; grammar.rules.len()];
        Ok((chart.count_rules(trie, &weights, *count, &mut own)?, own))
    };
    let mut likelihood = Likelihood::default();
    let mut counts = vec![0.0; grammar.rules.len()];
    for some in strings.chunks(STRINGS_AT_ONCE) {
        if watcher.should_stop() {
            return Ok(None);
        }
        let Ok(found) = watcher.control().run(|| parallel::map(some, count_rules)) else {
            // This only makes the watcher note why it stopped.
            watcher.should_stop();
            return Ok(None);
        };
        for ((string, count), found) in some.iter().zip(found) {
            let (weight, own) = found?;
            likelihood.add(weight, string.as_ref().map_or(0, Vec::len), *count);
            add_scaled(&mut counts, &1.0, &own);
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
    let trie = Trie::new(grammar);
    let found = pass(&trie, grammar, &number(&trie, strings)?, &mut ())?;
    Ok(found.ok_or(mta::Error::Cancelled)?)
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
    let trie = Trie::new(start);
    let strings = number(&trie, strings)?;
    let mut current: Wcfg = start.clone().into();
    let mut best: (Wcfg, _) = (start.clone().into(), None);
    let mut before = f64::INFINITY;
    for _ in 0..=max_passes {
        let Some((likelihood, counts)) = pass(&trie, &current, &strings, watcher)? else {
            break;
        };
        let nats = likelihood
            .nats_per_leaf()
            .ok_or(Error::NothingToFit("strings that the grammar derives"))?;
        // In exact arithmetic no pass loses. One that does so by rounding is the end.
        if nats > before {
            break;
        }
        best = (current.trim(), Some(likelihood));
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
        current = start.with_weights(&weights.collect::<Vec<_>>());
    }
    Ok((best.0.normalize()?, best.1))
}
