//! When a run stops, and why.

use std::fmt;
use std::time::{Duration, Instant};

use mta::control::Scope;
use mta::{Control, Progress};
use tree_core::Alphabet;

use crate::oracle::Assurance;
use crate::run::Statistics;

// The defaults. Without a promise of an end, they stop an endless target within seconds.
const STATES: usize = 500;
const DEPTH: usize = 64;
const QUERIES: usize = 1_000_000;
// With one, the limit on memory is met first.
const STATES_IF_FINITE: usize = 1_000_000;
const QUERIES_IF_FINITE: usize = 50_000_000;
/// The process may take twice what is counted, and should stay under a gigabyte.
const BYTES: usize = 400 << 20;
/// It fills a GPU, and is soon answered.
const BATCH: usize = 4_096;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StopReason {
    /// It is proven that there is no difference, or for floats none beyond the tolerance.
    Equivalent,
    /// Testing found no difference, which proves nothing about the trees not tested.
    TestsPassed,
    /// The learner needed more than [`Limits::max_states`].
    StateLimit,
    /// The learner needed more than [`Limits::max_depth`].
    DepthLimit,
    /// The run needed more than [`Limits::max_queries`] or [`Limits::max_rounds`].
    QueryLimit,
    /// The run needed more than [`Limits::max_bytes`].
    MemoryLimit,
    /// The run took longer than [`Limits::timeout`].
    Timeout,
    /// Its [`Control`] was cancelled.
    Interrupted,
    /// The hypothesis is wrong on some tree, and the digits that would show why are lost to rounding.
    PrecisionLimit,
    /// A co-linear hypothesis grew far past a target that has no co-linear form of a workable size.
    CheckLimit,
    /// A [fit](crate::fit) ran to its end. Its grammar is an approximation.
    Fitted,
    /// The oracle [sums to 1](crate::Runner::sums_to_one), and the search ended with more than 0.1%
    /// of that not found.
    MissingMass,
    /// The oracle was said to sum to 1, and the result passed its tests with a greater total weight.
    ExcessMass,
    /// No test found a tree of non-zero weight, so there was nothing to learn from.
    NothingFound,
}

impl StopReason {
    /// Whether the learner finished, as opposed to being stopped.
    pub fn is_complete(self) -> bool {
        matches!(self, Self::Equivalent | Self::TestsPassed | Self::Fitted)
    }

    /// The name used in statistics files, such as `tests_passed`.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Equivalent => ("equivalent", "equivalent to the target"),
            Self::TestsPassed => ("tests_passed", "passed its tests"),
            Self::Fitted => ("fitted", "fitted"),
            Self::MissingMass => (
                "missing_mass",
                "stopped with some of the probability missing",
            ),
            Self::ExcessMass => ("excess_mass", "stopped with a total weight above 1"),
            Self::NothingFound => (
                "nothing_found",
                "stopped with no tree of non-zero weight found",
            ),
            Self::StateLimit => ("max_states", "stopped by the limit on states"),
            Self::DepthLimit => (
                "max_depth",
                "stopped by the limit on the depth of a state's tree",
            ),
            Self::QueryLimit => ("max_queries", "stopped by the limit on queries"),
            Self::MemoryLimit => ("max_memory", "stopped by the limit on memory"),
            Self::Timeout => ("timeout", "stopped by the limit on time"),
            Self::Interrupted => ("interrupted", "interrupted"),
            Self::CheckLimit => (
                "check_limit",
                "stopped by the limit on the size of a hypothesis to check",
            ),
            Self::PrecisionLimit => ("precision", "stopped by the precision of the weights"),
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.words().1)
    }
}

/// A flag that stops a run from another thread or a signal handler. Its clones share it. Prefer
/// [`Control`], which does all that this does.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Control);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the run to stop, which it does within a moment unless the oracle itself is busy.
    pub fn raise(&self) {
        self.0.cancel();
    }

    /// Whether it has been raised.
    pub fn is_raised(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// The limits of a run.
///
/// A target with infinitely many classes can never be learned, and should be given up on soon. So
/// the defaults are tight, unless the oracle [knows](crate::Equivalence::assurance) that there are
/// finitely many.
///
/// | limit | default | for a finite target |
/// |---|---|---|
/// | states | 500 | 1,000,000 |
/// | depth | 64 | none |
/// | queries | 1,000,000 | 50,000,000 |
/// | bytes | 400 MiB | 400 MiB |
/// | time | none | none |
///
/// A target over [words](tree_core::Alphabet::words) may always have a million states, as each costs few queries.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub(crate) states: Option<usize>,
    depth: Option<usize>,
    pub(crate) queries: Option<usize>,
    rounds: Option<usize>,
    bytes: Option<usize>,
    batch: Option<usize>,
    /// When the clock was started, if that was before the run.
    pub(crate) since: Option<Instant>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) control: Control,
    pub(crate) assurance: Assurance,
    is_over_words: bool,
}

