//! What the learners find from exact oracles, and at what cost.

use cstar::{
    Alphabet, Boolean, Cmta, Eager, Event, Exact, ExactOracle, Growth, Interrupt, Learnability,
    Learner, Limits, Outcome, Pair, Rational, Runner, Sparse, Step, StopReason, Strategy, Symbol,
    Table, Tolerance, Tree, TreeBuf, Wide, learnability,
};

use crate::common::{ANBN, FIMACD, NO_POSITIVE_BASIS, learn, oracle, shared, size, tree};

const CO_LINEAR: [Strategy; 3] = [Strategy::Sparse, Strategy::Eager, Strategy::Table];

fn learn_exactly(grammar: &str, strategy: Strategy, expected: (usize, usize)) -> Outcome<Wide> {
    let outcome = learn::<Wide>(grammar, strategy);
    assert_eq!(
        (outcome.stop_reason, size(&outcome)),
        (StopReason::Equivalent, expected),
        "{strategy}"
    );
    let printed = outcome.grammar().unwrap().to_nltk().unwrap();
    let difference = oracle::<Wide>(&printed)
        .target()
        .difference(oracle(grammar).target(), Tolerance::default());
    assert_eq!(difference, Ok(None));
    outcome
}

/// The bound holds even if each counterexample's weight is charged as a membership query.
fn assert_frugal(outcome: &Outcome<Wide>) {
    let cost = outcome.statistics;
    let transitions = size(outcome).1;
    assert!(
        cost.membership_queries + cost.equivalence_queries <= 3 * transitions,
        "{cost:?}"
    );
    assert!(4 * cost.equivalence_queries <= 5 * transitions, "{cost:?}");
}

