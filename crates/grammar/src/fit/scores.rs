//! Fitting a PCFG's weights to the scores of trees or strings.
//!
//! The loss is Huber's, of the log score less the log probability and a free constant, so the scores
//! need not sum to 1. Its gradient is that residual times the rules' expected counts. Adam (Kingma
//! and Ba, 2015) follows it in the logs of the weights, which a softmax keeps proper.

use mta::{Wide, Zero};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use tree_core::Tree;

use super::corpus::{Corpus, Term};
use super::progress::Controlled;
use super::{Observed, Record, Stage, Watcher, naming};
use crate::error::Error;
use crate::model::{Pcfg, Wcfg};
use crate::weigh::Shape;

/// Larger residuals pull no harder than this one, so that a few wild scores cannot lead.
const HUBER: f64 = 0.25;
const TREES_IN_A_STEP: usize = 512;
/// A rule's weight stays within this many nats of its left side's likeliest, so that none is lost.
const WIDEST_RANGE: f64 = 30.0;
const STEPS: f64 = 1_500.0;
/// The most that a step moves a log weight.
const RATE: f64 = 0.05;
/// The share of the steps over which the rate rises.
const WARM_UP: f64 = 0.05;
/// The rules applied in all, which takes some ten seconds.
const MAX_WORK: f64 = 2e9;

/// A tree, and what a scorer gave it.
#[derive(Clone, Copy, Debug)]
pub struct Score<'a> {
    tree: Tree<'a>,
    score: Wide,
    importance: f64,
}

impl<'a> Score<'a> {
    /// A score, which must not be negative.
    pub fn new(tree: Tree<'a>, score: Wide) -> Self {
        Self {
            tree,
            score,
            importance: 1.0,
        }
    }

    /// Multiplies this tree's part of the loss.
    #[must_use]
    pub fn importance(mut self, importance: f64) -> Self {
        self.importance = importance;
        self
    }
}

/// A score as the loss sees it.
#[derive(Clone, Copy)]
struct Target {
    /// The log score, or for a score of zero, the log score that was predicted at the start.
    log: f64,
    is_zero: bool,
    importance: f64,
}

impl Target {
    /// `predicted` is the log of the tree's probability at the start.
    fn new(score: &Score<'_>, predicted: f64) -> Result<Self, Error> {
        let &Score {
            score, importance, ..
        } = score;
        if score < Wide::zero() || !(importance >= 0.0 && importance.is_finite()) {
            return Err(Error::BadTreeWeight(score.saturating_f64().min(importance)));
        }
        let is_zero = score.is_zero();
        let log = if is_zero { predicted } else { score.ln() };
        Ok(Self {
            log,
            is_zero,
            importance,
        })
    }

    fn term(self, log_probability: f64, constant: f64) -> Term {
        if log_probability == f64::NEG_INFINITY {
            return Term {
                loss: 0.0,
                factor: 0.0,
            };
        }
        if self.is_zero {
            // No residual is finite here, so the loss is the share of its predicted score that is left.
            let left =
                (log_probability + constant - self.log).exp().min(1.0) * HUBER * self.importance;
            return Term {
                loss: left,
                factor: -left,
            };
        }
        let residual = self.log - constant - log_probability;
        let pull = residual.clamp(-HUBER, HUBER);
        Term {
            loss: self.importance * pull * (residual - pull / 2.0),
            factor: self.importance * pull,
        }
    }
}

/// Adam's running means of a gradient and of its square.
struct Adam {
    means: Vec<[f64; 2]>,
    steps: i32,
}

impl Adam {
    const DECAYS: [f64; 2] = [0.9, 0.999];
    /// A gradient much smaller than this, for one tree, moves nothing.
    const LEAST_SCALE: f64 = 1e-7;

    fn climb(&mut self, values: &mut [f64], gradient: &[f64], rate: f64) {
        self.steps += 1;
        let [first_decay, second_decay] = Self::DECAYS;
        let [first_weight, second_weight] = Self::DECAYS.map(|decay| 1.0 - decay.powi(self.steps));
        for ((value, [mean, square]), slope) in values.iter_mut().zip(&mut self.means).zip(gradient)
        {
            *mean = first_decay * *mean + (1.0 - first_decay) * slope;
            *square = second_decay * *square + (1.0 - second_decay) * slope * slope;
            *value += rate * (*mean / first_weight)
                / ((*square / second_weight).sqrt() + Self::LEAST_SCALE);
        }
    }
}

fn softmax(grammar: &Wcfg, logs: &[f64]) -> Vec<f64> {
    let mut largest = vec![f64::NEG_INFINITY; grammar.names.len()];
    for (rule, &log) in grammar.rules.iter().zip(logs) {
        largest[rule.left.0] = log.max(largest[rule.left.0]);
    }
    let rules = grammar.rules.iter().zip(logs);
    let weights: Vec<_> = rules
        .map(|(rule, log)| (log - largest[rule.left.0]).max(-WIDEST_RANGE).exp())
        .collect();
    grammar.shares(&weights)
}

