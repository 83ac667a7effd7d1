//! Stepwise EM (Liang and Klein, 2009): after each batch, the counts move part of the way to those
//! of that batch, and the weights are estimated again.

use mta::control::parallel;
use mta::linalg::add_scaled;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::batch::Batch;
use super::model::{Counts, Model};
use super::pass::Pass;
use super::resize;
use super::tables::{Sizes, Sort, Tables};
use crate::fit::vocabulary::Vocabulary;
use crate::fit::{Record, Stage, Watcher};

/// Splits and tries are compared on this many batches.
const BATCHES_IN_A_SAMPLE: usize = 16;
/// Each has its own copy of the weights' blocks, so only this many are in hand at once.
const BATCHES_AT_ONCE: usize = 4;

/// How long to train: for so many batches, or for so many passes if that is more.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub(super) updates: usize,
    pub(super) passes: f64,
    /// The step falls from the first to the second.
    pub(super) steps: [f64; 2],
}

/// The trees of a fit, and the means to train on them.
pub(in crate::fit) struct Trainer {
    training: Vec<Batch>,
    held_out: Vec<Batch>,
    /// The batches still to come in this pass.
    queue: Vec<usize>,
    pub(super) random: Xoshiro256PlusPlus,
}

impl Trainer {
    pub(in crate::fit) fn new(
        training: Vec<Batch>,
        held_out: Vec<Batch>,
        random: Xoshiro256PlusPlus,
    ) -> Self {
        Self {
            training,
            held_out,
            queue: Vec::new(),
            random,
        }
    }

    pub(super) fn leaves(&self) -> f64 {
        self.training.iter().map(|batch| batch.leaves).sum()
    }

    /// The relative frequencies, with one symbol of each sort that the trees have.
    pub(super) fn first_model(&self, vocabulary: &Vocabulary) -> Model {
        let mut groups = self
            .training
            .iter()
            .chain(&self.held_out)
            .flat_map(|batch| &batch.groups);
        let sizes = Sizes {
            terminals: vocabulary.direct,
            classes: usize::from(vocabulary.classed() > 0),
            phrases: 1,
            inline: usize::from(groups.any(|group| group.sorts.own == Sort::Inline)),
        };
        let mut counts = Tables::zeros(sizes, vocabulary.classed());
        let uniform = Model::new(counts.clone());
        for batch in &self.training {
            let mut pass = Pass::new(&uniform.weights, batch);
            pass.find_outside();
            pass.add_counts(&uniform.weights, 1.0, &mut counts);
        }
        Model::new(counts)
    }

    fn next_batch(&mut self) -> usize {
        if self.queue.is_empty() {
            self.queue.extend(0..self.training.len());
            self.queue.shuffle(&mut self.random);
        }
        self.queue.pop().unwrap_or(0)
    }

    /// `None` if it was stopped.
    pub(super) fn train(
        &mut self,
        model: &mut Model<impl Counts>,
        schedule: Schedule,
        watcher: &mut dyn Watcher,
    ) -> Option<()> {
        let total = self.training.iter().map(|batch| batch.count).sum();
        let batches = self.training.len();
        let updates = schedule
            .updates
            .max((schedule.passes * batches as f64) as usize);
        // A step of 1 / batches averages about one pass, so that a single batch makes it plain EM.
        let [first, last] = schedule.steps.map(|step| step.max(1.0 / batches as f64));
        let mut nats = 0.0;
        let mut leaves = 0.0;
        for update in 0..updates {
            if watcher.should_stop() {
                return None;
            }
            let step = first * (last / first).powf(update as f64 / updates as f64);
            let batch = self.next_batch();
            let batch = &self.training[batch];
            nats += parallel::run(model.counts.is_large(), || model.update(batch, step, total));
            leaves += batch.leaves;
            if (updates - update - 1).is_multiple_of(batches) {
                record(
                    model,
                    std::mem::take(&mut nats) / std::mem::take(&mut leaves),
                    None,
                    watcher,
                );
            }
        }
        Some(())
    }

    /// Finds and records the nats for each held-out leaf, if there are any.
    pub(super) fn judge(
        &self,
        model: &Model<impl Counts>,
        watcher: &mut dyn Watcher,
    ) -> Option<f64> {
        let has_leaves = self.held_out.iter().any(|batch| batch.leaves > 0.0);
        let nats = has_leaves.then(|| nats_per_leaf(model, &self.held_out));
        record(model, self.on_a_sample(model), nats, watcher);
        nats
    }

    fn sample(&self) -> &[Batch] {
        &self.training[..self.training.len().min(BATCHES_IN_A_SAMPLE)]
    }

    /// The nats for each leaf of some training trees, which are the same each time.
    pub(super) fn on_a_sample(&self, model: &Model<impl Counts>) -> f64 {
        nats_per_leaf(model, self.sample())
    }

    /// The twins in order of what merging them would lose. `None` if it was stopped.
    pub(super) fn rank_twins(
        &self,
        model: &Model<impl Counts>,
        twins: &[usize],
        watcher: &mut dyn Watcher,
    ) -> Option<Vec<usize>> {
        let uses = model.counts.uses();
        let mut losses = vec![0.0; twins.len()];
        for batches in self.sample().chunks(BATCHES_AT_ONCE) {
            if watcher.should_stop() {
                return None;
            }
            let found = parallel::map(batches, |batch| {
                let mut pass = Pass::new(&model.weights, batch);
                pass.find_outside();
                resize::merging_losses(&pass, twins, &uses)
            });
            for terms in found {
                add_scaled(&mut losses, &1.0, &terms);
            }
        }
        let mut ranked: Vec<_> = losses.into_iter().zip(twins).collect();
        ranked.sort_by(|first, second| first.0.total_cmp(&second.0));
        Some(ranked.into_iter().map(|(_, &twin)| twin).collect())
    }
}

fn record(
    model: &Model<impl Counts>,
    training: f64,
    held_out: Option<f64>,
    watcher: &mut dyn Watcher,
) {
    let nonterminals = model.counts.nonterminals();
    watcher.record(&Record {
        held_out,
        ..Record::new(Stage::Growing, nonterminals, None, training)
    });
}

fn nats_per_leaf(model: &Model<impl Counts>, batches: &[Batch]) -> f64 {
    let nats = parallel::map(batches, |batch| Pass::new(&model.weights, batch).nats());
    nats.iter().sum::<f64>() / batches.iter().map(|batch| batch.leaves).sum::<f64>()
}
