//! Ambiguous PCFGs are learned as PCFGs, and judged by a scorer that is not ours.

use std::collections::HashSet;

use cstar::testers::Suite;
use cstar::{
    Adaptive, Eager, ExactOracle, Pair, Rational, Runner, Sparse, StopReason, Strategy, Tolerance,
    Tree, Wcfg, Wide,
};

use crate::common::judge::largest_error;
use crate::common::{
    ANBN, FIMACD, NO_POSITIVE_BASIS, NOT_COLINEAR, case, learn, oracle, shared, size,
};

/// The grammar with each weight a decimal, as the judge reads them.
fn in_decimals(text: &str) -> String {
    text.parse::<Wcfg>().unwrap().to_string()
}

#[test]
fn the_papers_hard_targets_come_back_as_short_pcfgs() {
    for target in [NOT_COLINEAR, NO_POSITIVE_BASIS] {
        let named = learn::<f64>(target, Strategy::Positive);
        let unnamed = cstar::learn(&mut oracle::<f64>(target)).unwrap();
        for outcome in [named, unnamed] {
            assert_eq!(outcome.stop_reason, StopReason::Equivalent);
            let learned = outcome.short_pcfg().unwrap();
            assert!(learned.rules().len() <= 6, "{learned}");
            assert!(largest_error(&in_decimals(target), &learned.to_string(), 100) < 1e-9);
        }
    }
}

#[test]
fn the_papers_six_words_come_back_as_a_pcfg() {
    // M* gives these a negative weight, and a grammar needs more states than their rank.
    let words = ["a a", "a b", "a c", "b a", "c b", "c c"];
    let trees = words.map(|word| crate::common::tree(&format!("(? {word})")));
    let mut oracle =
        ExactOracle::from_trees(trees.iter().map(|tree| (tree.as_tree(), 1.0))).unwrap();
    let pcfg = Runner::new()
        .run(&mut Strategy::Positive.learner(), &mut oracle)
        .unwrap()
        .pcfg()
        .unwrap();
    for tree in trees {
        approx::assert_relative_eq!(
            pcfg.skeleton_weight(tree.as_tree()).unwrap(),
            1.0 / 6.0,
            max_relative = 1e-12
        );
    }
}

#[test]
fn exact_weights_give_an_exact_pcfg() {
    for target in [
        NOT_COLINEAR.to_owned(),
        case("eight-rules"),
        case("mixture"),
    ] {
        let outcome = cstar::learn(&mut oracle::<Rational>(&target)).unwrap();
        assert_eq!(outcome.stop_reason, StopReason::Equivalent);
        assert!(!outcome.automaton.has_negative_weight(), "{target}");
        let short = outcome.short_grammar().unwrap().to_automaton().unwrap();
        assert_eq!(
            short.difference(oracle(&target).target(), Tolerance::default()),
            Ok(None)
        );
    }
}

#[test]
fn a_target_with_no_non_negative_form_gives_its_linear_automaton() {
    // A chain of n links weighs 2⁻ⁿ − 3⁻ⁿ × 2, which is negative for the shortest.
    let target =
        "S -> A [1] | B [-2]\nA -> 'c' A [1/2] | 'c' 'd' [1/2]\nB -> 'c' B [1/3] | 'c' 'd' [1/3]";
    let outcome = learn::<Wide>(target, Strategy::Positive);
    assert!(outcome.stop_reason.is_complete() && outcome.automaton.has_negative_weight());
    let long = crate::common::tree(&format!("{}d{}", "(? c ".repeat(10), ")".repeat(10)));
    let weight = outcome
        .automaton
        .weight(long.as_tree())
        .unwrap()
        .saturating_f64();
    approx::assert_relative_eq!(
        weight,
        0.5f64.powi(10) - 2.0 / 3f64.powi(10),
        max_relative = 1e-9
    );
}

#[test]
fn a_target_with_few_classes_costs_hardly_more_with_no_strategy_named() {
    for target in [ANBN, FIMACD] {
        let named = Runner::new()
            .run(&mut Sparse::new(), &mut oracle::<Wide>(target))
            .unwrap();
        let unnamed = cstar::learn(&mut oracle::<Wide>(target)).unwrap();
        assert_eq!(unnamed.automaton, named.automaton);
        assert_eq!(
            unnamed.statistics.membership_queries,
            named.statistics.membership_queries
        );
        assert_eq!(
            unnamed.statistics.equivalence_queries,
            named.statistics.equivalence_queries
        );

        let exact = oracle::<f64>(target).target().clone();
        let mut black_box = Pair::new(exact.alphabet().clone(), exact.clone(), Suite::new(0));
        let named = Runner::new()
            .run(&mut Eager::new(), &mut black_box)
            .unwrap();
        let unnamed = cstar::learn_black_box(exact.alphabet().clone(), exact).unwrap();
        // A black box is also asked whether its classes end, which takes a few queries.
        let [own, others] = [&unnamed, &named].map(|run| run.statistics.membership_queries);
        assert!(100 * own <= 103 * others, "{own} against {others}");
        assert_eq!(size(&unnamed), size(&named));
    }
}

