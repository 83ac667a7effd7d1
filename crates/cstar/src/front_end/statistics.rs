//! The figures of a fit, of an evaluation and of a run on strings, as JSON.

use std::time::Duration;

use grammar::evaluation::{Counts, Evaluation};
use serde_json::{Value, json};

use crate::fit::{Baseline, Distance, Fit, Likelihood, Record, Stage};
use crate::strings::Learned;

/// Those of some trees or strings under a grammar.
pub fn likelihood(likelihood: Likelihood) -> Value {
    json!({
        "count": likelihood.count(),
        "zeros": likelihood.zeros(),
        "nats_per_leaf": likelihood.nats_per_leaf(),
    })
}

fn baseline(baseline: Baseline) -> Value {
    json!({ "order": baseline.order, "held_out": likelihood(baseline.likelihood) })
}

fn distance(distance: &Distance) -> Value {
    let mut worst = Vec::new();
    for each in &distance.worst {
        worst.push(json!({
            "tree": each.text(),
            "log_score": each.score.ln(),
            "log_probability": each.probability.ln(),
        }));
    }
    json!({
        "nats_per_leaf": distance.nats_per_leaf,
        "standard_error": distance.standard_error,
        "spread": distance.spread,
        "log_total": distance.total.ln(),
        "trees": distance.trees,
        "zeros": distance.zeros,
        "held_out": distance.is_held_out,
        "worst": worst,
    })
}

fn record(record: &Record) -> Value {
    json!({
        "stage": record.stage.name(),
        "nonterminals": record.nonterminals,
        "training": record.training,
        "held_out": record.held_out,
        "batches": record.batches,
    })
}

/// Those of a fit, which took this long.
pub fn of_fit(fit: &Fit, elapsed: Duration) -> Value {
    let is_on_curve =
        |record: &&Record| record.held_out.is_some() || record.stage == Stage::Strings;
    json!({
        "format": 1,
        "command": "fit",
        "stop_reason": fit.stop_reason.name(),
        "complete": fit.stop_reason.is_complete(),
        "nonterminals": fit.nonterminals(),
        "rules": fit.pcfg.rules().len(),
        "training": likelihood(fit.training),
        "held_out": fit.held_out.map(likelihood),
        "evaluation": fit.evaluation.as_ref().map(of_evaluation),
        "baseline": fit.baseline.map(baseline),
        "curve": fit.records.iter().filter(is_on_curve).map(record).collect::<Vec<_>>(),
        "membership_queries": fit.queries,
        "refinement": fit.refinement.map(|refinement| refinement.name()),
        "distance": fit.distance.as_ref().map(distance),
        "seconds": elapsed.as_secs_f64(),
    })
}

/// The counts of an evaluation.
pub fn of_evaluation(evaluation: &Evaluation) -> Value {
    let counts = |counts: Counts| json!({ "gold": counts.gold, "found": counts.found, "matched": counts.matched, "f1": counts.f1() });
    let by_label = evaluation
        .by_label
        .iter()
        .map(|(label, &each)| (label.clone(), counts(each)));
    json!({
        "sentences": evaluation.sentences,
        "failed": evaluation.failed,
        "complete": evaluation.complete,
        "labelled": counts(evaluation.labelled),
        "unlabelled": counts(evaluation.unlabelled),
        "spans": counts(evaluation.spans),
        "tags": counts(evaluation.tags),
        "by_label": Value::Object(by_label.collect()),
    })
}

/// Those of a run on strings, which took this long.
pub fn of_strings(learned: &Learned, elapsed: Duration) -> Value {
    json!({
        "format": 1,
        "command": "learn strings",
        "stop_reason": learned.stop_reason.name(),
        "complete": learned.stop_reason.is_complete(),
        "states": learned.states,
        "rules": learned.pcfg.rules().len(),
        "brackets": learned.brackets,
        "quotes": learned.quotes,
        "precision": learned.precision,
        "samples": learned.samples,
        "membership_queries": learned.statistics.membership_queries,
        "equivalence_queries": learned.statistics.equivalence_queries,
        "batches": learned.statistics.batches,
        "seconds": elapsed.as_secs_f64(),
    })
}
