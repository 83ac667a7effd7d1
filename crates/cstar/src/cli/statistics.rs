//! The statistics of a run, as JSON.

use mta::Weight;
use serde_json::json;

use super::Results;
use crate::Outcome;

impl<W: Weight> Results<'_, W> {
    /// Each value is written on its own, since the mass may be outside the range of `f64`.
    pub(super) fn statistics_json(&self) -> String {
        let Outcome { automaton, stop_reason, statistics, unseen_share, .. } = &self.outcome;
        let unused_leaves: Vec<_> =
            self.outcome.unused_leaves().iter().map(|leaf| leaf.name()).collect();
        let fields = [
            ("format", "1".into()),
            ("strategy", format!("\"{}\"", self.strategy)),
            ("stop_reason", format!("\"{}\"", stop_reason.name())),
            ("complete", stop_reason.is_complete().to_string()),
            ("states", automaton.state_count().to_string()),
            ("transitions", automaton.transition_count().to_string()),
            ("mass", self.mass.map_or("null".into(), |mass| mass.to_string())),
            ("missing_mass", json!(self.missing_mass().filter(|_| self.sums_to_one)).to_string()),
            ("unseen_share", json!(unseen_share).to_string()),
            ("unused_leaves", json!(unused_leaves).to_string()),
            ("membership_queries", statistics.membership_queries.to_string()),
            ("repeated_queries", statistics.repeated_queries.to_string()),
            ("equivalence_queries", statistics.equivalence_queries.to_string()),
            ("batches", statistics.batches.to_string()),
            ("tested_trees", statistics.tested_trees.to_string()),
            ("largest_counterexample", statistics.largest_counterexample.to_string()),
            ("seconds", format!("{:.6}", statistics.elapsed.as_secs_f64())),
        ];
        let lines = fields.map(|(name, value)| format!("  \"{name}\": {value}"));
        format!("{{\n{}\n}}\n", lines.join(",\n"))
    }
}
