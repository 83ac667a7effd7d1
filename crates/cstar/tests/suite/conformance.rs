//! The test kit: its targets, and our learners on them.

use cstar::testkit::proptest::prelude::*;
use cstar::testkit::proptest::strategy::ValueTree;
use cstar::testkit::proptest::test_runner::{RngSeed, TestRunner};
use cstar::testkit::{
    Case, Conformance, Counterexamples, RandomPcfg, RandomTarget, TestOracle, paper_bound,
    sparse_budget, strategies,
};
use cstar::{
    Adaptive, Boolean, Eager, ExactOracle, Linear, Positive, Rational, Runner, Sparse, StopReason,
    Table, Tolerance, Wide,
};

#[test]
fn sparse_conforms() {
    let thorough = || {
        Conformance::new()
            .cases(500)
            .targets(10, 4)
            .max_counterexample(120)
    };
    thorough().check(Sparse::<Wide>::new).unwrap();
    thorough().check(Sparse::<Wide>::careful).unwrap();
    Conformance::new()
        .targets(8, 4)
        .check(Sparse::<Rational>::new)
        .unwrap();
    Conformance::new()
        .cases(300)
        .targets(40, 3)
        .max_counterexample(40)
        .check(Sparse::<Boolean>::new)
        .unwrap();
}

#[test]
fn eager_conforms() {
    Conformance::new()
        .cases(200)
        .targets(6, 4)
        .max_counterexample(60)
        .check(Eager::<f64>::new)
        .unwrap();
    Conformance::new().check(Eager::<Boolean>::new).unwrap();
}

#[test]
fn table_conforms() {
    Conformance::new()
        .targets(4, 4)
        .check(Table::<f64>::new)
        .unwrap();
    Conformance::new()
        .targets(6, 2)
        .max_counterexample(30)
        .check(Table::<Rational>::new)
        .unwrap();
}

#[test]
fn linear_conforms() {
    Conformance::new()
        .targets(5, 4)
        .check(Linear::<Rational>::new)
        .unwrap();
    Conformance::new()
        .cases(300)
        .check(Linear::<f64>::new)
        .unwrap();
}

#[test]
fn positive_conforms() {
    Conformance::new()
        .cases(300)
        .check(Positive::<f64>::new)
        .unwrap();
    Conformance::new()
        .cases(48)
        .check(Positive::<Rational>::new)
        .unwrap();
}

#[test]
fn only_positive_learning_gives_ambiguous_targets_as_grammars() {
    let kit = Conformance::<Wide>::new().cases(12).targets(4, 3);
    kit.check_ambiguous(Positive::new).unwrap();
    kit.check_ambiguous(Adaptive::new).unwrap();
    assert!(
        kit.check_ambiguous(Sparse::new)
            .unwrap_err()
            .fault
            .contains("did not finish")
    );
    assert!(kit.check_ambiguous(Linear::new).is_err());
}

#[test]
fn adaptive_conforms() {
    Conformance::new().check(Adaptive::<Wide>::new).unwrap();
    Conformance::new()
        .check(Adaptive::<Boolean>::eager)
        .unwrap();
}

#[test]
fn the_default_targets_are_worth_testing() {
    let kit = Conformance::new().cases(1000).budget(sparse_budget);
    let report = kit.report(Sparse::<f64>::new).unwrap();
    let count =
        |has: &dyn Fn(&Case) -> bool| report.cases().iter().filter(|case| has(case)).count();
    assert!(count(&|case| case.states < 2) <= 100, "{report}");
    for states in 2..=6 {
        assert!(count(&|case| case.states == states) >= 100, "{report}");
    }
    assert!(count(&|case| case.is_recursive) >= 700, "{report}");
    assert!(
        count(&|case| case.budget <= 20.0 * case.queries as f64) >= 500,
        "{report}"
    );
    assert!(report.to_string().starts_with("targets: 1000, of which"));
}

#[test]
fn recipes_of_absurd_sizes_are_refused() {
    assert!(
        RandomTarget::new(5, 20)
            .ranks([usize::MAX])
            .automaton::<f64>(0)
            .is_err()
    );
    assert!(
        RandomTarget::new(usize::MAX, 20)
            .automaton::<f64>(0)
            .is_err()
    );
    assert!(
        RandomTarget::new(5, 20)
            .leaves(usize::MAX)
            .automaton::<f64>(0)
            .is_err()
    );
    assert!(RandomPcfg::new(3).ranks([usize::MAX]).grammar(0).is_err());
    let mut runner = TestRunner::deterministic();
    let widest = strategies::cmtas::<Boolean>(2, usize::MAX)
        .new_tree(&mut runner)
        .unwrap()
        .current();
    assert!(widest.alphabet().max_rank() <= cstar::tree_core::MAX_RANK);
}

