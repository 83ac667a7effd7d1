//! Holding a fit to its limits, and showing it to its observers.

use std::ops::DerefMut;
use std::time::{Duration, Instant};

use grammar::fit::{Record, Watcher};
use mta::{Control, Progress};

use crate::run::{Limits, StopReason};

/// The state of a fit after a pass, or after a batch of queries.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What the pass found. It is `None` after queries.
    pub record: Option<Record>,
    /// The trees that the oracle has answered.
    pub queries: usize,
    /// The time since the fit began.
    pub elapsed: Duration,
}

/// Sees each step of a fit. A closure over `&Step` is one.
pub trait Observer {
    /// Called after each step.
    fn observe(&mut self, step: &Step);
}

impl<F: FnMut(&Step)> Observer for F {
    fn observe(&mut self, step: &Step) {
        self(step);
    }
}

/// The two kinds of observer that a fitter can hold. It cannot be named outside this crate.
pub trait ObserverKind {
    /// Forgets whether the observer is `Send`.
    fn as_any_observer(&mut self) -> &mut dyn Observer;
}

impl ObserverKind for dyn Observer + '_ {
    fn as_any_observer(&mut self) -> &mut dyn Observer {
        self
    }
}

impl ObserverKind for dyn Observer + Send + '_ {
    fn as_any_observer(&mut self) -> &mut dyn Observer {
        self
    }
}

pub(super) struct Watch<'a> {
    limits: &'a Limits,
    observers: Vec<&'a mut dyn Observer>,
    /// It is set back by the time of any fit that this one goes on from.
    started: Instant,
    pub(super) queries: usize,
    pub(super) records: Vec<Record>,
    stopped: Option<StopReason>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(
        limits: &'a Limits,
        observers: &'a mut [impl DerefMut<Target: ObserverKind>],
        earlier: Duration,
    ) -> Self {
        // An earlier fit's time includes any that passed before it.
        let now = Instant::now();
        let started = limits
            .since
            .filter(|_| earlier.is_zero())
            .or(now.checked_sub(earlier))
            .unwrap_or(now);
        Self {
            limits,
            observers: observers
                .iter_mut()
                .map(|observer| observer.as_any_observer())
                .collect(),
            started,
            queries: 0,
            records: Vec::new(),
            stopped: None,
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(super) fn max_batch(&self) -> usize {
        self.limits.batch()
    }

    pub(super) fn show(&mut self, record: Option<Record>) {
        match record {
            Some(_) => {
                self.limits
                    .control
                    .report(Progress::new("passes", self.records.len(), None))
            }
            None => self.limits.report("queries", self.queries),
        }
        let step = Step {
            record,
            queries: self.queries,
            elapsed: self.elapsed(),
        };
        for observer in &mut self.observers {
            Control::suspend(|| observer.observe(&step));
        }
    }

    /// Why the fit ended. A limit that passed only after its last look did not stop it.
    pub(super) fn stop_reason(&self) -> StopReason {
        self.stopped.unwrap_or(StopReason::Fitted)
    }
}

impl Watcher for Watch<'_> {
    fn record(&mut self, record: &Record) {
        self.records.push(*record);
        self.show(Some(*record));
    }

    fn should_stop(&mut self) -> bool {
        self.stopped = self
            .stopped
            .or_else(|| self.limits.out_of_time(self.started));
        self.stopped.is_some()
    }

    fn control(&self) -> Control {
        self.limits.control_from(self.started)
    }
}
