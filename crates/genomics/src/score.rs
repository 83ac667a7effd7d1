//! How surprising it is that a run of genes is conserved.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use cstar::Symbol;

use crate::error::Error;
use crate::sheet::{self, Value, gene_rows};

/// Scores runs of genes; the higher, the more they belong together. A closure is one, and so are
/// a [`SubstringIndex`](crate::SubstringIndex), a [`ScoreTable`] and [`Orders`](crate::Orders).
pub trait Score {
    /// The score of these genes, side by side in this order.
    fn score(&self, genes: &[Symbol]) -> f64;
}

impl<F: Fn(&[Symbol]) -> f64> Score for F {
    fn score(&self, genes: &[Symbol]) -> f64 {
        self(genes)
    }
}

/// Scores from a table, such as the output of `gene-grammar blocks` or of CSBFinder-S. A run that
/// is not listed scores zero, and one that is listed twice has its higher score. If every
/// gene has a strand, as in `A+,B+`, each run is also listed without them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ScoreTable(BTreeMap<Vec<Symbol>, f64>);

impl ScoreTable {
    /// Each run with its score.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Symbol], f64)> {
        self.0.iter().map(|(genes, score)| (&genes[..], *score))
    }
}

impl FromIterator<(Vec<Symbol>, f64)> for ScoreTable {
    fn from_iter<I: IntoIterator<Item = (Vec<Symbol>, f64)>>(rows: I) -> Self {
        let mut table = BTreeMap::new();
        for (genes, score) in rows {
            table
                .entry(genes)
                .and_modify(|known| *known = score.max(*known))
                .or_insert(score);
        }
        Self(table)
    }
}

impl Score for ScoreTable {
    fn score(&self, genes: &[Symbol]) -> f64 {
        self.0.get(genes).copied().unwrap_or(0.0)
    }
}

impl FromStr for ScoreTable {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut rows = gene_rows(text, Value::Score)?;
        let unstranded: Option<Vec<_>> = rows.iter().map(|(genes, _)| readings(genes)).collect();
        if let Some(unstranded) = unstranded {
            let scores: Vec<f64> = rows.iter().map(|(_, score)| *score).collect();
            for (readings, score) in unstranded.into_iter().zip(scores) {
                rows.extend(readings.into_iter().map(|genes| (genes, score)));
            }
        }
        Ok(rows.into_iter().collect())
    }
}

/// How a run such as `A+,B-` reads without its strands, if every gene has one: in the direction of
/// transcription, or both ways if it is on both strands.
fn readings(genes: &[Symbol]) -> Option<Vec<Vec<Symbol>>> {
    let plain = genes
        .iter()
        .map(|gene| gene.name().strip_suffix(['+', '-']));
    let plain =
        plain.map(|name| name.filter(|name| !name.is_empty() && !name.ends_with(['+', '-'])));
    let forward: Vec<_> = plain
        .map(|name| name.map(Symbol::leaf))
        .collect::<Option<_>>()?;
    let mut readings = Vec::new();
    if genes.iter().any(|gene| gene.name().ends_with('-')) {
        readings.push(forward.iter().rev().copied().collect());
    }
    if genes.iter().any(|gene| gene.name().ends_with('+')) {
        readings.push(forward);
    }
    Some(readings)
}

impl fmt::Display for ScoreTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        sheet::write(f, Value::Score, self.iter())
    }
}

/// CSBFinder-S's score, with no insertions, of a block of `length` genes that `having` of the
/// `genomes` have, where a genome has `size` genes on average.
pub(crate) fn block_score(genomes: usize, size: usize, length: usize, having: usize) -> f64 {
    if length < 2 || having == 0 || length > size {
        return 0.0;
    }
    // The leading 1 is that tool's, and is kept so that the scores agree.
    let ln_p = (1.0
        - (size + 2 - length..=size)
            .map(|factor| (factor as f64).ln())
            .sum::<f64>())
    .min(0.0);
    let total = genomes as f64;
    let p = ln_p.exp();
    let share = having as f64 / total;
    let score = if having == genomes {
        -total * ln_p
    } else if p < share {
        total * (share * (share.ln() - ln_p) + (1.0 - share) * ((1.0 - share) / (1.0 - p)).ln())
    } else {
        // Here the score is −ln P[Binomial ≥ having], with `having` at most the mean. A binomial
        // reaches the floor of its mean at least half the time, so that is below the cut-off.
        0.0
    };
    if score < 1.0 { 0.0 } else { score }
}
