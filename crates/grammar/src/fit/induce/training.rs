//! Stepwise EM on strings (Liang and Klein, 2009).
//!
//! It starts on the short strings, which have few bracketings to choose from. Long steps then keep the counts
//! moving while dead pairs are revived, and short ones at the end let them settle.

use mta::control::parallel;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::model::{Model, Sizes};
use crate::fit::discounting::Smoothing;
use crate::fit::treebank::chart_cost;
use crate::fit::vocabulary::Vocabulary;
use crate::fit::{Record, Stage, Treebank, Watcher};
use crate::weigh::dense::Substrings;

const WORDS_IN_A_BATCH: usize = 500;
/// At first only the shortest strings are drawn, which have this share of all words.
const FIRST_SHARE: f64 = 0.3;
const BATCHES_BETWEEN_REVIVALS: usize = 50;
/// The held-out strings are weighed this many times in a run.
const MEASUREMENTS: usize = 10;
/// Held-out strings are weighed in charts of so many, and only so many spans of them are.
const STRINGS_IN_A_CHART: usize = 64;
const HELD_OUT_SPANS: usize = 200_000;
/// Its multiples are spread evenly over the unit interval, so that all strings are drawn about equally often.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_894_9;

/// How to train. Each share is of the whole run.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub(super) batches: usize,
    /// Long strings end the run sooner, after this many multiplications.
    pub(super) max_work: f64,
    /// The share after which strings of any length are drawn.
    pub(super) lengthening: f64,
    /// The share for which the step is the first of `steps`, and dead pairs are revived.
    pub(super) exploring: f64,
    pub(super) steps: [f64; 2],
    pub(super) smoothing: Smoothing,
}

impl Schedule {
    fn step(&self, progress: f64) -> f64 {
        let [first, last] = self.steps;
        let settled = ((progress - self.exploring) / (1.0 - self.exploring)).max(0.0);
        first * (last / first).powf(settled)
    }
}

/// A model, and its nats for each held-out word.
#[derive(Clone)]
pub(super) struct Judged {
    pub(super) model: Model,
    pub(super) nats: f64,
}

pub(super) struct Trainer {
    /// By length.
    strings: Vec<Vec<usize>>,
    /// For each, the count of all strings up to it, and of their words.
    totals: Vec<[f64; 2]>,
    frequencies: Vec<f32>,
    held_out: Vec<(Substrings, Vec<f64>)>,
    held_out_words: f64,
    /// Where the last string was drawn, as a share of all counts.
    place: f64,
    random: Xoshiro256PlusPlus,
    /// The multiplications so far.
    pub(super) work: f64,
}

impl Trainer {
    /// Neither set of strings may be empty.
    pub(super) fn new(
        training: &Treebank,
        held_out: &Treebank,
        vocabulary: &Vocabulary,
        seed: u64,
    ) -> Self {
        let sorted = |strings: &Treebank| {
            let mut numbered = Vec::<(Vec<usize>, f64)>::new();
            for (tree, count) in strings.iter() {
                let words = tree.leaves().map(|word| vocabulary.number(word));
                numbered.push((words.collect(), count));
            }
            numbered.sort_by(|(one, _), (other, _)| (one.len(), one).cmp(&(other.len(), other)));
            numbered
        };
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut trainer = Self {
            strings: Vec::new(),
            totals: Vec::new(),
            frequencies: vec![0.0; vocabulary.words.len()],
            held_out: Vec::new(),
            held_out_words: 0.0,
            place: random.random(),
            random,
            work: 0.0,
        };
        for (string, count) in sorted(training) {
            for &word in &string {
                trainer.frequencies[word] += count as f32;
            }
            let [strings, words] = trainer.totals.last().copied().unwrap_or_default();
            let words = words + count * string.len() as f64;
            trainer.totals.push([strings + count, words]);
            trainer.strings.push(string);
        }
        for some in sorted(&held_out.thinned(HELD_OUT_SPANS, chart_cost)).chunks(STRINGS_IN_A_CHART)
        {
            let (strings, counts): (Vec<_>, Vec<_>) = some
                .iter()
                .map(|(string, count)| (&string[..], count))
                .unzip();
            for (string, count) in some {
                trainer.held_out_words += count * string.len() as f64;
            }
            trainer.held_out.push((Substrings::new(&strings), counts));
        }
        trainer
    }

