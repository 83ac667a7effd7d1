//! Writing what `cstar fit` found.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, count, say, stopping, write_file, write_result};
use cstar::fit::{Baseline, Distance, Fit, Likelihood, Record};
use serde_json::{Value, json};

/// The message shows so many of the trees on which the oracle disagrees most.
const DISAGREEMENTS_SAID: usize = 3;
const LONGEST_LINE: usize = 150;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(super) struct Destinations {
    /// Write the grammar here, and not to standard output
    #[arg(short, long, value_name = "OUT.pcfg")]
    output: Option<PathBuf>,
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Write a page that shows what was learned
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
}

impl Destinations {
    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.output, &self.stats, &self.report]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    pub(super) fn has_report(&self) -> bool {
        self.report.is_some()
    }

    /// Writes every result that was asked for. A fault in one does not cost the others.
    pub(super) fn write(&self, fit: &Fit) -> Result<(), Failure> {
        let mut results = vec![self.write_grammar(fit)];
        say(fit.summary());
        if let Some(distance) = &fit.distance {
            say("They disagree most on:");
            for worst in distance.worst.iter().take(DISAGREEMENTS_SAID) {
                let line = worst.to_string();
                match line.char_indices().nth(LONGEST_LINE) {
                    Some((end, _)) => say(format_args!("  {} …", &line[..end])),
                    None => say(format_args!("  {line}")),
                }
            }
        }
        if !fit.renamed.is_empty() {
            let labels = count(fit.renamed.len(), "label");
            say(format_args!(
                "Renamed {labels} that NLTK cannot spell; the grammar's first lines list them."
            ));
        }
        if let Some(path) = &self.stats {
            results.push(write_file(
                Some(path),
                format_args!("{:#}\n", statistics(fit)),
            ));
        }
        if let Some(path) = &self.report {
            stopping::on_overdue(|reason| {
                say(format_args!("The report was not written: {reason}."))
            });
            results.push(
                fit.to_html()
                    .map_err(Failure::from)
                    .and_then(|html| write_file(Some(path), html)),
            );
            stopping::clear_on_overdue();
        }
        Failure::all(results)
    }

    fn write_grammar(&self, fit: &Fit) -> Result<(), Failure> {
        let mut text = String::new();
        if !fit.stop_reason.is_complete() {
            let _ = writeln!(text, "# incomplete: {}", fit.stop_reason);
        }
        for (label, name) in &fit.renamed {
            let _ = writeln!(text, "# {name} is the label {label:?}");
        }
        text += &fit.pcfg.to_nltk().map_err(|error| {
            Failure::input(format!("the fitted grammar was not written: {error}"))
        })?;
        write_result(self.output.as_deref(), text)
    }
}

fn likelihood(likelihood: Likelihood) -> Value {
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

fn statistics(fit: &Fit) -> Value {
    let is_on_curve =
        |record: &&Record| record.held_out.is_some() || record.stage == cstar::fit::Stage::Strings;
    json!({
        "format": 1,
        "command": "fit",
        "stop_reason": fit.stop_reason.name(),
        "complete": fit.stop_reason.is_complete(),
        "nonterminals": fit.nonterminals(),
        "rules": fit.pcfg.rules().len(),
        "training": likelihood(fit.training),
        "held_out": fit.held_out.map(likelihood),
        "evaluation": fit.evaluation.as_ref().map(crate::eval::statistics),
        "baseline": fit.baseline.map(baseline),
        "curve": fit.records.iter().filter(is_on_curve).map(record).collect::<Vec<_>>(),
        "membership_queries": fit.queries,
        "refinement": fit.refinement.map(|refinement| refinement.name()),
        "distance": fit.distance.as_ref().map(distance),
        "seconds": stopping::elapsed().as_secs_f64(),
    })
}
