//! A learner that is driven by hand, and a table that is read after its run.

use cstar::tree_core::Forest;
use cstar::{
    Error, Exact, Growth, Learner, Limits, Runner, Shape, StopReason, Strategy, Table, Teacher,
    Tolerance, Verdict,
};

use crate::common::{ANBN, FIMACD, automaton, oracle, tree};

#[test]
fn counterexamples_found_by_hand_are_counted_and_recorded() {
    let target = automaton(ANBN);
    for &strategy in Strategy::ALL {
        let mut growth = Growth::new();
        let mut membership = target.clone();
        let runner = Runner::new().observer(&mut growth);
        let mut teacher = runner.teacher(target.alphabet().clone(), &mut membership);
        let mut learner = strategy.learner();
        learner.start(&mut teacher).unwrap();
        let mut rounds = 0;
        while let Some(wrong) = target
            .difference(learner.hypothesis(), Tolerance::default())
            .unwrap()
        {
            learner.refine(&mut teacher, wrong.tree.as_tree()).unwrap();
            rounds += 1;
        }
        assert!(rounds > 0);
        assert_eq!(
            teacher.statistics().equivalence_queries,
            rounds,
            "{strategy}"
        );
        let last = growth.records().last().unwrap();
        assert_eq!(last.shape, learner.shape(), "{strategy}");
        assert_eq!(last.statistics.equivalence_queries, rounds, "{strategy}");
    }
}

#[test]
fn checking_through_the_teacher_costs_what_a_run_does() {
    let target = automaton(FIMACD);
    for strategy in [Strategy::Sparse, Strategy::Eager] {
        let mut pair = cstar::Pair::new(
            target.alphabet().clone(),
            target.clone(),
            Exact::new(target.clone()).unwrap(),
        );
        let run = Runner::new()
            .run(&mut strategy.learner(), &mut pair)
            .unwrap()
            .statistics;

        let mut membership = target.clone();
        let mut exact = Exact::new(target.clone()).unwrap();
        let mut teacher = Teacher::new(target.alphabet().clone(), &mut membership);
        let mut learner = strategy.learner();
        learner.start(&mut teacher).unwrap();
        while let Verdict::Wrong(wrong) = teacher.check(&learner, &mut exact).unwrap() {
            learner.refine(&mut teacher, wrong.tree()).unwrap();
        }
        let by_hand = teacher.statistics();
        assert_eq!(
            by_hand.equivalence_queries, run.equivalence_queries,
            "{strategy}"
        );
        assert_eq!(
            by_hand.membership_queries, run.membership_queries,
            "{strategy}"
        );
    }
}

#[test]
fn a_counterexample_that_is_given_again_after_a_limit_counts_once() {
    let mut target = automaton(ANBN);
    let runner = Runner::new().limits(Limits::new().max_queries(1));
    let mut teacher = runner.teacher(target.alphabet().clone(), &mut target);
    let mut learner = Strategy::Sparse.learner();
    learner.start(&mut teacher).unwrap();
    let counterexample = tree("(? a b)");
    assert!(
        learner
            .refine(&mut teacher, counterexample.as_tree())
            .is_err()
    );
    teacher.set_limits(Limits::new());
    learner
        .refine(&mut teacher, counterexample.as_tree())
        .unwrap();
    assert_eq!(teacher.statistics().equivalence_queries, 1);
}

#[test]
fn a_table_can_be_read_after_its_run() {
    let mut table = Table::<f64>::new();
    let mut oracle = oracle(ANBN);
    let mut session = Runner::new().session(&mut table, &mut oracle);
    session.run().unwrap();
    let forest = session.teacher().forest().clone();

    for &id in table.trees() {
        assert_eq!(table.tree(id).unwrap().as_tree(), forest.tree(id));
    }
    for &context in table.contexts() {
        assert_eq!(
            table.context(context),
            Some(forest.context_tree(context).as_tree())
        );
    }
    let text = table.to_text(&Forest::new());
    assert_eq!(text.lines().filter(|line| line.starts_with('B')).count(), 4);
    assert!(text.contains("?(a,b)") && text == table.to_string());
}

#[test]
fn a_table_can_be_read_wherever_a_limit_stopped_it() {
    for queries in (0..180).step_by(7) {
        let mut table = Table::<f64>::new();
        let runner = Runner::new().limits(Limits::new().max_queries(queries));
        runner.run(&mut table, &mut oracle(ANBN)).unwrap();
        assert!(table.to_string().lines().count() > table.trees().len());
    }
}

#[test]
fn an_outside_table_is_charged_as_a_built_in_one_is() {
    let mut target = automaton(ANBN);
    let alphabet = target.alphabet().clone();
    // A thousand rows of a thousand doubles take 8,096,000 bytes.
    for (bytes, fits) in [(8_096_000, true), (8_095_999, false)] {
        let runner = Runner::new().limits(Limits::new().max_bytes(bytes));
        let mut teacher = runner.teacher(alphabet.clone(), &mut target);
        for result in [
            teacher.report(Shape::new(1000, 1000, 1_000_000, 1)),
            teacher.reserve(1000, 1000),
        ] {
            let is_refused = matches!(result, Err(Error::Stopped(StopReason::MemoryLimit)));
            assert_eq!(is_refused, !fits);
        }
    }
}
