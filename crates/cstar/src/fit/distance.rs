//! How far a grammar is from an oracle, on trees that it was not fitted to.

use std::ops::Range;

use grammar::fit::Observed;
use mta::{Wide, Zero};
use tree_core::{Tree, TreeBuf};

use super::asking::text;
use super::evidence::Total;

/// The worst trees that are kept, which is as many as a person will read.
const DISAGREEMENTS: usize = 10;
/// Scores are taken to sum to 1 if their estimated total is within this many nats of that, beyond
/// so many standard errors. Trees that are too odd to ask account for about so much.
const NEARLY_ONE: f64 = 0.02;
pub(super) const STANDARD_ERRORS: f64 = 3.0;
/// Within this range, three digits are shorter with no exponent.
const PLAIN_RANGE: Range<f64> = 1e-3..1e3;

pub(super) fn unmeasured(observed: Observed) -> String {
    let noun = observed.noun();
    format!(
        "Its distance from the oracle could not be measured: too few {noun}s have both a score and a probability."
    )
}

/// A tree, as the oracle and the grammar weigh it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disagreement {
    /// The tree, or a string as one node over its words.
    pub tree: TreeBuf,
    /// The oracle's score, divided by [`Distance::total`].
    pub score: Wide,
    /// The grammar's probability.
    pub probability: Wide,
    observed: Observed,
}

impl Disagreement {
    /// The tree or the string, as an oracle in another process reads it.
    pub fn text(&self) -> String {
        match self.observed {
            Observed::Trees => self.tree.to_string(),
            _ => text(self.tree.as_tree()),
        }
    }

    /// The same, but a large tree is cut short.
    pub(super) fn brief(&self) -> String {
        match self.observed {
            Observed::Trees => format!("{:?}", self.tree),
            _ => self.text(),
        }
    }
}

/// How far a grammar is from an oracle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// The mean of the log normalised score less the log probability, for each leaf. If the trees are
    /// samples of the oracle, this estimates the Kullback-Leibler divergence.
    pub nats_per_leaf: f64,
    /// Its standard error, with that of the total.
    pub standard_error: f64,
    /// The standard deviation of that difference over whole trees. It includes the oracle's noise,
    /// and does not depend on the total.
    pub spread: f64,
    /// The estimated total of the scores over all trees. It is 1 if they seem to be probabilities.
    pub total: Wide,
    /// The number of trees that it was measured on.
    pub trees: f64,
    /// How many of those get zero from just one side, and so are in no mean.
    pub zeros: f64,
    /// Whether they were held out. With too few trees to hold out, they are the training trees.
    pub is_held_out: bool,
    /// Up to ten trees on which the two differ most, the worst first.
    pub worst: Vec<Disagreement>,
    /// For each distinct tree, the logs of its normalised score and of its probability.
    pub(super) points: Vec<[f64; 2]>,
    pub(super) observed: Observed,
}

/// The mean of some values that each have a count, and their standard deviation.
pub(super) fn mean_and_deviation(values: &[(f64, f64)]) -> (f64, f64) {
    let count: f64 = values.iter().map(|(_, count)| count).sum();
    let mean = values
        .iter()
        .map(|(value, count)| value * count)
        .sum::<f64>()
        / count;
    let squares: f64 = values
        .iter()
        .map(|(value, count)| (value - mean).powi(2) * count)
        .sum();
    (mean, (squares / (count - 1.0).max(1.0)).sqrt())
}

/// The value that has half of the weight on each side.
pub(super) fn weighted_median(mut values: Vec<(f64, f64)>) -> Option<f64> {
    values.sort_by(|first, second| first.0.total_cmp(&second.0));
    let mut left = values.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let is_middle = |(_, weight): &(f64, f64)| {
        left -= weight;
        left <= 0.0
    };
    Some(values.into_iter().find(is_middle)?.0)
}

/// How far each value is from their median, with its weight. `None` unless that median is finite.
pub(super) fn distances_from_median(values: Vec<(f64, f64)>) -> Option<Vec<(f64, f64)>> {
    let median = weighted_median(values.clone()).filter(|median| median.is_finite())?;
    let distance = |(value, weight): (f64, f64)| ((value - median).abs(), weight);
    Some(values.into_iter().map(distance).collect())
}

/// A tree that the grammar is measured on, with its normalised score.
struct Judged<'a> {
    tree: Tree<'a>,
    count: f64,
    score: Wide,
    probability: Wide,
}

impl Judged<'_> {
    /// In nats. It is infinite if one side gives zero.
    fn gap(&self) -> f64 {
        self.score.ln() - self.probability.ln()
    }

    fn length(&self) -> f64 {
        self.tree.leaves().count() as f64
    }
}

