//! The learner's side of the oracle. Every query passes through here, so that it is asked once,
//! counted, checked for sense, and held to the limits.

mod asking;
mod clock;
mod faults;
mod testing;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexMap;
use mta::{Deadline, Tolerance, Weight, Wide};
use tree_core::{Alphabet, Forest, TreeId};

use crate::{Error, Event, Limits, Membership, Observer, Shape, Statistics, Step, StopReason};
use testing::GivenTree;

/// Tells one teacher's trees and answers from another's. What was built on one id is of no use with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TeacherId(u64);

impl TeacherId {
    fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// What a [`Learner`](crate::Learner) or a tester works with: a forest to build trees in, and
/// their weights.
///
/// A [`Runner`](crate::Runner) makes one for each run. Make one yourself to drive a learner by
/// hand. To go on after a limit, keep it and [raise its limits](Teacher::set_limits): given another
/// teacher, the learners of this crate start again.
pub struct Teacher<'a, W = f64> {
    id: TeacherId,
    alphabet: Alphabet,
    forest: Forest,
    membership: &'a mut dyn Membership<W>,
    answers: IndexMap<TreeId, W, DefaultHashBuilder>,
    /// While queries are being gathered into a batch, those wanted so far.
    gathered: Option<Vec<TreeId>>,
    /// The smallest magnitude answered, which tells what precision the oracle has at least.
    smallest_answer: Wide,
    /// By representative, since a learner that starts over finds the same states again.
    near_misses: HashMap<TreeId, f64>,
    tested: HashSet<TreeId>,
    given: IndexMap<TreeId, GivenTree, DefaultHashBuilder>,
    /// The bytes of a table that the learner is about to build.
    reserved: usize,
    started: Instant,
    last_step: (Duration, usize),
    pub(crate) tolerance: Tolerance,
    pub(crate) floor: Wide,
    pub(crate) limits: Limits,
    pub(crate) observers: Vec<&'a mut dyn Observer<W>>,
    pub(crate) shape: Shape,
    pub(crate) statistics: Statistics,
    pub(crate) unanswered: Option<TreeId>,
    /// Whether the learner started from a guess, which guides it as given trees do.
    pub(crate) has_guess: bool,
    /// The mass of the first hypothesis that was right on all the given trees.
    pub(crate) mass_from_given: Option<Wide>,
}

impl<'a, W: Weight> Teacher<'a, W> {
    /// A teacher with the default tolerance and limits; for others see
    /// [`Runner::teacher`](crate::Runner::teacher).
    pub fn new(alphabet: Alphabet, membership: &'a mut dyn Membership<W>) -> Self {
        Self {
            id: TeacherId::fresh(),
            alphabet,
            forest: Forest::new(),
            membership,
            answers: IndexMap::default(),
            gathered: None,
            smallest_answer: Wide::from(1.0),
            near_misses: HashMap::new(),
            tested: HashSet::new(),
            given: IndexMap::default(),
            reserved: 0,
            started: Instant::now(),
            last_step: (Duration::ZERO, 0),
            tolerance: Tolerance::default(),
            floor: Wide::default(),
            limits: Limits::default(),
            observers: Vec::new(),
            shape: Shape::default(),
            statistics: Statistics::default(),
            unanswered: None,
            has_guess: false,
            mass_from_given: None,
        }
    }

    /// Replaces the limits, and keeps the answers. Queries and time still count from the start.
    pub fn set_limits(&mut self, mut limits: Limits) {
        limits.assurance = self.limits.assurance;
        self.limits = limits;
    }

    pub(crate) fn id(&self) -> TeacherId {
        self.id
    }

    /// The target's alphabet.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The trees and contexts of the run.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// The forest, to build in.
    pub fn forest_mut(&mut self) -> &mut Forest {
        &mut self.forest
    }

    /// When two weights count as equal.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// The cost so far.
    pub fn statistics(&self) -> Statistics {
        let mut statistics = self.statistics;
        statistics.elapsed = self.started.elapsed();
        statistics
    }

    /// Tells the observers that the learner's table has this shape.
    ///
    /// # Errors
    /// [`Error::Stopped`] if that, or anything else, is past a limit.
    pub fn report(&mut self, shape: Shape) -> Result<(), Error> {
        if std::mem::replace(&mut self.shape, shape) != shape {
            self.notify(Event::Grown);
        }
        self.check_limits()
    }

    /// Asks leave to make `representative` a state, the one that brings their number to `states`.
    ///
    /// # Errors
    /// [`Error::Stopped`] past the limit on states or depth.
    pub fn admit_state(&self, representative: TreeId, states: usize) -> Result<(), Error> {
        stop_if(states > self.limits.states(), StopReason::StateLimit)?;
        let too_deep = |limit| self.forest.tree(representative).depth() > limit;
        stop_if(self.limits.depth().is_some_and(too_deep), StopReason::DepthLimit)
    }

    /// Asks leave for a table of this size, before it is built.
    pub(crate) fn reserve(&mut self, rows: usize, columns: usize) -> Result<(), Error> {
        // Each row is a tree, so each is a query.
        stop_if(rows > self.limits.queries(), StopReason::QueryLimit)?;
        self.reserved = rows.saturating_mul(columns * size_of::<W>() + 96);
        self.check_limits()
    }

    pub(crate) fn check_limits(&self) -> Result<(), Error> {
        stop_if(self.shape.basis > self.limits.states(), StopReason::StateLimit)?;
        self.check_memory()?;
        self.out_of_time().map_or(Ok(()), |reason| Err(Error::Stopped(reason)))
    }

    fn check_memory(&self) -> Result<(), Error> {
        let bytes = self.forest.footprint() + self.answers.len() * (size_of::<W>() + 32);
        // Where nothing was reserved, the table is taken to be a sparse one.
        let sparse = || {
            self.shape.rows.saturating_mul(400).saturating_add(self.shape.cells.saturating_mul(64))
        };
        let table = if self.reserved > 0 { self.reserved } else { sparse() };
        stop_if(bytes.saturating_add(table) > self.limits.bytes(), StopReason::MemoryLimit)
    }

    pub(crate) fn notify(&mut self, event: Event<'_, W>) {
        if !self.observers.is_empty() {
            let step = Step { event, shape: self.shape, statistics: self.statistics() };
            self.last_step = (step.statistics.elapsed, step.statistics.membership_queries);
            for observer in &mut self.observers {
                Deadline::suspend(|| observer.observe(&step));
            }
        }
    }
}

pub(crate) fn stop_if(reached: bool, reason: StopReason) -> Result<(), Error> {
    if reached { Err(Error::Stopped(reason)) } else { Ok(()) }
}

impl<W> fmt::Debug for Teacher<'_, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Teacher").field("statistics", &self.statistics).finish_non_exhaustive()
    }
}
