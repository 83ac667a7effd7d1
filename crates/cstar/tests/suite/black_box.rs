//! Learning from membership alone, and from oracles that misbehave.

use std::hash::{DefaultHasher, Hash, Hasher};

use cstar::adapters::{Batched, Counter, Fallible};
use cstar::testers::{Cover, Exhaustive, Given, Mutations, Samples, Shrink, Suite};
use cstar::{
    Alphabet, Counterexample, Eager, Equivalence, Error, Learner, Membership, Mta, OracleError,
    Outcome, Pair, Runner, Sampler, StopReason, Teacher, Tolerance, Tree, Verdict, Wcfg,
    learn_black_box,
};

use crate::common::{ANBN, FIMACD, NOT_COLINEAR, oracle, size, tree};

fn target(grammar: &str) -> Mta {
    oracle(grammar).target().clone()
}

fn binary() -> Alphabet {
    Alphabet::skeletal(["a", "b"], [2])
}

fn learn_fimacd(membership: impl Membership, tolerance: f64, seed: u64) -> Result<Outcome, Error> {
    let pcfg = FIMACD.parse::<Wcfg>().unwrap().normalize().unwrap();
    let mut sampler = Sampler::new(&pcfg, seed);
    let tests = (0..200).map(|_| sampler.sample().unwrap().tree.as_tree().skeleton());
    let mut oracle = Pair::new(
        target(FIMACD).alphabet().clone(),
        membership,
        Suite::with_trees(seed, tests),
    );
    Runner::new()
        .tolerance(Tolerance::new(tolerance)?)
        .run(&mut Eager::new(), &mut oracle)
}

/// Off by up to `noise`, but always the same for one tree.
fn noisy(noise: f64) -> impl FnMut(Tree) -> f64 {
    let exact = target(FIMACD);
    move |tree| {
        let mut hasher = DefaultHasher::new();
        tree.to_string().hash(&mut hasher);
        exact.weight(tree).unwrap()
            * (1.0 + noise * (hasher.finish() as f64 / u64::MAX as f64 * 2.0 - 1.0))
    }
}

#[test]
fn fimacd_is_learned_in_single_precision_and_in_batches() {
    let exact = target(FIMACD);
    for seed in 0..20 {
        let single = |tree: Tree| f64::from(exact.weight(tree).unwrap() as f32);
        let outcome = learn_fimacd(single, 1e-4, seed).unwrap();
        let cost = outcome.statistics;
        assert_eq!(
            (outcome.stop_reason, size(&outcome)),
            (StopReason::TestsPassed, (30, 125)),
            "{seed}"
        );
        assert!(
            cost.membership_queries <= 10_000 && cost.batches * 8 < cost.membership_queries,
            "{cost:?}"
        );
        assert!(cost.tested_trees > 1000);
    }
}

#[test]
fn noise_within_the_tolerance_is_absorbed_and_beyond_it_is_named() {
    assert_eq!(
        size(&learn_fimacd(noisy(1e-5), 1e-4, 0).unwrap()),
        (30, 125)
    );
    for level in [1e-6, 1e-4, 1e-2] {
        let Err(Error::Noise { noise, .. }) = learn_fimacd(noisy(level), 1e-9, 0) else {
            panic!("{level}")
        };
        assert!(
            (level / 10.0..level * 10.0).contains(&noise),
            "{noise} for {level}"
        );
    }
}

#[test]
fn a_floor_reads_small_answers_as_zero() {
    let exact = target(ANBN);
    let smoothed = |tree: Tree| exact.weight(tree).unwrap() + 1e-30;
    let mut oracle = Pair::new(binary(), smoothed, Suite::new(0));
    assert_eq!(
        size(
            &Runner::new()
                .floor(1e-20)
                .run(&mut Eager::new(), &mut oracle)
                .unwrap()
        ),
        (4, 5)
    );
}

