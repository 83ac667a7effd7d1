//! What a fit found.

use std::collections::HashSet;
use std::time::Duration;

use grammar::evaluation::Evaluation;
use grammar::fit::{self, Baseline, Observed, Record, Treebank, Watcher};
use grammar::{Likelihood, Pcfg};
use tree_core::support::count;

use super::Distance;
use super::measuring::likelihood;
use super::watch::Watch;
use crate::error::Error;
use crate::run::StopReason;

/// What an oracle's scores did to a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// Nothing: the held-out trees confirmed no change.
    None,
    /// It was fitted again, to trees that were drawn from it and weighted by their scores.
    Reweighted,
    /// Its log probabilities were fitted to the log scores.
    Regressed,
    /// Both, in that order.
    ReweightedAndRegressed,
}

impl Refinement {
    /// The name used in statistics files.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Reweighted => "reweighted",
            Self::Regressed => "regressed",
            Self::ReweightedAndRegressed => "reweighted_and_regressed",
        }
    }

    pub(super) fn sentence(self, observed: Observed) -> String {
        let noun = observed.noun();
        match self {
            Self::None => {
                format!(
                    "The held-out {noun}s confirmed no refinement, so this is the fit to the {noun}s alone."
                )
            }
            Self::Reweighted => format!("Kept: a second fit, to {noun}s weighted by their scores."),
            Self::Regressed => {
                "Kept: the same rules, with their weights fitted to the scores.".into()
            }
            Self::ReweightedAndRegressed => {
                format!(
                    "Kept: a second fit, to {noun}s weighted by their scores, with its weights then fitted to the scores."
                )
            }
        }
    }
}

/// A fitted grammar, and how well it fits. It is an approximation, and never equivalent to anything.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The grammar.
    pub pcfg: Pcfg,
    /// [`StopReason::Fitted`], or the limit that stopped it early.
    pub stop_reason: StopReason,
    /// The likelihood of the trees or strings that it was fitted to. A fit that was stopped may have
    /// weighed only a sample of its trees.
    pub training: Likelihood,
    /// The likelihood of the held-out trees or strings, if there were any. They chose among a few grammars, so
    /// it is slightly better than that of fresh ones.
    pub held_out: Option<Likelihood>,
    /// The best n-gram model of the same strings, if some were held out.
    pub baseline: Option<Baseline>,
    /// With split labels, how well it parses up to 300 of the held-out trees.
    pub evaluation: Option<Evaluation>,
    /// Each pass and step of the fit, in order.
    pub records: Vec<Record>,
    /// What the scores changed, if there was an oracle.
    pub refinement: Option<Refinement>,
    /// How far it is from the oracle, if there was one and some tree has both a score and a probability.
    pub distance: Option<Distance>,
    /// The scores that the oracle was asked for.
    pub queries: usize,
    /// Each label that NLTK cannot spell as a non-terminal, with the name that it got.
    pub renamed: Vec<(String, String)>,
    /// The time that it took.
    pub elapsed: Duration,
    pub(super) training_trees: Treebank,
    pub(super) held_out_trees: Treebank,
    /// Some of those with their labels, if they have any.
    pub(super) gold: Treebank,
    /// Whether its rules were found by fitting, and not given.
    pub(super) may_change_rules: bool,
}

impl Fit {
    pub(super) fn new(
        pcfg: Pcfg,
        training: Treebank,
        held_out: Treebank,
        mut watch: Watch<'_>,
    ) -> Result<Self, Error> {
        let of_training = likelihood(&training, &pcfg, &mut watch)?;
        let of_held_out = likelihood(&held_out, &pcfg, &mut watch)?;
        let baseline = (held_out.observed() == Observed::Strings && !watch.should_stop())
            .then(|| {
                watch
                    .control()
                    .run(|| fit::baseline(&training, &held_out, &pcfg))
                    .ok()?
            })
            .flatten();
        Ok(Self {
            baseline,
            evaluation: None,
            gold: Treebank::new(),
            stop_reason: watch.stop_reason(),
            training: of_training,
            held_out: (!held_out.is_empty()).then_some(of_held_out),
            refinement: None,
            distance: None,
            queries: watch.queries,
            renamed: Vec::new(),
            elapsed: watch.elapsed(),
            records: watch.records,
            training_trees: training,
            held_out_trees: held_out,
            may_change_rules: false,
            pcfg,
        })
    }

    /// Whether it was fitted to trees or to strings.
    pub fn observed(&self) -> Observed {
        self.training_trees.observed()
    }

    /// The number of non-terminals that have rules.
    pub fn nonterminals(&self) -> usize {
        self.pcfg
            .rules()
            .iter()
            .map(|rule| rule.left())
            .collect::<HashSet<_>>()
            .len()
    }

    /// What was found and how well it fits, in a few lines.
    pub fn summary(&self) -> String {
        let mut lines = vec![format!(
            "{} and {}, in {:.1} s.",
            count(self.pcfg.rules().len(), "rule"),
            count(self.nonterminals(), "non-terminal"),
            self.elapsed.as_secs_f64()
        )];
        if self.training.count() > 0.0 {
            let data = match self.observed() {
                Observed::Trees => "Training trees",
                _ if self.may_change_rules => "Training strings",
                _ => "Strings",
            };
            lines.push(format!("{data}: {}.", self.training));
        }
        if let Some(held_out) = self.held_out {
            let noun = self.held_out_trees.observed().noun();
            lines.push(format!("Held-out {noun}s: {held_out}."));
        }
        if let Some(Baseline {
            order, likelihood, ..
        }) = self.baseline
            && let Some(nats) = likelihood.nats_per_leaf()
        {
            lines.push(format!(
                "The best n-gram model, of order {order}, gives those {nats:.4} nats a leaf."
            ));
        }
        if let Some(evaluation) = &self.evaluation
            && let Some(f1) = evaluation.labelled.f1()
        {
            let trees = count(evaluation.sentences, "held-out tree");
            lines.push(format!(
                "On {trees}, its parses have a labelled F1 of {:.1}.",
                100.0 * f1
            ));
        }
        if let Some(refinement) = self.refinement {
            lines.push(format!(
                "The oracle gave {}. {}",
                count(self.queries, "score"),
                refinement.sentence(self.observed())
            ));
            match &self.distance {
                Some(distance) => lines.extend(distance.sentences()),
                None if self.stop_reason.is_complete() => {
                    lines.push(super::distance::unmeasured(self.observed()))
                }
                None => {}
            }
        }
        if !self.stop_reason.is_complete() {
            lines.push(format!(
                "The result is incomplete: {}. It is the best grammar so far, and its figures may be of a sample of the {}s.",
                self.stop_reason, self.observed().noun()
            ));
        }
        lines.join("\n")
    }
}
