//! One check for every learner.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use grammar::Wcfg;
use mta::{Cmta, Comparison, Mta, Tolerance, Weight};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

use super::{Counterexamples, RandomPcfg, TestOracle, strategies};
use crate::{Error, ExactOracle, Learner, Limits, Runner};

/// Far more than any sound learner needs, and little enough to stop an unsound one soon.
const PATIENCE: Duration = Duration::from_secs(60);
const MOST_STATES_FOR_A_PCFG: usize = 100;

/// The most membership queries that the paper's C* asks, for a minimal `target` and
/// counterexamples of up to `largest_counterexample` nodes.
///
/// The paper states n·(t + |Σ|·t^p) with t = n + m·n rows. That leaves out the first column, the
/// leaves and the zero row, so this is (n + 1)·(t + |Σ|·t^p) with t = |Σ₀| + 1 + n + m·n.
pub fn paper_bound<W>(target: &Mta<W>, largest_counterexample: u64) -> f64 {
    let (alphabet, states) = (target.alphabet(), target.state_count() as f64);
    let rows =
        alphabet.leaves().len() as f64 + 1.0 + states + largest_counterexample as f64 * states;
    (states + 1.0)
        * (rows + alphabet.symbols().len() as f64 * rows.powf(alphabet.max_rank() as f64))
}

/// A target on which a learner fails, shrunk as far as it would go.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "{fault}\nwith {counterexamples:?} counterexamples and seed {seed}, on the target\n{target}"
)]
#[non_exhaustive]
pub struct Failure<W: Weight> {
    /// What went wrong.
    pub fault: String,
    /// The target, which is minimal.
    pub target: Cmta<W>,
    /// The kind of counterexample, for [`TestOracle::new`].
    pub counterexamples: Counterexamples,
    /// The seed, for [`TestOracle::new`].
    pub seed: u64,
}

/// An ambiguous grammar on which a learner fails.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{fault}\non the target\n{target}")]
#[non_exhaustive]
pub struct AmbiguousFailure {
    /// What went wrong.
    pub fault: String,
    /// The target.
    pub target: Wcfg,
}

/// Checks on random co-linear targets that a learner stops, is equivalent, has no more states than
/// the minimal co-linear automaton, and keeps within a budget of membership queries.
///
/// A panic counts as a failure. A learner that loops without ever calling its teacher cannot be stopped.
#[derive(Clone, Debug)]
pub struct Conformance<W = f64> {
    cases: u32,
    seed: u64,
    max_states: usize,
    max_rank: usize,
    max_counterexample: u64,
    budget: fn(&Mta<W>, u64) -> f64,
}

impl<W: Weight> Default for Conformance<W> {
    fn default() -> Self {
        Self {
            cases: 128,
            seed: 0,
            max_states: 6,
            max_rank: 3,
            max_counterexample: 14,
            budget: paper_bound,
        }
    }
}

