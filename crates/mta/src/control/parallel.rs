//! Work on all cores, with the `rayon` feature. Each job runs under the caller's controls.
//!
//! Results come back in the order of their inputs, and callers split their work by the data alone, so no
//! result depends on the number of threads.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(feature = "rayon")]
use rayon::prelude::*;

#[cfg(feature = "rayon")]
use super::Control;
use super::{Progress, Scope};

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// The result of `job` for each item, in order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    let items: Vec<_> = items.into_iter().collect();
    #[cfg(feature = "rayon")]
    if items.len() > 1 && !IS_ALONE.get() {
        let scope = Scope::current();
        // Through `dyn`, rayon's machinery is compiled once for each type of item, and not for each job.
        let job: &(dyn Fn(T) -> R + Sync) = &|item| scope.enter(|| job(item));
        // While this thread waits it may take up another caller's job, which its controls must not stop.
        return Control::suspend(|| items.into_par_iter().map(job).collect());
    }
    items.into_iter().map(job).collect()
}

/// The results of `job` for each batch, end to end. The controls are told how many `unit`s are done.
pub fn map_batches<'a, T: Sync + 'a, R: Send>(
    unit: &'static str,
    batches: impl IntoIterator<Item = &'a [T]>,
    job: impl Fn(&'a [T]) -> Vec<R> + Sync + Send,
) -> Vec<R> {
    let batches: Vec<_> = batches.into_iter().collect();
    let total = batches.iter().map(|batch| batch.len()).sum();
    let done = AtomicUsize::new(0);
    let results = map(batches, |batch| {
        let results = job(batch);
        let scope = Scope::current();
        if !scope.was_due() {
            let before = done.fetch_add(batch.len(), Ordering::Relaxed);
            scope.report(Progress::new(unit, before + batch.len(), Some(total)));
        }
        results
    });
    results.into_iter().flatten().collect()
}

/// Runs a job that calls [`map`] many times. From inside the pool each call is far cheaper. Unless
/// the job `is_large`, waking a thread would cost more than its help, so it stays on this one.
pub fn run<R: Send>(is_large: bool, job: impl FnOnce() -> R + Send) -> R {
    if is_large {
        #[cfg(feature = "rayon")]
        {
            let scope = Scope::current();
            return Control::suspend(|| rayon::scope(|_| scope.enter(job)));
        }
    }
    let before = IS_ALONE.replace(true);
    let result = job();
    IS_ALONE.set(before);
    result
}
