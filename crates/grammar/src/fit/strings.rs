//! Inside-outside on plain strings (Baker, 1979), for a grammar whose rules are given.
//!
//! Each pass parses the strings, finds each rule's expected count, and takes the counts' relative frequencies
//! for the new weights. That is EM, so the likelihood never falls.

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexMap;
use tree_core::support::within;

use super::progress::Controlled;
use super::string_corpus::{Counted, StringCorpus, Weighted};
use super::{Record, Stage, Watcher};
use crate::error::Error;
use crate::model::{Pcfg, Wcfg};
use crate::weigh::dense::Real;
use crate::weigh::{Binary, Likelihood, Shape};

/// It has converged when a pass gains fewer nats for each leaf than this.
const CONVERGED: f64 = 1e-8;
/// The outside pass visits every span, whatever the grammar.
pub const LONGEST_STRING: usize = 5_000;
/// A rule with no larger share changes no probability, and goes.
const VANISHED: f64 = 1e-30;
/// Cutting the rules into pairs again takes time, so those that have vanished keep that weight until one in
/// so many has.
const RULES_FOR_A_VANISHED_ONE: usize = 8;

/// Distinct strings with their counts.
pub(super) struct Strings {
    corpus: StringCorpus,
    /// The length and the count of each.
    sizes: Vec<(usize, f64)>,
}

impl Strings {
    pub(super) fn new<'a>(
        strings: impl Iterator<Item = (Vec<&'a str>, f64)>,
    ) -> Result<Self, Error> {
        let mut counts = IndexMap::<_, f64, DefaultHashBuilder>::default();
        for (string, count) in strings {
            within(string.len(), LONGEST_STRING, "terminals in one string")?;
            *counts.entry(string).or_default() += count;
        }
        let size = |(string, &count): (&Vec<_>, _)| (string.len(), count);
        Ok(Self {
            corpus: StringCorpus::new(counts.keys()),
            sizes: counts.iter().map(size).collect(),
        })
    }

    fn once_each<S: AsRef<str>>(strings: &[impl AsRef<[S]>]) -> Result<Self, Error> {
        let words = strings.iter().map(|string| string.as_ref().iter());
        Self::new(words.map(|words| (words.map(AsRef::as_ref).collect(), 1.0)))
    }

    fn pass<T: Real>(
        &self,
        rules: &Wcfg,
        shape: &Shape,
        weights: Vec<f64>,
        watcher: &mut dyn Watcher,
    ) -> Result<(Likelihood, Counted), Error> {
        let binary = &Binary::new(shape, weights)?;
        let grammar = Weighted {
            rules,
            shape,
            binary,
        };
        let count = |string: usize, _| self.sizes[string].1;
        let counted = self.corpus.count::<T>(grammar, count, watcher)?;
        let mut likelihood = Likelihood::default();
        for (&weight, &(length, count)) in counted.weights.iter().zip(&self.sizes) {
            likelihood.add(weight, length, count);
        }
        Ok((likelihood, counted))
    }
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
    let strings = Strings::once_each(strings)?;
    let shape = Shape::new(grammar);
    let (likelihood, counted) = strings.pass::<f64>(grammar, &shape, grammar.weights(), &mut ())?;
    Ok((likelihood, counted.counts))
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
    let em = Em {
        max_passes,
        max_work: usize::MAX,
        converged: CONVERGED,
        prior: 0.0,
    };
    let strings = Strings::once_each(strings)?;
    let (grammar, likelihood) = em.run::<f64>(start, &strings, &mut Controlled::new(watcher))?;
    Ok((grammar.normalize()?, likelihood))
}

/// When EM ends, and what it adds to the counts.
pub(super) struct Em {
    pub(super) max_passes: usize,
    pub(super) max_work: usize,
    /// The nats for each leaf that a pass must gain.
    pub(super) converged: f64,
    /// Each left side gets this many more counts, in the shares that its rules had at the start.
    pub(super) prior: f64,
}

impl Em {
    /// The last weights that were measured, and their likelihood.
    pub(super) fn run<T: Real>(
        &self,
        start: &Wcfg,
        strings: &Strings,
        watcher: &mut dyn Watcher,
    ) -> Result<(Wcfg, Option<Likelihood>), Error> {
        let mut best = (start.clone(), None);
        let mut shape = Shape::new(start);
        let mut weights = start.weights();
        let mut before = f64::INFINITY;
        let mut work = 0;
        for _ in 0..=self.max_passes {
            let (grammar, likelihood) = &mut best;
            let (found, counted) =
                match strings.pass::<T>(grammar, &shape, weights.clone(), watcher) {
                    Err(Error::Automaton(mta::Error::Cancelled)) => break,
                    found => found?,
                };
            let nats = found
                .nats_per_leaf()
                .ok_or(Error::NothingToFit("strings that the grammar derives"))?;
            // In exact arithmetic no pass loses. One that does so by rounding is the end.
            if nats > before {
                break;
            }
            for (rule, &weight) in grammar.rules.iter_mut().zip(&weights) {
                rule.weight = weight;
            }
            *likelihood = Some(found);
            watcher.record(&record(grammar, nats));
            work += counted.work;
            if before - nats < self.converged || work > self.max_work {
                break;
            }
            before = nats;
            weights = self.estimate(start, grammar, counted.counts);
            let has_gone = |rule: usize| weights[rule] == VANISHED && is_vanished(grammar, rule);
            let gone: HashSet<_> = (0..weights.len()).filter(|&rule| has_gone(rule)).collect();
            if gone.len() * RULES_FOR_A_VANISHED_ONE >= weights.len() {
                let kept = (0..weights.len()).filter(|rule| !gone.contains(rule));
                let rules = kept.clone().map(|rule| grammar.rules[rule].clone());
                *grammar = grammar.with_rules(rules.collect::<Vec<_>>());
                weights = kept.map(|rule| weights[rule]).collect();
                shape = Shape::new(grammar);
            }
        }
        let (grammar, likelihood) = best;
        let kept = grammar.rules.iter().filter(|rule| rule.weight != VANISHED);
        Ok((grammar.with_rules(kept.cloned()).trim(), likelihood))
    }

    /// The next weights of `grammar`, whose rules are some of those of `start`.
    fn estimate(&self, start: &Wcfg, grammar: &Wcfg, mut counts: Vec<f64>) -> Vec<f64> {
        if self.prior > 0.0 {
            for (count, rule) in counts.iter_mut().zip(&grammar.rules) {
                let first = start.find(rule.left, &rule.right);
                *count += self.prior * first.map_or(0.0, |first| start.rules[first].weight);
            }
        }
        let shares = grammar.shares(&counts).into_iter();
        shares.map(|share| share.max(VANISHED)).collect()
    }
}

fn is_vanished(grammar: &Wcfg, rule: usize) -> bool {
    grammar.rules[rule].weight == VANISHED
}

fn record(grammar: &Wcfg, nats: f64) -> Record {
    let alive = (0..grammar.rules.len()).filter(|&rule| !is_vanished(grammar, rule));
    let lefts: HashSet<_> = alive.clone().map(|rule| grammar.rules[rule].left).collect();
    Record::new(Stage::Strings, lefts.len(), Some(alive.count()), nats)
}
