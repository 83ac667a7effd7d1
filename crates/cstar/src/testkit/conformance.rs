//! One check for every learner.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use grammar::Wcfg;
use hashbrown::HashSet;
use mta::{Cmta, Comparison, Mta, Tolerance, Weight};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};
use tree_core::{Forest, MAX_RANK, Tree, TreeId};

use super::budgets::table_bound;
use super::{Case, Counterexamples, RandomPcfg, Report, TestOracle, strategies};
use crate::error::Error;
use crate::learner::Learner;
use crate::oracle::ExactOracle;
use crate::run::{Event, Limits, Observer, Outcome, Runner, Step};

// Each limit is far more than any sound learner needs, and little enough to stop an unsound one soon.
const PATIENCE: Duration = Duration::from_secs(60);
const STATES_FOR_A_STATE: usize = 20;
/// For each transition, and each state that it might lead to.
const ROUNDS_FOR_A_CHOICE: usize = 100;
const MOST_STATES_FOR_A_PCFG: usize = 100;
/// Enough to take each step out of a target's plan, and then to make each number in it small.
const SHRINKING_STEPS: u32 = 4096;
/// Bounds are cut to this, so that `usize::MAX` can stand for "large".
const MOST_STATES: usize = 10_000;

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
    budget: Option<Budget<W>>,
}

type Budget<W> = fn(&Mta<W>, u64) -> f64;
type CheckOne<'a, W> = &'a dyn Fn(&Cmta<W>, TestOracle<W>) -> Result<Case, TestCaseError>;

impl<W: Weight> Default for Conformance<W> {
    fn default() -> Self {
        Self {
            cases: 128,
            seed: 0,
            max_states: 6,
            max_rank: 3,
            max_counterexample: 14,
            budget: None,
        }
    }
}

impl<W: Weight> Conformance<W> {
    /// 128 cases of up to 6 states and rank 3, with counterexamples padded to 14 nodes.
    ///
    /// The budget is the cells of the largest table that C* could hold after the counterexamples that
    /// were given. That is [`paper_bound`](super::paper_bound) without its worst cases.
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
        self.max_states = max_states.min(MOST_STATES);
        self.max_rank = max_rank.min(MAX_RANK);
        self
    }

    /// Sets the size to which counterexamples are padded.
    #[must_use]
    pub fn max_counterexample(mut self, nodes: u64) -> Self {
        self.max_counterexample = nodes;
        self
    }

    /// Sets the budget, from the target and the size of the largest counterexample given. Hold a
    /// learner that keeps no table to [`sparse_budget`](super::sparse_budget).
    #[must_use]
    pub fn budget(mut self, budget: fn(&Mta<W>, u64) -> f64) -> Self {
        self.budget = Some(budget);
        self
    }

    /// Runs a new learner on each case.
    pub fn check<L: Learner<W>>(&self, new_learner: impl Fn() -> L) -> Result<(), Box<Failure<W>>> {
        self.report(new_learner)?;
        Ok(())
    }

    /// The same, with an account of the targets and of the queries that they took.
    pub fn report<L: Learner<W>>(
        &self,
        new_learner: impl Fn() -> L,
    ) -> Result<Report, Box<Failure<W>>> {
        self.run_cases(&|target, oracle| self.check_one(&mut new_learner(), target, oracle))
    }

    /// This part does not depend on the learner's type, so it is compiled once.
    fn run_cases(&self, check_one: CheckOne<'_, W>) -> Result<Report, Box<Failure<W>>> {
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
            max_shrink_iters: SHRINKING_STEPS,
            ..Config::default()
        };
        let passed = RefCell::new(Vec::new());
        let result = TestRunner::new(config).run(&cases, |(target, style, seed)| {
            let case = check_one(&target, TestOracle::new(target.clone(), style, seed))?;
            passed.borrow_mut().push(case);
            Ok(())
        });
        let (fault, (target, counterexamples, seed)) = match result {
            Ok(()) => {
                return Ok(Report {
                    cases: passed.into_inner(),
                });
            }
            Err(TestError::Fail(fault, case)) => (fault, case),
            Err(TestError::Abort(fault)) => {
                (fault, (Cmta::default(), Counterexamples::Smallest, 0))
            }
        };
        Err(Box::new(Failure {
            fault: fault.to_string(),
            target,
            counterexamples,
            seed,
        }))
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
            let Ok(target) = recipe.grammar(self.seed.wrapping_add(case as u64)) else {
                continue;
            };
            let run = AssertUnwindSafe(|| learn_ambiguous(&mut new_learner(), &target));
            let fault = match catch_unwind(run) {
                Ok(Ok(None)) => continue,
                Ok(Ok(Some(fault))) => fault,
                Ok(Err(error)) => error.to_string(),
                Err(_) => "it panicked".into(),
            };
            return Err(Box::new(AmbiguousFailure {
                fault,
                target: target.into(),
            }));
        }
        Ok(())
    }

    fn check_one(
        &self,
        learner: &mut dyn Learner<W>,
        target: &Cmta<W>,
        mut oracle: TestOracle<W>,
    ) -> Result<Case, TestCaseError> {
        let states = target.state_count();
        let limits = Limits::new()
            .max_states(STATES_FOR_A_STATE * (states + 1))
            .max_rounds(ROUNDS_FOR_A_CHOICE * (target.transition_count() + 1) * (states + 1))
            .timeout(PATIENCE);
        let mut subtrees = Subtrees::default();
        let outcome = Runner::new()
            .limits(limits)
            .observer(&mut subtrees)
            .run(learner, &mut oracle);
        let outcome = outcome.map_err(|error| TestCaseError::fail(error.to_string()))?;
        check_result(target, &outcome)?;
        let queries = outcome.statistics.membership_queries;
        let budget = match self.budget {
            Some(budget) => budget(target, outcome.statistics.largest_counterexample),
            None => table_bound(target, subtrees.inner.len()),
        };
        if queries as f64 > budget {
            let fault =
                format!("it asked {queries} membership queries, over the budget of {budget}");
            return Err(TestCaseError::fail(fault));
        }
        Ok(Case::new(target, queries, budget))
    }
}