/// The trees of one step, and their targets.
type Batch = (Corpus, Vec<Target>);

/// The scores in batches, and the median of their residuals, which is where the constant starts.
fn prepare(
    observed: Observed,
    start: &Pcfg,
    scores: &[Score<'_>],
) -> Result<(Vec<Batch>, f64), Error> {
    let trees: Vec<_> = scores.iter().map(|score| score.tree).collect();
    let predictions = Corpus::new(observed, &trees).log_weights(start)?;
    let mut targets = Vec::new();
    let mut residuals = Vec::new();
    for (score, predicted) in scores.iter().zip(predictions) {
        let target = Target::new(score, predicted)?;
        if !target.is_zero && predicted.is_finite() {
            residuals.push(target.log - predicted);
        }
        targets.push(target);
    }

    residuals.sort_by(f64::total_cmp);
    let Some(&constant) = residuals.get(residuals.len() / 2) else {
        return Err(Error::NothingToFit(
            "scores above zero of the grammar's trees",
        ));
    };
    for target in targets.iter_mut().filter(|target| target.is_zero) {
        target.log += constant;
    }

    // Batches of equal size, so that the last step is no noisier than the others.
    let size = scores
        .len()
        .div_ceil(scores.len().div_ceil(TREES_IN_A_STEP));
    let mut batches = Vec::new();
    for (trees, targets) in trees.chunks(size).zip(targets.chunks(size)) {
        batches.push((Corpus::new(observed, trees), targets.to_vec()));
    }
    Ok((batches, constant))
}

/// The size of a step. It rises quickly, so as not to jolt a good start, and then falls to nothing.
fn rate(progress: f64) -> f64 {
    RATE * (progress / WARM_UP).min((1.0 - progress).powi(2))
}

/// Fits the weights of `start` so that its probabilities are proportional to the scores. It keeps
/// every rule.
///
/// This helps when the scores are near those of some PCFG. When they are not, it can make the
/// likelihood of fresh trees worse, so compare the result with `start` on held-out trees.
///
/// # Errors
/// If a score is negative, or no tree has both a score and a probability above zero.
pub fn scores(
    start: &Pcfg,
    scores: &[Score<'_>],
    seed: u64,
    watcher: &mut dyn Watcher,
) -> Result<Pcfg, Error> {
    scores_of(Observed::Trees, start, scores, seed, watcher)
}

/// The same as [`scores`], where each score is of a tree's skeleton or of its string.
#[doc(hidden)]
pub fn scores_of(
    observed: Observed,
    start: &Pcfg,
    scores: &[Score<'_>],
    seed: u64,
    watcher: &mut dyn Watcher,
) -> Result<Pcfg, Error> {
    let watcher = &mut Controlled::new(watcher);
    let mut scores = scores.to_vec();
    scores.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let (batches, constant) = prepare(observed, start, &scores)?;
    let shape = Shape::new(start);
    // The log weights, and then the constant.
    let mut values: Vec<_> = start
        .rules
        .iter()
        .map(|rule| rule.weight.ln())
        .chain([constant])
        .collect();
    let mut adam = Adam {
        means: vec![[0.0; 2]; values.len()],
        steps: 0,
    };
    let mut work = 0.0;
    let mut loss = 0.0;
    for (step, (corpus, targets)) in batches.iter().cycle().enumerate() {
        let progress = (step as f64 / STEPS).max(work / MAX_WORK);
        if progress >= 1.0 || watcher.should_stop() {
            break;
        }
        let weights = softmax(start, &values);
        let constant = values[start.rules.len()];
        let found = corpus.expect(start, &shape, weights.clone(), false, |tree, log| {
            targets[tree].term(log, constant)
        })?;
        let by_left = start.sums_by_left(&found.counts);
        let mut gradient = Vec::with_capacity(values.len());
        for ((rule, count), weight) in start.rules.iter().zip(&found.counts).zip(&weights) {
            gradient.push((count - weight * by_left[rule.left.0]) / targets.len() as f64);
        }
        gradient.push(found.factors.iter().sum::<f64>() / targets.len() as f64);
        adam.climb(&mut values, &gradient, rate(progress));
        work += (found.work + values.len()) as f64;
        loss += found.loss;
        if (step + 1).is_multiple_of(batches.len()) {
            let mean = std::mem::take(&mut loss) / scores.len() as f64;
            let (lefts, rules) = (start.lefts().len(), start.rules.len());
            watcher.record(&Record::new(Stage::Scores, lefts, Some(rules), mean));
        }
    }
    naming::rounded(&start.with_weights(&softmax(start, &values)))
}
