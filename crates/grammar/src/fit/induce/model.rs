//! A grammar in which every non-terminal may become any word, or any of some fixed pairs of non-terminals.
//!
//! Each non-terminal but the start symbol stands in just one pair, so a pair's two children are independent.
//! That loses nothing, since any grammar takes this form with a pair for each of its rules. And with K pairs a
//! span costs 2K² multiplications, where any two of K non-terminals would cost K³.

use mta::control::parallel;
use ndarray::{Array2, Axis, Slice};
use rand::{Rng, RngExt};

use crate::fit::discounting::{FADED, Smoothing, blend_words};
use crate::weigh::dense::{DenseChart, Faint, Pairs, Rules, Substrings, span_count};

/// A batch is shared among this many charts, whatever the number of threads.
const CHARTS_FOR_A_BATCH: usize = 4;
/// A span that is expected less often is left out of the outside pass. Soon most are.
const LEAST_POSTERIOR: f32 = 1e-3;
/// A pair with less than this share of the mean count has died out.
const DEAD: f32 = 0.004;

/// How many there are of each thing that a non-terminal can become.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub(super) pairs: usize,
    /// The words that stand in rules themselves.
    pub(super) direct: usize,
    /// The classes through which the other words are reached.
    pub(super) classes: usize,
}

impl Sizes {
    /// The left child of each pair, the right child of each, and the start symbol.
    pub(super) fn lefts(self) -> usize {
        2 * self.pairs + 1
    }

    pub(super) fn rights(self) -> usize {
        self.pairs + self.direct + self.classes
    }

    pub(super) fn nonterminals(self) -> usize {
        self.lefts() + self.classes
    }
}

/// Weights, or expected counts.
#[derive(Clone)]
pub(super) struct Tables {
    /// By right side (pairs, words, then classes) and left side.
    pub(super) rules: Array2<f32>,
    /// By word and class.
    pub(super) words: Array2<f32>,
}

#[derive(Clone)]
pub(super) struct Model {
    pub(super) sizes: Sizes,
    pub(super) counts: Tables,
    pub(super) weights: Tables,
}

/// What the strings of one chart give.
struct Found {
    nats: f64,
    /// By entry of [`Tables::rules`].
    derivatives: Array2<f32>,
    words: Vec<usize>,
    /// By each of those words, the expected counts of its own row or of its classes.
    leaves: Array2<f32>,
    work: usize,
}

/// A random factor around 1, whose logarithm has about the spread of a standard normal variable.
fn jitter(random: &mut impl Rng) -> f32 {
    (0..3)
        .map(|_| random.random_range(-1.0..1.0))
        .sum::<f32>()
        .exp()
}

impl Model {
    /// Random counts, in which each word is about as common as in `frequencies`.
    pub(super) fn random(
        sizes: Sizes,
        frequencies: &[f32],
        smoothing: Smoothing,
        random: &mut impl Rng,
    ) -> Self {
        let (direct, classed) = frequencies.split_at(sizes.direct);
        let mut words =
            Array2::from_shape_simple_fn((classed.len(), sizes.classes), || jitter(random));
        for (mut row, frequency) in words.rows_mut().into_iter().zip(classed) {
            row *= frequency.max(FADED) / row.sum();
        }
        // A binary tree has about as many pairs as words.
        let mut totals = vec![frequencies.iter().sum::<f32>() / sizes.pairs as f32; sizes.pairs];
        totals.extend(direct.iter().chain(&words.sum_axis(Axis(0))));
        let count = |(right, _)| totals[right] * jitter(random) / sizes.lefts() as f32;
        let rules = Array2::from_shape_fn((sizes.rights(), sizes.lefts()), count);
        let counts = Tables { rules, words };
        let weights = counts.estimate(smoothing);
        Self {
            sizes,
            counts,
            weights,
        }
    }

    pub(super) fn estimate(&mut self, smoothing: Smoothing) {
        self.weights = self.counts.estimate(smoothing);
    }

    /// For each word, its weight in each row of the rules that is not a pair's.
    fn leaves(&self, words: &[usize]) -> Array2<f32> {
        let Sizes {
            direct, classes, ..
        } = self.sizes;
        let mut leaves = Array2::zeros((words.len(), direct + classes));
        for (mut row, &word) in leaves.rows_mut().into_iter().zip(words) {
            match word.checked_sub(direct) {
                None => row[word] = 1.0,
                Some(classed) => row
                    .slice_axis_mut(Axis(0), Slice::from(direct..))
                    .assign(&self.weights.words.row(classed)),
            }
        }
        leaves
    }

