//! Stopping a run at each of its limits, and going on with the same learner and its answers.

use std::cell::RefCell;
use std::collections::HashSet;
use std::time::{Duration, Instant};

use cstar::adapters::{Batched, Counter, Fallible};
use cstar::mta::{self, Deadline};
use cstar::testers::Suite;
use cstar::{
    Adaptive, Error, Exact, ExactOracle, Interrupt, Learnability, Learner, Limits, Mta, Pair,
    Rational, Runner, Step, StopReason, Strategy, Teacher, Tolerance, Tree, Verdict, Wcfg,
};

use crate::common::{ANBN, FIMACD, NOT_COLINEAR, assert_same, automaton, case};

/// Each learner, with a target that it can learn.
fn learners() -> Vec<(Box<dyn Learner>, Mta)> {
    let mut learners: Vec<_> = Strategy::ALL
        .iter()
        .map(|strategy| (strategy.learner(), automaton(&case("unreached-word"))))
        .collect();
    learners.push((Strategy::Sparse.learner(), automaton(FIMACD)));
    learners.push((Strategy::Linear.learner(), automaton(NOT_COLINEAR)));
    learners.push((
        Strategy::Positive.learner(),
        automaton(&case("eight-rules")),
    ));
    learners.push((Box::new(Adaptive::new()), automaton(&case("coordination"))));
    learners.push((Box::new(Adaptive::eager()), automaton(NOT_COLINEAR)));
    learners
}

#[test]
fn each_limit_can_be_raised_step_by_step_and_nothing_is_asked_twice() {
    type Raise = fn(usize) -> Limits;
    let raises: [Raise; 5] = [
        |step| Limits::new().max_queries(step * step),
        |step| Limits::new().max_states(step),
        |step| Limits::new().max_depth(step),
        |step| Limits::new().max_rounds(step),
        |step| Limits::new().max_bytes(200 * step * step),
    ];
    for (kind, raise) in raises.into_iter().enumerate() {
        for (number, (mut learner, target)) in learners().into_iter().enumerate() {
            let mut asked = HashSet::new();
            let mut repeats = 0;
            let membership = |tree: Tree| {
                repeats += usize::from(!asked.insert(tree.to_string()));
                target.weight(tree).unwrap()
            };
            let mut oracle = Pair::new(
                target.alphabet().clone(),
                membership,
                Exact::new(target.clone()).unwrap(),
            );
            let mut session = Runner::new().session(&mut learner, &mut oracle);
            let mut outcomes = (0..2_000).map(|step| {
                session.set_limits(raise(step));
                session
                    .run()
                    .unwrap_or_else(|error| panic!("{kind}, {number}: {error}"))
            });
            assert!(!outcomes.next().unwrap().stop_reason.is_complete());
            let outcome = outcomes
                .find(|outcome| outcome.stop_reason.is_complete())
                .unwrap();
            assert_same(&outcome.automaton, &target);
            assert!(
                repeats <= outcome.statistics.repeated_queries,
                "{kind}, {number}"
            );
        }
    }
}

#[test]
fn a_black_box_run_goes_on_after_each_of_many_interrupts() {
    for (number, (mut learner, target)) in learners().into_iter().enumerate() {
        let interrupt = RefCell::new(Interrupt::new());
        let mut calls = 0usize;
        let membership = |tree: Tree| {
            calls += 1;
            if calls == calls.isqrt().pow(2) {
                interrupt.borrow().raise();
            }
            target.weight(tree).unwrap_or(0.0)
        };
        let mut oracle = Pair::new(target.alphabet().clone(), membership, Suite::new(0));
        let mut session = Runner::new().session(&mut learner, &mut oracle);
        let mut stops = 0;
        let outcome = loop {
            interrupt.replace(Interrupt::new());
            session.set_limits(Limits::new().interrupt(interrupt.borrow().clone()));
            let outcome = session
                .run()
                .unwrap_or_else(|error| panic!("{number}: {error}"));
            if outcome.stop_reason != StopReason::Interrupted {
                break outcome;
            }
            stops += 1;
        };
        assert!(
            stops > 20 && outcome.stop_reason == StopReason::TestsPassed,
            "{number}"
        );
        assert_same(&outcome.automaton, &target);
    }
}

#[test]
fn a_session_goes_on_after_its_oracle_fails() {
    let target = automaton(FIMACD);
    let mut calls = 0;
    let flaky = Fallible::new(|tree| {
        calls += 1;
        if calls % 997 == 0 {
            Err("busy")
        } else {
            Ok(target.weight(tree).unwrap())
        }
    });
    let mut oracle = Pair::new(target.alphabet().clone(), flaky, Suite::new(0));
    let mut learner = Adaptive::eager();
    let mut session = Runner::new().session(&mut learner, &mut oracle);
    let outcome = (0..100).find_map(|_| session.run().ok()).unwrap();
    assert_same(&outcome.automaton, &target);
}

