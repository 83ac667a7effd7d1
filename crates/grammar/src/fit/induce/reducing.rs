//! From large models of some strings to the best grammar within the bounds.
//!
//! A model's best parses are fitted as a treebank, since moves are quick to judge on trees. But a model brackets
//! one construction in several ways, and on trees each way needs its rules. So a short grammar is then searched
//! further on the strings, where those rules can go.

use super::training::Judged;
use crate::error::Error;
use crate::fit::observed::words;
use crate::fit::short::{self, Bounds};
use crate::fit::skeletons::{self, MAX_RULES, TOO_MANY_TO_SEARCH};
use crate::fit::strings::{Em, Strings};
use crate::fit::vocabulary::Vocabulary;
use crate::fit::{FALLBACK_NONTERMINALS, Settings, Treebank, Watcher, with_fallback};
use crate::model::Wcfg;
use crate::weigh::dense::span_count;

/// Rules that are expected less often are left out of the grammar that parses.
const LEAST_COUNT_TO_PARSE: f32 = 0.05;
/// Strings are parsed up to this many spans in all, or only up to the second number in a fit that was stopped.
const SPANS_TO_PARSE: [usize; 2] = [1_500_000, 30_000];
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
        let to_fit = training.thinned(SPANS_TO_FIT, span_count);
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
        let is_stopped = watcher.should_stop();
        if let Some(best) = &self.best
            && (best.nats <= judged.nats || is_stopped)
        {
            return Ok(());
        }
        self.reductions += 1;
        let whole = judged.model.grammar(self.vocabulary, 0.0, MAX_RULES)?;
        let pruned = judged
            .model
            .grammar(self.vocabulary, LEAST_COUNT_TO_PARSE, MAX_RULES)?;
        let spans = SPANS_TO_PARSE[usize::from(is_stopped)];
        let parses = |strings: &Treebank| {
            strings
                .thinned(spans, span_count)
                .parses(&[&pruned, &whole])
        };
        let (training, held_out) = (parses(self.training)?, parses(self.held_out)?);
        let mut start =
            skeletons::fit(&training, &held_out, &self.searched, watcher)?.frequencies();
        // A string has no nodes, so no non-terminal need be told apart by making none.
        start.inline.clear();
        let bounds = Bounds::of(&self.searched);
        let counts = short::shorten(&[start], &whole, self.training, bounds, watcher)?;
        let (mut grammar, _) =
            LAST_FIT.run::<f32>(&counts.frequencies(), &self.strings, watcher)?;
        if !self.is_short {
            grammar = with_fallback(&grammar.normalize()?, &self.vocabulary.words)?.into();
        }
        self.offer(grammar)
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
