//! Stopping long work, and following its progress.
//!
//! A [`Control`] is in force on the thread that runs work under it, and on the threads that help with
//! that work. So a loop far below a call can check it, and no function between them passes it on.
//!
//! The invariant: a loop that finds the control due may end in any way, even with a wrong value, because
//! [`Control::run`] then discards the whole result. Nothing that outlives the call may keep such a value,
//! which is what [`Cached`] sees to.

mod cached;
mod deadline;
pub mod parallel;
mod scope;

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::Error;
pub use cached::Cached;
pub use deadline::Deadline;
pub use scope::Scope;

/// A deadline, a cancel flag and a progress callback, for any long call of these crates.
///
/// The work stops within about a second, on every thread. Clones share the flag, so one can cancel from
/// another thread or a signal handler.
///
/// ```
/// use std::time::Duration;
/// use mta::{Comparison, Control, Error, Mta, Tolerance};
/// let automaton = Mta::<f64>::default();
/// let compare = || automaton.compare(&automaton, Tolerance::default());
///
/// let control = Control::new().timeout(Duration::from_secs(60));
/// assert_eq!(control.run(compare)??, Comparison::Equivalent);
/// control.clone().cancel();
/// assert_eq!(control.run(compare), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    deadline: Option<Instant>,
    is_cancelled: Arc<AtomicBool>,
    /// A panic cannot leave the control itself half changed, whatever the callback holds.
    on_progress: Option<Callback>,
}

type Callback = Arc<AssertUnwindSafe<Box<dyn Fn(Progress) + Send + Sync>>>;

/// How far some work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted: `"trees"`, `"strings"`, `"queries"`, `"passes"` or `"files"`.
    pub unit: &'static str,
    /// How many are done.
    pub done: usize,
    /// How many there are, if that is known.
    pub total: Option<usize>,
}

impl Progress {
    /// This many of `unit` are done.
    pub fn new(unit: &'static str, done: usize, total: Option<usize>) -> Self {
        Self { unit, done, total }
    }
}

impl Control {
    /// A control with no deadline, which stops work only when it is cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the work at this time, or at an earlier deadline that it has.
    #[must_use]
    pub fn deadline(mut self, time: Instant) -> Self {
        self.deadline = Some(self.deadline.map_or(time, |other| other.min(time)));
        self
    }

    /// Stops the work this long from now.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        match Instant::now().checked_add(timeout) {
            Some(time) => self.deadline(time),
            None => self,
        }
    }

    /// Sets a function that is told of progress. It may be called from several threads at once.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(Arc::new(AssertUnwindSafe(Box::new(callback))));
        self
    }

    /// Stops all work under this control or a clone of it, now and later.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether it has been cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// Whether it has been cancelled, or its deadline has passed.
    pub fn has_expired(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|time| Instant::now() >= time)
    }

    /// Does `work` under this control, and under any that is in force already.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the work was cut short. Calls within it may have failed for that
    /// reason, so it should not unwrap their results.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, Error> {
        let scope = Scope::current().with(self.clone());
        let result = scope.enter(work);
        if scope.was_due() {
            Err(Error::Cancelled)
        } else {
            Ok(result)
        }
    }

    /// For a long loop of your own: fails if a control in force has expired.
    ///
    /// # Errors
    /// [`Error::Cancelled`]. What is being computed will be discarded.
    pub fn check() -> Result<(), Error> {
        if Self::is_due() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// The same, for a loop that cannot fail.
    pub fn is_due() -> bool {
        Scope::with_current(Scope::is_due)
    }

    /// Does `work` with no control in force, as is right for a caller's own code.
    pub fn suspend<T>(work: impl FnOnce() -> T) -> T {
        Scope::default().enter(work)
    }

    /// The same deadline and flag, with no callback.
    #[doc(hidden)]
    #[must_use]
    pub fn without_progress(&self) -> Self {
        Self {
            on_progress: None,
            ..self.clone()
        }
    }

    /// Calls this control's own callback.
    #[doc(hidden)]
    pub fn report(&self, progress: Progress) {
        if let Some(callback) = &self.on_progress {
            Self::suspend(|| (callback.0)(progress));
        }
    }

    /// Whether some loop has found a control due. This does not read the clock.
    pub(crate) fn was_due() -> bool {
        Scope::with_current(Scope::was_due)
    }

    /// [`Control::is_due`] for a loop around a few operations on weights. Reading the clock would slow such
    /// a loop down, unless the weights own memory: their digits can grow, and then one step is slow.
    #[inline]
    pub(crate) fn is_due_for<W>() -> bool {
        std::mem::needs_drop::<W>() && Self::is_due()
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("deadline", &self.deadline)
            .field("is_cancelled", &self.is_cancelled)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn expired() -> Control {
        Control::new().timeout(Duration::ZERO)
    }

    #[test]
    fn work_that_swallows_its_cancellation_is_still_discarded() {
        assert_eq!(
            expired().run(|| Control::check().is_ok()),
            Err(Error::Cancelled)
        );
        assert_eq!(expired().run(|| "never checked"), Ok("never checked"));
        assert_eq!(
            expired().run(|| Control::suspend(Control::is_due)),
            Ok(false)
        );
        assert!(!Control::is_due());
    }

    #[test]
    fn an_outer_control_stops_inner_work_and_an_inner_one_spares_outer_work() {
        let inner = || Control::new().run(Control::is_due).is_ok();
        assert_eq!(expired().run(inner), Err(Error::Cancelled));
        let inner_then_outer = || (expired().run(Control::is_due), Control::is_due());
        assert_eq!(
            Control::new().run(inner_then_outer),
            Ok((Err(Error::Cancelled), false))
        );
    }
}
