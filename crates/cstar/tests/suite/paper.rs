//! The paper's examples, and the places where it is wrong.

use cstar::mta::ndarray::array;
use cstar::mta::{Mta, MultilinearMap, Semiring};
use cstar::{
    Alphabet, ExactOracle, Learner, Linear, Rational, Runner, StopReason, Strategy, Table, Teacher,
    Tolerance, TreeBuf, Wcfg, Weight, Wide, grammar,
};

use crate::common::{ANBN, NO_POSITIVE_BASIS, NOT_COLINEAR, learn, oracle, size, tree};

#[test]
fn the_running_example_by_hand() {
    let mut target = oracle::<f64>(ANBN).target().clone();
    let mut teacher = Teacher::new(Alphabet::skeletal(["a", "b"], [2]), &mut target);
    let mut learner = Table::new();
    learner.start(&mut teacher).unwrap();
    let table = "             ◇    ?(◇,b)  ?(a,◇)
B  a         0    0.5     0
B  b         0    0       0.5
B  ?(a,b)    0.5  0       0
T  ?(a,a)    0    0       0
   ?(?(a,b),b)  0  0  0.25";
    let words = |text: &str| {
        text.split_whitespace()
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert_eq!(words(&learner.to_text(teacher.forest())), words(table));

    let counterexample = tree("?(a,?(?(a,b),?(?(a,b),b)))");
    assert_eq!(learner.hypothesis().state_count(), 3);
    assert_eq!(
        learner.hypothesis().weight(counterexample.as_tree()),
        Ok(0.125)
    );
    learner
        .refine(&mut teacher, counterexample.as_tree())
        .unwrap();
    assert_eq!(learner.hypothesis().state_count(), 4);
    assert_eq!(
        learner.hypothesis().weight(counterexample.as_tree()),
        Ok(0.0)
    );

    let pcfg = Wcfg::from_automaton(learner.hypothesis())
        .unwrap()
        .normalize()
        .unwrap();
    assert_eq!(
        pcfg.to_string(),
        "S -> 'a' 'b' [0.5]\nS -> 'a' N1 [0.5]\nN1 -> S 'b' [1.0]\n"
    );
}

#[test]
fn m_star_gives_the_six_words_a_negative_weight() {
    let words =
        ["aa", "ab", "ac", "ba", "cb", "cc"].map(|word| TreeBuf::word([&word[..1], &word[1..]]));
    let sixth = Rational::from_text("1/6").unwrap();
    let mut oracle =
        ExactOracle::from_trees(words.iter().map(|word| (word.as_tree(), sixth.clone()))).unwrap();
    let outcome = Runner::new().run(&mut Linear::new(), &mut oracle).unwrap();
    assert_eq!(
        (outcome.stop_reason, outcome.automaton.state_count()),
        (StopReason::Equivalent, 4)
    );
    // The basis is ε, a, b and aa, and the row of c is that of a less that of b.
    let vector = |word: &[&str]| outcome.automaton.vector(TreeBuf::word(word).as_tree());
    let ([a], [b]) = (&vector(&["a"])[..], &vector(&["b"])[..]) else {
        panic!("not in the basis")
    };
    let mut difference = vec![a.clone(), (b.0, -b.1.clone())];
    difference.sort();
    assert_eq!(vector(&["c"]), difference);
    assert!(
        outcome
            .automaton
            .transitions()
            .any(|transition| transition.weight.is_below_zero())
    );
}

#[test]
fn c_star_stops_on_infinitely_many_classes_or_converges_and_says_so() {
    for strategy in [Strategy::Sparse, Strategy::Eager, Strategy::Table] {
        let endless = learn::<Wide>(NOT_COLINEAR, strategy);
        assert_eq!(endless.stop_reason, StopReason::DepthLimit);
        assert!(matches!(
            endless.pcfg(),
            Err(cstar::Error::Stopped(StopReason::DepthLimit))
        ));
        let converged = learn::<Wide>(NO_POSITIVE_BASIS, strategy);
        assert_eq!(converged.stop_reason, StopReason::Equivalent);
        assert!(converged.statistics.closest_states.unwrap() < 1e-7);
    }
}

#[test]
fn m_star_learns_both_at_their_true_rank() {
    for (target, rank) in [(NOT_COLINEAR, 6), (NO_POSITIVE_BASIS, 3)] {
        let exact = learn::<Rational>(target, Strategy::Linear);
        let float = learn::<f64>(target, Strategy::Linear);
        assert_eq!(
            (exact.stop_reason, size(&exact).0),
            (StopReason::Equivalent, rank)
        );
        // Floats that subtract have a proof only where no digit was lost, as with halves and quarters.
        let verdict = if target == NOT_COLINEAR {
            StopReason::Equivalent
        } else {
            StopReason::TestsPassed
        };
        assert_eq!((float.stop_reason, size(&float).0), (verdict, rank));
        let long = tree(&format!("(? a {}c{})", "(? c ".repeat(40), ")".repeat(40)));
        let truth = oracle::<Rational>(target).target().clone();
        assert_eq!(
            exact.automaton.weight(long.as_tree()),
            truth.weight(long.as_tree())
        );
        assert_eq!(
            exact.automaton.difference(&truth, Tolerance::default()),
            Ok(None)
        );
        assert!(matches!(
            exact.pcfg(),
            Err(cstar::Error::Grammar(grammar::Error::NegativeWeight { .. }))
        ));
    }
}

#[test]
fn the_leaf_counting_automaton_becomes_a_grammar_and_back() {
    let leaf = MultilinearMap::new(0, array![[1.], [1.]]).unwrap();
    let pair = MultilinearMap::new(2, array![[0., 1., 1., 0.], [0., 0., 0., 1.]]).unwrap();
    let counter = Mta::from_maps([1., 0.], [("a", leaf), ("?", pair)]).unwrap();
    let grammar = Wcfg::from_automaton(&counter).unwrap();
    assert_eq!(
        grammar
            .to_automaton()
            .unwrap()
            .difference(&counter, Tolerance::default()),
        Ok(None)
    );
    assert_eq!(
        grammar.skeleton_weight(tree("?(?(a,a),?(a,?(a,a)))").as_tree()),
        Ok(5.0)
    );
}
