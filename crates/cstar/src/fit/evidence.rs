//! Scored trees as a sample of the scorer's own distribution.
//!
//! Some trees were given, and are taken to be typical of the scorer. The others were drawn from
//! grammars. With n given and m drawn, each copy of a tree of normalised score p and mean probability q
//! weighs p / (n p + m q), which is the balance heuristic of Veach and Guibas. No weight is above
//! 1 / n, however poor the grammars. That the weights sum to 1 also gives the total of the scores.

use grammar::fit::{Observed, Score, Treebank};
use mta::Wide;
use rand::{Rng, RngExt};
use tree_core::Tree;

use super::survey::DRAWS_FOR_A_QUERY;
use crate::error::Error;

/// A given tree keeps this count whatever its score, so that its leaves stay known.
const LEAST_COUNT: f64 = 0.01;
/// How far, in nats, the log of the total can be from the logs of the ratios of scores to probabilities.
const SEARCH_MARGIN: f64 = 50.0;
/// A common tree's score is no more exact than a rare one's, but an error in it matters more. So its
/// importance is this power of its copies.
const POWER_OF_COPIES: f64 = 0.5;

/// The copies of a tree.
#[derive(Clone, Copy, Default)]
pub(super) struct Copies {
    pub(super) given: f64,
    pub(super) drawn: f64,
    /// Those among the trees that judge, which are in no fit.
    pub(super) judging: f64,
}

impl Copies {
    /// Those that are in the sample.
    pub(super) fn sampled(self) -> f64 {
        self.given + self.drawn
    }
}

/// A tree of the sample.
#[derive(Clone)]
pub(super) struct Scored<'a> {
    pub(super) tree: Tree<'a>,
    pub(super) copies: Copies,
    pub(super) score: Wide,
    /// The log of its score over its probability of being drawn.
    pub(super) log_ratio: f64,
}

/// The total of the scores over all trees.
#[derive(Clone, Copy, Debug)]
pub(super) struct Total {
    pub(super) log: f64,
    pub(super) standard_error: f64,
}

pub(super) struct Evidence<'a> {
    pub(super) observed: Observed,
    pub(super) sample: Vec<Scored<'a>>,
    /// The given trees that were not asked, with their counts.
    pub(super) unasked: Vec<(Tree<'a>, f64)>,
    /// The size of both parts of the sample, with the draws that were too odd to ask.
    pub(super) sizes: Copies,
}

impl<'a> Evidence<'a> {
    /// The trees that were given or drawn, and do not only judge.
    pub(super) fn sampled(&self) -> impl Iterator<Item = &Scored<'a>> {
        self.sample
            .iter()
            .filter(|scored| scored.copies.sampled() > 0.0)
    }

    /// The weight of one copy of a tree, if the log of the total is this.
    pub(super) fn weight(&self, scored: &Scored<'_>, log_total: f64) -> f64 {
        1.0 / (self.sizes.given + self.sizes.drawn * (log_total - scored.log_ratio).exp())
    }

    /// The total at which the weights sum to 1, with Bennett's standard error. `None` if the scores
    /// and the grammar have too few trees in common.
    pub(super) fn total(&self) -> Option<Total> {
        let ratios = self
            .sample
            .iter()
            .map(|scored| scored.log_ratio)
            .filter(|ratio| ratio.is_finite());
        let mut low = ratios.clone().reduce(f64::min)? - SEARCH_MARGIN;
        let mut high = ratios.reduce(f64::max)? + SEARCH_MARGIN;
        let sum = |log: f64| -> f64 {
            self.sampled()
                .map(|scored| scored.copies.sampled() * self.weight(scored, log))
                .sum()
        };
        if !(sum(low) > 1.0 && sum(high) < 1.0) {
            return None;
        }
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            if sum(middle) > 1.0 {
                low = middle
            } else {
                high = middle
            }
        }
        let mut overlap = 0.0;
        for scored in self.sampled() {
            let given = self.sizes.given * self.weight(scored, low);
            overlap += scored.copies.sampled() * given * (1.0 - given);
        }
        let variance = 1.0 / overlap - 1.0 / self.sizes.given - 1.0 / self.sizes.drawn;
        Some(Total {
            log: low,
            standard_error: variance.max(0.0).sqrt(),
        })
    }

    /// The total, with the trees that judge for the given ones. The first grammar was fitted to the
    /// given ones and overrates them, so by them the total would seem smaller than it is.
    pub(super) fn total_by_judges(&self) -> Option<Total> {
        let mut sample = self.sample.clone();
        for scored in &mut sample {
            scored.copies.given = scored.copies.judging;
        }
        let sizes = Copies {
            given: self.sizes.judging,
            ..self.sizes
        };
        Self {
            observed: self.observed,
            sample,
            unasked: Vec::new(),
            sizes,
        }
        .total()
    }

    /// The sample as two treebanks, whose counts add up to the number of trees that it is worth. The
    /// second has this share of the drawn copies. Each copy goes whole, or it could be memorised.
    pub(super) fn treebanks(
        &self,
        total: Total,
        held_out_share: f64,
        random: &mut impl Rng,
    ) -> Result<[Treebank; 2], Error> {
        let sample: Vec<_> = self.sampled().collect();
        let weights: Vec<_> = sample
            .iter()
            .map(|scored| self.weight(scored, total.log))
            .collect();
        let mut squares = 0.0;
        for (scored, weight) in sample.iter().zip(&weights) {
            squares += scored.copies.sampled() * weight * weight;
        }
        // The copies of a tree share the noise in its score, so they are not worth as many trees.
        let queries = (self.sizes.drawn / DRAWS_FOR_A_QUERY as f64).max(sample.len() as f64);
        let worth = squares.recip().min(self.sizes.given.max(queries));
        let mut training = Treebank::holding(self.observed);
        let mut held_out = Treebank::holding(self.observed);
        for (Scored { tree, copies, .. }, weight) in sample.into_iter().zip(weights) {
            let held = (0..copies.drawn as usize)
                .filter(|_| random.random_bool(held_out_share))
                .count() as f64;
            let kept = (copies.sampled() - held) * weight * worth;
            training.add(
                *tree,
                if copies.given > 0.0 {
                    kept.max(LEAST_COUNT)
                } else {
                    thinned(kept, random)
                },
            )?;
            held_out.add(*tree, thinned(held * weight * worth, random))?;
        }
        for &(tree, count) in &self.unasked {
            training.add(tree, count)?;
        }
        Ok([training, held_out])
    }

    /// The scores to regress on.
    pub(super) fn scores(&self) -> Vec<Score<'a>> {
        let mut scores = Vec::new();
        for scored in self
            .sampled()
            .filter(|scored| scored.log_ratio < f64::INFINITY)
        {
            let importance = scored.copies.sampled().powf(POWER_OF_COPIES);
            scores.push(Score::new(scored.tree, scored.score).importance(importance));
        }
        scores
    }
}

/// A count below 1 becomes 1 or 0, with the same mean. That is as good, and leaves fewer trees to fit.
fn thinned(count: f64, random: &mut impl Rng) -> f64 {
    if count < 1.0 {
        f64::from(random.random_bool(count))
    } else {
        count
    }
}
