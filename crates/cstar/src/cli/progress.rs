//! A line of progress on standard error, shown only on a terminal.

use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::fit;
use crate::front_end::{fit_status, learning_status};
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
    fn observe(&mut self, step: &Step<'_, W>) {
        self.show(|| learning_status(step));
    }
}

impl fit::Observer for Progress {
    fn observe(&mut self, step: &fit::Step) {
        self.show(|| fit_status(step));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.spinner.finish_and_clear();
    }
}