#[test]
fn an_oracle_that_underflows_is_not_taken_at_its_word() {
    let exact = target("S -> S S [1e-6] | 'a' 'b' [1e-3]");
    let mut oracle = Pair::new(
        binary(),
        |tree: Tree| f64::from(exact.weight(tree).unwrap() as f32),
        Suite::new(0),
    );
    let outcome = Runner::new()
        .tolerance(Tolerance::new(1e-5).unwrap())
        .run(&mut Eager::new(), &mut oracle);
    assert_eq!(size(&outcome.unwrap()), (3, 4));
}

#[test]
fn nothing_found_and_no_end_are_both_reported() {
    let empty = learn_black_box(binary(), |_: Tree| 0.0).unwrap();
    assert_eq!(
        (
            empty.stop_reason,
            size(&empty),
            empty.statistics.tested_trees
        ),
        (StopReason::NothingFound, (0, 0), 50_000)
    );
    let endless = target(NOT_COLINEAR);
    let mut oracle = Pair::new(endless.alphabet().clone(), endless, Suite::new(0));
    let outcome = Runner::new().run(&mut Eager::new(), &mut oracle).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::DepthLimit);
}

#[test]
fn noise_is_named_when_no_strategy_is() {
    for level in [1e-6, 1e-4, 1e-2] {
        let result = learn_black_box(target(FIMACD).alphabet().clone(), noisy(level));
        assert!(matches!(result, Err(Error::Noise { .. })), "{level}");
    }
}