#[test]
fn random_targets_take_few_queries() {
    for seed in 0..20 {
        let target = RandomTarget::new(100, 400).automaton::<Wide>(seed).unwrap();
        let outcome = cstar::learn(&mut ExactOracle::from_automaton(target).unwrap()).unwrap();
        let cost = outcome.statistics;
        let learned = outcome.automaton;
        assert_eq!(
            (learned.state_count(), learned.transition_count()),
            (100, 400)
        );
        assert!(
            cost.membership_queries <= 8 * 400 && cost.equivalence_queries <= 500,
            "{seed}: {cost:?}"
        );
    }
    assert!(RandomTarget::new(3, 1000).automaton::<f64>(0).is_err());
    assert!(RandomTarget::new(0, 0).automaton::<f64>(0).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    /// The paper allows n equivalence queries, which leaves out the last one, that says yes.
    #[test]
    fn table_keeps_to_the_papers_bounds(target in strategies::cmtas::<f64>(4, 4), padded: bool) {
        let style = if padded { Counterexamples::Padded(14) } else { Counterexamples::Smallest };
        let mut table = Table::new();
        let outcome = Runner::new().run(&mut table, &mut TestOracle::new(target.clone(), style, 0))?;
        let cost = outcome.statistics;
        let states = target.state_count();
        prop_assert_eq!((outcome.stop_reason, table.basis().len()), (StopReason::Equivalent, states));
        prop_assert!(cost.equivalence_queries <= states + 1 && table.contexts().len() <= states + 1);
        prop_assert!(cost.membership_queries as f64 <= paper_bound(&target, cost.largest_counterexample));
    }

    /// These are large enough for the learner to take states on trust.
    #[test]
    fn sparse_is_minimal_on_larger_targets(seed: u64, finals in 1..20usize, style in 0..3usize) {
        let target = RandomTarget::new(40, 130).ranks([1, 2, 4]).leaves(3).final_states(finals).automaton::<Wide>(seed)?;
        let style = [Counterexamples::Smallest, Counterexamples::Random(25), Counterexamples::Padded(80)][style];
        let learned = cstar::learn(&mut TestOracle::new(target.clone(), style, seed))?.automaton;
        prop_assert_eq!((learned.state_count(), learned.transition_count()), (40, 130));
        prop_assert_eq!(learned.difference(&target, Tolerance::default())?, None);
    }

    #[test]
    fn generated_grammars_are_invertible_and_are_learned(grammar in strategies::grammars::<f64>(5, 4)) {
        prop_assert!(grammar.is_invertible() && grammar.useless_rules().is_empty());
        let learned = cstar::learn(&mut ExactOracle::from_grammar(&grammar)?)?.pcfg()?;
        let expected = grammar.normalize()?.to_automaton()?;
        prop_assert_eq!(learned.to_automaton()?.difference(&expected, Tolerance::default())?, None);
    }

    #[test]
    fn generated_trees_and_contexts_keep_to_their_alphabet(
        (alphabet, tree, (mut forest, context)) in strategies::alphabets(4)
            .prop_flat_map(|each| (Just(each.clone()), strategies::trees(&each, 6), strategies::contexts(&each, 6)))
    ) {
        let filler = forest.insert(tree.as_tree());
        let whole = forest.plug(context, filler);
        prop_assert_eq!(alphabet.foreign_symbol(forest.tree(whole)), None);
    }
}

fn queries_for_each_transition(oracle: &mut impl cstar::Oracle<Wide>) -> f64 {
    let outcome = cstar::learn(oracle).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::Equivalent);
    let transitions = outcome.automaton.transition_count();
    assert!(outcome.statistics.equivalence_queries <= transitions);
    outcome.statistics.membership_queries as f64 / transitions as f64
}

#[test]
fn large_counterexamples_cost_few_queries() {
    for (style, most) in [
        (Counterexamples::Random(60), 6.0),
        (Counterexamples::Padded(200), 9.0),
    ] {
        let target = RandomTarget::new(100, 400).automaton::<Wide>(11).unwrap();
        let queries = queries_for_each_transition(&mut TestOracle::new(target, style, 11));
        assert!(queries <= most, "{style:?}: {queries}");
    }
}

#[test]
fn many_final_states_cost_few_queries() {
    let recipe = RandomTarget::new(200, 2000).ranks([3]).final_states(60);
    let mut oracle = ExactOracle::from_automaton(recipe.automaton::<Wide>(0).unwrap()).unwrap();
    let queries = queries_for_each_transition(&mut oracle);
    assert!(queries <= 2.0, "{queries}");
}

/// With no weights to tell them apart, and half of all transitions there, states often look alike.
#[test]
fn states_that_are_wrongly_merged_are_parted_again() {
    for seed in 0..6 {
        let recipe = RandomTarget::new(24, 200 + 20 * seed as usize).final_states(3);
        let weighted = recipe.automaton::<f64>(seed).unwrap();
        let target = weighted
            .map_weights(|&weight| Boolean::from(weight != 0.0))
            .unwrap();
        let mut oracle = TestOracle::new(target.clone(), Counterexamples::Padded(80), seed);
        let outcome = Runner::new().run(&mut Sparse::new(), &mut oracle).unwrap();
        assert_eq!(outcome.stop_reason, StopReason::Equivalent, "seed {seed}");
        assert_eq!(
            outcome.automaton.difference(&target, Tolerance::default()),
            Ok(None)
        );
        assert!(outcome.automaton.state_count() <= 24, "seed {seed}");
    }
}