    fn words(&self) -> f64 {
        self.totals[self.totals.len() - 1][1]
    }

    /// The batches in one pass over the strings.
    pub(super) fn batches(&self) -> f64 {
        self.words() / WORDS_IN_A_BATCH as f64
    }

    pub(super) fn random_model(&mut self, sizes: Sizes, smoothing: Smoothing) -> Model {
        Model::random(sizes, &self.frequencies, smoothing, &mut self.random)
    }

    /// The numbers of some of the shortest strings, among those that have this share of all words.
    fn draw(&mut self, share: f64) -> Vec<usize> {
        let most = share * self.words();
        let last = self.totals.partition_point(|[_, words]| *words < most);
        // Strings of one length are sorted by their words, so all of them are allowed or none.
        let longest = self.strings[last.min(self.strings.len() - 1)].len();
        let allowed = &self.totals[..self.strings.partition_point(|one| one.len() <= longest)];
        let [all, _] = allowed[allowed.len() - 1];
        let mut batch = Vec::new();
        let mut words = 0;
        while words < WORDS_IN_A_BATCH {
            self.place = (self.place + GOLDEN_RATIO).fract();
            let drawn = allowed.partition_point(|[strings, _]| *strings < self.place * all);
            words += self.strings[drawn].len();
            batch.push(drawn);
        }
        batch
    }

    pub(super) fn judge(&self, model: &Model) -> Judged {
        let parts = parallel::map(&self.held_out, |(substrings, counts)| {
            mta::linalg::dot(&model.nats(substrings), counts)
        });
        Judged {
            model: model.clone(),
            nats: parts.iter().sum::<f64>() / self.held_out_words,
        }
    }

    /// Trains a model, and gives it as it was when the held-out strings liked it best.
    pub(super) fn train(
        &mut self,
        mut model: Model,
        schedule: Schedule,
        watcher: &mut dyn Watcher,
    ) -> Judged {
        let mut best = Judged {
            model: model.clone(),
            nats: f64::INFINITY,
        };
        let work_before = self.work;
        let mut progress = 0.0;
        let mut measured = 0;
        let mut training = [0.0; 2];
        for batches in 1.. {
            if watcher.should_stop() {
                // The latest model is nearly always the best, and there is no time to measure it.
                best.model = model;
                break;
            }
            let [nats, words] = self.update(&mut model, &schedule, progress, batches);
            training = [training[0] + nats, training[1] + words];
            progress = (batches as f64 / schedule.batches as f64)
                .max((self.work - work_before) / schedule.max_work);
            if progress * MEASUREMENTS as f64 >= (measured + 1) as f64 {
                measured += 1;
                let judged = self.judge(&model);
                let [nats, words] = std::mem::take(&mut training);
                watcher.record(&Record {
                    held_out: Some(judged.nats).filter(|nats| nats.is_finite()),
                    batches: Some(batches),
                    ..Record::new(
                        Stage::Inducing,
                        model.sizes.nonterminals(),
                        None,
                        nats / words,
                    )
                });
                best = if judged.nats < best.nats {
                    judged
                } else {
                    best
                };
            }
            if progress >= 1.0 {
                break;
            }
        }
        best
    }

    /// One batch. Gives its nats and its words.
    fn update(
        &mut self,
        model: &mut Model,
        schedule: &Schedule,
        progress: f64,
        batches: usize,
    ) -> [f64; 2] {
        let share = match progress < schedule.lengthening {
            true => FIRST_SHARE + (1.0 - FIRST_SHARE) * progress / schedule.lengthening,
            false => 1.0,
        };
        let batch = self.draw(share).into_iter();
        let batch: Vec<_> = batch.map(|string| &self.strings[string][..]).collect();
        let words = batch.iter().map(|string| string.len()).sum::<usize>() as f64;
        let (step, worth) = (schedule.step(progress), self.words() / words);
        let (nats, work) = model.update(batch, step as f32, worth as f32);
        self.work += work as f64;
        if progress < schedule.exploring && batches.is_multiple_of(BATCHES_BETWEEN_REVIVALS) {
            model.revive(&mut self.random);
        }
        model.estimate(schedule.smoothing);
        [nats, words]
    }
}
