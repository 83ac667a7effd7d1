//! From large models of some strings to the best grammar within the bounds.
//!
//! A model's best parses are fitted as a treebank, since moves are quick to judge on trees. But a model brackets
//! one construction in several ways, and on trees each way needs its rules. So a short grammar is then searched
//! further on the strings, where those rules can go.

use std::time::Duration;

use mta::Control;

use super::training::Judged;
use crate::error::Error;
use crate::fit::observed::words;
use crate::fit::short::{self, Bounds};
use crate::fit::skeletons::{self, MAX_RULES, TOO_MANY_TO_SEARCH};
use crate::fit::strings::{Em, Strings};
use crate::fit::treebank::chart_cost;
use crate::fit::vocabulary::Vocabulary;
use crate::fit::{FALLBACK_NONTERMINALS, Observed, Settings, Treebank, Watcher, with_fallback};
use crate::model::Wcfg;

/// Rules that are expected less often are left out of the grammar that parses.
const LEAST_COUNT_TO_PARSE: f32 = 0.05;
/// Strings are parsed up to this many spans in all.
const SPANS_TO_PARSE: usize = 1_500_000;
/// A fit that is stopped before it has a grammar parses so many spans, of strings that are cut to this length,
/// and fits those parses for this long.
const SPANS_IN_A_HURRY: usize = 30_000;
const LONGEST_IN_A_HURRY: usize = 30;
const TIME_IN_A_HURRY: Duration = Duration::from_millis(700);
/// Strings are fitted at the end up to this many spans in all.
const SPANS_TO_FIT: usize = 5_000_000;
const LAST_FIT: Em = Em {
    max_passes: 50,
    max_work: 5_000_000_000,
    converged: 1e-5,
    prior: 0.5,
};
const MOST_REDUCTIONS: usize = 3;
/// Where more rules are allowed, a model of fewer pairs makes better use of them than a search does.
const MOST_RULES_TO_SEARCH: usize = 400;
/// What a held-out string that gets zero costs for each of its words, in nats, beyond the mean of the others.
const ZERO_PENALTY: f64 = 3.0;

struct Candidate {
    grammar: Wcfg,
    /// For each held-out word.
    nats: f64,
    /// With the price of its rules too, if it is meant to be read.
    cost: f64,
}

fn count_words(strings: &Treebank) -> f64 {
    let each = strings.iter();
    each.map(|(tree, count)| count * tree.leaves().count() as f64)
        .sum()
}

pub(super) struct Reducer<'a> {
    training: &'a Treebank,
    held_out: &'a Treebank,
    vocabulary: &'a Vocabulary,
    /// The bounds of a search, which leave room for any fallback.
    searched: Settings,
    /// Whether the grammar is meant to be read. If not, it gets a fallback, so that no string gets zero.
    is_short: bool,
    strings: Strings,
    best: Option<Candidate>,
    reductions: usize,
}

impl<'a> Reducer<'a> {
    /// The strings have the unknown word in place of those that it stands for.
    pub(super) fn new(
        training: &'a Treebank,
        held_out: &'a Treebank,
        vocabulary: &'a Vocabulary,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let bounds = Bounds::of(settings);
        bounds.check()?;
        let is_short = bounds.rules < TOO_MANY_TO_SEARCH;
        let mut searched = settings.clone().closed_vocabulary(true);
        if !is_short {
            let least = FALLBACK_NONTERMINALS + 1;
            if bounds.nonterminals < least {
                let what = "non-terminals";
                return Err(Error::BoundTooLow { what, least });
            }
            // The fallback has a rule for each word, and two for each non-terminal.
            let spare = bounds
                .rules
                .saturating_sub(vocabulary.words.len() + MOST_RULES_TO_SEARCH);
            searched = searched
                .nonterminals(
                    (bounds.nonterminals - FALLBACK_NONTERMINALS).min(MOST_RULES_TO_SEARCH / 4),
                )
                .max_rules(
                    spare
                        .min(MOST_RULES_TO_SEARCH + vocabulary.classed())
                        .max(1),
                );
        }
        let to_fit = training.thinned(SPANS_TO_FIT, chart_cost);
        Ok(Self {
            training,
            held_out,
            vocabulary,
            searched,
            is_short,
            strings: Strings::new(to_fit.iter().map(|(tree, count)| (words(tree), count)))?,
            best: None,
            reductions: 0,
        })
    }

