//! A line of progress on standard error, shown only on a terminal.

use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::fit;
use crate::run::{Observer, Step};

/// Redrawing more often than this shows nothing more, and slows the run.
const EVERY: Duration = Duration::from_millis(150);

/// A spinner with a message, which goes away when it is dropped.
#[derive(Debug)]
pub struct Progress {
    spinner: ProgressBar,
    shown: Instant,
}

impl Default for Progress {
    fn default() -> Self {
        Self {
            spinner: ProgressBar::new_spinner(),
            shown: Instant::now(),
        }
    }
}

impl Progress {
    /// Shows that a step of unknown length has begun.
    pub fn stage(&self, message: &'static str) {
        if !self.spinner.is_hidden() {
            self.spinner.set_message(message);
            self.spinner.enable_steady_tick(EVERY);
        }
    }

    /// Shows a new message, unless the last one is still fresh.
    pub fn show(&mut self, message: impl FnOnce() -> String) {
        if !self.spinner.is_hidden() && self.shown.elapsed() > EVERY {
            self.shown = Instant::now();
            self.spinner.set_message(message());
            self.spinner.tick();
        }
    }
}

impl<W> Observer<W> for Progress {
    fn observe(
        &mut self,
        Step {
            shape, statistics, ..
        }: &Step<'_, W>,
    ) {
        self.show(|| {
            format!(
                "{} states, {} rows; {} membership and {} equivalence queries; {} s",
                shape.basis,
                shape.rows,
                statistics.membership_queries,
                statistics.equivalence_queries,
                statistics.elapsed.as_secs()
            )
        });
    }
}

impl fit::Observer for Progress {
    fn observe(&mut self, step: &fit::Step) {
        let doing = match step.record {
            None => format!("asking: {} scores", step.queries),
            Some(fit::Record {
                stage,
                nonterminals,
                rules,
                training,
                ..
            }) => {
                let rules = rules.map_or_else(String::new, |rules| format!(", {rules} rules"));
                let unit = if stage == fit::Stage::Scores {
                    "mean loss"
                } else {
                    "nats a leaf"
                };
                format!(
                    "{}: {nonterminals} non-terminals{rules}, {training:.4} {unit}",
                    stage.name()
                )
            }
        };
        self.show(|| format!("{doing}; {} s", step.elapsed.as_secs()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.spinner.finish_and_clear();
    }
}