#[test]
fn the_papers_grammars_are_learned_exactly() {
    for strategy in CO_LINEAR {
        learn_exactly(ANBN, strategy, (4, 5));
        learn_exactly(FIMACD, strategy, (30, 125));
    }
    assert_frugal(&learn(FIMACD, Strategy::Sparse));
    assert_eq!(
        size(&learn::<Rational>(FIMACD, Strategy::Sparse)),
        (30, 125)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_english_grammars_are_learned_exactly() {
    for (name, expected) in [("news", (64, 1604)), ("large", (69, 5442))] {
        let grammar =
            std::fs::read_to_string(shared(&format!("grammars/english-{name}.pcfg"))).unwrap();
        assert_frugal(&learn_exactly(&grammar, Strategy::Sparse, expected));
    }
}

#[test]
fn tiny_weights_are_found_and_close_ones_told_apart() {
    let close = "S -> 'x' A [0.5] | 'y' A [0.5] | 'x' B [0.5] | 'y' B [0.50001]\nA -> 'a' 'a'\nB -> 'b' 'b'";
    for strategy in CO_LINEAR {
        let pcfg = learn_exactly("S -> 'a' 'b' [1] | 'b' 'a' [1e-12]", strategy, (3, 4))
            .pcfg()
            .unwrap();
        approx::assert_relative_eq!(
            *pcfg.sorted_rules()[1].weight(),
            1e-12,
            epsilon = 0.0,
            max_relative = 1e-9
        );
        learn_exactly(close, strategy, (7, 10));
        learn_exactly(&close.replace("0.50001", "0.5"), strategy, (5, 7));
    }
}

#[test]
fn a_weight_below_f64_is_learned_with_wide_and_refused_with_f64() {
    let target = "S -> A A [1e-200]\nA -> 'a' 'a' [1e-200]";
    for strategy in CO_LINEAR {
        let mass = learn_exactly(target, strategy, (3, 3))
            .pcfg()
            .unwrap()
            .original_mass();
        approx::assert_relative_eq!(mass, "1e-600".parse().unwrap(), max_relative = 1e-12);
    }
    let mut narrow = target
        .parse::<cstar::Wcfg>()
        .unwrap()
        .to_automaton()
        .unwrap();
    let mut teacher = cstar::Teacher::new(narrow.alphabet().clone(), &mut narrow);
    let refused = Sparse::new().refine(&mut teacher, tree("(? (? a a) (? a a))").as_tree());
    assert!(matches!(
        refused,
        Err(cstar::Error::Oracle {
            cause: cstar::OracleError::OutOfRange,
            ..
        })
    ));
}

#[test]
fn a_grammar_that_is_not_invertible_is_learned_if_its_classes_are_finite() {
    let textbook = "S -> NP VP\nNP -> N [0.7] | 'the' N [0.3]\nVP -> V [0.4] | V NP [0.6]
        N -> 'fish' [0.5] | 'people' [0.5]\nV -> 'fish' [0.2] | 'eat' [0.8]";
    // A and B weigh each chain differently, but no context tells them apart.
    let hidden = "S -> A [1] | B [1] | C [-1]\nA -> 'a' A [0.5] | 'a' [0.5]
        B -> 'a' B [0.25] | 'a' [1]\nC -> 'a' C [0.25] | 'a' [1]";
    for strategy in CO_LINEAR {
        learn_exactly(textbook, strategy, (8, 23));
        assert_eq!(size(&learn::<Rational>(hidden, strategy)), (2, 3));
    }
    let verdict = |text: &str| {
        learnability(
            &text.parse::<cstar::Wcfg<Wide>>().unwrap(),
            Limits::new().max_depth(20),
        )
        .unwrap()
    };
    assert!(matches!(
        verdict(textbook),
        Learnability::Learnable { states: 8, .. }
    ));
    assert!(matches!(
        verdict(hidden),
        Learnability::Learnable { states: 2, .. }
    ));
    assert!(matches!(
        verdict(NO_POSITIVE_BASIS),
        Learnability::Converges { .. }
    ));
    assert_eq!(
        verdict(crate::common::NOT_COLINEAR),
        Learnability::NotWithin(StopReason::DepthLimit)
    );
}

#[test]
fn booleans_learn_a_cfgs_skeletons() {
    let learners: [Box<dyn Learner<Boolean>>; 3] = [
        Box::new(Sparse::new()),
        Box::new(Eager::new()),
        Box::new(Table::new()),
    ];
    for mut learner in learners {
        // With weights this has infinitely many classes, and without them few.
        let outcome = Runner::new()
            .run(&mut learner, &mut oracle(crate::common::NOT_COLINEAR))
            .unwrap();
        assert_eq!(
            (outcome.stop_reason, size(&outcome)),
            (StopReason::Equivalent, (4, 6))
        );
        assert_eq!(
            outcome
                .automaton
                .weight(tree("(? b (? c (? c c)))").as_tree()),
            Ok(Boolean(true))
        );
    }
}

#[test]
fn unary_symbols_learn_a_word_automaton() {
    let a = Symbol::new("a", 1);
    let b = Symbol::new("b", 1);
    let mut thirds = Cmta::default();
    let states = [true, false, false].map(|accepts| thirds.add_state(Boolean(accepts)));
    thirds
        .set_transition("ε".into(), &[], states[0], Boolean(true))
        .unwrap();
    for (count, &state) in states.iter().enumerate() {
        thirds
            .set_transition(a, &[state], states[(count + 1) % 3], Boolean(true))
            .unwrap();
        thirds
            .set_transition(b, &[state], state, Boolean(true))
            .unwrap();
    }
    let counts = |word: Tree| {
        Boolean(
            word.word()
                .unwrap()
                .iter()
                .filter(|&&letter| letter == a)
                .count()
                % 3
                == 0,
        )
    };
    let mut oracle = Pair::new(
        Alphabet::words(["a", "b"]),
        counts,
        Exact::new(thirds).unwrap(),
    );
    for outcome in [
        cstar::learn(&mut oracle),
        Runner::new().run(&mut Table::new(), &mut oracle),
    ] {
        assert_eq!(size(&outcome.unwrap()), (3, 7));
    }
}

#[test]
fn a_finite_set_of_trees_is_learned_and_repeats_add_up() {
    let trees = ["(? a b)", "(? c b)", "(? a b)", "a"].map(tree);
    let mut oracle =
        ExactOracle::from_trees(trees.iter().map(|tree| (tree.as_tree(), 1.0))).unwrap();
    let outcome = cstar::learn(&mut oracle).unwrap();
    assert_eq!(
        outcome.pcfg().unwrap().to_string(),
        "S -> 'a' 'b' [0.5]\nS -> 'a' [0.25]\nS -> 'c' 'b' [0.25]\n"
    );
}

#[test]
fn a_counterexample_of_exponential_size_is_learned_from() {
    let rules: String = (0..40)
        .map(|level| format!("N{level} -> N{0} N{0}\n", level + 1))
        .collect();
    let outcome = learn::<Wide>(&format!("{rules}N40 -> 'a' 'a'"), Strategy::Sparse);
    assert_eq!(
        (outcome.stop_reason, size(&outcome)),
        (StopReason::Equivalent, (42, 42))
    );
}

#[test]
fn each_limit_stops_every_strategy_and_is_named() {
    let raised = Interrupt::new();
    raised.raise();
    for &strategy in Strategy::ALL {
        for (limits, reason) in [
            (Limits::new().max_states(5), StopReason::StateLimit),
            (Limits::new().max_depth(1), StopReason::DepthLimit),
            (Limits::new().max_queries(50), StopReason::QueryLimit),
            (Limits::new().max_rounds(2), StopReason::QueryLimit),
            (Limits::new().max_bytes(5_000), StopReason::MemoryLimit),
            (
                Limits::new().timeout(std::time::Duration::ZERO),
                StopReason::Timeout,
            ),
            (
                Limits::new().interrupt(raised.clone()),
                StopReason::Interrupted,
            ),
        ] {
            let runner = Runner::new().limits(limits);
            let outcome = runner
                .run(&mut strategy.learner::<f64>(), &mut oracle(FIMACD))
                .unwrap();
            assert_eq!(outcome.stop_reason, reason, "{strategy}");
            assert!(reason != StopReason::StateLimit || size(&outcome).0 <= 5);
        }
        let runner = Runner::new().limits(Limits::new().max_queries(50));
        let outcome = runner
            .run(&mut strategy.learner::<f64>(), &mut oracle(FIMACD))
            .unwrap();
        assert!(outcome.statistics.membership_queries <= 50);
    }
}

#[test]
fn observers_see_each_round_and_the_growth_ends_at_the_result() {
    for &strategy in Strategy::ALL {
        let mut growth = Growth::new();
        let mut counterexamples = Vec::new();
        let mut watch = |step: &Step| {
            if let Event::Counterexample(tree) = step.event {
                counterexamples.push(TreeBuf::from(tree));
            }
        };
        let runner = Runner::new().observer(&mut growth).observer(&mut watch);
        let outcome = runner
            .run(&mut strategy.learner(), &mut oracle(ANBN))
            .unwrap();
        assert_eq!(
            counterexamples.len() + 1,
            outcome.statistics.equivalence_queries
        );
        let records = growth.records();
        let last = growth.records().last().unwrap();
        assert_eq!(
            (last.shape.basis, last.statistics.membership_queries),
            (4, outcome.statistics.membership_queries)
        );
        assert!(records.is_sorted_by_key(|record| record.statistics.membership_queries));
        assert!(
            records
                .iter()
                .all(|record| record.shape.cells <= record.shape.rows * record.shape.columns)
        );
        assert_eq!(growth.to_csv().lines().count(), records.len() + 1);
    }
}

#[test]
fn close_classes_of_an_exact_oracle_are_not_taken_for_noise() {
    let slow = crate::common::NOT_COLINEAR.replace("0.25", "0.499");
    assert_eq!(
        learn::<Wide>(&slow, Strategy::Sparse).stop_reason,
        StopReason::DepthLimit
    );
}