#[test]
fn a_black_box_goes_on_as_positive_and_is_asked_nothing_twice() {
    for target in [
        NOT_COLINEAR.to_owned(),
        case("eight-rules"),
        case("coordination"),
    ] {
        let exact = oracle::<f64>(&target).target().clone();
        let mut asked = Vec::new();
        let membership = |tree: Tree| {
            asked.push(tree.to_string());
            exact.weight(tree).unwrap()
        };
        let mut learner = Adaptive::eager();
        let mut black_box = Pair::new(exact.alphabet().clone(), membership, Suite::new(0));
        let outcome = Runner::new().run(&mut learner, &mut black_box).unwrap();
        assert_eq!(
            (learner.strategy(), outcome.stop_reason),
            (Strategy::Positive, StopReason::TestsPassed)
        );
        assert!(largest_error(&target, &outcome.short_pcfg().unwrap().to_string(), 100) < 1e-9);
        // After the run's own queries, a few are repeated to see whether the oracle changes its mind.
        let queries = outcome.statistics.membership_queries;
        assert_eq!(
            asked[..queries].iter().collect::<HashSet<_>>().len(),
            queries
        );
        assert!(asked.len() <= queries + 8);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn treebank_grammars_come_back_about_as_short_as_they_are() {
    for trees in [10, 20, 100] {
        let target =
            std::fs::read_to_string(shared(&format!("grammars/treebank-{trees}.pcfg"))).unwrap();
        let learned = cstar::learn(&mut oracle::<Wide>(&target))
            .unwrap()
            .short_pcfg()
            .unwrap();
        let rules = target.parse::<Wcfg>().unwrap().rules().len();
        assert!(
            20 * learned.rules().len() <= 21 * rules,
            "{trees}: {}",
            learned.rules().len()
        );
        assert!(
            largest_error(&target, &learned.to_string(), 100) < 1e-8,
            "{trees}"
        );
    }
}

#[cfg(feature = "proptest")]
mod random {
    use cstar::Sampler;
    use cstar::testkit::RandomPcfg;

    use super::*;

    #[test]
    fn small_random_pcfgs_come_back_exact_and_short() {
        let mut ratios = Vec::new();
        for seed in 0..20 {
            let target = RandomPcfg::new(3 + seed as usize % 6)
                .grammar(1_000 + seed)
                .unwrap();
            let outcome = cstar::learn(&mut ExactOracle::from_grammar(&target).unwrap()).unwrap();
            let learned = outcome.short_pcfg().unwrap();
            assert!(
                largest_error(&target.to_string(), &learned.to_string(), 60) < 1e-6,
                "{seed}"
            );
            ratios.push(learned.rules().len() as f64 / target.rules().len() as f64);
        }

        ratios.sort_by(f64::total_cmp);
        assert!(ratios[ratios.len() / 2] <= 1.0, "{ratios:?}");
    }

    #[test]
    fn dense_and_large_ones_come_back_too() {
        for recipe in [RandomPcfg::new(4).dense(), RandomPcfg::new(20).words(10)] {
            let target = recipe.grammar(1_000).unwrap();
            let outcome = cstar::learn(&mut ExactOracle::from_grammar(&target).unwrap()).unwrap();
            let learned = outcome.short_pcfg().unwrap().to_string();
            assert!(largest_error(&target.to_string(), &learned, 60) < 1e-6);
        }
    }

    #[test]
    fn they_come_back_from_a_black_box_with_200_samples() {
        for seed in 0..10 {
            let target = RandomPcfg::new(3 + seed as usize % 6)
                .grammar(2_000 + seed)
                .unwrap();
            let mut sampler = Sampler::new(&target, seed).max_size(200);
            let samples: Vec<_> = (0..200).filter_map(|_| sampler.sample().ok()).collect();
            let tests = samples
                .iter()
                .map(|sample| sample.tree.as_tree().skeleton());
            let exact = target.to_automaton().unwrap();
            let mut black_box =
                Pair::new(exact.alphabet().clone(), exact, Suite::with_trees(0, tests));
            let outcome = Runner::new()
                .run(&mut Adaptive::eager(), &mut black_box)
                .unwrap();
            let learned = outcome.short_pcfg().unwrap().to_string();
            assert!(
                largest_error(&target.to_string(), &learned, 60) < 1e-6,
                "{seed}"
            );
        }
    }
}
