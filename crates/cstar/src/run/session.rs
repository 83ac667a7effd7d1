//! The one driver, for every learner: a run that can be stopped and taken up again.

use std::fmt;
use std::time::Duration;

use mta::{Comparison, Control, Mta, Tolerance, Weight};
use tree_core::{TreeBuf, TreeId};

use crate::error::Error;
use crate::learner::{Learner, Shape};
use crate::oracle::{Counterexample, Equivalence, Verdict};
use crate::run::coverage::{Audit, Finding, unseen_share};
use crate::run::teacher::{Round, TeacherId, TeacherState};
use crate::run::{Event, Limits, Outcome, StopReason, Teacher};

/// How long a run that is out of time may still take to put its hypothesis in its final form.
const TIME_TO_TIDY: Duration = Duration::from_millis(200);

/// A learner, its oracle and all their answers, kept from one run to the next.
///
/// After a limit or an interrupt, give it other limits and run it again. It asks nothing twice. For one
/// that borrows nothing, see [`OwnedSession`](super::OwnedSession).
///
/// ```
/// use cstar::{ExactOracle, Limits, Runner, StopReason, Wcfg, learner::Sparse};
/// let target: Wcfg = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]".parse()?;
/// let mut oracle = ExactOracle::from_grammar(&target)?;
/// let mut learner = Sparse::new();
/// let runner = Runner::new().limits(Limits::new().max_queries(3));
/// let mut session = runner.session(&mut learner, &mut oracle);
/// assert_eq!(session.run()?.stop_reason, StopReason::QueryLimit);
///
/// session.set_limits(Limits::new().max_queries(1_000));
/// assert_eq!(session.run()?.stop_reason, StopReason::Equivalent);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session<'a, W, L: ?Sized> {
    learner: &'a mut L,
    equivalence: &'a mut dyn Equivalence<W>,
    teacher: Teacher<'a, W>,
    state: SessionState<W>,
}

/// Where a session stands, beside what its teacher knows.
pub(super) struct SessionState<W> {
    guess: Option<Mta<W>>,
    /// It is there if the oracle's weights sum to 1.
    audit: Option<Audit>,
    /// The teacher's id when the learner was started. It changes if the answers are withdrawn.
    started_with: Option<TeacherId>,
    /// The counterexample that the learner was working on when it was stopped.
    unfinished: Option<TreeBuf>,
    /// The time of the runs so far, once there has been one.
    elapsed: Option<Duration>,
}

impl<W> SessionState<W> {
    pub(super) fn new(guess: Option<Mta<W>>, sums_to_one: bool) -> Self {
        Self {
            guess,
            audit: sums_to_one.then(Audit::new),
            started_with: None,
            unfinished: None,
            elapsed: None,
        }
    }
}

/// What must change between two counterexamples, or the learner is going round in a circle.
#[derive(PartialEq)]
struct Position {
    counterexample: TreeId,
    shape: Shape,
    transitions: usize,
    queries: usize,
}

impl<'a, W: Weight, L: Learner<W> + ?Sized> Session<'a, W, L> {
    pub(super) fn new(
        learner: &'a mut L,
        equivalence: &'a mut dyn Equivalence<W>,
        mut teacher: Teacher<'a, W>,
        state: SessionState<W>,
    ) -> Self {
        teacher.state.limits.assurance = equivalence.assurance();
        teacher.state.has_guess = state.guess.is_some();
        teacher.state.round = Round::Driven;
        Self {
            learner,
            equivalence,
            teacher,
            state,
        }
    }

    pub(super) fn into_state(self) -> (TeacherState<W>, SessionState<W>) {
        (self.teacher.state, self.state)
    }

    /// Replaces the limits. Queries and time count over all the session's runs, so a limit that was
    /// met must be raised, and a [`Control`] that was cancelled must be replaced.
    pub fn set_limits(&mut self, limits: Limits) {
        self.teacher.set_limits(limits);
    }

    /// The learner, as the last run left it.
    pub fn learner(&self) -> &L {
        self.learner
    }

