//! Finding what a black box's hypothesis lacks, saying what it still does, and starting from a guess.

use cstar::testers::{Given, Suite};
use cstar::{
    Adaptive, Alphabet, ExactOracle, Limits, Outcome, Pair, Runner, StopReason, Strategy, Tree,
    TreeBuf, Wcfg,
};

use crate::common::judge::{Judge, Skeleton, largest_error};
use crate::common::{ANBN, FIMACD, assert_same, automaton, case, shared, tree};

fn black_box(grammar: &str, suite: Suite, runner: Runner) -> Outcome {
    let target = automaton(grammar);
    let scorer = |tree: Tree| target.weight(tree).unwrap_or(0.0);
    runner
        .run(
            &mut Adaptive::eager(),
            &mut Pair::new(target.alphabet().clone(), scorer, suite),
        )
        .unwrap()
}

fn samples(grammar: &str, count: usize) -> Vec<TreeBuf> {
    Judge::new(grammar)
        .typical(count)
        .iter()
        .map(|each| tree(&each.to_string()))
        .collect()
}

fn mass(outcome: &Outcome) -> f64 {
    outcome.mass().unwrap().saturating_f64()
}

#[test]
fn a_word_that_takes_two_new_rules_at_once_is_found() {
    let text = case("unreached-word").parse::<Wcfg>().unwrap().to_string();
    let judge = Judge::new(&text);
    let alphabet = Alphabet::skeletal(["crows", "sticks", "nuts", "crack", "using"], [2]);
    let outcome = cstar::learn_black_box(alphabet, |tree: Tree| {
        judge.weight(&Skeleton::parse(&tree.to_string()))
    })
    .unwrap();
    assert!(outcome.unused_leaves().is_empty());
    assert!(largest_error(&text, &outcome.short_pcfg().unwrap().to_string(), 100) < 1e-9);
}

#[cfg(feature = "proptest")]
#[test]
fn distributions_are_learned_whole_or_said_not_to_be() {
    let mut learned = 0;
    for seed in 500..510 {
        let states = 8 + seed as usize % 4;
        let target = cstar::testkit::RandomTarget::new(states, 2 * states)
            .leaves(3)
            .grammar::<f64>(seed);
        let text = target.unwrap().normalize().unwrap().to_string();
        let runner = Runner::new()
            .sums_to_one(true)
            .limits(Limits::new().max_queries(100_000));
        let outcome = black_box(&text, Suite::new(0), runner);
        let fresh = samples(&text, 500);
        let zeros = fresh
            .iter()
            .filter(|tree| outcome.automaton.weight(tree.as_tree()) == Ok(0.0))
            .count();
        assert!(
            zeros <= 5 || outcome.stop_reason == StopReason::MissingMass,
            "{seed}"
        );
        learned += usize::from(zeros <= 5);
    }
    assert!(learned >= 8, "{learned}");
}

#[test]
fn a_mass_that_is_not_1_ends_the_run_incomplete() {
    let needle = "S -> 'a' 'b' [0.75] | A A 'c' [0.25]\nA -> 'a' B B [1]\nB -> 'c' C 'b' [1]\nC -> 'b' 'a' 'c' [1]";
    let limited = || {
        Runner::new()
            .sums_to_one(true)
            .limits(Limits::new().max_queries(40_000))
    };
    let short = black_box(needle, Suite::new(0), limited());
    assert_eq!(
        (short.stop_reason, mass(&short), short.limit),
        (StopReason::MissingMass, 0.75, Some(40_000))
    );
    assert_eq!(short.unused_leaves(), ["c"]);
    assert!(short.pcfg().is_err());

    let heavy = black_box("S -> 'a' 'b' [1.5]", Suite::new(0), limited());
    assert_eq!(heavy.stop_reason, StopReason::ExcessMass);
}

#[test]
fn the_unseen_share_counts_the_trees_that_alone_showed_a_rule() {
    let grammar = "S -> 'a' 'b' [0.7] | 'a' 'b' 'b' 'a' 'b' 'a' 'a' 'a' 'b' 'a' 'b' 'b' 'b' [0.2]
        S -> 'b' 'b' 'b' 'a' 'a' 'b' 'a' 'b' 'a' 'a' 'b' 'a' 'a' [0.1]";
    let trees = [
        ("(? a b)", 7),
        ("(? a b b a b a a a b a b b b)", 2),
        ("(? b b b a a b a b a a b a a)", 1),
    ];
    let given = Given::counted(trees.map(|(text, count)| (tree(text), count)));
    let share = black_box(grammar, Suite::with_given(0, given), Runner::new()).unseen_share;
    approx::assert_abs_diff_eq!(share.unwrap(), 0.1, epsilon = 1e-9);
    assert_eq!(
        black_box(ANBN, Suite::new(0), Runner::new()).unseen_share,
        None
    );
}

