//! A session that owns its parts. For each run it lends them to a [`Session`].

use std::fmt;
use std::panic::{self, AssertUnwindSafe};

use mta::Weight;

use super::session::SessionState;
use super::teacher::TeacherState;
use super::{Limits, Observer, Outcome, Session, Teacher};
use crate::error::Error;
use crate::learner::Learner;
use crate::oracle::Oracle;

/// A [`Session`] that borrows nothing. It is `Send` if its learner and its oracle are.
///
/// ```
/// use cstar::{ExactOracle, Limits, Runner, StopReason, Wcfg, learner::Sparse};
/// let target: Wcfg = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]".parse()?;
/// let runner = Runner::sendable().limits(Limits::new().max_queries(3));
/// let mut session = runner.into_session(Sparse::new(), ExactOracle::from_grammar(&target)?);
/// assert_eq!(session.run()?.stop_reason, StopReason::QueryLimit);
///
/// session.set_limits(Limits::new());
/// let outcome = std::thread::spawn(move || session.run()).join().unwrap()?;
/// assert_eq!(outcome.stop_reason, StopReason::Equivalent);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct OwnedSession<W, L, O> {
    learner: L,
    oracle: O,
    observers: Vec<Box<dyn Observer<W> + Send>>,
    /// It is `None` only while it is lent.
    state: Option<(TeacherState<W>, SessionState<W>)>,
}

impl<W: Weight, L: Learner<W>, O: Oracle<W>> OwnedSession<W, L, O> {
    pub(super) fn new(
        learner: L,
        oracle: O,
        teacher: TeacherState<W>,
        session: SessionState<W>,
    ) -> Self {
        Self {
            learner,
            oracle,
            observers: Vec::new(),
            state: Some((teacher, session)),
        }
    }

    /// Adds an observer, and keeps it.
    pub fn add_observer(&mut self, observer: impl Observer<W> + Send + 'static) {
        self.observers.push(Box::new(observer));
    }

    /// The same as [`Session::set_limits`].
    pub fn set_limits(&mut self, limits: Limits) {
        self.lend(|session| session.set_limits(limits));
    }

    /// The same as [`Session::run`].
    ///
    /// # Errors
    /// As for that method.
    pub fn run(&mut self) -> Result<Outcome<W>, Error> {
        self.lend(|session| session.run())
    }

    /// The learner, as the last run left it.
    pub fn learner(&self) -> &L {
        &self.learner
    }

    /// Gives the learner and the oracle back.
    pub fn into_parts(self) -> (L, O) {
        (self.learner, self.oracle)
    }

    fn lend<T>(&mut self, work: impl FnOnce(&mut Session<'_, W, L>) -> T) -> T {
        let (teacher_state, state) = self
            .state
            .take()
            .expect("the state is put back after each loan");
        let (membership, equivalence) = self.oracle.halves();
        let mut teacher = Teacher::with_state(teacher_state, membership);
        for observer in &mut self.observers {
            teacher.observers.push(&mut **observer);
        }
        let mut session = Session::new(&mut self.learner, equivalence, teacher, state);
        // An oracle's panic must not take the answers with it.
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(&mut session)));
        self.state = Some(session.into_state());
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }
}

impl<W, L, O> fmt::Debug for OwnedSession<W, L, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedSession").finish_non_exhaustive()
    }
}
