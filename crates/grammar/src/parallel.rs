//! Work on all cores, with the `rayon` feature. Results come back in the order of their inputs, and
//! callers part their work by the data alone, so no result depends on the number of threads.

use std::cell::Cell;

#[cfg(feature = "rayon")]
use rayon::prelude::*;

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// The result of `job` for each item, in order.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> R + Sync + Send,
) -> Vec<R> {
    let items: Vec<_> = items.into_iter().collect();
    #[cfg(feature = "rayon")]
    if items.len() > 1 && !IS_ALONE.get() {
        return items.into_par_iter().map(job).collect();
    }
    items.into_iter().map(job).collect()
}

/// Runs a job that calls [`map`] many times. From inside the pool each call is far cheaper. Unless
/// the job `is_large`, waking a thread would cost more than its help, so it stays on this one.
pub(crate) fn run<R: Send>(is_large: bool, job: impl FnOnce() -> R + Send) -> R {
    if is_large {
        #[cfg(feature = "rayon")]
        return rayon::scope(|_| job());
    }
    let before = IS_ALONE.replace(true);
    let result = job();
    IS_ALONE.set(before);
    result
}