#[test]
fn a_learner_driven_by_hand_goes_on_with_higher_limits_or_another_teacher() {
    for is_replaced in [false, true] {
        for (mut learner, target) in learners().into_iter().take(8) {
            let mut first = target.clone();
            let mut second = target.clone();
            let mut spare = Some(&mut second);
            let limited = Runner::new().limits(Limits::new().max_queries(15));
            let mut teacher = limited.teacher(target.alphabet().clone(), &mut first);
            let mut step = learner.start(&mut teacher);
            loop {
                if let Err(error) = step {
                    assert!(
                        matches!(error, Error::Stopped(StopReason::QueryLimit)),
                        "{error}"
                    );
                    let membership = spare.take().unwrap();
                    if is_replaced {
                        teacher = Teacher::new(target.alphabet().clone(), membership);
                    } else {
                        teacher.set_limits(Limits::new());
                    }
                }
                let wrong = target.difference(learner.hypothesis(), Tolerance::default());
                let Ok(Some(wrong)) = wrong else { break };
                step = learner.refine(&mut teacher, wrong.tree.as_tree());
            }
            assert_same(learner.hypothesis(), &target);
        }
    }
}

#[test]
fn every_call_and_tree_is_counted_and_within_the_limits() {
    let target = automaton(ANBN);
    let run = |limits: Limits| {
        let mut largest = 0;
        let scorer = Counter::new(Batched::new(|trees| {
            largest = trees.len().max(largest);
            Ok(trees
                .iter()
                .map(|&tree| target.weight(tree).unwrap())
                .collect())
        }));
        let mut oracle = Pair::new(target.alphabet().clone(), scorer, Suite::new(0));
        let cost = Runner::new()
            .limits(limits)
            .run(&mut Adaptive::eager(), &mut oracle)
            .unwrap()
            .statistics;
        let (counter, _) = oracle.into_halves();
        assert_eq!(
            counter.queries(),
            cost.membership_queries + cost.repeated_queries
        );
        assert_eq!(counter.batches(), cost.batches);
        (cost, largest)
    };
    let (cost, largest) = run(Limits::new());
    assert!(cost.repeated_queries > 2 && largest > 100);
    assert_eq!(
        run(Limits::new().max_queries(cost.membership_queries + 2))
            .0
            .repeated_queries,
        2
    );
    assert_eq!(run(Limits::new().max_batch(5)).1, 5);
}

#[test]
fn long_computations_give_up_at_a_deadline() {
    let grammar: Wcfg<Rational> = case("coordination").parse().unwrap();
    let exact = grammar.to_automaton().unwrap();
    let passed = Deadline::never().at(Instant::now());
    let tree = crate::common::tree("(? x and x)");
    let cancelled = Err(mta::Error::Cancelled);
    assert_eq!(passed.run(|| drop(exact.weight(tree.as_tree()))), cancelled);
    assert_eq!(
        passed.run(|| drop(exact.compare(&exact, Tolerance::default()))),
        cancelled
    );
    assert_eq!(passed.run(|| drop(exact.determinize(100))), cancelled);
    assert_eq!(
        passed.run(|| drop(exact.nonnegative_form(Tolerance::default()))),
        cancelled
    );
    assert_eq!(passed.run(|| drop(grammar.normalize())), cancelled);
    assert_eq!(
        passed.run(|| drop(grammar.shorten(Tolerance::default()))),
        cancelled
    );
    assert_eq!(
        passed.run(|| drop(ExactOracle::from_automaton(exact.clone()))),
        cancelled
    );

    let late: Wcfg = case("check-late").parse().unwrap();
    let answer = cstar::learnability(&late, Limits::new().timeout(Duration::ZERO)).unwrap();
    assert_eq!(answer, Learnability::NotWithin(StopReason::Timeout));
}

#[test]
fn a_callers_own_code_is_never_cancelled() {
    let target = ANBN
        .parse::<Wcfg<Rational>>()
        .unwrap()
        .to_automaton()
        .unwrap();
    let probe = crate::common::tree("(? a b)");
    for last_call in 1..8 {
        let interrupt = Interrupt::new();
        let mut calls = 0;
        let membership = |tree: Tree| {
            calls += 1;
            if calls == last_call {
                interrupt.raise();
            }
            target.weight(tree).unwrap()
        };
        let check = |hypothesis: &Mta<Rational>| {
            let wrong = target.difference(hypothesis, Tolerance::default()).unwrap();
            wrong.map_or(Verdict::Equivalent, |wrong| Verdict::wrong_on(wrong.tree))
        };
        let mut observer = |_: &Step<'_, Rational>| drop(target.weight(probe.as_tree()).unwrap());
        let runner = Runner::new()
            .limits(Limits::new().interrupt(interrupt.clone()))
            .observer(&mut observer);
        let mut oracle = Pair::new(target.alphabet().clone(), membership, check);
        let outcome = runner
            .run(&mut Strategy::Linear.learner(), &mut oracle)
            .unwrap();
        assert_eq!(outcome.stop_reason, StopReason::Interrupted);
    }
}
