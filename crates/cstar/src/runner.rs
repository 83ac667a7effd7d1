//! The one driver, for every learner.

use std::fmt;

use mta::{Comparison, Mta, Tolerance, Weight, Wide};
use tree_core::Alphabet;

use crate::teacher::stop_if;
use crate::testers::Suite;
use crate::{
    Adaptive, Equivalence, Error, Event, Learner, Limits, Membership, Observer, Oracle, Outcome,
    Pair, StopReason, Teacher, Verdict,
};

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
    Runner::new().run(&mut Adaptive::eager(), &mut Pair::new(alphabet, membership, Suite::new(0)))
}

/// Drives a learner against an oracle, within limits and under observers.
///
/// ```
/// use cstar::{ExactOracle, Growth, Limits, Runner, StopReason, Table, Wcfg};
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
pub struct Runner<'a, W = f64> {
    limits: Limits,
    tolerance: Tolerance,
    floor: Wide,
    observers: Vec<&'a mut dyn Observer<W>>,
}

impl<W> Default for Runner<'_, W> {
    fn default() -> Self {
        let (limits, tolerance, floor) = Default::default();
        Self { limits, tolerance, floor, observers: Vec::new() }
    }
}

impl<'a, W: Weight> Runner<'a, W> {
    /// A runner with the default limits and tolerance, no floor and no observer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets when two weights count as equal. It should be about four times the oracle's noise.
    #[must_use]
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Reads answers of a smaller magnitude as zero, for an oracle that never says exactly zero.
    #[must_use]
    pub fn floor(mut self, floor: impl Into<Wide>) -> Self {
        self.floor = floor.into();
        self
    }

    /// Adds an observer.
    #[must_use]
    pub fn observer(mut self, observer: &'a mut dyn Observer<W>) -> Self {
        self.observers.push(observer);
        self
    }

    /// A teacher with these settings, to drive a learner by hand.
    pub fn teacher<'t>(
        self,
        alphabet: Alphabet,
        membership: &'t mut dyn Membership<W>,
    ) -> Teacher<'t, W>
    where
        'a: 't,
    {
        let mut teacher = Teacher::new(alphabet, membership);
        (teacher.limits, teacher.tolerance, teacher.floor) =
            (self.limits, self.tolerance, self.floor);
        teacher.observers = self.observers.into_iter().map(|observer| observer as _).collect();
        teacher
    }

    /// Starts the learner afresh, and runs it until it is right or reaches a limit.
    ///
    /// # Errors
    /// If the oracle fails, contradicts itself, is noisy beyond the tolerance or gives a false
    /// counterexample, or a weight leaves its range. A limit is no error: see
    /// [`Outcome::stop_reason`].
    pub fn run(
        mut self,
        learner: &mut (impl Learner<W> + ?Sized),
        oracle: &mut (impl Oracle<W> + ?Sized),
    ) -> Result<Outcome<W>, Error> {
        let alphabet = oracle.alphabet().clone();
        let (membership, equivalence) = oracle.halves();
        self.limits.assurance = equivalence.assurance();
        let mut teacher = self.teacher(alphabet, membership);
        let mut ending = stop_reason(rounds(learner, equivalence, &mut teacher));
        // An oracle that changes its mind is one cause of each of these endings.
        if let Ok(StopReason::TestsPassed | StopReason::StateLimit | StopReason::DepthLimit)
        | Err(Error::Noise { .. }) = ending
            && let Err(error) = teacher.ask_again()
            && !matches!(error, Error::Stopped(_))
        {
            ending = Err(error);
        }
        let mut stop_reason = ending?;
        let automaton = learner.result(teacher.tolerance())?;
        if stop_reason == StopReason::Equivalent && !is_rewriting(&automaton, learner.hypothesis())
        {
            stop_reason = verdict_on_result(&automaton, equivalence, &mut teacher)?;
        }
        teacher.shape = learner.shape();
        teacher.notify(Event::Stopped(stop_reason));
        let unanswered = teacher.unanswered.map(|tree| teacher.forest().tree(tree).into());
        let statistics = teacher.statistics();
        let limit = teacher.limits.behind(stop_reason, &statistics);
        Ok(Outcome {
            automaton,
            stop_reason,
            limit,
            statistics,
            unanswered,
            tolerance: teacher.tolerance(),
        })
    }
}

/// Whether a learner's result is its last hypothesis in another form, so that a proof carries over.
fn is_rewriting<W: Weight>(result: &Mta<W>, hypothesis: &Mta<W>) -> bool {
    result == hypothesis
        || *result == hypothesis.trim()
        || result.compare(hypothesis, Tolerance::ROUNDING) == Ok(Comparison::Equivalent)
}

/// Checks a result whose states were merged within the tolerance. The errors of that and of the
/// hypothesis can add up to more than the tolerance, and then the result has only passed tests.
fn verdict_on_result<W: Weight>(
    result: &Mta<W>,
    equivalence: &mut dyn Equivalence<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<StopReason, Error> {
    teacher.statistics.equivalence_queries += 1;
    stop_reason(equivalence.check(result, teacher).map(|verdict| match verdict {
        Verdict::Equivalent => StopReason::Equivalent,
        _ => StopReason::TestsPassed,
    }))
}

fn stop_reason(ending: Result<StopReason, Error>) -> Result<StopReason, Error> {
    match ending {
        Err(Error::Stopped(reason)) => Ok(reason),
        ending => ending,
    }
}

fn rounds<W: Weight>(
    learner: &mut (impl Learner<W> + ?Sized),
    equivalence: &mut dyn Equivalence<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<StopReason, Error> {
    learner.start(teacher)?;
    let mut previous = None;
    loop {
        teacher.shape = learner.shape();
        teacher.check_limits()?;
        stop_if(
            teacher.statistics.equivalence_queries >= teacher.limits.rounds(),
            StopReason::QueryLimit,
        )?;
        let hypothesis = learner.hypothesis();
        teacher.notify(Event::Hypothesis(hypothesis));
        teacher.forget_tests();
        teacher.statistics.equivalence_queries += 1;
        let counterexample = match equivalence.check(hypothesis, teacher)? {
            Verdict::Wrong(counterexample) => counterexample,
            _ if learner.reconsider(teacher)? => {
                previous = None;
                continue;
            }
            Verdict::Equivalent => return Ok(StopReason::Equivalent),
            Verdict::TestsPassed => return Ok(StopReason::TestsPassed),
        };
        let hypothesis = learner.hypothesis();
        let tree = teacher.accept(hypothesis, &counterexample)?;
        let progress = Some((
            tree,
            teacher.shape,
            hypothesis.transition_count(),
            teacher.statistics.membership_queries,
        ));
        if std::mem::replace(&mut previous, progress) == progress {
            return Err(Error::NoProgress(counterexample.tree));
        }
        teacher.notify(Event::Counterexample(counterexample.tree()));
        learner.refine(teacher, counterexample.tree())?;
    }
}

impl<W> fmt::Debug for Runner<'_, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("limits", &self.limits)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
