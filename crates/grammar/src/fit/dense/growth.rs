//! Growing a grammar in rounds of split, train, merge and train, while held-out trees say it gains.
//!
//! This is the split-merge training of Petrov et al. (2006).

use super::model::{Counts, Model};
use super::training::{Schedule, Trainer};
use crate::fit::Watcher;

/// Each round has this many times the hidden symbols of the one before.
const GROWTH: f64 = 1.5;
/// Long steps separate the halves of a split, and short ones let the counts settle.
const AFTER_SPLITTING: Schedule = Schedule {
    updates: 120,
    passes: 1.0,
    steps: [0.5, 0.2],
};
const AFTER_MERGING: Schedule = Schedule {
    updates: 20,
    passes: 0.2,
    steps: [0.3, 0.05],
};
const AT_THE_END: Schedule = Schedule {
    updates: 120,
    passes: 3.0,
    steps: [0.3, 0.0],
};
/// A small grammar is quick to train and often ends in a poor optimum, so its round is tried often.
const SMALL: usize = 12;
const TRIES_WHEN_SMALL: usize = 3;
/// A round is in vain if it gains less than this share of the held-out nats: the first where the
/// size was given, and the second where it is left to the trees.
const LEAST_GAIN: [f64; 2] = [0.0005, 0.004];
/// Growth ends after this many rounds in vain in a row, once the grammar is not small.
const PATIENCE: usize = 2;
/// A round of a larger grammar takes as long as all before it and gains less, so one in vain ends it.
const LARGE: usize = 4 * SMALL;

/// The hidden symbols after each round, ending with `most`.
fn sizes_up_to(first: usize, most: usize) -> Vec<usize> {
    let mut sizes = Vec::new();
    let mut size = most;
    while size > first {
        sizes.push(size);
        size = ((size as f64 / GROWTH).round() as usize).min(size - 1);
    }
    sizes.reverse();
    sizes
}

/// Splits twice as many symbols as are to be gained, and merges the worse half. `None` if it was stopped.
fn split_and_merge<T: Counts>(
    trainer: &mut Trainer,
    model: &Model<T>,
    size: usize,
    watcher: &mut dyn Watcher,
) -> Option<Model<T>> {
    let more = 2 * (size - model.hidden());
    let (counts, twins) = model.counts.split(more, &mut trainer.random);
    let mut model = Model::new(counts);
    trainer.train(&mut model, AFTER_SPLITTING, watcher)?;
    let mut twins = trainer.rank_twins(&model, &twins, watcher)?;
    twins.truncate(model.hidden().saturating_sub(size));
    model = Model::new(model.counts.merge(&twins));
    trainer.train(&mut model, AFTER_MERGING, watcher)?;
    Some(model)
}

/// The best of some tries at one round, by the training trees.
fn round<T: Counts>(
    trainer: &mut Trainer,
    model: &Model<T>,
    size: usize,
    watcher: &mut dyn Watcher,
) -> Option<Model<T>> {
    let mut best = split_and_merge(trainer, model, size, watcher)?;
    if size > SMALL {
        return Some(best);
    }
    for _ in 1..TRIES_WHEN_SMALL {
        let Some(other) = split_and_merge(trainer, model, size, watcher) else {
            break;
        };
        if trainer.on_a_sample(&other) < trainer.on_a_sample(&best) {
            best = other;
        }
    }
    Some(best)
}

/// Ever better models of at most `most` hidden symbols.
pub(in crate::fit) fn grow<T: Counts>(
    trainer: &mut Trainer,
    first: Model<T>,
    mut most: usize,
    is_size_given: bool,
    watcher: &mut dyn Watcher,
) -> Vec<Model<T>> {
    let mut least_nats = trainer.judge(&first, watcher);
    if least_nats.is_none() {
        // With nothing to judge by, the size follows the evidence.
        most = most.min(first.hidden() + (trainer.leaves().sqrt() / 2.0) as usize);
    }
    let least_gain = LEAST_GAIN[usize::from(!is_size_given)];
    let mut models = vec![first.clone()];
    let mut latest = first;
    let mut in_vain = 0;
    for size in sizes_up_to(latest.hidden(), most) {
        let Some(next) = round(trainer, &latest, size, watcher) else {
            return models;
        };
        latest = next;
        let nats = trainer.judge(&latest, watcher);
        let gain = nats
            .zip(least_nats)
            .map_or(1.0, |(nats, least)| (least - nats) / least);
        if gain > LEAST_GAIN[0] {
            least_nats = nats;
            models.push(latest.clone());
        }
        in_vain = if gain > least_gain { 0 } else { in_vain + 1 };
        let patience = if size > LARGE { 1 } else { PATIENCE };
        if size > SMALL && in_vain >= patience {
            break;
        }
    }
    let best = models.len() - 1;
    latest = models[best].clone();
    if trainer.train(&mut latest, AT_THE_END, watcher).is_some() {
        let nats = trainer.judge(&latest, watcher);
        if nats
            .zip(least_nats)
            .is_none_or(|(nats, least)| nats < least * (1.0 + least_gain))
        {
            models[best] = latest;
        }
    }
    models
}