    pub(super) fn is_done(&self) -> bool {
        self.reductions == if self.is_short { MOST_REDUCTIONS } else { 1 }
    }

    /// Makes a grammar within the bounds of this model, unless the best so far already predicts as well.
    pub(super) fn reduce(
        &mut self,
        judged: &Judged,
        watcher: &mut dyn Watcher,
    ) -> Result<(), Error> {
        if (self.best.as_ref())
            .is_some_and(|best| best.nats <= judged.nats || watcher.should_stop())
        {
            return Ok(());
        }
        self.reductions += 1;
        let grammar = |least| judged.model.grammar(self.vocabulary, least, MAX_RULES);
        let (pruned, whole) = (grammar(LEAST_COUNT_TO_PARSE)?, grammar(0.0)?);
        let mut start = match self.fit_parses(&[&pruned, &whole], watcher)? {
            Some(start) => start,
            None if self.best.is_some() => return Ok(()),
            None => self.fit_parses_in_a_hurry(&[&pruned, &whole])?,
        }
        .frequencies();
        // A string has no nodes, so no non-terminal need be told apart by making none.
        start.inline.clear();
        let bounds = Bounds::of(&self.searched);
        let counts = short::shorten(&[start], &whole, self.training, bounds, watcher)?;
        let (mut grammar, _) =
            LAST_FIT.run::<f32>(&counts.frequencies(), &self.strings, watcher)?;
        if !self.is_short {
            grammar = with_fallback(&grammar.normalize()?, &self.vocabulary.words)?.into();
        }
        if !watcher.should_stop() {
            return self.offer(grammar);
        }
        // There is no time to weigh it, and an earlier one that was finished is likely to be better.
        let (nats, cost) = (f64::INFINITY, f64::INFINITY);
        self.best.get_or_insert(Candidate {
            grammar,
            nats,
            cost,
        });
        Ok(())
    }

    /// A grammar of the best parses by some others, unless it is stopped first.
    fn fit_parses(&self, by: &[&Wcfg], watcher: &mut dyn Watcher) -> Result<Option<Wcfg>, Error> {
        if watcher.should_stop() {
            return Ok(None);
        }
        let parse = |strings: &Treebank| strings.thinned(SPANS_TO_PARSE, chart_cost).parses(by);
        let parses = watcher
            .control()
            .run(|| [self.training, self.held_out].map(parse));
        let (false, Ok([training, held_out])) = (watcher.should_stop(), parses) else {
            return Ok(None);
        };
        let grammar = skeletons::fit(&training?, &held_out?, &self.searched, watcher)?;
        Ok((!watcher.should_stop()).then_some(grammar))
    }

    fn fit_parses_in_a_hurry(&self, by: &[&Wcfg]) -> Result<Wcfg, Error> {
        let mut beginnings = Treebank::holding(Observed::Strings);
        for (string, count) in self.training.iter() {
            beginnings.insert_words(string.leaves().take(LONGEST_IN_A_HURRY), count);
        }
        let parses = beginnings
            .thinned(SPANS_IN_A_HURRY, chart_cost)
            .parses(by)?;
        let (training, held_out) = parses.hold_out(self.searched.seed);
        let mut deadline = Control::new().timeout(TIME_IN_A_HURRY);
        skeletons::fit(&training, &held_out, &self.searched, &mut deadline)
    }

    /// Keeps this grammar if it is the best so far on the held-out strings.
    pub(super) fn offer(&mut self, grammar: Wcfg) -> Result<(), Error> {
        let likelihood = self.held_out.likelihood(&grammar)?;
        let lost = 1.0 - likelihood.leaves() / count_words(self.held_out);
        let nats = likelihood.nats_per_leaf().unwrap_or(f64::INFINITY) + ZERO_PENALTY * lost;
        let mut cost = nats;
        if self.is_short {
            let bounds = Bounds::of(&self.searched);
            let price = bounds.price_of_a_rule(self.training.count()) / count_words(self.training);
            cost += price * grammar.rules.len() as f64;
        }
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(Candidate {
                grammar,
                nats,
                cost,
            });
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Wcfg, Error> {
        Ok(self.best.ok_or(Error::NothingToFit("strings"))?.grammar)
    }
}
