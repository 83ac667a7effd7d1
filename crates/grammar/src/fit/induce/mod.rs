//! Fitting a grammar to strings alone.
//!
//! Inside-outside from a random start finds a good grammar when it has far more non-terminals than it needs.
//! So a large `model` is trained first, several times over. Where the grammar must be smaller, the model's
//! parses are fitted as a treebank, and the result is shortened and fitted again on the strings themselves.

mod export;
mod model;
mod reducing;
mod training;

use tree_core::support::within;

use super::discounting::Smoothing;
use super::short::Bounds;
use super::vocabulary::Vocabulary;
use super::{Settings, Treebank, Watcher};
use crate::error::Error;
use crate::model::Wcfg;
use model::Sizes;
use reducing::Reducer;
use training::{Judged, Schedule, Trainer};

/// The most words in a string that a grammar is induced from. Time grows as the cube of the length.
pub const LONGEST_STRING_TO_INDUCE_FROM: usize = 250;

/// A model has twice as many pairs as the root of the number of words in the distinct strings, within this range.
const PAIRS: [usize; 2] = [16, 128];
/// Discounts would starve the young pairs, so while the structure is sought there is only a small prior.
const SEARCHING: Schedule = Schedule {
    batches: 1_000,
    max_work: 4e11,
    lengthening: 0.4,
    exploring: 0.6,
    steps: [0.3, 0.01],
    smoothing: Smoothing {
        discounts: 0.0,
        prior: 0.1,
    },
};
/// The model that is written is trained further, for this many passes if that is more batches.
const FINISHING: Schedule = Schedule {
    batches: 2_000,
    max_work: 2e12,
    lengthening: 0.0,
    exploring: 0.2,
    steps: [0.1, 0.003],
    smoothing: Smoothing::KNESER_NEY,
};
const PASSES_TO_FINISH: f64 = 4.0;
/// There are this many tries at most, and no new one after this many multiplications.
const MOST_TRIES: usize = 5;
const WORK_FOR_TRIES: f64 = 5e11;

/// Fits a grammar to the strings of `training`. Those of `held_out`, or else the same ones, choose among the tries.
pub(super) fn induce(
    training: &Treebank,
    held_out: &Treebank,
    settings: &Settings,
    watcher: &mut dyn Watcher,
) -> Result<Wcfg, Error> {
    if training.is_empty() {
        return Err(Error::NothingToFit("strings"));
    }
    let (training, held_out) = (&training.skeletons(), &held_out.skeletons());
    for (tree, _) in training.iter().chain(held_out.iter()) {
        let most = LONGEST_STRING_TO_INDUCE_FROM;
        within(tree.leaves().count(), most, "words in a string to fit")?;
    }
    let vocabulary = Vocabulary::new(training, held_out, settings);
    let training = vocabulary.read(training);
    let held_out = match held_out.is_empty() {
        true => training.clone(),
        false => vocabulary.read(held_out),
    };
    let mut job = Job {
        trainer: Trainer::new(&training, &held_out, &vocabulary, settings.seed),
        max_rules: Bounds::of(settings).rules,
        vocabulary: &vocabulary,
        watcher,
    };
    let words: usize = training.iter().map(|(tree, _)| tree.leaves().count()).sum();
    let pairs = (2 * words.isqrt()).clamp(PAIRS[0], PAIRS[1]);
    let fits = |&pairs: &usize| {
        let sizes = job.sizes(pairs);
        settings
            .nonterminals
            .is_none_or(|most| sizes.nonterminals() <= most)
            && export::fewest_rules(sizes, &vocabulary) <= job.max_rules
    };
    let allowed = (PAIRS[0]..=pairs).rev().find(fits);
    let mut grammar = if allowed == Some(pairs) {
        job.whole_model(pairs, MOST_TRIES)?
    } else {
        let mut reducer = Reducer::new(&training, &held_out, &vocabulary, settings)?;
        job.reduce(pairs, &mut reducer)?;
        if let Some(pairs) = allowed.filter(|_| !job.watcher.should_stop()) {
            reducer.offer(job.whole_model(pairs, 1)?)?;
        }
        reducer.finish()?
    };
    grammar.unknown = vocabulary.unknown;
    Ok(grammar)
}

struct Job<'a> {
    trainer: Trainer,
    vocabulary: &'a Vocabulary,
    max_rules: usize,
    watcher: &'a mut dyn Watcher,
}

impl Job<'_> {
    fn sizes(&self, pairs: usize) -> Sizes {
        Sizes {
            pairs,
            direct: self.vocabulary.direct,
            classes: self.vocabulary.classed().min(pairs / 2),
        }
    }

    /// Trains a model from a new random start.
    fn attempt(&mut self, pairs: usize) -> Judged {
        let start = self
            .trainer
            .random_model(self.sizes(pairs), SEARCHING.smoothing);
        self.trainer.train(start, SEARCHING, self.watcher)
    }

    fn may_try_again(&mut self) -> bool {
        self.trainer.work < WORK_FOR_TRIES && !self.watcher.should_stop()
    }

    /// The best of some tries, trained further.
    fn whole_model(&mut self, pairs: usize, tries: usize) -> Result<Wcfg, Error> {
        let mut best = self.attempt(pairs);
        let keep_better = |best: &mut Judged, other: Judged| {
            if other.nats < best.nats {
                *best = other;
            }
        };
        for _ in 1..tries {
            if self.may_try_again() {
                keep_better(&mut best, self.attempt(pairs));
            }
        }
        let batches = (PASSES_TO_FINISH * self.trainer.batches()) as usize;
        let schedule = Schedule {
            batches: batches.max(FINISHING.batches),
            steps: [
                FINISHING.steps[0],
                FINISHING.steps[1].min(self.trainer.batches().recip()),
            ],
            ..FINISHING
        };
        let finished = self
            .trainer
            .train(best.model.clone(), schedule, self.watcher);
        keep_better(&mut best, finished);
        best.model.grammar(self.vocabulary, 0.0, self.max_rules)
    }

    /// Offers each try to the reducer as it ends, so that a fit which is stopped soon has a grammar.
    fn reduce(&mut self, pairs: usize, reducer: &mut Reducer<'_>) -> Result<(), Error> {
        for _ in 0..MOST_TRIES {
            let judged = self.attempt(pairs);
            reducer.reduce(&judged, self.watcher)?;
            if reducer.is_done() || !self.may_try_again() {
                break;
            }
        }
        Ok(())
    }
}
