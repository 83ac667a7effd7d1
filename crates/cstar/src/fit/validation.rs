//! Which of the grammars that scores suggest the held-out trees confirm.

use grammar::Pcfg;
use grammar::fit::{Observed, Record, Treebank};
use mta::Wide;
use tree_core::Tree;

use super::Refinement;
use super::distance::{distances_from_median, mean_and_deviation};
use crate::error::Error;

/// A difference counts when it is this many standard errors.
const SIGNIFICANT: f64 = 2.0;
/// The nats by which a tree that gets zero is taken to be less likely than under the other grammar.
const ZERO_PENALTY: f64 = 10.0;
/// With a spread below this, the scores are near those of a grammar.
pub(super) const NARROW_SPREAD: f64 = 0.5;
/// A misfit that is within this factor and this many nats of another is no worse.
const ALIKE: f64 = 1.03;
const NEGLIGIBLE_MISFIT: f64 = 0.002;
const WORST_MISFIT: f64 = 3.0;
/// A loss of fewer nats for a tree does not matter, however sure it is.
const NEGLIGIBLE_LOSS: f64 = 0.1;
/// A spread must fall to this share to count as a gain.
pub(super) const CLOSER: f64 = 0.9;
/// A spread below this share of the first is much better, however wide it still is.
const MUCH_CLOSER: f64 = 0.5;

/// A grammar, and how it does on the trees that judge.
pub(super) struct Candidate {
    pub(super) pcfg: Pcfg,
    pub(super) refinement: Refinement,
    /// The records of the fit that found it.
    pub(super) records: Vec<Record>,
    /// The probability of each tree that judges.
    pub(super) probabilities: Vec<Wide>,
    /// See [`spread`].
    pub(super) spread: f64,
    /// The log probability of each held-out tree.
    logs: Vec<f64>,
}

/// The trees that confirm a grammar, or do not.
pub(super) struct Validator<'a> {
    pub(super) held_out: &'a Treebank,
    /// Whether the user chose them.
    pub(super) are_given: bool,
}

impl Validator<'_> {
    /// Measures a grammar on the held-out trees and against the scores of `judges`, as a candidate.
    pub(super) fn measure(
        &self,
        pcfg: Pcfg,
        refinement: Refinement,
        records: Vec<Record>,
        judges: &[(Tree<'_>, f64, Wide)],
    ) -> Result<Candidate, Error> {
        let scorer = self.held_out.observed().scorer(&pcfg)?;
        let held_out: Vec<_> = self.held_out.iter().map(|(tree, _)| tree).collect();
        let logs = scorer
            .weights(&held_out)?
            .into_iter()
            .map(Wide::ln)
            .collect();
        let probabilities =
            scorer.weights(&judges.iter().map(|(tree, ..)| *tree).collect::<Vec<_>>())?;
        let spread = spread(judges, &probabilities);
        Ok(Candidate {
            pcfg,
            refinement,
            records,
            probabilities,
            spread,
            logs,
        })
    }

    /// The mean gain in log probability over the held-out trees, and its standard error.
    fn gain(&self, new: &Candidate, old: &Candidate) -> (f64, f64) {
        let trees = self.held_out;
        if trees.is_empty() {
            return (0.0, 0.0);
        }
        let mut gains = Vec::new();
        for ((_, count), (new, old)) in trees.iter().zip(new.logs.iter().zip(&old.logs)) {
            let gain = match (new.is_finite(), old.is_finite()) {
                (true, true) => new - old,
                (true, false) => ZERO_PENALTY,
                (false, true) => -ZERO_PENALTY,
                (false, false) => 0.0,
            };
            gains.push((gain, count));
        }
        let (mean, deviation) = mean_and_deviation(&gains);
        (mean, deviation / trees.count().sqrt())
    }

    /// A few trees say little by their likelihood, and much by their scores. So a grammar is confirmed
    /// if it is clearly likelier, or else if it follows the scores much better and is not less likely.
    fn confirms(&self, new: &Candidate, first: &Candidate) -> bool {
        let (gain, error) = self.gain(new, first);
        let is_closer = new.spread < MUCH_CLOSER * first.spread
            || new.spread < NARROW_SPREAD.min(CLOSER * first.spread);
        // On the user's own held-out trees the result is never worse, even by chance.
        let least_gain = if self.are_given {
            0.0
        } else {
            -SIGNIFICANT * error
        };
        gain > SIGNIFICANT * error || (is_closer && gain >= least_gain)
    }

    /// Whether a later candidate, which rests on more or is shorter, is no worse than an earlier one.
    fn prefers(
        &self,
        later: &Candidate,
        earlier: &Candidate,
        scores: &[(Tree<'_>, Wide)],
    ) -> Result<bool, Error> {
        let (gain, error) = self.gain(later, earlier);
        if later.spread > NARROW_SPREAD {
            return Ok(gain >= 0.0);
        }
        // Both are then so near the scores that a few trees cannot tell them apart, but many scores can.
        let observed = self.held_out.observed();
        let is_far_less_likely = gain < -2.0 * SIGNIFICANT * error && gain < -NEGLIGIBLE_LOSS;
        Ok(!is_far_less_likely
            && misfit(observed, &later.pcfg, scores)?
                <= ALIKE * misfit(observed, &earlier.pcfg, scores)? + NEGLIGIBLE_MISFIT)
    }

    /// The best of the others that is confirmed, or else the first.
    pub(super) fn choose(
        &self,
        first: Candidate,
        mut others: Vec<Candidate>,
        scores: &[(Tree<'_>, Wide)],
    ) -> Result<Candidate, Error> {
        others.retain(|other| self.confirms(other, &first));
        let mut others = others.into_iter();
        let mut best = others.next().unwrap_or(first);
        for later in others {
            if self.prefers(&later, &best, scores)? {
                best = later;
            }
        }
        Ok(best)
    }
}

/// How widely the log scores differ from the log probabilities, where neither is zero. For normal differences
/// it is their standard deviation, but one wild tree among a few moves it much less.
fn spread(judges: &[(Tree<'_>, f64, Wide)], probabilities: &[Wide]) -> f64 {
    let pairs = judges.iter().zip(probabilities);
    let gaps =
        pairs.map(|((_, count, score), probability)| (score.ln() - probability.ln(), *count));
    let Some(sizes) = distances_from_median(gaps.filter(|(gap, _)| gap.is_finite()).collect())
    else {
        return f64::INFINITY;
    };
    mean_and_deviation(&sizes).0 * std::f64::consts::FRAC_PI_2.sqrt()
}

/// How far a grammar's log probabilities are from some log scores, up to a constant: the mean
/// distance from the median, where no tree counts for more than [`WORST_MISFIT`].
fn misfit(observed: Observed, grammar: &Pcfg, scores: &[(Tree<'_>, Wide)]) -> Result<f64, Error> {
    let trees: Vec<_> = scores.iter().map(|(tree, _)| *tree).collect();
    let probabilities = observed.scorer(grammar)?.weights(&trees)?;
    let mut gaps: Vec<_> = scores
        .iter()
        .zip(probabilities)
        .map(|((_, score), probability)| score.ln() - probability.ln())
        .collect();
    gaps.sort_by(f64::total_cmp);
    let Some(median) = gaps.get(gaps.len() / 2) else {
        return Ok(0.0);
    };
    Ok(gaps
        .iter()
        .map(|gap| (gap - median).abs().min(WORST_MISFIT))
        .sum::<f64>()
        / gaps.len() as f64)
}
