//! Trees or strings that are ready for many passes of inside-outside, with any grammar.

use mta::Wide;
use mta::control::parallel;
use mta::linalg::add_scaled;
use tree_core::Tree;

use super::observed::{Observed, words};
use super::string_corpus::{StringCorpus, Weighted};
use crate::error::Error;
use crate::model::Wcfg;
use crate::weigh::{Binary, Inside, Shape, Shard};

/// Larger shards share more subtrees, and more of them suit more threads.
const SHARDS: usize = 8;
const TREES_IN_A_SHARD: std::ops::RangeInclusive<usize> = 64..=4096;

pub(super) enum Corpus {
    /// Each shard, with the number of its first tree.
    Trees(Vec<(usize, Shard)>),
    /// They are charted in single precision, which is enough to compare grammars and to follow a gradient.
    Strings(StringCorpus),
}

/// What one tree adds to a pass, given its log probability.
pub(super) struct Term {
    pub(super) loss: f64,
    /// How often its rules are counted, which is minus the derivative of the loss.
    pub(super) factor: f64,
}

/// The sums of a pass.
#[derive(Clone, Default)]
pub(super) struct Expectation {
    pub(super) loss: f64,
    pub(super) counts: Vec<f64>,
    /// By rule, about how much the loss would grow without it, if that was asked for.
    pub(super) losses: Vec<f64>,
    /// By tree, its [`Term::factor`].
    pub(super) factors: Vec<f64>,
    pub(super) work: usize,
}

fn add_to(sums: &mut Vec<f64>, terms: &[f64]) {
    sums.resize(terms.len(), 0.0);
    add_scaled(sums, &1.0, terms);
}

impl Corpus {
    pub(super) fn new(observed: Observed, trees: &[Tree<'_>]) -> Self {
        if observed == Observed::Strings {
            return Self::Strings(StringCorpus::new(trees.iter().copied().map(words)));
        }
        let (fewest, most) = TREES_IN_A_SHARD.into_inner();
        let size = trees.len().div_ceil(SHARDS).clamp(fewest, most);
        let parts = trees.chunks(size).enumerate();
        let cut = |(number, trees): (usize, &[Tree<'_>])| {
            (number * size, Shard::new(trees.iter().copied()))
        };
        Self::Trees(parallel::map(parts, cut))
    }

    /// The natural log of each one's weight.
    pub(super) fn log_weights(&self, rules: &Wcfg) -> Result<Vec<f64>, Error> {
        let (shape, binary) = &Binary::of(rules)?;
        match self {
            Self::Trees(shards) => {
                let weigh =
                    |(_, shard): &(usize, Shard)| Inside::new(shape, binary, shard).log_weights();
                Ok(parallel::map(shards, weigh).concat())
            }
            Self::Strings(strings) => {
                let grammar = Weighted {
                    rules,
                    shape,
                    binary,
                };
                let counted = strings.count::<f32>(grammar, |_, _| 1.0, &mut ())?;
                Ok(counted.weights.into_iter().map(Wide::ln).collect())
            }
        }
    }

    /// One pass over the rules of a grammar, with these weights. `term` is given each one's number and log
    /// probability.
    pub(super) fn expect(
        &self,
        rules: &Wcfg,
        shape: &Shape,
        weights: Vec<f64>,
        with_losses: bool,
        term: impl Fn(usize, f64) -> Term + Sync,
    ) -> Result<Expectation, Error> {
        let binary = &Binary::new(shape, weights)?;
        let strings = match self {
            Self::Trees(shards) => return Ok(over_trees(shards, shape, binary, with_losses, term)),
            Self::Strings(strings) => strings,
        };
        let grammar = Weighted {
            rules,
            shape,
            binary,
        };
        let factor = |string, weight: Wide| term(string, weight.ln()).factor;
        let counted = strings.count::<f32>(grammar, factor, &mut ())?;
        let weights = counted.weights.iter().enumerate();
        let terms = Vec::from_iter(weights.map(|(string, weight)| term(string, weight.ln())));
        Ok(Expectation {
            loss: terms.iter().map(|term| term.loss).sum(),
            // The strings of a chart share their outside weights, so only this lower bound is known.
            losses: counted.counts.clone(),
            counts: counted.counts,
            factors: terms.iter().map(|term| term.factor).collect(),
            work: counted.work,
        })
    }
}

fn over_trees(
    shards: &[(usize, Shard)],
    shape: &Shape,
    binary: &Binary,
    with_losses: bool,
    term: impl Fn(usize, f64) -> Term + Sync,
) -> Expectation {
    let parts = parallel::map(shards, |(first, shard)| {
        let inside = Inside::new(shape, binary, shard);
        let logs = inside.log_weights().into_iter().zip(*first..);
        let terms: Vec<_> = logs.map(|(log, tree)| term(tree, log)).collect();
        let factors: Vec<_> = terms.iter().map(|term| term.factor).collect();
        let usage = inside.usage(&factors, with_losses);
        let loss = terms.iter().map(|term| term.loss).sum();
        Expectation {
            loss,
            counts: usage.counts,
            losses: usage.losses,
            factors,
            work: inside.work,
        }
    });
    let mut total = Expectation::default();
    for part in parts {
        total.loss += part.loss;
        total.factors.extend(part.factors);
        total.work += part.work;
        add_to(&mut total.counts, &part.counts);
        add_to(&mut total.losses, &part.losses);
    }
    total
}
