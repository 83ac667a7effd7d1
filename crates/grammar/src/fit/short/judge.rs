//! Judging a grammar on the trees, or on strings in the same way.
//!
//! A short grammar may give a tree zero. Such a tree is charged a *floor*: what a grammar of all
//! rules gives it, less a margin. So a rule is kept for the trees that need it only if they are many.

use super::Prices;
use super::moves::tidy;

use crate::error::Error;
use crate::fit::corpus::{Corpus, Term};
use crate::fit::{Observed, Treebank};
use crate::model::Wcfg;
use crate::weigh::Shape;

/// A rule that is expected fewer times than this is dropped with no trial.
const VANISHED: f64 = 0.02;

/// By how many nats the floor is below the reference.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    pub(super) for_a_tree: f64,
    pub(super) for_a_leaf: f64,
}

/// While moves that generalise may still be found, a tree that is lost costs much.
pub(super) const WIDE_MARGIN: Margin = Margin {
    for_a_tree: 30.0,
    for_a_leaf: 2.0,
};

/// A grammar that has been judged.
#[derive(Clone)]
pub(super) struct Draft {
    /// Its weights are the expected counts.
    pub(super) counts: Wcfg,
    /// By rule, about how many nats would be lost without it.
    pub(super) losses: Vec<f64>,
    pub(super) nats: f64,
}

impl Draft {
    /// Its description length: the nats of the trees, and the price of the grammar.
    pub(super) fn cost(&self, prices: Prices) -> f64 {
        let rules = self.counts.rules.len() as f64;
        self.nats + prices.rule * rules + prices.nonterminal * self.counts.lefts().len() as f64
    }
}

/// What is known of one tree.
struct Entry {
    count: f64,
    leaves: f64,
    reference: f64,
}

pub(super) struct Judge {
    corpus: Corpus,
    pub(super) observed: Observed,
    entries: Vec<Entry>,
    pub(super) margin: Margin,
    /// The rules applied so far.
    pub(super) work: usize,
}

impl Judge {
    pub(super) fn new(treebank: &Treebank, reference: &Wcfg) -> Result<Self, Error> {
        let (trees, counts): (Vec<_>, Vec<_>) = treebank.iter().unzip();
        let corpus = Corpus::new(treebank.observed(), &trees);
        let mut entries = Vec::new();
        for ((tree, count), reference) in
            trees.iter().zip(counts).zip(corpus.log_weights(reference)?)
        {
            entries.push(Entry {
                count,
                leaves: tree.leaves().count() as f64,
                reference,
            });
        }
        Ok(Self {
            corpus,
            observed: treebank.observed(),
            entries,
            margin: WIDE_MARGIN,
            work: 0,
        })
    }

    pub(super) fn trees(&self) -> f64 {
        self.entries.iter().map(|entry| entry.count).sum()
    }

    pub(super) fn leaves(&self) -> f64 {
        self.entries
            .iter()
            .map(|entry| entry.count * entry.leaves)
            .sum()
    }

    fn term(&self, tree: usize, log: f64) -> Term {
        let Entry {
            count,
            leaves,
            reference,
        } = self.entries[tree];
        let floor = reference - self.margin.for_a_tree - self.margin.for_a_leaf * leaves;
        let total = log.max(floor) + (-(log - floor).abs()).exp().ln_1p();
        Term {
            loss: -count * total,
            factor: count * (log - total).exp(),
        }
    }

    /// One pass of EM from the relative frequencies of these counts. `None` if no tree is left.
    pub(super) fn pass(&mut self, counts: &Wcfg) -> Option<Draft> {
        let shape = Shape::new(counts);
        let weights = counts.shares(&counts.weights());
        let term = |tree, log| self.term(tree, log);
        let found = self
            .corpus
            .expect(counts, &shape, weights, true, term)
            .ok()?;
        self.work += found.work + counts.rules.len();
        let rules = counts.rules.iter().zip(&found.counts);
        let kept = rules.filter(|(_, count)| **count >= VANISHED);
        let kept = tidy(
            counts.with_rules(kept.map(|(rule, &count)| rule.with_weight(count))),
            self.observed,
        );
        let loss_of = |rule: &crate::model::Rule<f64>| {
            counts
                .find(rule.left, &rule.right)
                .map_or(f64::INFINITY, |before| found.losses[before])
        };
        let losses = kept.rules.iter().map(loss_of).collect();
        (!kept.rules.is_empty()).then_some(Draft {
            counts: kept,
            losses,
            nats: found.loss,
        })
    }
}