fn fault(membership: impl Membership) -> (String, OracleError) {
    match learn_black_box(binary(), membership) {
        Err(Error::Oracle { tree, cause, .. }) => (tree.to_string(), cause),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_failing_oracle_is_reported_with_the_tree() {
    let on_b = |bad: f64| move |tree: Tree| if tree.symbol() == "b" { bad } else { 1.0 };
    assert!(matches!(fault(on_b(f64::NAN)), (tree, OracleError::NotFinite(_)) if tree == "b"));
    assert!(matches!(fault(on_b(f64::INFINITY)), (tree, OracleError::NotFinite(_)) if tree == "b"));
    assert!(matches!(fault(on_b(1e-320)), (tree, OracleError::OutOfRange) if tree == "b"));
    let fallible = Fallible::new(|tree| if tree.is_leaf() { Ok(1.0) } else { Err("no") });
    assert!(matches!(fault(fallible), (tree, OracleError::Other(_)) if tree == "(? a a)"));
    assert!(matches!(
        fault(Batched::new(|_| Ok(vec![1.0]))).1,
        OracleError::WrongCount
    ));
}

#[test]
fn an_oracle_that_changes_its_mind_is_caught() {
    let mut calls = 0u32;
    let fickle = |_: Tree| {
        calls += 1;
        f64::from(calls * 7919 % 1009 + 1)
    };
    let result = learn_black_box(binary(), fickle).map(|outcome| outcome.stop_reason);
    assert!(
        matches!(result, Err(Error::Contradiction { .. })),
        "{result:?}"
    );
}

#[test]
fn bad_counterexamples_each_get_their_own_error() {
    let answer = |verdict: Verdict| {
        cstar::learn(&mut Pair::new(binary(), target(ANBN), |_: &Mta| {
            verdict.clone()
        }))
    };
    assert!(matches!(
        answer(Verdict::wrong_on(tree("(? a a)"))),
        Err(Error::FalseCounterexample { .. })
    ));
    assert!(matches!(
        answer(Verdict::wrong_on(tree("(? a z)"))),
        Err(Error::ForeignSymbol { .. })
    ));
    let lie = |_: &Mta| Verdict::Wrong(Counterexample::new(tree("a")).with_weight(1.0));
    let outcome = Runner::new().run(
        &mut Eager::new(),
        &mut Pair::new(binary(), target(ANBN), lie),
    );
    assert!(matches!(outcome, Err(Error::Contradiction { .. })));
}

/// The size of the counterexample that `tester` finds for a hypothesis of a^n b^n.
fn finds(mut tester: impl Equivalence, hypothesis: &str) -> Option<u64> {
    let mut membership = Counter::new(target(ANBN));
    let mut teacher = Teacher::new(binary(), &mut membership);
    let seed = teacher
        .insert(tree("(? a (? (? a b) b))").as_tree())
        .unwrap();
    teacher.ask(seed).unwrap();
    match tester.check(&target(hypothesis), &mut teacher).unwrap() {
        Verdict::Wrong(counterexample) => Some(counterexample.tree().size()),
        _ => None,
    }
}

#[test]
fn each_tester_finds_its_kind_of_fault_and_passes_the_truth() {
    let too_little = "S -> 'a' 'b' [0.5] | 'a' T [0.25]\nT -> U 'b' [1]\nU -> 'a' 'b' [1]";
    let too_much = "S -> 'a' T [0.5]\nT -> 'b' [1] | S T [1]";
    assert_eq!(
        (
            finds(Exhaustive::new(9), too_little),
            finds(Exhaustive::new(11), too_little)
        ),
        (None, Some(11))
    );
    assert!(
        finds(
            Mutations::new(2000, 0),
            "S -> 'a' T [0.25]\nT -> U 'b' [1]\nU -> 'a' 'b' [1]"
        )
        .is_some()
    );
    assert!(
        finds(Samples::new(100, 0), too_much).is_some()
            && finds(Cover::new(100, 0), too_much).is_some()
    );
    assert_eq!(finds(Suite::new(0), ANBN), None);

    let drifting = "S -> 'a' T [0.6] | 'a' 'b' [0.5]\nT -> S 'b' [1]";
    let large = || {
        Given::new([tree(&format!(
            "{}(? a b){}",
            "(? a (? ".repeat(100),
            " b))".repeat(100)
        ))])
    };
    assert_eq!(finds(large(), drifting), Some(403));
    assert!(finds(Shrink::new(large()), drifting).unwrap() <= 16);
}

#[test]
fn a_learner_driven_by_hand_carries_on_after_the_oracle_fails() {
    let exact = target(FIMACD);
    for (strategy, period) in cstar::Strategy::ALL.iter().zip([7, 190, 190, 190]) {
        let mut calls = 0;
        let mut flaky = Fallible::new(|tree| {
            calls += 1;
            if calls % period == 0 {
                Err("busy")
            } else {
                Ok(exact.weight(tree).unwrap())
            }
        });
        let mut teacher = Teacher::new(exact.alphabet().clone(), &mut flaky);
        let mut learner = strategy.learner();
        while learner.start(&mut teacher).is_err() {}
        while let Some(wrong) = exact
            .difference(learner.hypothesis(), Tolerance::default())
            .unwrap()
        {
            let result = learner.refine(&mut teacher, wrong.tree.as_tree());
            assert!(
                matches!(result, Ok(()) | Err(Error::Oracle { .. })),
                "{strategy}: {result:?}"
            );
        }
        assert!(learner.result(Tolerance::default()).unwrap().state_count() <= 30);
    }
}

#[test]
fn positive_learning_carries_on_after_the_oracle_fails() {
    let exact = target(&crate::common::case("eight-rules"));
    let mut calls = 0;
    let mut flaky = Fallible::new(|tree| {
        calls += 1;
        if calls % 7 == 0 {
            Err("busy")
        } else {
            Ok(exact.weight(tree).unwrap())
        }
    });
    let mut teacher = Teacher::new(exact.alphabet().clone(), &mut flaky);
    let mut learner = cstar::Positive::new();
    learner.start(&mut teacher).unwrap();
    while let Some(wrong) = exact
        .difference(learner.hypothesis(), Tolerance::default())
        .unwrap()
    {
        while let Err(error) = learner.refine(&mut teacher, wrong.tree.as_tree()) {
            assert!(matches!(error, Error::Oracle { .. }), "{error}");
        }
    }
    assert!(!learner.hypothesis().has_negative_weight());
}

#[test]
fn cancellation_in_a_linear_hypothesis_is_not_blamed_on_the_oracle() {
    let exact = target(&NOT_COLINEAR.replace("[0.25]", "[0.03]"));
    let mut oracle = Pair::new(exact.alphabet().clone(), exact, Suite::new(0));
    let outcome = Runner::new()
        .run(&mut cstar::Linear::new(), &mut oracle)
        .unwrap();
    assert_eq!(
        (outcome.stop_reason, size(&outcome).0),
        (StopReason::TestsPassed, 6)
    );
}
