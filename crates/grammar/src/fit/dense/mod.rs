//! Fitting a grammar in which every rule is allowed, by inside-outside on the given brackets
//! (Pereira and Schabes, 1992).
//!
//! `growth` calls for rounds of `resize` and `training`. Each update of training is a `pass` over a
//! `batch`, `counting`, and then `smoothing`. The same trainer serves a `model` that keeps a treebank's labels.

mod batch;
mod counting;
mod export;
mod growth;
mod kernels;
mod model;
mod pass;
mod resize;
mod smoothing;
mod tables;
mod training;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::vocabulary::Vocabulary;
use super::{Treebank, Watcher};
use crate::error::Error;
use crate::model::Wcfg;
pub(super) use batch::{Batch, Loose, Sorts};
pub(super) use export::Fallback;
pub(super) use growth::grow;
pub(super) use kernels::Block;
pub(super) use model::{Counts, Model, Weights};
pub(super) use pass::Pass;
pub(super) use resize::{noise, split_most_used};
pub(super) use tables::Sort;
pub(super) use training::Trainer;

/// The tables grow as the cube of this, and here take some hundreds of megabytes.
pub(super) const MAX_HIDDEN: usize = 254;
/// Rules that are expected less often in the training trees are not written. Their loss does not show.
const LEAST_COUNT_TO_WRITE: f32 = 0.01;

/// Trees that are ready to train on.
pub(super) struct Dense<'a> {
    vocabulary: &'a Vocabulary,
    trainer: Trainer,
    first: Model,
}

impl<'a> Dense<'a> {
    pub(super) fn new(
        training: &Treebank,
        held_out: &Treebank,
        vocabulary: &'a Vocabulary,
        seed: u64,
    ) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let cut = batch::skeletal(vocabulary);
        let [training, held_out] =
            [training, held_out].map(|trees| Batch::deal(trees, &cut, &mut random));
        let trainer = Trainer::new(training, held_out, random);
        let first = trainer.first_model(vocabulary);
        Self {
            vocabulary,
            trainer,
            first,
        }
    }

    /// One hidden symbol of each sort that the trees have.
    pub(super) fn fewest_hidden(&self) -> usize {
        self.first.hidden()
    }

    /// Grows a model up to this many hidden symbols. Unless that size was given, it also stops when
    /// the gain is small. Gives each model that was better than those before, so the best is last.
    pub(super) fn grow(
        &mut self,
        hidden: usize,
        is_size_given: bool,
        watcher: &mut dyn Watcher,
    ) -> Vec<Model> {
        growth::grow(
            &mut self.trainer,
            self.first.clone(),
            hidden,
            is_size_given,
            watcher,
        )
    }

    /// A model as a grammar of at most `max_rules`, or else of no more than its fallback and words.
    pub(super) fn grammar(
        &self,
        model: &Model,
        fallback: Fallback,
        max_rules: usize,
    ) -> Result<Wcfg, Error> {
        let fixed =
            fallback.rules(self.vocabulary.direct, model.hidden()) + self.vocabulary.classed();
        let threshold =
            export::threshold(model, max_rules.saturating_sub(fixed), LEAST_COUNT_TO_WRITE);
        export::export(model, self.vocabulary, threshold, fallback)
    }

    /// Whether at most `rules` of a model's rules are expected this often.
    pub(super) fn needs_at_most(model: &Model, rules: usize, count: f64) -> bool {
        export::threshold(model, rules, count as f32) <= count as f32
    }
}
