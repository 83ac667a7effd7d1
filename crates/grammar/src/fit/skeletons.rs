//! Fitting a grammar to skeletons: which method suits the bounds on its size.

use super::dense::{Dense, Fallback, MAX_HIDDEN, Model};
use super::induce::induce;
use super::progress::Controlled;
use super::short::{self, Bounds};
use super::vocabulary::Vocabulary;
use super::{Observed, Settings, Treebank, Watcher, coarse, naming};
use crate::error::Error;
use crate::model::{Pcfg, Wcfg};

/// A file may have a million symbols, and most rules have two.
pub(super) const MAX_RULES: usize = 390_000;
/// With this many rules, each first child can have its own fallback.
const RULES_FOR_A_FINE_FALLBACK: usize = 40_000;
/// With fewer non-terminals than this, none can be spared for `Any`, and a fine fallback is small.
const FEWEST_WITH_A_SHARED_FALLBACK: usize = 10;
/// Nobody reads this many rules, so the commonest are kept, with no search.
pub(super) const TOO_MANY_TO_SEARCH: usize = 2_000;
/// With a fallback, R rules are best spent on about this many times √R non-terminals.
const HIDDEN_WITH_A_FALLBACK: f64 = 0.8;
/// A search for R rules starts from up to this many times √R non-terminals, within this range.
const HIDDEN_FOR_A_SEARCH: f64 = 2.5;
const HIDDEN_RANGE: [usize; 2] = [12, 40];
/// A search seldom gains more than this factor by generalising, so with more rules that matter than
/// that, it would lose many trees. A rule matters if this share of the trees needs it.
const MOST_SHORTENING: usize = 8;
const SHARE_THAT_MATTERS: f64 = 5e-4;
const MOST_RULES_TO_SEARCH: usize = 10_000;

/// Fits a PCFG to the skeletons of `training`. The trees of `held_out`, which may be none, choose its size.
///
/// If `training` holds [strings](Treebank::of_strings), it is fitted to those, and to the strings of `held_out`.
///
/// Unless there is a bound on the rules, every skeleton over the given leaves has a probability.
/// With the `rayon` feature it uses all cores.
///
/// # Errors
/// If there are no training trees, a string has over 250 words, or no grammar is found within the bounds.
pub fn trees(
    training: &Treebank,
    held_out: &Treebank,
    settings: &Settings,
    watcher: &mut dyn Watcher,
) -> Result<Pcfg, Error> {
    let watcher = &mut Controlled::new(watcher);
    let grammar = match training.observed() {
        Observed::Trees if held_out.observed() == Observed::Strings => {
            return Err(Error::HeldOutStrings);
        }
        Observed::Trees => fit(training, held_out, settings, watcher)?,
        Observed::Strings => induce(training, held_out, settings, watcher)?,
    };
    naming::finish(&grammar)
}

pub(super) fn fit(
    training: &Treebank,
    held_out: &Treebank,
    settings: &Settings,
    watcher: &mut dyn Watcher,
) -> Result<Wcfg, Error> {
    if training.is_empty() {
        return Err(Error::NothingToFit("trees"));
    }
    let training = training.skeletons();
    let held_out = held_out.skeletons();
    let vocabulary = Vocabulary::new(&training, &held_out, settings);
    let job = Job {
        training: &training,
        held_out: &held_out,
        settings,
        vocabulary,
    };
    let rules = Bounds::of(settings).rules;
    let syntax = rules.saturating_sub(job.vocabulary.classed());
    let is_few = |nonterminals: usize| nonterminals < FEWEST_WITH_A_SHARED_FALLBACK;
    if settings.max_rules.is_none() || syntax >= RULES_FOR_A_FINE_FALLBACK {
        job.with_fallback(Fallback::ByChild, rules, watcher)
    } else if syntax >= TOO_MANY_TO_SEARCH {
        let is_tight = settings.nonterminals.is_some_and(is_few);
        job.with_fallback(
            if is_tight {
                Fallback::ByChild
            } else {
                Fallback::Shared
            },
            rules,
            watcher,
        )
    } else {
        job.short(watcher)
    }
}

struct Job<'a> {
    training: &'a Treebank,
    held_out: &'a Treebank,
    settings: &'a Settings,
    vocabulary: Vocabulary,
}

