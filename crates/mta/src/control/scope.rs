//! The controls that are in force on a thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Control, Progress};

/// Some nested controls, or by default none. The threads that share a job hold clones of one scope.
#[derive(Clone, Debug, Default)]
pub struct Scope(Option<Arc<Level>>);

#[derive(Debug)]
struct Level {
    control: Control,
    outer: Scope,
    /// Whether some loop has found this level due, and so may have cut its work short.
    was_due: AtomicBool,
}

thread_local! {
    static CURRENT: RefCell<Scope> = RefCell::default();
}

/// Puts the earlier scope back, even after a panic.
struct Restore(Scope);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(std::mem::take(&mut self.0));
    }
}

impl Scope {
    /// The scope of this thread.
    pub fn current() -> Self {
        Self::with_current(Self::clone)
    }

    pub(super) fn with_current<T>(read: impl FnOnce(&Self) -> T) -> T {
        CURRENT.with_borrow(read)
    }

    /// This scope with one more control inside it.
    pub(super) fn with(self, control: Control) -> Self {
        Self(Some(Arc::new(Level {
            control,
            outer: self,
            was_due: AtomicBool::new(false),
        })))
    }

    /// Does `work` on this thread, in this scope and no other.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let _restore = Restore(CURRENT.replace(self.clone()));
        work()
    }

    /// Whether any of its controls has expired. If so, the work under that one will be discarded.
    pub fn is_due(&self) -> bool {
        let Some(level) = &self.0 else { return false };
        let is_due = level.control.has_expired() || level.outer.is_due();
        if is_due {
            level.was_due.store(true, Ordering::Relaxed);
        }
        is_due
    }

    pub(super) fn was_due(&self) -> bool {
        self.0
            .as_ref()
            .is_some_and(|level| level.was_due.load(Ordering::Relaxed))
    }

    /// Tells each of its controls of some progress.
    pub fn report(&self, progress: Progress) {
        if let Some(level) = &self.0 {
            level.control.report(progress);
            level.outer.report(progress);
        }
    }
}
