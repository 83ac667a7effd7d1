//! The statistics of a run, as JSON.

use mta::Weight;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::{Failure, Results};
use crate::learner::Strategy;
use crate::run::Outcome;

/// Adding a field does not change it.
const FORMAT: u64 = 1;

/// The file's fields, in their order.
#[derive(Serialize)]
struct Fields {
    format: u64,
    strategy: Strategy,
    stop_reason: &'static str,
    complete: bool,
    states: usize,
    transitions: usize,
    /// It is a number that may be outside the range of `f64`.
    mass: Option<Box<RawValue>>,
    missing_mass: Option<f64>,
    unseen_share: Option<f64>,
    /// A list on one line.
    unused_leaves: Box<RawValue>,
    membership_queries: usize,
    repeated_queries: usize,
    equivalence_queries: usize,
    batches: usize,
    tested_trees: usize,
    largest_counterexample: u64,
    /// To the microsecond.
    seconds: Box<RawValue>,
}

impl<W: Weight> Results<'_, W> {
    pub(super) fn statistics_json(&self) -> Result<String, Failure> {
        let json = self
            .fields()
            .and_then(|fields| serde_json::to_string_pretty(&fields));
        Ok(json.map_err(Failure::input)? + "\n")
    }

    fn fields(&self) -> serde_json::Result<Fields> {
        let Outcome {
            automaton,
            stop_reason,
            statistics,
            unseen_share,
            ..
        } = &self.outcome;
        let unused_leaves: Vec<_> = self
            .outcome
            .unused_leaves()
            .iter()
            .map(|leaf| leaf.name())
            .collect();
        Ok(Fields {
            format: FORMAT,
            strategy: self.strategy,
            stop_reason: stop_reason.name(),
            complete: stop_reason.is_complete(),
            states: automaton.state_count(),
            transitions: automaton.transition_count(),
            // A mass that is no number has no spelling in JSON.
            mass: self
                .mass
                .and_then(|mass| RawValue::from_string(mass.to_string()).ok()),
            missing_mass: if self.sums_to_one {
                self.missing_mass()
            } else {
                None
            },
            unseen_share: *unseen_share,
            unused_leaves: to_raw_value(&unused_leaves)?,
            membership_queries: statistics.membership_queries,
            repeated_queries: statistics.repeated_queries,
            equivalence_queries: statistics.equivalence_queries,
            batches: statistics.batches,
            tested_trees: statistics.tested_trees,
            largest_counterexample: statistics.largest_counterexample,
            seconds: RawValue::from_string(format!("{:.6}", statistics.elapsed.as_secs_f64()))?,
        })
    }
}