/// Exactly 1, where the estimate cannot tell the total from that.
fn one_if_plausible(total: Total) -> Total {
    if total.log.abs() <= STANDARD_ERRORS * total.standard_error + NEARLY_ONE {
        Total {
            log: 0.0,
            standard_error: 0.0,
        }
    } else {
        total
    }
}

/// Those with the widest gaps, and of equal ones the smallest trees.
fn worst(mut judged: Vec<Judged<'_>>, observed: Observed) -> Vec<Disagreement> {
    judged.sort_by(|first, second| {
        let by_gap = second.gap().abs().total_cmp(&first.gap().abs());
        by_gap.then(first.tree.size().cmp(&second.tree.size()))
    });
    judged.truncate(DISAGREEMENTS);
    let disagreement = |Judged {
                            tree,
                            score,
                            probability,
                            ..
                        }: Judged<'_>| Disagreement {
        tree: tree.into(),
        score,
        probability,
        observed,
    };
    judged.into_iter().map(disagreement).collect()
}

impl Distance {
    /// Measures a grammar that gives the judges these probabilities.
    pub(super) fn new(
        observed: Observed,
        judges: &[(Tree<'_>, f64, Wide)],
        total: Total,
        probabilities: &[Wide],
        is_held_out: bool,
    ) -> Option<Self> {
        let total = one_if_plausible(total);
        let mut judged = Vec::new();
        for (&(tree, count, score), &probability) in judges.iter().zip(probabilities) {
            let score = score / Wide::from_ln(total.log);
            if !(score.is_zero() && probability.is_zero()) {
                judged.push(Judged {
                    tree,
                    count,
                    score,
                    probability,
                });
            }
        }
        let (measured, one_sided): (Vec<&Judged<'_>>, Vec<_>) =
            judged.iter().partition(|each| each.gap().is_finite());
        if measured.is_empty() {
            return None;
        }
        let count_of = |trees: &[&Judged<'_>]| trees.iter().fold(0.0, |sum, each| sum + each.count);
        let statistics_of = |value: &dyn Fn(&Judged<'_>) -> f64| {
            let values: Vec<_> = measured
                .iter()
                .map(|each| (value(each), each.count))
                .collect();
            mean_and_deviation(&values)
        };
        let (mean_gap, spread) = statistics_of(&|each| each.gap());
        let (mean_length, _) = statistics_of(&|each| each.length());
        let nats_per_leaf = mean_gap / mean_length;
        // The error of a ratio of means is that of the mean of these residuals.
        let (_, deviation) = statistics_of(&|each| each.gap() - nats_per_leaf * each.length());
        let error_of_mean = deviation / count_of(&measured).sqrt();
        Some(Self {
            nats_per_leaf,
            standard_error: error_of_mean.hypot(total.standard_error) / mean_length,
            spread,
            total: Wide::from_ln(total.log),
            trees: count_of(&measured) + count_of(&one_sided),
            zeros: count_of(&one_sided),
            is_held_out,
            points: measured
                .iter()
                .map(|each| [each.score.ln(), each.probability.ln()])
                .collect(),
            worst: worst(judged, observed),
            observed,
        })
    }

    pub(super) fn sentences(&self) -> Vec<String> {
        let noun = self.observed.noun();
        let kind = if self.is_held_out {
            "held-out"
        } else {
            "training"
        };
        let mut sentences = vec![format!(
            "Distance from the oracle: {:.4} ± {:.4} nats a leaf (one standard error), on {:.0} {kind} {noun}s.",
            self.nats_per_leaf, self.standard_error, self.trees
        )];
        sentences.push(format!(
            "From {noun} to {noun}, the log of the ratio of the two has a standard deviation of {:.2}.",
            self.spread
        ));
        if self.total != Wide::from(1.0) {
            sentences.push(format!(
                "The scores seem to sum to {}, and were divided by that.",
                brief(self.total)
            ));
        }
        if self.zeros > 0.0 {
            sentences.push(format!(
                "Of those {noun}s, {:.0} get zero from just one side, and are in no mean.",
                self.zeros
            ));
        }
        sentences
    }
}

/// A number to three digits.
pub(super) fn brief(number: Wide) -> String {
    if number.is_zero() {
        return "0".into();
    }
    match number.to_f64() {
        Some(plain) if PLAIN_RANGE.contains(&plain) => {
            format!("{plain:.*}", (2.0 - plain.log10().floor()) as usize)
        }
        _ => {
            let digits = number.ln() / std::f64::consts::LN_10;
            format!(
                "{:.2}e{}",
                10f64.powf(digits - digits.floor()),
                digits.floor()
            )
        }
    }
}

impl std::fmt::Display for Disagreement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "oracle {}, grammar {}: {}",
            brief(self.score),
            brief(self.probability),
            self.brief()
        )
    }
}
