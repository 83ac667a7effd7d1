//! The settings of a run.

use std::fmt;

use mta::{Mta, Tolerance, Weight, Wide};
use tree_core::Alphabet;

use crate::error::Error;
use crate::learner::{Adaptive, Learner};
use crate::oracle::adapters::Words;
use crate::oracle::{Membership, Oracle, Pair};
use crate::run::session::SessionState;
use crate::run::teacher::TeacherState;
use crate::run::{Limits, Observer, Outcome, OwnedSession, Session, Step, Teacher};
use crate::testers::Suite;

/// Learns from an oracle with [`Adaptive`] and the default limits.
///
/// # Errors
/// As for [`Runner::run`].
pub fn learn<W: Weight>(oracle: &mut (impl Oracle<W> + ?Sized)) -> Result<Outcome<W>, Error> {
    Runner::new().run(&mut Adaptive::new(), oracle)
}

/// Learns from membership queries alone, with [`Adaptive::eager`], the default [`Suite`] of testers and the
/// default limits.
///
/// # Errors
/// As for [`Runner::run`].
pub fn learn_black_box<W: Weight>(
    alphabet: Alphabet,
    membership: impl Membership<W>,
) -> Result<Outcome<W>, Error> {
    Runner::new().run(
        &mut Adaptive::eager(),
        &mut Pair::new(alphabet, membership, Suite::new(0)),
    )
}

/// Learns an automaton over words of these letters, from a closure that weighs a word. It is
/// [`learn_black_box`] with [`Alphabet::words`] and [`Words`].
///
/// ```
/// let ends_in_ab = |word: &[&str]| f64::from(word.ends_with(&["a", "b"]));
/// let automaton = cstar::learn_words(["a", "b"], ends_in_ab)?.automaton;
/// assert_eq!(automaton.state_count(), 3);
/// assert_eq!(automaton.word_weight(["b", "a", "b"])?, 1.0);
/// assert!(automaton.to_svg()?.starts_with("<svg"));
/// # Ok::<(), cstar::Error>(())
/// ```
///
/// # Errors
/// As for [`Runner::run`].
pub fn learn_words<W: Weight>(
    letters: impl IntoIterator<Item: AsRef<str>>,
    weigh: impl FnMut(&[&str]) -> W,
) -> Result<Outcome<W>, Error> {
    learn_black_box(Alphabet::words(letters), Words::new(weigh))
}

/// Drives a learner against an oracle, within limits and under observers.
///
/// ```
/// use cstar::{ExactOracle, Limits, Runner, StopReason, Wcfg, learner::Table, run::Growth};
/// let target: Wcfg = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]".parse()?;
/// let mut growth = Growth::new();
/// let outcome = Runner::new()
///     .limits(Limits::new().max_queries(10_000))
///     .observer(&mut growth)
///     .run(&mut Table::new(), &mut ExactOracle::from_grammar(&target)?)?;
/// assert_eq!(outcome.stop_reason, StopReason::Equivalent);
/// assert_eq!(growth.records().last().unwrap().shape.basis, 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The last type parameter is the kind of its observers; see [`Runner::sendable`].
pub struct Runner<'a, W = f64, O: ?Sized = dyn Observer<W> + 'a> {
    settings: Settings<W>,
    observers: Vec<&'a mut O>,
}

/// A [`Runner`] that can go to another thread, since its observers must be `Send`.
pub type SendableRunner<'a, W = f64> = Runner<'a, W, dyn Observer<W> + Send + 'a>;

/// All of a runner but its observers.
struct Settings<W> {
    limits: Limits,
    tolerance: Tolerance,
    floor: Wide,
    sums_to_one: bool,
    guess: Option<Mta<W>>,
}

impl<W> Settings<W> {
    fn teacher_state(self, alphabet: Alphabet) -> TeacherState<W> {
        let limits = self.limits.over(&alphabet);
        let mut state = TeacherState::new(alphabet);
        state.started = limits.since.unwrap_or(state.started);
        state.limits = limits;
        state.tolerance = self.tolerance;
        state.floor = self.floor;
        state
    }

    fn session_state(&mut self) -> SessionState<W> {
        SessionState::new(self.guess.take(), self.sums_to_one)
    }
}

impl<W> Default for Runner<'_, W> {
    fn default() -> Self {
        let settings = Settings {
            limits: Limits::default(),
            tolerance: Tolerance::default(),
            floor: Wide::default(),
            sums_to_one: false,
            guess: None,
        };
        Self {
            settings,
            observers: Vec::new(),
        }
    }
}

impl<'a, W: Weight> Runner<'a, W> {
    /// A runner with the default limits and tolerance, no floor and no observer.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same, to be set up on one thread and run on another.
    ///
    /// ```
    /// use cstar::{ExactOracle, Limits, Runner, Wcfg, learner::Strategy, run::Growth};
    /// let target: Wcfg = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]".parse()?;
    /// let mut oracle = ExactOracle::from_grammar(&target)?;
    /// let mut learner = Strategy::Table.sendable_learner();
    /// let mut growth = Growth::new();
    /// let runner = Runner::sendable().limits(Limits::new().max_states(10)).observer(&mut growth);
    /// let outcome = std::thread::scope(|scope| {
    ///     scope.spawn(|| runner.run(&mut learner, &mut oracle)).join().unwrap()
    /// })?;
    /// assert_eq!(growth.records().last().unwrap().shape.basis, outcome.automaton.state_count());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sendable() -> SendableRunner<'a, W> {
        Runner {
            settings: Self::new().settings,
            observers: Vec::new(),
        }
    }

    /// The same runner, to which observers of a shorter life can be added.
    #[cfg(feature = "cli")]
    pub(crate) fn shorten_life<'s>(self) -> Runner<'s, W>
    where
        'a: 's,
    {
        Runner {
            settings: self.settings,
            observers: as_any_observers(self.observers),
        }
    }
}

