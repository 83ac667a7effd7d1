//! The learner's side of the oracle. Every query passes through here, so that it is asked once,
//! counted, checked for sense, and held to the limits.

mod asking;
mod clock;
mod faults;
mod memory;
mod pumping;
mod rounds;
mod state;
mod testing;

use std::fmt;

use mta::{Control, Tolerance, Weight};
use tree_core::support::check_rank;
use tree_core::{Alphabet, Forest, TreeId};

use crate::error::Error;
use crate::learner::Shape;
use crate::oracle::Membership;
use crate::run::{Event, Limits, Observer, Statistics, Step, StopReason};
pub(crate) use faults::NEAR;
pub(crate) use pumping::Pump;
pub(crate) use rounds::Round;
pub(crate) use state::{TeacherId, TeacherState};

/// What a [`Learner`](crate::Learner) or a tester works with: a forest to build trees in, and
/// their weights.
///
/// A [`Runner`](crate::Runner) makes one for each run. Make one yourself to
/// [drive a learner by hand](Teacher::check). To go on after a limit, keep it and [raise its limits](Teacher::set_limits): given another
/// teacher, the learners of this crate start again.
pub struct Teacher<'a, W = f64> {
    membership: &'a mut dyn Membership<W>,
    pub(crate) observers: Vec<&'a mut dyn Observer<W>>,
    pub(crate) state: TeacherState<W>,
}

impl<'a, W: Weight> Teacher<'a, W> {
    /// A teacher with the default tolerance and limits; for others see
    /// [`Runner::teacher`](crate::Runner::teacher).
    pub fn new(alphabet: Alphabet, membership: &'a mut dyn Membership<W>) -> Self {
        Self::with_state(TeacherState::new(alphabet), membership)
    }

    pub(crate) fn with_state(
        state: TeacherState<W>,
        membership: &'a mut dyn Membership<W>,
    ) -> Self {
        Self {
            membership,
            observers: Vec::new(),
            state,
        }
    }

    /// Replaces the limits, and keeps the answers. Queries and time still count from the start.
    pub fn set_limits(&mut self, mut limits: Limits) {
        limits.assurance = self.state.limits.assurance;
        self.state.limits = limits.over(&self.state.alphabet);
    }

    pub(crate) fn id(&self) -> TeacherId {
        self.state.id
    }

    /// The target's alphabet.
    pub fn alphabet(&self) -> &Alphabet {
        &self.state.alphabet
    }

    /// The trees and contexts of the run.
    pub fn forest(&self) -> &Forest {
        &self.state.forest
    }

    /// The forest, to build in.
    pub fn forest_mut(&mut self) -> &mut Forest {
        &mut self.state.forest
    }

    /// When two weights count as equal.
    pub fn tolerance(&self) -> Tolerance {
        self.state.tolerance
    }

    /// The cost so far.
    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.state.statistics;
        statistics.elapsed = self.state.started.elapsed();
        statistics
    }

    /// Tells the observers that the learner's table has this shape. Each cell counts as one weight
    /// towards the [limit on memory](Limits::max_bytes), and each row as 96 bytes.
    ///
    /// # Errors
    /// [`Error::Stopped`] if that, or anything else, is past a limit.
    pub fn report(&mut self, shape: Shape) -> Result<(), Error> {
        self.note_shape(shape);
        self.check_limits()
    }

    fn note_shape(&mut self, shape: Shape) {
        if self.state.shape != shape {
            self.state.shape = shape;
            self.notify(Event::Grown);
        }
    }

    /// Refuses an alphabet whose nodes would be too wide to build.
    pub(crate) fn check_ranks(&self) -> Result<(), Error> {
        Ok(check_rank(self.state.alphabet.max_rank())?)
    }

    /// Checks the limits before making `representative` a state, the one that brings their number to `states`.
    ///
    /// # Errors
    /// [`Error::Stopped`] past the limit on states or depth.
    pub fn admit_state(&self, representative: TreeId, states: usize) -> Result<(), Error> {
        stop_if(states > self.state.limits.states(), StopReason::StateLimit)?;
        let too_deep = |limit| self.state.forest.tree(representative).depth() > limit;
        stop_if(
            self.state.limits.depth().is_some_and(too_deep),
            StopReason::DepthLimit,
        )
    }

    pub(crate) fn check_limits(&self) -> Result<(), Error> {
        stop_if(
            self.state.shape.basis > self.state.limits.states(),
            StopReason::StateLimit,
        )?;
        self.check_memory()?;
        match self.out_of_time() {
            Some(reason) => Err(Error::Stopped(reason)),
            None => Ok(()),
        }
    }

    pub(crate) fn notify(&mut self, event: Event<'_, W>) {
        if !self.observers.is_empty() {
            let step = Step {
                event,
                shape: self.state.shape,
                statistics: self.statistics(),
            };
            self.state.last_notified = step.statistics;
            for observer in &mut self.observers {
                Control::suspend(|| observer.observe(&step));
            }
        }
    }
}

pub(crate) fn stop_if(reached: bool, reason: StopReason) -> Result<(), Error> {
    if reached {
        Err(Error::Stopped(reason))
    } else {
        Ok(())
    }
}

impl<W> fmt::Debug for Teacher<'_, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Teacher")
            .field("statistics", &self.state.statistics)
            .finish_non_exhaustive()
    }
}
