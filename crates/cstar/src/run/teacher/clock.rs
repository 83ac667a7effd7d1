//! The run's time: when it is up, and holding long computations to it.

use std::time::{Duration, Instant};

use mta::{Control, Weight};

use super::Teacher;
use crate::error::Error;
use crate::run::StopReason;

impl<W: Weight> Teacher<'_, W> {
    /// Why the run must stop now, if it is late or has been interrupted.
    pub(crate) fn out_of_time(&self) -> Option<StopReason> {
        self.state.limits.out_of_time(self.state.started)
    }

    pub(crate) fn control(&self) -> Control {
        self.state.limits.control_from(self.state.started)
    }

    /// Does `work` so that its long computations end when the run's time does.
    ///
    /// Only this crate's own work may be done so: a caller's code does not expect its calls to be
    /// cancelled. The control is suspended for the oracle and the observers.
    pub(crate) fn on_time<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.control().run(|| work(self)) {
            Ok(result) => result,
            Err(_) => Err(Error::Stopped(
                self.out_of_time().unwrap_or(StopReason::Timeout),
            )),
        }
    }

    /// Sets the clock back, so that the time between two runs of a session is not counted.
    pub(crate) fn resume_clock(&mut self, elapsed: Duration) {
        if let Some(started) = Instant::now().checked_sub(elapsed) {
            self.state.started = started;
        }
    }
}
