//! Saying what a run cost, how far its result can be trusted, and what to do if it was stopped.

use mta::Weight;

use super::failure::USE_FIT;
use super::{Results, count};
use crate::{Assurance, Outcome, StopReason, Strategy};

/// A black box that needs more transitions than this is seldom a grammar.
const MANY_TRANSITIONS: usize = 2_000;

impl<W: Weight> Results<'_, W> {
    pub(super) fn summary(&self) -> String {
        let Outcome {
            automaton,
            stop_reason,
            statistics,
            unanswered,
            ..
        } = &self.outcome;
        let tolerance = self.options.tolerance.unwrap_or_default().get();
        let mut text = String::new();
        if self.strategy == Strategy::Positive && self.options.strategy.is_none() {
            text += "The co-linear classes did not end or did not stay few, so the run went on as --strategy positive.\n";
        }
        text += &format!(
            "{} and {}, from {} and {}, in {:.2} s.\n",
            count(automaton.state_count(), "state"),
            count(automaton.transition_count(), "transition"),
            count(statistics.membership_queries, "membership query"),
            count(statistics.equivalence_queries, "equivalence query"),
            statistics.elapsed.as_secs_f64()
        );
        text += &match stop_reason {
            StopReason::Equivalent if W::EXACT => "It is exactly equivalent to the target.".into(),
            StopReason::Equivalent => format!(
                "It is equivalent to the target, within a relative tolerance of {tolerance:e}."
            ),
            StopReason::TestsPassed if statistics.tested_trees == 0 => {
                "It only passed tests, which is no proof: it matches the target on small trees, a tree \
                 through each rule, samples of both, and their total weights."
                    .into()
            }
            StopReason::TestsPassed => format!(
                "It only passed tests, which is no proof: it matches the oracle on {} of up to {} nodes.",
                count(statistics.tested_trees, "tree"),
                statistics.largest_tested
            ),
            StopReason::MissingMass | StopReason::ExcessMass => format!("The result is incomplete: {stop_reason}."),
            _ => format!("The result is incomplete: {stop_reason}{}.{}", self.limit_met(), self.advice()),
        };
        for line in self.coverage() {
            text.push('\n');
            text += &line;
        }
        if let Some(tree) = unanswered {
            text += &format!("\nThe oracle had yet to answer {tree:?}.");
        }
        if let Some(gap) = statistics.gap_near(self.options.tolerance.unwrap_or_default())
            && self.strategy != Strategy::Positive
        {
            let ending = if stop_reason.is_complete() {
                "It converged only within the tolerance: two"
            } else {
                "Two"
            };
            text += &format!(
                "\n{ending} states differ by just {gap:.1e}. The target may have infinitely many classes \
                 (try --strategy positive), or be noisy (raise --tolerance)."
            );
        }
        if self.seems_no_grammar() {
            text += "\nIf the oracle is noisy or is no small grammar, as a neural model is not, no grammar matches it. ";
            text += USE_FIT;
        }
        text
    }

    /// Whether a black box's run went as it does when each answer becomes a rule of its own.
    fn seems_no_grammar(&self) -> bool {
        let Outcome {
            automaton,
            stop_reason,
            statistics,
            ..
        } = &self.outcome;
        let has_near_states = statistics
            .gap_near(self.options.tolerance.unwrap_or_default())
            .is_some();
        let met_a_limit = !self.has_passed() && *stop_reason != StopReason::Interrupted;
        self.black_box.is_some()
            && (met_a_limit
                || (has_near_states && self.strategy != Strategy::Positive)
                || automaton.transition_count() > MANY_TRANSITIONS)
    }

    /// The count that met the limit, as the end of a sentence.
    fn limit_met(&self) -> String {
        let Some(limit) = self.outcome.limit else {
            return String::new();
        };
        match self.outcome.stop_reason {
            StopReason::StateLimit if self.outcome.automaton.state_count() < limit => format!(
                ", when it held {limit}; the others were copies, or led to no final state yet"
            ),
            StopReason::StateLimit => format!(", when it held {limit}"),
            StopReason::MemoryLimit => format!(", when it needed more than {} MiB", limit >> 20),
            _ => format!(", when it needed more than {limit}"),
        }
    }

    fn advice(&self) -> String {
        let flag = format!("--{}", self.outcome.stop_reason.name().replace('_', "-"));
        let other = match (self.outcome.stop_reason, self.strategy) {
            (StopReason::Interrupted, _) => return String::new(),
            (StopReason::CheckLimit, _) => {
                return "\nThe target's co-linear form is endless or vast; try --strategy positive.".into();
            }
            (StopReason::PrecisionLimit, _) => {
                return "\nNo non-negative form was found, and the linear automaton loses too many digits to go on. \
                        --automaton FILE saves it. With a grammar for a target, --exact loses none."
                    .into();
            }
            (
                StopReason::StateLimit | StopReason::DepthLimit,
                Strategy::Linear | Strategy::Positive,
            ) => "The target may have no finite rank, or be noisy (see --tolerance).",
            (_, Strategy::Linear) => {
                "This strategy needs states^rank rows; --strategy sparse does not."
            }
            (
                StopReason::QueryLimit | StopReason::MemoryLimit | StopReason::Timeout,
                Strategy::Table,
            ) => {
                "The table has |T|^rank rows; --strategy sparse has none, and --strategy positive suits a target that is not co-linear."
            }
            (_, Strategy::Positive) => return format!(" Raise {flag} to go on."),
            _ if self.assurance >= Assurance::Bounded => {
                return format!(" Raise {flag} to go on.");
            }
            _ => {
                "A target that is not co-linear has infinitely many classes and needs --strategy positive; a noisy one needs a larger --tolerance."
            }
        };
        format!(" Raise {flag} to go on.\n{other}")
    }
}