    fn chart<'a>(
        &'a self,
        substrings: &'a Substrings,
        leaves: &Array2<f32>,
    ) -> DenseChart<'a, f32> {
        let (matrix, lexical) = self
            .weights
            .rules
            .view()
            .split_at(Axis(0), self.sizes.pairs);
        let rules = Rules {
            pairs: Pairs::Listed,
            matrix,
            start: self.sizes.lefts() - 1,
        };
        DenseChart::new(rules, substrings, &leaves.dot(&lexical), Faint::IsRaised)
    }

    /// Minus the log probability of each string.
    pub(super) fn nats(&self, substrings: &Substrings) -> Vec<f64> {
        let chart = self.chart(substrings, &self.leaves(&substrings.words));
        let weights = chart.weights().map(Option::unwrap_or_default);
        weights.map(|weight| -weight.ln()).collect()
    }

    /// `None` if some number overflowed.
    fn inside_outside(&self, strings: &[&[usize]]) -> Option<Found> {
        let substrings = Substrings::new(strings);
        let leaves = self.leaves(&substrings.words);
        let chart = self.chart(&substrings, &leaves);
        let nats = chart
            .weights()
            .map(|weight| Some(-weight?.ln()))
            .sum::<Option<f64>>()?;
        let gradient = chart.gradient(&vec![1.0; strings.len()], LEAST_POSTERIOR);
        let lexical = self
            .weights
            .rules
            .slice_axis(Axis(0), Slice::from(self.sizes.pairs..));
        let mut derivatives = gradient.rules;
        derivatives
            .append(Axis(0), leaves.t().dot(&gradient.words).view())
            .ok()?;
        (nats + gradient.raised).is_finite().then(|| Found {
            nats,
            derivatives,
            leaves: gradient.words.dot(&lexical.t()) * leaves,
            work: chart.work + gradient.work,
            words: substrings.words.clone(),
        })
    }

    /// Moves the counts by `step` towards those of a batch, each of whose strings stands for `worth`. Gives the
    /// batch's nats before that, and the multiplications made. The weights are left as they were.
    pub(super) fn update(&mut self, batch: Vec<&[usize]>, step: f32, worth: f32) -> (f64, usize) {
        let found = parallel::map(deal(batch), |strings| self.inside_outside(&strings));
        let factor = step * worth;
        let none = Array2::zeros(self.counts.words.dim());
        let before = std::mem::replace(&mut self.counts.words, none);
        let mut derivatives = Array2::zeros(self.counts.rules.dim());
        let (mut nats, mut work) = (0.0, 0);
        for found in found.into_iter().flatten() {
            derivatives += &found.derivatives;
            for (&word, counts) in found.words.iter().zip(found.leaves.rows()) {
                if let Some(classed) = word.checked_sub(self.sizes.direct) {
                    let by_class = counts.slice_axis(Axis(0), Slice::from(self.sizes.direct..));
                    self.counts
                        .words
                        .row_mut(classed)
                        .scaled_add(factor, &by_class);
                }
            }
            nats += found.nats;
            work += found.work;
        }
        blend_words(&before, &mut self.counts.words, step, factor);
        let entries = ndarray::Zip::from(&mut self.counts.rules).and(&derivatives);
        entries
            .and(&self.weights.rules)
            .for_each(|count, derivative: &f32, weight| {
                *count = (*count * (1.0 - step) + factor * derivative * weight).max(FADED);
            });
        (nats, work)
    }

    /// Gives each pair that has died out a random half of a pair that is in use. Without that, EM ends with
    /// most pairs unused, while others each do the work of several.
    pub(super) fn revive(&mut self, random: &mut impl Rng) {
        let pairs = self.sizes.pairs;
        let counts = &mut self.counts.rules;
        let mut uses = counts.sum_axis(Axis(1)).to_vec();
        uses.truncate(pairs);
        let total: f32 = uses.iter().sum();
        for dead in 0..pairs {
            if uses[dead] >= DEAD * total / pairs as f32 {
                continue;
            }
            let mut drawn = total * random.random::<f32>();
            let is_drawn = |count: &f32| {
                drawn -= count;
                drawn < 0.0
            };
            let Some(used) = uses.iter().position(is_drawn).filter(|&used| used != dead) else {
                continue;
            };
            for (axis, offset) in [(Axis(0), 0), (Axis(1), 0), (Axis(1), pairs)] {
                for mut lane in counts.lanes_mut(axis) {
                    lane[offset + dead] = lane[offset + used] / (1.0 + jitter(random));
                    lane[offset + used] -= lane[offset + dead];
                }
            }
            uses[used] /= 2.0;
            uses[dead] = uses[used];
        }
    }
}

impl Tables {
    fn estimate(&self, smoothing: Smoothing) -> Self {
        Self {
            rules: smoothing.estimate(&self.rules),
            words: Smoothing::KNESER_NEY.estimate(&self.words),
        }
    }
}

/// Deals the strings of a batch to its charts, so that each has about as many spans.
fn deal(mut batch: Vec<&[usize]>) -> Vec<Vec<&[usize]>> {
    batch.sort_by_key(|string| std::cmp::Reverse(string.len()));
    let mut charts = vec![(0, Vec::new()); CHARTS_FOR_A_BATCH.min(batch.len())];
    for string in batch {
        if let Some((spans, strings)) = charts.iter_mut().min_by_key(|(spans, _)| *spans) {
            *spans += span_count(string.len());
            strings.push(string);
        }
    }
    charts.into_iter().map(|(_, strings)| strings).collect()
}
