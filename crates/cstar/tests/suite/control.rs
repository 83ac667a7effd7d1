//! Stopping long calls, following them, and the owned and borrowed forms.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use cstar::adapters::Borrowed;
use cstar::fit::{Fitter, Treebank};
use cstar::grammar::{self, fit};
use cstar::learner::{Adaptive, Sparse};
use cstar::mta::{self, Progress};
use cstar::oracle::{Assurance, Equivalence, Exact, Membership, Pair, Verdict};
use cstar::run::{Step, Teacher};
use cstar::testers::Exhaustive;
use cstar::{
    Alphabet, Control, Error, ExactOracle, Limits, Mta, OracleError, Parser, Pcfg, Runner, Sampler,
    Scorer, StopReason, Tree, Wcfg, Wide,
};

use crate::common::tree;

const CANCELLED: grammar::Error = grammar::Error::Automaton(mta::Error::Cancelled);
const AMBIGUOUS: &str = "S -> N [0.7] | S 'and' S [0.3]\nN -> 'x' [0.6] | N 'and' N [0.4]";

fn pcfg(text: &str) -> Pcfg {
    text.parse::<Wcfg>().unwrap().normalize().unwrap()
}

fn pairs() -> Pcfg {
    pcfg("S -> S S [0.4] | T [0.6]\nT -> 'a' [1]")
}

/// What `work` itself returns under a control that must stop it.
fn stopped<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    let mut result = None;
    assert_eq!(
        control.run(|| result = Some(work())),
        Err(mta::Error::Cancelled)
    );
    result.unwrap()
}

fn expired() -> Control {
    Control::new().timeout(Duration::ZERO)
}

/// A control that cancels itself at the first report of progress.
fn cancelled_by_progress() -> Control {
    let control = Control::new();
    control.clone().on_progress(move |_| control.cancel())
}

fn samples(pcfg: &Pcfg) -> Treebank {
    let mut sampler = Sampler::new(pcfg, 0).max_size(60);
    let trees: Vec<_> = sampler.iter().flatten().take(200).collect();
    Treebank::of(trees.iter().map(|each| each.tree.as_tree())).unwrap()
}

#[test]
fn a_pcfg_works_again_after_a_missed_deadline() {
    let pcfg = pairs();
    let leaf = tree("a");
    assert_eq!(
        stopped(&expired(), || pcfg.probability(leaf.as_tree())),
        Err(CANCELLED)
    );
    assert_eq!(pcfg.probability(leaf.as_tree()), Ok(0.6.into()));
}