impl Job<'_> {
    fn dense<'a>(&self, vocabulary: &'a Vocabulary) -> Dense<'a> {
        Dense::new(self.training, self.held_out, vocabulary, self.settings.seed)
    }

    /// The hidden symbols that suit this fallback and this many rules.
    fn hidden_for(&self, fallback: Fallback, rules: usize) -> usize {
        let syntax = rules.saturating_sub(self.vocabulary.classed());
        let allowed = self
            .settings
            .nonterminals
            .unwrap_or(usize::MAX)
            .saturating_sub(fallback.fixed_nonterminals());
        let most = allowed
            .min(MAX_HIDDEN)
            .min((HIDDEN_WITH_A_FALLBACK * (syntax as f64).sqrt()) as usize);
        let has_room = |&hidden: &usize| {
            fallback != Fallback::ByChild
                || 2 * fallback.rules(self.vocabulary.direct, hidden) <= syntax
        };
        (0..=most).rev().find(has_room).unwrap_or(0)
    }

    /// A grammar that gives no tree zero.
    fn with_fallback(
        &self,
        fallback: Fallback,
        rules: usize,
        watcher: &mut dyn Watcher,
    ) -> Result<Wcfg, Error> {
        let least = Fallback::ByChild.fixed_nonterminals();
        if self.settings.nonterminals.is_some_and(|most| most < least) {
            return Err(Error::BoundTooLow {
                what: "non-terminals",
                least,
            });
        }
        let mut dense = self.dense(&self.vocabulary);
        let hidden = self.hidden_for(fallback, rules);
        if hidden < dense.fewest_hidden() {
            return coarse::fit(self.training, &self.vocabulary, rules, watcher);
        }
        let models = dense.grow(hidden, self.settings.nonterminals.is_some(), watcher);
        dense.grammar(&models[models.len() - 1], fallback, rules)
    }

    /// A grammar of few rules, by a search from each of up to three starts. For trees that a short
    /// grammar made, one starts with the terminals in the rules, and one with word classes. For others,
    /// such as a treebank's, one starts from the commonest rules and a fallback.
    fn short(&self, watcher: &mut dyn Watcher) -> Result<Wcfg, Error> {
        let bounds = Bounds::of(self.settings);
        bounds.check()?;
        let rules = bounds.rules;
        let hidden = (HIDDEN_FOR_A_SEARCH * (rules as f64).sqrt()) as usize;
        let hidden = hidden
            .min(bounds.nonterminals.saturating_mul(2))
            .clamp(HIDDEN_RANGE[0], HIDDEN_RANGE[1]);
        let matters = (SHARE_THAT_MATTERS * self.training.count()).max(1.0);

        let mut dense = self.dense(&self.vocabulary);
        let models = dense.grow(hidden, true, watcher);
        let reference = dense.grammar(&models[models.len() - 1], Fallback::ByChild, MAX_RULES)?;
        let suited = self.hidden_for(Fallback::Shared, rules);
        let small = models
            .iter()
            .rfind(|model| model.hidden() <= suited)
            .unwrap_or(&models[0]);
        let mut starts = vec![
            dense.grammar(
                start_among(&models, MOST_SHORTENING * rules, matters),
                Fallback::None,
                MOST_RULES_TO_SEARCH,
            )?,
            dense.grammar(small, Fallback::Shared, rules + rules / 2)?,
        ];
        if self.vocabulary.classed() == 0 && !watcher.should_stop() {
            let in_classes = self.vocabulary.in_classes();
            let mut dense = self.dense(&in_classes);
            let models = dense.grow(hidden, true, watcher);
            let start = start_among(&models, MOST_SHORTENING * rules, matters);
            starts.push(dense.grammar(start, Fallback::None, MOST_RULES_TO_SEARCH)?);
        }
        Ok(short::shorten(&starts, &reference, self.training, bounds, watcher)?.frequencies())
    }
}

/// The best of ever better models in which at most `rules` are expected `count` times.
fn start_among(models: &[Model], rules: usize, count: f64) -> &Model {
    models
        .iter()
        .rfind(|model| Dense::needs_at_most(model, rules, count))
        .unwrap_or(&models[0])
}
