//! Correcting the scores of common trees, where an oracle's error is the same each time that it is asked.
//!
//! The errors of rare trees average out, since those trees share their weights. A common tree has a weight
//! of its own, which would keep its error. Two more things are known of it: its count among the given trees,
//! and, if the scores are probabilities, that they sum to 1.
//!
//! Let the errors of the log scores have variance v, and let a tree of probability p be n of the N given ones.
//! To first order, the likeliest correction of its log score is v (n - λ p) / (1 + v N p). The multiplier λ
//! makes the scores sum to 1, or if they have some other scale, it makes the corrections sum to 0.

use grammar::Pcfg;
use hashbrown::HashMap;
use mta::{Wide, Zero};

use super::distance::{STANDARD_ERRORS, distances_from_median, weighted_median};
use super::evidence::{Evidence, Scored, Total};
use super::survey::TREES_TO_REPEAT;
use crate::error::Error;

/// The median size of a normal variable, in standard deviations.
const MEDIAN_SIZE: f64 = 0.6745;

/// One scored tree, in the terms of the formula.
struct Term {
    given: f64,
    probability: f64,
    /// v / (1 + v N p).
    variance: f64,
}

impl Evidence<'_> {
    /// The standard deviation of the errors in the log scores, by a grammar that was regressed on them.
    /// The commonest trees do not show it.
    pub(super) fn noise(&self, regressed: &Pcfg) -> Result<Option<f64>, Error> {
        let mut sample: Vec<_> = self.sampled().filter(|one| !one.score.is_zero()).collect();
        sample.sort_by(|first, second| second.copies.drawn.total_cmp(&first.copies.drawn));
        let others = sample.get(TREES_TO_REPEAT..).unwrap_or_default();
        let trees: Vec<_> = others.iter().map(|scored| scored.tree).collect();
        let probabilities = self.observed.scorer(regressed)?.weights(&trees)?;
        let gap = |(scored, probability): (&&Scored<'_>, Wide)| {
            (scored.score.ln() - probability.ln(), scored.copies.drawn)
        };
        let gaps = others.iter().zip(probabilities).map(gap).collect();
        let size = distances_from_median(gaps).and_then(weighted_median);
        Ok(size.map(|size| size / MEDIAN_SIZE))
    }

    /// Corrects the scores for errors of this standard deviation.
    pub(super) fn correct(&mut self, total: Total, noise: f64) {
        let unasked: HashMap<_, _> = self.unasked.iter().map(|(t, n)| (t.id(), *n)).collect();
        let all_given = self.sizes.given + self.unasked.iter().map(|(_, n)| n).sum::<f64>();
        let term = |scored: &Scored<'_>| {
            let probability = scored.copies.sampled() * self.weight(scored, total.log);
            Term {
                given: scored.copies.given + unasked.get(&scored.tree.id()).unwrap_or(&0.0),
                probability,
                variance: (noise.powi(-2) + all_given * probability).recip(),
            }
        };
        let terms: Vec<_> = self.sample.iter().map(term).collect();
        let sum = |part: fn(&Term) -> f64| -> f64 {
            terms.iter().map(|term| term.variance * part(term)).sum()
        };
        let squares: f64 = terms.iter().map(|term| term.probability.powi(2)).sum();
        let multiplier = if total.log.abs() <= STANDARD_ERRORS * noise * squares.sqrt() {
            (sum(|term| term.probability * term.given) + total.log)
                / sum(|term| term.probability.powi(2))
        } else {
            sum(|term| term.given) / sum(|term| term.probability)
        };
        for (scored, term) in self.sample.iter_mut().zip(terms) {
            let correction = term.variance * (term.given - multiplier * term.probability);
            scored.score = scored.score * Wide::from_ln(correction);
            scored.log_ratio += correction;
        }
    }
}