#[test]
fn a_scorer_works_again_whenever_it_was_cancelled() {
    // Doubles lose the rare branch of a long chain, so the scorer must make its automaton.
    let mut text =
        String::from("S -> 'a' S [1] | 'b' [1] | 'c' R [1]\nR -> 'a' R [1e-30] | 'b' [1]\n");
    for word in 0..20_000 {
        text += &format!("S -> 'w{word}' 'b' 'b' [1]\n");
    }
    let unused = Scorer::new(&text.parse::<Wcfg>().unwrap()).unwrap();
    let chain = tree("(? c (? a (? a (? a (? a b)))))");
    let expected = unused.clone().weight(chain.as_tree()).unwrap();
    assert!((expected.ln() - 1e-120f64.ln()).abs() < 1e-9);
    for microseconds in [0, 300, 3_000, 30_000] {
        let scorer = unused.clone();
        let control = Control::new().timeout(Duration::from_micros(microseconds));
        let _ = control.run(|| scorer.weight(chain.as_tree()));
        assert_eq!(
            scorer.weight(chain.as_tree()),
            Ok(expected),
            "{microseconds}"
        );
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_model_works_again_after_a_missed_deadline() {
    let model = cstar::StoredModel::read(AMBIGUOUS).unwrap();
    assert!(stopped(&expired(), || model.automaton().is_err()));
    assert!(model.automaton().unwrap().transition_count() > 0);
}

#[test]
fn parsing_is_cancelled_from_another_thread() {
    let pcfg = pairs();
    let parser = Parser::new(&pcfg).unwrap();
    // Left alone, each call would run for seconds and then meet the limit on steps.
    let string = vec!["a"; 4_000];
    let calls: [&dyn Fn() -> Option<grammar::Error>; 4] = [
        &|| parser.weight(&string).err(),
        &|| parser.best(&string, 1).err(),
        &|| parser.weights(&[&string, &string, &string]).pop()?.err(),
        &|| fit::expected_counts(&pcfg, &[&string]).err(),
    ];
    for call in calls {
        let control = Control::new();
        let error = thread::scope(|scope| {
            scope.spawn(|| {
                thread::sleep(Duration::from_millis(20));
                control.cancel();
            });
            stopped(&control, call)
        });
        assert_eq!(error, Some(CANCELLED));
    }
    assert_eq!(parser.weight(&["a"]), Ok(0.6.into()));
}

#[test]
fn every_worker_stops_with_its_caller() {
    let parser = Parser::new(&pairs()).unwrap();
    let strings = vec![vec!["a"; 12]; 5_000];
    let results = stopped(&cancelled_by_progress(), || {
        parser.best_of_each(&strings, 1)
    });
    // Each thread may finish the one string that it had begun.
    let finished = results.iter().filter(|result| result.is_ok()).count();
    assert!(
        (1..=thread::available_parallelism().unwrap().get()).contains(&finished),
        "{finished}"
    );
    assert!(
        parser
            .best_of_each(&strings[..50], 1)
            .iter()
            .all(Result::is_ok)
    );
}

#[test]
fn progress_counts_up_to_the_total() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let reports = seen.clone();
    let control =
        Control::new().on_progress(move |progress| reports.lock().unwrap().push(progress));
    let scorer = Scorer::new(&pairs()).unwrap();
    let pair = tree("(? a a)");
    control
        .run(|| scorer.weights(&[pair.as_tree(); 1_000]))
        .unwrap()
        .unwrap();
    let seen = seen.lock().unwrap();
    assert!(
        seen.len() > 1 && seen.contains(&Progress::new("trees", 1_000, Some(1_000))),
        "{seen:?}"
    );
}

#[test]
fn a_run_or_a_fit_stops_under_a_control_and_keeps_its_result_with_one_in_its_limits() {
    let target = pcfg(AMBIGUOUS);
    let mut oracle = ExactOracle::from_grammar(&target).unwrap();
    let outcome = stopped(&cancelled_by_progress(), || cstar::learn(&mut oracle));
    assert_eq!(outcome.unwrap().stop_reason, StopReason::Interrupted);
    for (control, reason) in [
        (cancelled_by_progress(), StopReason::Interrupted),
        (expired(), StopReason::Timeout),
    ] {
        let runner = Runner::new().limits(Limits::new().control(control));
        assert_eq!(
            runner
                .run(&mut Adaptive::new(), &mut oracle)
                .unwrap()
                .stop_reason,
            reason
        );
    }

    let trees = samples(&target);
    let _ = stopped(&cancelled_by_progress(), || {
        Fitter::new().max_rules(20).fit(&trees)
    });
    let fit = Fitter::new()
        .limits(Limits::new().control(cancelled_by_progress()))
        .fit(&trees)
        .unwrap();
    assert_eq!(
        (fit.stop_reason, fit.training.zeros()),
        (StopReason::Interrupted, 0.0)
    );
}

#[test]
fn a_run_reports_each_batch_of_queries_once() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let reports = seen.clone();
    let control =
        Control::new().on_progress(move |progress| reports.lock().unwrap().push(progress.done));
    let mut oracle = ExactOracle::from_grammar(&pcfg(AMBIGUOUS)).unwrap();
    let runner = Runner::new().limits(Limits::new().control(control));
    let statistics = runner
        .run(&mut Adaptive::new(), &mut oracle)
        .unwrap()
        .statistics;
    let seen = seen.lock().unwrap();
    assert_eq!(
        (seen.len(), seen.last()),
        (statistics.batches, Some(&statistics.membership_queries))
    );
}

#[test]
fn a_fit_to_strings_stops_within_one_long_string() {
    let limits = Limits::new().timeout(Duration::from_millis(50));
    let fit = Fitter::new()
        .limits(limits)
        .fit_strings(&pairs(), &[vec!["a"; 4_000]]);
    assert_eq!(fit.unwrap().stop_reason, StopReason::Timeout);
}

#[test]
fn no_call_panics_under_a_control_that_has_expired() {
    let target = pcfg(AMBIGUOUS);
    let trees = samples(&target);
    let strings = [["x", "and", "x"]];
    let _ = stopped(&expired(), || Fitter::new().fit(&trees));
    let _ = stopped(&expired(), || Fitter::new().max_rules(10).fit(&trees));
    let _ = stopped(&expired(), || Fitter::new().fit_strings(&target, &strings));
    let _ = stopped(&expired(), || target.likeliest(3));
    assert_eq!(
        stopped(&expired(), || Sampler::new(&target, 0)
            .iter()
            .flatten()
            .count()),
        0
    );
}

