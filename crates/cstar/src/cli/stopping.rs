//! Ending a command on time, at its `--timeout` or at Ctrl-C.
//!
//! A command with nothing to save exits at once. One that has calls [`limit_time`], and from then on
//! the library is asked to stop, and there is a moment to make the results. Work that cannot be asked,
//! such as reading a pipe, is covered by a handler, which another thread runs before it exits.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use mta::Control;

use super::failure::STOPPED;
use super::{say, temporary};
use crate::run::{Limits, StopReason};

/// How long after it was asked to stop a command may still work on its results.
const TIME_TO_FINISH: Duration = Duration::from_millis(600);
const POLL: Duration = Duration::from_millis(20);

type Handler = Box<dyn FnOnce(StopReason) + Send>;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
/// Cancelled by Ctrl-C.
static INTERRUPT: LazyLock<Control> = LazyLock::new(Control::new);
/// Cancelled once the time to finish has passed too.
static OVERDUE: LazyLock<Control> = LazyLock::new(Control::new);
static HAS_RESULTS_TO_SAVE: AtomicBool = AtomicBool::new(false);
static ON_OVERDUE: Mutex<Option<Handler>> = Mutex::new(None);

/// Starts the command's clock, and takes over Ctrl-C. Call it first.
pub fn begin() {
    LazyLock::force(&STARTED);
    // This fails if one of the signals is being ignored, as a hang-up is under `nohup`.
    if ctrlc::try_set_handler(on_signal).is_err() {
        keep_ignoring_hang_ups();
        // Without a handler, Ctrl-C still ends the command.
        let _ = ctrlc::set_handler(on_signal);
    }
}

fn on_signal() {
    if HAS_RESULTS_TO_SAVE.load(Ordering::Relaxed) && !INTERRUPT.is_cancelled() {
        INTERRUPT.cancel();
    } else {
        say("Interrupted.");
        exit_now();
    }
}

/// The handler takes hang-ups too, so they are blocked. Every later thread inherits that.
#[cfg(unix)]
fn keep_ignoring_hang_ups() {
    use nix::sys::signal::{SigSet, Signal};
    // Only Linux tells which signals are ignored. A hang-up is the lowest bit.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    if ignored.is_none_or(|mask| mask & 1 == 1) {
        let _ = SigSet::from(Signal::SIGHUP).thread_block();
    }
}

#[cfg(not(unix))]
fn keep_ignoring_hang_ups() {}

fn exit_now() -> ! {
    temporary::remove_all_and(|| std::process::exit(STOPPED.into()))
}

/// The time since the command began.
pub fn elapsed() -> Duration {
    STARTED.elapsed()
}

/// Limits that end a run at Ctrl-C, or this long after the command began.
pub fn time_limits(timeout: Option<Duration>) -> Limits {
    let mut limits = Limits::new().control(INTERRUPT.clone());
    limits.since = Some(*STARTED);
    limits.timeout = timeout;
    limits
}

/// Why the command should stop, if it should.
pub(super) fn out_of_time(timeout: Option<Duration>) -> Option<StopReason> {
    time_limits(timeout).out_of_time(*STARTED)
}

/// The deadline for work that the results can do without.
pub fn deadline(timeout: Option<Duration>) -> Control {
    time_limits(timeout).control_from(*STARTED)
}

/// The deadline for work that they need, which is a little later.
pub fn last_deadline() -> Control {
    OVERDUE.clone()
}

/// Says that the command has results to save, and starts watching its time. Call it once.
pub fn limit_time(timeout: Option<Duration>) {
    HAS_RESULTS_TO_SAVE.store(true, Ordering::Relaxed);
    // Without this thread the library still stops, and only the work around it may be late.
    let _ = thread::Builder::new().spawn(move || {
        let reason = loop {
            match out_of_time(timeout) {
                Some(reason) => break reason,
                None => thread::sleep(POLL),
            }
        };
        thread::sleep(TIME_TO_FINISH);
        OVERDUE.cancel();
        loop {
            // The lock is held to the end, so the command cannot go on to write results of its own.
            let mut handler = lock_handler();
            if let Some(handle) = handler.take() {
                handle(reason);
                exit_now();
            }
            drop(handler);
            thread::sleep(POLL);
        }
    });
}

fn lock_handler() -> MutexGuard<'static, Option<Handler>> {
    ON_OVERDUE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, if the command is overdue, this is called and it exits with 3.
pub fn on_overdue(handler: impl FnOnce(StopReason) + Send + 'static) {
    *lock_handler() = Some(Box::new(handler));
}

/// From now on the command stops by itself.
pub fn clear_on_overdue() {
    *lock_handler() = None;
}
