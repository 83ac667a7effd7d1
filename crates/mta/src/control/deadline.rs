//! A control that stands alone, and takes its flag from the caller.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::Control;
use crate::error::Error;

/// A time and a flag, either of which ends the work that is run under it. Prefer [`Control`], which
/// does all that this does.
#[derive(Clone, Debug, Default)]
pub struct Deadline(Control);

impl Deadline {
    /// A deadline that never passes.
    pub fn never() -> Self {
        Self::default()
    }

    /// Makes it pass at this time.
    #[must_use]
    pub fn at(mut self, time: Instant) -> Self {
        self.0.deadline = Some(time);
        self
    }

    /// Makes it pass once this flag is set.
    #[must_use]
    pub fn when_set(mut self, flag: Arc<AtomicBool>) -> Self {
        self.0.is_cancelled = flag;
        self
    }

    /// Does `work` with this deadline in force and no other.
    ///
    /// # Errors
    /// As for [`Control::run`].
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, Error> {
        Control::suspend(|| self.0.run(work))
    }

    /// The same as [`Control::suspend`].
    pub fn suspend<T>(work: impl FnOnce() -> T) -> T {
        Control::suspend(work)
    }

    /// The same as [`Control::is_due`].
    pub fn is_due() -> bool {
        Control::is_due()
    }

    /// The same as [`Control::check`].
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the deadline in force has passed.
    pub fn check() -> Result<(), Error> {
        Control::check()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering;

    use super::*;

    #[test]
    fn only_the_innermost_deadline_is_in_force() {
        let passed = Deadline::never().at(Instant::now());
        assert_eq!(
            passed.run(|| Deadline::never().run(Deadline::is_due)),
            Ok(Ok(false))
        );
    }

    #[test]
    fn a_flag_stops_the_work_once_it_is_set() {
        let flag = Arc::new(AtomicBool::new(false));
        let deadline = Deadline::never().when_set(flag.clone());
        assert_eq!(deadline.run(Deadline::is_due), Ok(false));
        flag.store(true, Ordering::Relaxed);
        assert_eq!(deadline.run(Deadline::is_due), Err(Error::Cancelled));
    }
}