#[test]
fn a_scorer_says_which_tree_failed() {
    let scorer = Scorer::new(&"S -> S S [1e-300] | 'a' [1]".parse::<Wcfg>().unwrap()).unwrap();
    let leaf = tree("a");
    let huge = cstar::TreeBuf::build(|forest| {
        (0..60).fold(forest.leaf("a"), |half, _| forest.branch(&[half, half]))
    });
    let weights = scorer.weigh_each(&[leaf.as_tree(), huge.as_tree(), leaf.as_tree()]);
    let one = Ok(Wide::from(1.0));
    assert_eq!(
        weights,
        [one.clone(), Err(mta::Error::OutOfRange.into()), one]
    );
}

/// An oracle of a caller's own type.
struct Halving {
    calls: usize,
    panics_at: usize,
}

impl Membership for Halving {
    fn query(&mut self, tree: Tree<'_>) -> Result<f64, OracleError> {
        self.calls += 1;
        assert_ne!(self.calls, self.panics_at);
        Ok(0.25f64.powi(tree.size() as i32))
    }
}

#[test]
fn a_caller_keeps_a_borrowed_oracle_and_tester() {
    let mut mine = Halving {
        calls: 0,
        panics_at: 0,
    };
    let mut tester = Exhaustive::new(7);
    let mut oracle = Pair::new(
        Alphabet::skeletal(["a"], [2]),
        Borrowed(&mut mine),
        Borrowed(&mut tester),
    );
    let statistics = cstar::learn(&mut oracle).unwrap().statistics;
    assert_eq!(
        mine.calls,
        statistics.membership_queries + statistics.repeated_queries
    );
}

#[test]
fn an_owned_session_goes_on_in_another_thread_even_after_a_panic() {
    let mine = Halving {
        calls: 0,
        panics_at: 3,
    };
    let oracle = Pair::new(Alphabet::skeletal(["a"], [2]), mine, Exhaustive::new(9));
    let runner = Runner::sendable().limits(Limits::new().max_batch(1));
    let mut session = runner.into_session(Sparse::new(), oracle);
    let steps = Arc::new(AtomicUsize::new(0));
    let counter = steps.clone();
    session.add_observer(move |_: &Step<'_>| {
        counter.fetch_add(1, Ordering::Relaxed);
    });
    assert!(catch_unwind(AssertUnwindSafe(|| session.run())).is_err());

    let (outcome, session) = thread::spawn(move || (session.run().unwrap(), session))
        .join()
        .unwrap();
    assert_eq!(outcome.stop_reason, StopReason::TestsPassed);
    let (mine, _) = session.into_parts().1.into_halves();
    let statistics = outcome.statistics;
    assert_eq!(
        mine.calls,
        1 + statistics.membership_queries + statistics.repeated_queries
    );
    assert!(steps.load(Ordering::Relaxed) > 0);
}

#[test]
fn owned_fitters_and_samplers_give_the_same_on_another_thread() {
    let target = pairs();
    let trees = samples(&target);
    let expected = Fitter::new()
        .max_rules(5)
        .held_out(&trees)
        .fit(&trees)
        .unwrap();
    let first = Sampler::new(&target, 3).sample();

    let mut fitter = Fitter::owned()
        .max_rules(5)
        .with_held_out(trees.clone())
        .with_observer(|_: &cstar::fit::Step| ());
    let mut sampler = Sampler::owned(target, 3);
    let (fit, sample) = thread::spawn(move || (fitter.fit(&trees).unwrap(), sampler.sample()))
        .join()
        .unwrap();
    assert_eq!((fit.pcfg, sample), (expected.pcfg, first));
}

/// An exact check that promises what it is told to.
struct Promising(Exact, Assurance);

impl Equivalence for Promising {
    fn check(&mut self, hypothesis: &Mta, teacher: &mut Teacher<'_>) -> Result<Verdict, Error> {
        self.0.check(hypothesis, teacher)
    }

    fn assurance(&self) -> Assurance {
        self.1
    }
}

#[test]
fn an_assurance_decides_whether_the_default_learner_switches() {
    let target = pcfg(AMBIGUOUS).to_automaton().unwrap();
    let strategy = |assurance| {
        let check = Promising(Exact::new(target.clone()).unwrap(), assurance);
        let mut oracle = Pair::new(target.alphabet().clone(), target.clone(), check);
        let mut learner = Adaptive::new();
        let runner = Runner::new().limits(Limits::new().max_states(40));
        runner.run(&mut learner, &mut oracle).unwrap();
        learner.strategy().name()
    };
    assert_eq!(
        [Assurance::Noiseless, Assurance::Finite].map(strategy),
        ["positive", "sparse"]
    );
}