    /// The teacher, which has the answers and the forest that the learner's trees are in.
    pub fn teacher(&self) -> &Teacher<'a, W> {
        &self.teacher
    }

    /// Runs the learner until it is right or reaches a limit, from where the last run ended.
    ///
    /// # Errors
    /// As for [`Runner::run`](crate::Runner::run). After a failure of the oracle it may be run again too.
    pub fn run(&mut self) -> Result<Outcome<W>, Error> {
        if let Some(elapsed) = self.state.elapsed {
            self.teacher.resume_clock(elapsed);
        }
        self.teacher.state.unanswered = None;
        let outcome = self.learn().and_then(|reason| self.outcome(reason));
        self.state.elapsed = Some(self.teacher.statistics().elapsed);
        outcome
    }

    fn learn(&mut self) -> Result<StopReason, Error> {
        let mut ending = stop_reason(self.rounds());
        // An oracle that changes its mind is one cause of each of these endings.
        let may_be_inconsistent = matches!(
            ending,
            Ok(StopReason::TestsPassed | StopReason::StateLimit | StopReason::DepthLimit)
                | Err(Error::Noise { .. })
        );
        if may_be_inconsistent && let Err(fault) = unless_stopped(self.teacher.ask_again()) {
            ending = Err(fault);
        }
        // A fault that shows only now explains whatever else went wrong.
        if !matches!(ending, Err(Error::Oracle { .. })) {
            unless_stopped(self.teacher.finish())?;
        }
        ending
    }

    fn rounds(&mut self) -> Result<StopReason, Error> {
        self.teacher.check_ranks()?;
        self.get_ready()?;
        let mut previous = None;
        loop {
            let verdict = self.check()?;
            let counterexample = match verdict {
                Verdict::Wrong(counterexample) => counterexample,
                _ if self.learner.reconsider(&mut self.teacher)? => {
                    previous = None;
                    continue;
                }
                _ => match self.conclude(verdict == Verdict::Equivalent)? {
                    Finding::Wrong(tree) => {
                        let counterexample = Counterexample::new(tree);
                        self.teacher
                            .take_in(self.learner.hypothesis(), &counterexample)?;
                        counterexample
                    }
                    Finding::End(reason) => return Ok(reason),
                },
            };
            let position = Some(self.position(&counterexample)?);
            if position == previous {
                return Err(Error::NoProgress(counterexample.tree));
            }
            previous = position;

            self.state.unfinished = Some(counterexample.tree);
            self.refine()?;
        }
    }

    /// Starts the learner, or lets it finish the step in which it was stopped.
    fn get_ready(&mut self) -> Result<(), Error> {
        if self.state.started_with == Some(self.teacher.id()) {
            return self.refine();
        }
        self.state.unfinished = None;
        match &self.state.guess {
            Some(guess) => self.learner.start_from(&mut self.teacher, guess)?,
            None => self.learner.start(&mut self.teacher)?,
        }
        self.state.started_with = Some(self.teacher.id());
        Ok(())
    }

    fn refine(&mut self) -> Result<(), Error> {
        if let Some(counterexample) = &self.state.unfinished {
            self.learner
                .refine(&mut self.teacher, counterexample.as_tree())?;
            self.state.unfinished = None;
        }
        Ok(())
    }

    fn check(&mut self) -> Result<Verdict<W>, Error> {
        let hypothesis = self.learner.hypothesis();
        self.teacher.state.shape = self.learner.shape();
        self.teacher
            .round(hypothesis, |teacher| match &mut self.state.audit {
                Some(audit) => audit.check(hypothesis, self.equivalence, teacher),
                None => self.equivalence.check(hypothesis, teacher),
            })
    }

    /// What becomes of a hypothesis that has passed its check.
    fn conclude(&mut self, is_proven: bool) -> Result<Finding, Error> {
        let passed = if is_proven {
            StopReason::Equivalent
        } else {
            StopReason::TestsPassed
        };
        match &mut self.state.audit {
            Some(audit) => audit.conclude(self.learner.hypothesis(), passed, &mut self.teacher),
            None if !is_proven && self.teacher.answers().all(|(_, weight)| weight.is_zero()) => {
                Ok(Finding::End(StopReason::NothingFound))
            }
            None => Ok(Finding::End(passed)),
        }
    }

    fn position(&mut self, counterexample: &Counterexample<W>) -> Result<Position, Error> {
        let hypothesis = self.learner.hypothesis();
        Ok(Position {
            counterexample: self.teacher.insert(counterexample.tree())?,
            shape: self.teacher.state.shape,
            transitions: hypothesis.transition_count(),
            queries: self.teacher.state.statistics.membership_queries,
        })
    }

    /// Puts the result together, and tells the observers that the run has ended.
    fn outcome(&mut self, ending: StopReason) -> Result<Outcome<W>, Error> {
        let (automaton, mut stop_reason) = self.result(ending)?;
        let limit = self
            .teacher
            .state
            .limits
            .behind(stop_reason, &self.teacher.state.statistics);
        let mut search_ended_by = None;
        if let Some(audit) = &self.state.audit
            && audit.was_cut_short(stop_reason, &automaton, self.state.unfinished.is_some())
        {
            search_ended_by = Some(stop_reason);
            stop_reason = StopReason::MissingMass;
        }
        let teacher = &mut self.teacher;
        let unseen_share = match stop_reason {
            StopReason::TestsPassed => teacher
                .control()
                .run(|| unseen_share(&automaton, teacher))
                .unwrap_or_default(),
            _ => None,
        };
        teacher.state.shape = self.learner.shape();
        teacher.notify(Event::Stopped(stop_reason));
        Ok(Outcome {
            automaton,
            stop_reason,
            limit,
            statistics: teacher.statistics(),
            unanswered: teacher
                .state
                .unanswered
                .map(|tree| teacher.forest().tree(tree).into()),
            unseen_share,
            search_ended_by,
            leaves: teacher.alphabet().leaves().to_vec(),
            tolerance: teacher.tolerance(),
            is_yes_or_no: teacher
                .answers()
                .all(|(_, weight)| weight.is_zero() || weight.is_one()),
        })
    }

    /// The learner's result, and the ending that is true of it. If there is no time to make it, the
    /// last hypothesis stands in.
    fn result(&mut self, ending: StopReason) -> Result<(Mta<W>, StopReason), Error> {
        let control = match self.teacher.out_of_time() {
            Some(_) => Control::new().timeout(TIME_TO_TIDY),
            None => self.teacher.control(),
        };
        let hypothesis = self.learner.hypothesis();
        let tidied = control.run(|| -> Result<_, Error> {
            let result = self.learner.result(self.teacher.tolerance())?;
            let holds = ending != StopReason::Equivalent || is_rewriting(&result, hypothesis);
            Ok((result, holds))
        });
        let Ok(tidied) = tidied else {
            return Ok((hypothesis.trim(), ending));
        };
        let (result, ending_holds) = tidied?;
        if ending_holds {
            return Ok((result, ending));
        }
        // States were merged within the tolerance. The errors of that and of the hypothesis can add
        // up to more than the tolerance, and then the result has only passed tests.
        self.teacher.state.statistics.equivalence_queries += 1;
        let ending = match self.equivalence.check(&result, &mut self.teacher) {
            Ok(Verdict::Equivalent) => StopReason::Equivalent,
            Ok(_) => StopReason::TestsPassed,
            Err(Error::Stopped(reason)) => reason,
            Err(error) => return Err(error),
        };
        Ok((result, ending))
    }
}

/// Whether a learner's result is its last hypothesis in another form, so that a proof carries over.
fn is_rewriting<W: Weight>(result: &Mta<W>, hypothesis: &Mta<W>) -> bool {
    result == hypothesis
        || *result == hypothesis.trim()
        || result.compare(hypothesis, Tolerance::ROUNDING) == Ok(Comparison::Equivalent)
}

fn stop_reason(ending: Result<StopReason, Error>) -> Result<StopReason, Error> {
    match ending {
        Err(Error::Stopped(reason)) => Ok(reason),
        ending => ending,
    }
}

/// A last check that there is no time for is no fault.
fn unless_stopped(check: Result<(), Error>) -> Result<(), Error> {
    match check {
        Err(Error::Stopped(_)) => Ok(()),
        check => check,
    }
}

impl<W, L: ?Sized> fmt::Debug for Session<'_, W, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("teacher", &self.teacher)
            .finish_non_exhaustive()
    }
}
