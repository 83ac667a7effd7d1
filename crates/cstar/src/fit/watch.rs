//! Holding a fit to its limits, and showing it to its observers.

use std::time::{Duration, Instant};

use grammar::fit::{Record, Watcher};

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

pub(super) struct Watch<'a, 'o> {
    limits: &'a Limits,
    observers: &'a mut [&'o mut dyn Observer],
    started: Instant,
    /// The time of the fit that this one goes on from.
    earlier: Duration,
    pub(super) queries: usize,
    pub(super) records: Vec<Record>,
    stopped: Option<StopReason>,
}

impl<'a, 'o> Watch<'a, 'o> {
    pub(super) fn new(
        limits: &'a Limits,
        observers: &'a mut [&'o mut dyn Observer],
        earlier: Duration,
    ) -> Self {
        // An earlier fit's time includes any that passed before it.
        let started = limits
            .since
            .filter(|_| earlier.is_zero())
            .unwrap_or_else(Instant::now);
        Self {
            limits,
            observers,
            started,
            earlier,
            queries: 0,
            records: Vec::new(),
            stopped: None,
        }
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.earlier + self.started.elapsed()
    }

    pub(super) fn max_batch(&self) -> usize {
        self.limits.batch()
    }

    pub(super) fn show(&mut self, record: Option<Record>) {
        let step = Step {
            record,
            queries: self.queries,
            elapsed: self.elapsed(),
        };
        for observer in self.observers.iter_mut() {
            observer.observe(&step);
        }
    }

    /// Why the fit ended. A limit that passed only after its last look did not stop it.
    pub(super) fn stop_reason(&self) -> StopReason {
        self.stopped.unwrap_or(StopReason::Fitted)
    }
}

impl Watcher for Watch<'_, '_> {
    fn record(&mut self, record: &Record) {
        self.records.push(*record);
        self.show(Some(*record));
    }

    fn should_stop(&mut self) -> bool {
        if self.limits.interrupt.is_raised() {
            self.stopped.get_or_insert(StopReason::Interrupted);
        } else if self
            .limits
            .timeout
            .is_some_and(|timeout| self.elapsed() >= timeout)
        {
            self.stopped.get_or_insert(StopReason::Timeout);
        }
        self.stopped.is_some()
    }
}
