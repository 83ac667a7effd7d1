//! Saying what a run cost, how far its result can be trusted, and what to do if it was stopped.

use mta::Weight;

use super::failure::USE_FIT;
use super::{Results, count};
use crate::front_end::about_discount;
use crate::learner::Strategy;
use crate::oracle::Assurance;
use crate::run::{Outcome, StopReason};

/// A black box that needs more transitions than this is seldom a grammar.
const MANY_TRANSITIONS: usize = 2_000;
const WENT_ON_AS_POSITIVE: &str = "The co-linear classes did not end or did not stay few, so the run went on as --strategy positive.";
const ONLY_TESTED: &str = "It only passed tests, which is no proof";
const IS_AN_AUTOMATON: &str = "The result is an automaton with the target's weights. `cstar draw` draws it, and `cstar normalize` makes them probabilities.";
const NO_GRAMMAR_MATCHES: &str = "If the oracle is noisy or is no small grammar, as a neural model is not, no grammar matches it.";

impl<W: Weight> Results<'_, W> {
    pub(super) fn summary(&self) -> String {
        let mut lines = Vec::new();
        if self.strategy == Strategy::Positive && self.options.strategy.is_none() {
            lines.push(WENT_ON_AS_POSITIVE.to_owned());
        }
        lines.push(self.cost());
        if self.outcome.stop_reason == StopReason::NothingFound {
            return lines.join("\n");
        }
        lines.push(self.verdict());
        lines.extend(self.coverage());
        if let Some(tree) = &self.outcome.unanswered {
            lines.push(format!("The oracle had yet to answer {tree:?}."));
        }
        if let Some(gap) = self.gap_near_the_tolerance() {
            let opening = if self.outcome.stop_reason.is_complete() {
                "It converged only within the tolerance: two"
            } else {
                "Two"
            };
            lines.push(format!(
                "{opening} states differ by just {gap:.1e}. The target may have infinitely many classes \
                 (try --strategy positive), or be noisy (raise --tolerance)."
            ));
        }
        if self.seems_no_grammar() {
            lines.push(format!("{NO_GRAMMAR_MATCHES} {USE_FIT}"));
        }
        if let Some(discounted) = &self.discounted {
            let about = about_discount("the oracle", discounted);
            lines.push(format!(
                "warning: {about}. --weighted writes the oracle's weights."
            ));
        }
        if self.has_no_grammar() {
            lines.push(IS_AN_AUTOMATON.into());
        }
        lines.join("\n")
    }

    /// What the oracle is asked about.
    pub(super) fn noun(&self) -> &'static str {
        if self.outcome.automaton.alphabet().is_over_words() {
            "word"
        } else {
            "tree"
        }
    }

    fn cost(&self) -> String {
        let Outcome {
            automaton,
            statistics,
            ..
        } = &self.outcome;
        format!(
            "{} and {}, from {} and {}, in {:.2} s.",
            count(automaton.state_count(), "state"),
            count(automaton.transition_count(), "transition"),
            count(statistics.membership_queries, "membership query"),
            count(statistics.equivalence_queries, "equivalence query"),
            statistics.elapsed.as_secs_f64()
        )
    }

    /// How far the result can be trusted.
    fn verdict(&self) -> String {
        let Outcome {
            stop_reason,
            statistics,
            ..
        } = &self.outcome;
        let tolerance = self.options.tolerance.unwrap_or_default().get();
        match stop_reason {
            StopReason::Equivalent if W::EXACT => "It is exactly equivalent to the target.".into(),
            StopReason::Equivalent => {
                format!(
                    "It is equivalent to the target, within a relative tolerance of {tolerance:e}."
                )
            }
            StopReason::TestsPassed if statistics.tested_trees == 0 => format!(
                "{ONLY_TESTED}: it matches the target on small trees, a tree through each rule, \
                 samples of both, and their total weights."
            ),
            StopReason::TestsPassed if self.outcome.automaton.alphabet().is_over_words() => {
                format!(
                    "{ONLY_TESTED}: it matches the oracle on {} of up to {}.",
                    count(statistics.tested_trees, "word"),
                    count(statistics.largest_tested.saturating_sub(1), "letter")
                )
            }
            StopReason::TestsPassed => format!(
                "{ONLY_TESTED}: it matches the oracle on {} of up to {} nodes.",
                count(statistics.tested_trees, "tree"),
                statistics.largest_tested
            ),
            StopReason::MissingMass | StopReason::ExcessMass => {
                format!("The result is incomplete: {stop_reason}.")
            }
            _ => format!(
                "The result is incomplete: {stop_reason}{}.{}",
                self.limit_met(),
                self.advice()
            ),
        }
    }

    /// Positive learning has no classes, so there it says nothing.
    fn gap_near_the_tolerance(&self) -> Option<f64> {
        if self.strategy == Strategy::Positive {
            return None;
        }
        self.outcome
            .statistics
            .gap_near(self.options.tolerance.unwrap_or_default())
    }

    /// Whether a black box's run went as it does when each answer becomes a rule of its own.
    fn seems_no_grammar(&self) -> bool {
        let met_a_limit = !self.has_passed() && self.outcome.stop_reason != StopReason::Interrupted;
        self.black_box.is_some()
            && (met_a_limit
                || self.gap_near_the_tolerance().is_some()
                || self.outcome.automaton.transition_count() > MANY_TRANSITIONS
                    && !self.has_no_grammar())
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

    /// What to try next after a run that was stopped.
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