impl<'a, W: Weight, O: ObserverKind<W> + ?Sized> Runner<'a, W, O> {
    /// Sets the limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits;
        self
    }

    /// Sets when two weights count as equal. It should be about four times the oracle's noise.
    #[must_use]
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.settings.tolerance = tolerance;
        self
    }

    /// Reads answers of a smaller magnitude as zero, for an oracle that never says exactly zero.
    #[must_use]
    pub fn floor(mut self, floor: impl Into<Wide>) -> Self {
        self.settings.floor = floor.into();
        self
    }

    /// Says whether the oracle's weights sum to 1. If so, the run searches until at most 0.1% of
    /// that is missing, or ends with [`MissingMass`](crate::StopReason::MissingMass).
    #[must_use]
    pub fn sums_to_one(mut self, sums_to_one: bool) -> Self {
        self.settings.sums_to_one = sums_to_one;
        self
    }

    /// Starts from what this automaton suggests. It is only a guess: the weights are asked afresh and
    /// the result is checked, so a wrong guess costs queries and no more. Its transitions over
    /// symbols that the oracle lacks are ignored.
    #[must_use]
    pub fn start_from(mut self, guess: impl Into<Mta<W>>) -> Self {
        self.settings.guess = Some(guess.into());
        self
    }

    /// Adds an observer.
    #[must_use]
    pub fn observer(mut self, observer: &'a mut O) -> Self {
        self.observers.push(observer);
        self
    }

    /// A teacher with these settings, to [drive a learner by hand](Teacher::check).
    pub fn teacher<'t>(
        self,
        alphabet: Alphabet,
        membership: &'t mut dyn Membership<W>,
    ) -> Teacher<'t, W>
    where
        'a: 't,
    {
        let mut teacher = Teacher::with_state(self.settings.teacher_state(alphabet), membership);
        teacher.observers = as_any_observers(self.observers);
        teacher
    }

    /// A session with these settings, which can be run again after it has stopped.
    pub fn session<'s, L: Learner<W> + ?Sized>(
        mut self,
        learner: &'s mut L,
        oracle: &'s mut (impl Oracle<W> + ?Sized),
    ) -> Session<'s, W, L>
    where
        'a: 's,
    {
        let alphabet = oracle.alphabet().clone();
        let (membership, equivalence) = oracle.halves();
        let state = self.settings.session_state();
        Session::new(
            learner,
            equivalence,
            self.teacher(alphabet, membership),
            state,
        )
    }

    /// Starts the learner afresh, and runs it until it is right or reaches a limit. To go on after
    /// a limit, use [`Runner::session`].
    ///
    /// # Errors
    /// If the oracle fails, contradicts itself, is noisy beyond the tolerance or gives a false
    /// counterexample, or a weight leaves its range. A limit is no error: see
    /// [`Outcome::stop_reason`].
    pub fn run(
        self,
        learner: &mut (impl Learner<W> + ?Sized),
        oracle: &mut (impl Oracle<W> + ?Sized),
    ) -> Result<Outcome<W>, Error> {
        self.session(learner, oracle).run()
    }
}

impl<W: Weight> SendableRunner<'static, W> {
    /// A session with these settings that owns its learner and its oracle.
    pub fn into_session<L: Learner<W>, O: Oracle<W>>(
        mut self,
        learner: L,
        oracle: O,
    ) -> OwnedSession<W, L, O> {
        let session_state = self.settings.session_state();
        let teacher_state = self.settings.teacher_state(oracle.alphabet().clone());
        let mut session = OwnedSession::new(learner, oracle, teacher_state, session_state);
        for observer in self.observers {
            session.add_observer(|step: &Step<'_, W>| observer.observe(step));
        }
        session
    }
}

/// The two kinds of observer that a runner can hold. It cannot be named outside this crate.
pub trait ObserverKind<W> {
    /// Forgets whether the observer is `Send`.
    fn as_any_observer(&mut self) -> &mut dyn Observer<W>;
}

impl<W> ObserverKind<W> for dyn Observer<W> + '_ {
    fn as_any_observer(&mut self) -> &mut dyn Observer<W> {
        self
    }
}

impl<W> ObserverKind<W> for dyn Observer<W> + Send + '_ {
    fn as_any_observer(&mut self) -> &mut dyn Observer<W> {
        self
    }
}

fn as_any_observers<'t, 'a: 't, W, O: ObserverKind<W> + ?Sized>(
    observers: Vec<&'a mut O>,
) -> Vec<&'t mut dyn Observer<W>> {
    let mut converted: Vec<&'t mut dyn Observer<W>> = Vec::new();
    for observer in observers {
        converted.push(observer.as_any_observer());
    }
    converted
}

impl<W, O: ?Sized> fmt::Debug for Runner<'_, W, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("limits", &self.settings.limits)
            .field("tolerance", &self.settings.tolerance)
            .finish_non_exhaustive()
    }
}