impl Limits {
    /// The default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most states. It also lifts the default limit on depth.
    #[must_use]
    pub fn max_states(mut self, states: usize) -> Self {
        self.states = Some(states);
        self
    }

    /// Sets the greatest depth of the tree that represents a state. Ever deeper representatives
    /// are the mark of infinitely many classes.
    #[must_use]
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Sets the most membership queries, those that are asked again included.
    #[must_use]
    pub fn max_queries(mut self, queries: usize) -> Self {
        self.queries = Some(queries);
        self
    }

    /// Sets the most equivalence queries. By default it is one more than for membership queries.
    #[must_use]
    pub fn max_rounds(mut self, rounds: usize) -> Self {
        self.rounds = Some(rounds);
        self
    }

    /// Sets the most memory for trees, answers and tables. It is counted and not measured, so
    /// every run stops at the same point; the process may take twice as much.
    #[must_use]
    pub fn max_bytes(mut self, bytes: usize) -> Self {
        self.bytes = Some(bytes);
        self
    }

    /// Sets the most trees in one call to the oracle, which is 4,096 by default. A call cannot be
    /// interrupted unless the oracle allows it, so this also bounds how late a run stops.
    #[must_use]
    pub fn max_batch(mut self, trees: usize) -> Self {
        self.batch = Some(trees.max(1));
        self
    }

    /// Sets the longest time.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Stops the run when this control is cancelled or passes its deadline, and tells it of the run's
    /// progress. Unlike [`Control::run`], this keeps the result so far.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Stops the run when this flag is raised. It takes the place of a [control](Limits::control).
    #[must_use]
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        self.control(interrupt.0)
    }

    /// The count at which a run stops for this reason, if it is one of size.
    pub(crate) fn behind(&self, reason: StopReason, statistics: &Statistics) -> Option<usize> {
        match reason {
            StopReason::StateLimit => Some(self.states()),
            StopReason::DepthLimit => self.depth(),
            StopReason::QueryLimit if statistics.equivalence_queries >= self.rounds() => {
                Some(self.rounds())
            }
            StopReason::QueryLimit => Some(self.queries()),
            StopReason::MemoryLimit => Some(self.bytes()),
            _ => None,
        }
    }

    /// The same limits, with the defaults for a target over this alphabet.
    pub(crate) fn over(mut self, alphabet: &Alphabet) -> Self {
        self.is_over_words = alphabet.is_over_words();
        self
    }

    pub(crate) fn for_finite_target(&self) -> Self {
        Self {
            assurance: Assurance::Finite,
            ..self.clone()
        }
    }

    fn is_finite(&self) -> bool {
        self.assurance >= Assurance::Bounded
    }

    pub(crate) fn states(&self) -> usize {
        self.states
            .unwrap_or(if self.is_finite() || self.is_over_words {
                STATES_IF_FINITE
            } else {
                STATES
            })
    }

    pub(crate) fn depth(&self) -> Option<usize> {
        if self.is_finite() || self.states.is_some() {
            self.depth
        } else {
            self.depth.or(Some(DEPTH))
        }
    }

    pub(crate) fn queries(&self) -> usize {
        self.queries.unwrap_or(if self.is_finite() {
            QUERIES_IF_FINITE
        } else {
            QUERIES
        })
    }

    pub(crate) fn rounds(&self) -> usize {
        self.rounds.unwrap_or(self.queries().saturating_add(1))
    }

    pub(crate) fn batch(&self) -> usize {
        self.batch.unwrap_or(BATCH)
    }

    /// Why a run that began at `started` must stop now, if it is late or has been cancelled.
    pub(crate) fn out_of_time(&self, started: Instant) -> Option<StopReason> {
        // The whole run may be under a caller's control. It is read first, as it may be this one.
        let is_due = Control::is_due();
        let is_late = |timeout| started.elapsed() >= timeout;
        if self.control.is_cancelled() {
            Some(StopReason::Interrupted)
        } else if self.control.has_expired() || self.timeout.is_some_and(is_late) {
            Some(StopReason::Timeout)
        } else {
            is_due.then_some(StopReason::Interrupted)
        }
    }

    /// The control that expires when such a run is out of time. Progress goes by [`Limits::report`] alone.
    pub(crate) fn control_from(&self, started: Instant) -> Control {
        let control = self.control.without_progress();
        match self
            .timeout
            .and_then(|timeout| started.checked_add(timeout))
        {
            Some(time) => control.deadline(time),
            None => control,
        }
    }

    /// Tells the run's control, and any that the run is under, how far it has come.
    pub(crate) fn report(&self, unit: &'static str, done: usize) {
        let progress = Progress::new(unit, done, None);
        self.control.report(progress);
        Scope::current().report(progress);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.unwrap_or(BYTES)
    }
}
