//! How far a grammar is from an oracle, on trees that it was not fitted to.

use mta::{Wide, Zero};
use tree_core::{Tree, TreeBuf};

use super::evidence::Total;

const DISAGREEMENTS: usize = 10;
/// Scores are taken to sum to 1 if their estimated total is within this many nats of that, beyond
/// three standard errors. Trees that are too odd to ask account for about so much.
const NEARLY_ONE: f64 = 0.02;

pub(super) const UNMEASURED: &str = "Its distance from the oracle could not be measured: too few trees have both a score and a probability.";

/// A tree, as the oracle and the grammar weigh it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disagreement {
    /// The tree.
    pub tree: TreeBuf,
    /// The oracle's score, divided by [`Distance::total`].
    pub score: Wide,
    /// The grammar's probability.
    pub probability: Wide,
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

impl Distance {
    /// Measures a grammar that gives the judges these probabilities.
    pub(super) fn new(
        judges: &[(Tree<'_>, f64, Wide)],
        total: Total,
        probabilities: &[Wide],
        is_held_out: bool,
    ) -> Option<Self> {
        let is_normalized = total.log.abs() <= 3.0 * total.standard_error + NEARLY_ONE;
        let total = if is_normalized {
            Total {
                log: 0.0,
                standard_error: 0.0,
            }
        } else {
            total
        };
        let mut rows = Vec::new();
        let mut gaps = Vec::new();
        let mut lengths = Vec::new();
        let mut points = Vec::new();
        let mut zeros = 0.0;
        for (&(tree, count, score), &probability) in judges.iter().zip(probabilities) {
            let score = score / Wide::from_ln(total.log);
            let gap = score.ln() - probability.ln();
            if score.is_zero() && probability.is_zero() {
                continue;
            } else if gap.is_finite() {
                gaps.push((gap, count));
                lengths.push((tree.leaves().count() as f64, count));
                points.push([score.ln(), probability.ln()]);
            } else {
                zeros += count;
            }
            rows.push((gap.abs(), tree, score, probability));
        }
        let measured = gaps
            .iter()
            .map(|(_, count)| *count)
            .reduce(|sum, count| sum + count)?;
        let (mean_gap, spread) = mean_and_deviation(&gaps);
        let (mean_length, _) = mean_and_deviation(&lengths);
        let nats_per_leaf = mean_gap / mean_length;
        // The error of a ratio of means is that of the mean of these residuals.
        let residual = |(&(gap, count), (length, _)): (&(f64, f64), &(f64, f64))| {
            (gap - nats_per_leaf * length, count)
        };
        let (_, deviation) =
            mean_and_deviation(&gaps.iter().zip(&lengths).map(residual).collect::<Vec<_>>());
        rows.sort_by(|first, second| {
            second
                .0
                .total_cmp(&first.0)
                .then(first.1.size().cmp(&second.1.size()))
        });
        rows.truncate(DISAGREEMENTS);
        let worst = rows
            .into_iter()
            .map(|(_, tree, score, probability)| Disagreement {
                tree: tree.into(),
                score,
                probability,
            });
        Some(Self {
            nats_per_leaf,
            standard_error: (deviation / measured.sqrt()).hypot(total.standard_error) / mean_length,
            spread,
            total: Wide::from_ln(total.log),
            trees: measured + zeros,
            zeros,
            is_held_out,
            worst: worst.collect(),
            points,
        })
    }

    pub(super) fn sentences(&self) -> Vec<String> {
        let kind = if self.is_held_out {
            "held-out"
        } else {
            "training"
        };
        let mut sentences = vec![format!(
            "Distance from the oracle: {:.4} ± {:.4} nats a leaf (one standard error), on {:.0} {kind} trees.",
            self.nats_per_leaf, self.standard_error, self.trees
        )];
        sentences.push(format!(
            "From tree to tree, the log of the ratio of the two has a standard deviation of {:.2}.",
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
                "Of those trees, {:.0} get zero from just one side, and are in no mean.",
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
        Some(plain) if (1e-3..1e3).contains(&plain) => {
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
            "oracle {}, grammar {}: {:?}",
            brief(self.score),
            brief(self.probability),
            self.tree
        )
    }
}