impl<W: Weight> Conformance<W> {
    /// 128 cases of up to 6 states and rank 3, with counterexamples padded to 14 nodes, within
    /// [`paper_bound`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of targets.
    #[must_use]
    pub fn cases(mut self, cases: u32) -> Self {
        self.cases = cases;
        self
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the most states of a target, and its highest rank.
    #[must_use]
    pub fn targets(mut self, max_states: usize, max_rank: usize) -> Self {
        (self.max_states, self.max_rank) = (max_states, max_rank);
        self
    }

    /// Sets the size to which counterexamples are padded.
    #[must_use]
    pub fn max_counterexample(mut self, nodes: u64) -> Self {
        self.max_counterexample = nodes;
        self
    }

    /// Sets the budget, from the target and the size of the largest counterexample given.
    #[must_use]
    pub fn budget(mut self, budget: fn(&Mta<W>, u64) -> f64) -> Self {
        self.budget = budget;
        self
    }

    /// Runs a new learner on each case.
    pub fn check<L: Learner<W>>(&self, new_learner: impl Fn() -> L) -> Result<(), Box<Failure<W>>> {
        let size = self.max_counterexample;
        let styles = vec![
            Counterexamples::Smallest,
            Counterexamples::Random(size),
            Counterexamples::Padded(size),
        ];
        let cases = (
            strategies::cmtas(self.max_states, self.max_rank),
            prop::sample::select(styles),
            any::<u64>().no_shrink(),
        );
        let rng_seed = RngSeed::Fixed(self.seed);
        let config = Config {
            cases: self.cases,
            rng_seed,
            failure_persistence: None,
            max_shrink_iters: 4096,
            ..Config::default()
        };
        let result = TestRunner::new(config).run(&cases, |(target, style, seed)| {
            self.check_one(
                &mut new_learner(),
                &target,
                TestOracle::new(target.clone(), style, seed),
            )
        });
        let (fault, (target, counterexamples, seed)) = match result {
            Ok(()) => return Ok(()),
            Err(TestError::Fail(fault, case)) => (fault, case),
            Err(TestError::Abort(fault)) => {
                (fault, (Cmta::default(), Counterexamples::Smallest, 0))
            }
        };
        Err(Box::new(Failure { fault: fault.to_string(), target, counterexamples, seed }))
    }

    /// Runs a new learner on each of some [`RandomPcfg`]s, which have from two non-terminals to as many
    /// as the most states, and mostly infinitely many classes. It must finish with an automaton that has
    /// no negative weight and that nothing tells from the target. The smallest targets come first.
    pub fn check_ambiguous<L: Learner<W>>(
        &self,
        new_learner: impl Fn() -> L,
    ) -> Result<(), Box<AmbiguousFailure>> {
        let sizes = self.max_states.max(2) - 1;
        for case in 0..self.cases as usize {
            let recipe = RandomPcfg::new(2 + case * sizes / self.cases as usize)
                .ranks(2..=self.max_rank.max(2));
            let Ok(target) = recipe.grammar(self.seed.wrapping_add(case as u64)) else { continue };
            let run = AssertUnwindSafe(|| learn_ambiguous(&mut new_learner(), &target));
            let fault = match catch_unwind(run) {
                Ok(Ok(None)) => continue,
                Ok(Ok(Some(fault))) => fault,
                Ok(Err(error)) => error.to_string(),
                Err(_) => "it panicked".into(),
            };
            return Err(Box::new(AmbiguousFailure { fault, target: target.into() }));
        }
        Ok(())
    }

    fn check_one(
        &self,
        learner: &mut impl Learner<W>,
        target: &Cmta<W>,
        mut oracle: TestOracle<W>,
    ) -> Result<(), TestCaseError> {
        let require = |holds: bool, fault: String| {
            if holds { Ok(()) } else { Err(TestCaseError::fail(fault)) }
        };
        let (states, transitions) = (target.state_count(), target.transition_count());
        // Far more than any sound learner needs, and little enough to stop an unsound one soon.
        let limits = Limits::new()
            .max_states(20 * (states + 1))
            .max_rounds(100 * (transitions + 1) * (states + 1));
        let outcome = Runner::new().limits(limits.timeout(PATIENCE)).run(learner, &mut oracle);
        let outcome = outcome.map_err(|error| TestCaseError::fail(error.to_string()))?;
        require(
            outcome.stop_reason.is_complete(),
            format!("it did not finish: {}", outcome.stop_reason),
        )?;
        let comparison = target.compare(&outcome.automaton, Tolerance::default())?;
        // Floats that subtract have no proof to give, so tests must do for those alone.
        let subtracts = !W::EXACT && outcome.automaton.has_negative_weight();
        require(
            comparison == Comparison::Equivalent || (subtracts && comparison == Comparison::Tested),
            format!("its result is not equivalent: {comparison:?}"),
        )?;
        let learned = outcome.automaton.state_count();
        require(
            learned <= states,
            format!("its result is not minimal: {learned} states for {states}"),
        )?;
        let queries = outcome.statistics.membership_queries;
        let budget = (self.budget)(target, outcome.statistics.largest_counterexample);
        require(
            queries as f64 <= budget,
            format!("it asked {queries} membership queries, over the budget of {budget}"),
        )
    }
}

/// What is wrong with the learner's result, if anything.
fn learn_ambiguous<W: Weight>(
    learner: &mut impl Learner<W>,
    target: &Wcfg,
) -> Result<Option<String>, Error> {
    let target =
        target.map_weights(|weight| W::from_text(&weight.to_text()).unwrap_or_else(|_| W::zero()));
    let mut oracle = ExactOracle::from_grammar(&target)?;
    let limits = Limits::new().max_states(MOST_STATES_FOR_A_PCFG).timeout(PATIENCE);
    let outcome = Runner::new().limits(limits).run(learner, &mut oracle)?;
    if !outcome.stop_reason.is_complete() {
        return Ok(Some(format!("it did not finish: {}", outcome.stop_reason)));
    }
    if outcome.automaton.has_negative_weight() {
        return Ok(Some("its result has a negative weight".into()));
    }
    Ok(match oracle.target().compare(&outcome.automaton, Tolerance::default())? {
        Comparison::Different(difference) => {
            Some(format!("its result is not equivalent: {difference:?}"))
        }
        _ => None,
    })
}