/// The grammar with other weights, and without its last rule if asked.
fn nearly(grammar: &str, lacks_a_rule: bool) -> cstar::Mta {
    let text = grammar.parse::<Wcfg>().unwrap().to_string();
    let lines: Vec<_> = text.lines().collect();
    let kept = &lines[..lines.len() - usize::from(lacks_a_rule)];
    kept.join("\n")
        .parse::<Wcfg>()
        .unwrap()
        .map_weights(|weight| weight.sqrt() / 2.0)
        .to_automaton()
        .unwrap()
}

#[test]
fn a_nearly_right_guess_saves_queries() {
    for grammar in [FIMACD, &case("unreached-word"), &case("eight-rules")] {
        let grammar = grammar
            .parse::<Wcfg>()
            .unwrap()
            .normalize()
            .unwrap()
            .to_string();
        let exact = |runner: Runner| {
            let mut oracle = ExactOracle::from_automaton(automaton(&grammar)).unwrap();
            runner.run(&mut Adaptive::new(), &mut oracle).unwrap()
        };
        let tested = |runner: Runner| black_box(&grammar, Suite::new(0), runner);
        let cost = |outcome: Outcome| {
            assert_same(&outcome.automaton, &automaton(&grammar));
            outcome.statistics.membership_queries + outcome.statistics.equivalence_queries
        };
        let warm = || Runner::new().start_from(nearly(&grammar, false));
        assert!(
            cost(exact(warm())) < cost(exact(Runner::new())),
            "{grammar}"
        );
        assert!(
            2 * cost(tested(warm())) < cost(tested(Runner::new())),
            "{grammar}"
        );
        cost(tested(Runner::new().start_from(nearly(&grammar, true))));
    }
}

#[cfg(feature = "proptest")]
#[test]
fn an_ambiguous_grammar_with_other_weights_is_fitted_and_not_learned_anew() {
    let mut shares = Vec::new();
    for seed in 0..7 {
        let grammar = cstar::testkit::RandomPcfg::new(4)
            .grammar(seed)
            .unwrap()
            .to_string();
        let cost = |runner: Runner| {
            let mut oracle = ExactOracle::from_automaton(automaton(&grammar)).unwrap();
            let outcome = runner.run(&mut Adaptive::new(), &mut oracle).unwrap();
            outcome.statistics.membership_queries as f64
        };
        shares.push(cost(Runner::new().start_from(nearly(&grammar, false))) / cost(Runner::new()));
    }
    shares.sort_by(f64::total_cmp);
    assert!(shares[3] < 0.2, "{shares:?}");
}

#[test]
fn a_wrong_guess_never_makes_a_wrong_result() {
    let target = case("unreached-word");
    let guesses = [
        ANBN,
        "S -> X X [1]\nX -> 'crows' [1] | 'crack' [1] | 'using' [1] | 'nuts' [1] | X X [1]",
        "S -> 'crows' V [1] | 'nuts' W [1]\nV -> 'crack' 'nuts' [1]\nW -> 'crack' 'crows' [1] | 'using' S [1]",
        "S -> S S [1]",
    ];
    for guess in guesses {
        let runner = || Runner::new().start_from(automaton(guess));
        assert_same(
            &black_box(&target, Suite::new(0), runner()).automaton,
            &automaton(&target),
        );
        for strategy in Strategy::ALL {
            let outcome = runner()
                .run(&mut strategy.learner(), &mut crate::common::oracle(&target))
                .unwrap();
            assert_same(&outcome.automaton, &automaton(&target));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn nine_tenths_of_english_are_found_from_a_thousand_trees() {
    let text = std::fs::read_to_string(shared("grammars/english-news.pcfg")).unwrap();
    let suite = Suite::with_trees(0, samples(&text, 1_000));
    let outcome = black_box(&text, suite, Runner::new().sums_to_one(true));
    assert_eq!(outcome.stop_reason, StopReason::MissingMass);
    assert!(
        mass(&outcome) >= 0.9 && outcome.statistics.membership_queries <= 1_000_000,
        "{}",
        mass(&outcome)
    );
}