/// Gathers the distinct inner subtrees of a run's counterexamples.
#[derive(Default)]
struct Subtrees {
    forest: Forest,
    inner: HashSet<TreeId>,
}

impl<W> Observer<W> for Subtrees {
    fn observe(&mut self, step: &Step<'_, W>) {
        if let Event::Counterexample(tree) = step.event {
            let copy = self.forest.insert(tree);
            let subtrees = self.forest.tree(copy).subtrees();
            self.inner.extend(
                subtrees
                    .into_iter()
                    .filter(|tree| !tree.is_leaf())
                    .map(Tree::id),
            );
        }
    }
}

/// Checks that the run finished with the target's equal, in no more states.
fn check_result<W: Weight>(target: &Cmta<W>, outcome: &Outcome<W>) -> Result<(), TestCaseError> {
    let fail = |fault: String| Err(TestCaseError::fail(fault));
    if !outcome.stop_reason.is_complete() {
        return fail(format!("it did not finish: {}", outcome.stop_reason));
    }
    // Floats that subtract have no proof to give, so tests must do for those alone.
    let subtracts = !W::EXACT && outcome.automaton.has_negative_weight();
    match target.compare(&outcome.automaton, Tolerance::default())? {
        Comparison::Equivalent => {}
        Comparison::Tested if subtracts => {}
        comparison => return fail(format!("its result is not equivalent: {comparison:?}")),
    }
    let learned = outcome.automaton.state_count();
    if learned > target.state_count() {
        return fail(format!(
            "its result is not minimal: {learned} states for {}",
            target.state_count()
        ));
    }
    Ok(())
}

/// What is wrong with the learner's result, if anything.
fn learn_ambiguous<W: Weight>(
    learner: &mut dyn Learner<W>,
    target: &Wcfg,
) -> Result<Option<String>, Error> {
    let target =
        target.map_weights(|weight| W::from_text(&weight.to_text()).unwrap_or_else(|_| W::zero()));
    let mut oracle = ExactOracle::from_grammar(&target)?;
    let limits = Limits::new()
        .max_states(MOST_STATES_FOR_A_PCFG)
        .timeout(PATIENCE);
    let outcome = Runner::new().limits(limits).run(learner, &mut oracle)?;
    if !outcome.stop_reason.is_complete() {
        return Ok(Some(format!("it did not finish: {}", outcome.stop_reason)));
    }
    if outcome.automaton.has_negative_weight() {
        return Ok(Some("its result has a negative weight".into()));
    }
    Ok(
        match oracle
            .target()
            .compare(&outcome.automaton, Tolerance::default())?
        {
            Comparison::Different(difference) => {
                Some(format!("its result is not equivalent: {difference:?}"))
            }
            _ => None,
        },
    )
}
