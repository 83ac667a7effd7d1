//! The learner's side of the oracle. Every query passes through here, so that it is asked once,
//! counted, checked for sense, and held to the limits.

mod asking;
mod clock;
mod faults;
mod memory;
mod rounds;
mod testing;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexMap;
use mta::{Control, Tolerance, Weight, Wide};
use tree_core::support::check_rank;
use tree_core::{Alphabet, Forest, TreeId};

use crate::error::Error;
use crate::learner::Shape;
use crate::oracle::Membership;
use crate::run::{Event, Limits, Observer, Statistics, Step, StopReason};
use memory::TableCost;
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
/// A [`Runner`](crate::Runner) makes one for each run. Make one yourself to
/// [drive a learner by hand](Teacher::check). To go on after a limit, keep it and [raise its limits](Teacher::set_limits): given another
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
    table_cost: TableCost,
    /// Whether an equivalence query has been counted, and its counterexample is still to be learned from.
    is_round_open: bool,
    started: Instant,
    /// The cost when the observers were last told anything.
    last_notified: Statistics,
    pub(crate) tolerance: Tolerance,
    pub(crate) floor: Wide,
    pub(crate) limits: Limits,
    pub(crate) observers: Vec<&'a mut dyn Observer<W>>,
    pub(crate) shape: Shape,
    pub(crate) statistics: Statistics,
    pub(crate) unanswered: Option<TreeId>,
    /// Whether the rounds are counted by a session, or by a step of a learner that is under way.
    pub(crate) is_driven: bool,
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
            table_cost: TableCost::Dense,
            is_round_open: false,
            started: Instant::now(),
            last_notified: Statistics::default(),
            tolerance: Tolerance::default(),
            floor: Wide::default(),
            limits: Limits::default(),
            observers: Vec::new(),
            shape: Shape::default(),
            statistics: Statistics::default(),
            unanswered: None,
            is_driven: false,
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
        if self.shape != shape {
            self.shape = shape;
            self.notify(Event::Grown);
        }
    }

    /// Refuses an alphabet whose nodes would be too wide to build.
    pub(crate) fn check_ranks(&self) -> Result<(), Error> {
        Ok(check_rank(self.alphabet.max_rank())?)
    }

    /// Asks leave to make `representative` a state, the one that brings their number to `states`.
    ///
    /// # Errors
    /// [`Error::Stopped`] past the limit on states or depth.
    pub fn admit_state(&self, representative: TreeId, states: usize) -> Result<(), Error> {
        stop_if(states > self.limits.states(), StopReason::StateLimit)?;
        let too_deep = |limit| self.forest.tree(representative).depth() > limit;
        stop_if(
            self.limits.depth().is_some_and(too_deep),
            StopReason::DepthLimit,
        )
    }

    pub(crate) fn check_limits(&self) -> Result<(), Error> {
        stop_if(
            self.shape.basis > self.limits.states(),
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
                shape: self.shape,
                statistics: self.statistics(),
            };
            self.last_notified = step.statistics;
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
            .field("statistics", &self.statistics)
            .finish_non_exhaustive()
    }
}
