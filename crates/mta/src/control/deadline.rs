//! Giving up a long computation on time.
//!
//! The deadline in force belongs to the thread, so that the loops far below a call can look at it
//! without each function between them passing it on. A loop that finds it due may end in any way,
//! even with a wrong value, because [`Deadline::run`] then throws the whole result away.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::error::Error;

/// A time and a flag, either of which ends the work that is run under it.
///
/// Weighing, comparing and determinising automata heed it, as do the search for a non-negative
/// form, and normalising and shortening a grammar.
///
/// ```
/// use std::time::{Duration, Instant};
/// use mta::{Comparison, Deadline, Mta, Tolerance};
/// let automaton = Mta::<f64>::default();
/// let deadline = Deadline::never().at(Instant::now() + Duration::from_secs(60));
/// let comparison = deadline.run(|| automaton.compare(&automaton, Tolerance::default()))??;
/// assert_eq!(comparison, Comparison::Equivalent);
/// # Ok::<(), mta::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    time: Option<Instant>,
    flag: Option<Arc<AtomicBool>>,
}

#[derive(Default)]
struct Scope {
    deadline: Deadline,
    /// Whether some loop has found the deadline due, and so may have cut its work short.
    was_due: bool,
}

thread_local! {
    static IN_FORCE: RefCell<Scope> = RefCell::default();
}

/// Puts the outer scope back, even after a panic.
struct Restore(Scope);

impl Drop for Restore {
    fn drop(&mut self) {
        IN_FORCE.set(std::mem::take(&mut self.0));
    }
}

impl Deadline {
    /// A deadline that never passes.
    pub fn never() -> Self {
        Self::default()
    }

    /// Makes it pass at this time.
    #[must_use]
    pub fn at(mut self, time: Instant) -> Self {
        self.time = Some(time);
        self
    }

    /// Makes it pass once this flag is set.
    #[must_use]
    pub fn when_set(mut self, flag: Arc<AtomicBool>) -> Self {
        self.flag = Some(flag);
        self
    }

    fn has_passed(&self) -> bool {
        self.flag
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.time.is_some_and(|time| Instant::now() >= time)
    }

    /// Does `work` on this thread, with this deadline in force and no other.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the work was cut short. Calls within it may have failed for that
    /// reason, so it should not unwrap their results.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, Error> {
        let scope = Scope {
            deadline: self.clone(),
            was_due: false,
        };
        let _restore = Restore(IN_FORCE.replace(scope));
        let result = work();
        if Self::was_due() {
            Err(Error::Cancelled)
        } else {
            Ok(result)
        }
    }

    /// Does `work` with no deadline in force, as is right for a caller's own code.
    pub fn suspend<T>(work: impl FnOnce() -> T) -> T {
        let _restore = Restore(IN_FORCE.take());
        work()
    }

    /// Whether the deadline in force has passed. If so, what is being computed will be thrown away.
    pub fn is_due() -> bool {
        IN_FORCE.with_borrow_mut(|scope| {
            scope.was_due = scope.was_due || scope.deadline.has_passed();
            scope.was_due
        })
    }

    /// The same, for a function that can fail.
    ///
    /// # Errors
    /// [`Error::Cancelled`] if the deadline in force has passed.
    pub fn check() -> Result<(), Error> {
        if Self::is_due() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Whether some loop has found it due. This takes no look at the clock.
    pub(crate) fn was_due() -> bool {
        IN_FORCE.with_borrow(|scope| scope.was_due)
    }

    /// [`Deadline::is_due`] for a loop around a few operations on weights. Looking at the clock would slow such
    /// a loop down, unless the weights own memory: their digits can grow, and then one step is slow.
    #[inline]
    pub(crate) fn is_due_for<W>() -> bool {
        std::mem::needs_drop::<W>() && Self::is_due()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passed() -> Deadline {
        Deadline::never().at(Instant::now())
    }

    #[test]
    fn work_that_swallows_its_cancellation_is_still_thrown_away() {
        assert_eq!(
            passed().run(|| Deadline::check().is_ok()),
            Err(Error::Cancelled)
        );
        assert_eq!(passed().run(|| "never looked"), Ok("never looked"));
        assert!(!Deadline::is_due());
    }

    #[test]
    fn only_the_innermost_deadline_is_in_force() {
        assert_eq!(
            passed().run(|| Deadline::suspend(Deadline::is_due)),
            Ok(false)
        );
        let inner_then_outer = || (passed().run(Deadline::is_due), Deadline::is_due());
        assert_eq!(
            Deadline::never().run(inner_then_outer),
            Ok((Err(Error::Cancelled), false))
        );
    }

    #[test]
    fn a_flag_is_heeded_once_it_is_set() {
        let flag = Arc::new(AtomicBool::new(false));
        let deadline = Deadline::never().when_set(flag.clone());
        assert_eq!(deadline.run(Deadline::is_due), Ok(false));
        flag.store(true, Ordering::Relaxed);
        assert_eq!(deadline.run(Deadline::is_due), Err(Error::Cancelled));
    }
}
