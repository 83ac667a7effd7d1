//! Saying how much of its target a tested run has found, and how to find more.

use mta::Weight;

use super::{BlackBox, Results};
use crate::oracle::Assurance;
use crate::run::StopReason;

/// The statistics list them all.
const LEAVES_NAMED: usize = 20;
/// A shortfall of less than this is not worth a search.
const NEGLIGIBLE: f64 = 0.001;
const DIGITS_OF_A_MASS: usize = 6;

/// A share as a percentage, with two digits or more.
fn percent(share: f64) -> String {
    let decimals = if share >= 0.1 {
        0
    } else if share >= 0.01 {
        1
    } else {
        2
    };
    format!("{:.decimals$}%", 100.0 * share)
}

impl<W: Weight> Results<'_, W> {
    /// The share of a distribution that the result lacks.
    pub(super) fn missing_mass(&self) -> Option<f64> {
        self.mass.map(|mass| (1.0 - mass.saturating_f64()).max(0.0))
    }

    /// The lines of the summary about what may be missing.
    pub(super) fn coverage(&self) -> Vec<String> {
        let was_tested = self.outcome.stop_reason == StopReason::TestsPassed;
        if !(was_tested || self.sums_to_one || self.black_box.is_some()) {
            return Vec::new();
        }
        let mut lines = Vec::new();
        // Answers of yes or no only count trees.
        if self.sums_to_one || !self.outcome.is_yes_or_no {
            lines.push(self.mass_found());
        }
        if !self.outcome.automaton.alphabet().is_over_words() {
            lines.push(self.leaves_unused());
        }
        if let Some(estimate) = self.fresh_trees() {
            lines.push(estimate);
        }
        if let Some(advice) = self.advice_on_mass() {
            lines.push(advice);
        }
        if let Some(BlackBox {
            has_given_trees: false,
        }) = self.black_box
            && self.has_passed()
        {
            let noun = self.noun();
            lines.push(format!(
                "No {noun}s were given, so a rule that is far from the small {noun}s can be missed; \
                 give typical ones with --tests FILE."
            ));
        }
        lines
    }

    fn mass_found(&self) -> String {
        let (Some(mass), Some(missing)) = (self.mass, self.missing_mass()) else {
            return "The mass found is infinite, or could not be computed.".into();
        };
        let found = format!(
            "The mass found is {}",
            mass.to_rounded_text(DIGITS_OF_A_MASS)
        );
        if missing < NEGLIGIBLE || !self.has_passed() {
            format!("{found}.")
        } else if self.sums_to_one {
            format!("{found}, so {} is missing.", percent(missing))
        } else if self.black_box.is_some() {
            format!(
                "{found}. If the oracle sums to 1, {} is missing, and --sums-to-one looks for it.",
                percent(missing)
            )
        } else {
            format!("{found}.")
        }
    }

    fn leaves_unused(&self) -> String {
        let unused = self.outcome.unused_leaves();
        let names: Vec<_> = unused
            .iter()
            .take(LEAVES_NAMED)
            .map(|leaf| format!("`{leaf}`"))
            .collect();
        match unused.len() {
            0 => "Every leaf is used.".into(),
            1 => format!("No rule uses the leaf {}.", names[0]),
            2..=LEAVES_NAMED => format!("No rule uses the leaves {}.", names.join(", ")),
            all => format!(
                "No rule uses the leaves {}, or {} more.",
                names.join(", "),
                all - LEAVES_NAMED
            ),
        }
    }

    /// The estimate from the given trees. A known total gives the exact figure, and needs none.
    fn fresh_trees(&self) -> Option<String> {
        let share = self.outcome.unseen_share.filter(|_| !self.sums_to_one)?;
        let estimate = if share < NEGLIGIBLE {
            "few".into()
        } else {
            format!("about {} of", percent(share))
        };
        Some(format!(
            "Going by how many of the given trees alone showed some rule, {estimate} fresh ones would get zero."
        ))
    }

    fn advice_on_mass(&self) -> Option<String> {
        let advice = match (self.outcome.stop_reason, self.outcome.search_ended_by) {
            (StopReason::ExcessMass, _) => "The oracle does not sum to 1; leave out --sums-to-one.",
            (StopReason::MissingMass, None) if self.assurance > Assurance::None => {
                "The target does not sum to 1; leave out --sums-to-one."
            }
            (StopReason::MissingMass, Some(StopReason::QueryLimit)) => {
                "Raise --max-queries to look further, and check that --leaves and --ranks lack nothing."
            }
            (StopReason::MissingMass, Some(_)) => {
                "Raise --max-memory to look further, and check that --leaves and --ranks lack nothing."
            }
            (StopReason::MissingMass, None) => {
                "The search has nowhere left to look; check that --leaves and --ranks lack nothing."
            }
            _ => return None,
        };
        Some(advice.into())
    }
}
