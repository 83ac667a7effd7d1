//! Timbuk's text, and pictures of what it holds.

use mta::{Boolean, Error, Mta};
use proptest::prelude::*;
use tree_core::{Symbol, TreeBuf};

const LISTS: &str = "(* Lists of even length. *)
Ops nil:0 x:0 cons:2
Automaton lists
States item:0 even odd
Final States even
Transitions
x() -> item
nil -> even
cons(item, even) -> odd
cons(item,odd)->even
";

fn list(length: usize) -> TreeBuf {
    let cons = |rest, _| TreeBuf::node("cons", [TreeBuf::leaf("x"), rest]);
    (0..length).fold(TreeBuf::leaf("nil"), cons)
}

#[test]
fn an_automaton_accepts_its_trees_and_no_others() {
    let lists = Mta::from_timbuk(LISTS).unwrap();
    for length in 0..6 {
        assert_eq!(
            lists.weight(list(length).as_tree()),
            Ok(Boolean(length % 2 == 0))
        );
    }
}

#[test]
fn with_no_symbols_declared_a_name_may_have_several_ranks() {
    let text = "Ops Automaton A States p Final States r Transitions a -> p a(p) -> q a(p,q) -> r";
    let automaton = Mta::from_timbuk(text).unwrap();
    assert_eq!(
        (
            automaton.state_count(),
            automaton.alphabet().symbols().len()
        ),
        (3, 3)
    );
    assert_eq!(
        Mta::from_timbuk(&automaton.to_timbuk().unwrap()),
        Ok(automaton)
    );
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (from, to, message) in [
        ("cons:2", "cons:two", "line 2: expected a rank, not `two`"),
        (
            "cons:2",
            "cons",
            "line 2: expected `Automaton`, or a symbol",
        ),
        (
            "nil -> even",
            "nill -> even",
            "line 8: `nill` is not under `Ops` with rank 0",
        ),
        ("nil -> even", "odd -> even", "line 8: `odd` is a state"),
        (
            "(item, even)",
            "(item)",
            "line 9: `cons` is not under `Ops` with rank 1",
        ),
        (
            "(item, even)",
            "(x(), even)",
            "line 9: expected `,` or `)`, not `(`",
        ),
        (
            "->even\n",
            "->",
            "line 10: expected a state, but the text ends",
        ),
        (
            "->even\n",
            "->even\nAutomaton other",
            "line 11: a second automaton",
        ),
    ] {
        let error = Mta::from_timbuk(&LISTS.replace(from, to)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn weights_that_may_cancel_are_not_written() {
    let mut automaton = Mta::<f64>::default();
    let state = automaton.add_state(1.0);
    automaton
        .add_transition("a".into(), &[], state, -1.0)
        .unwrap();
    assert_eq!(automaton.to_timbuk(), Err(Error::NegativeWeight));
}

#[test]
fn names_stay_text_in_a_picture() {
    let mut automaton = Mta::<f64>::default();
    let state = automaton.add_state(0.5);
    automaton
        .add_transition("<b>".into(), &[], state, 1.0)
        .unwrap();
    automaton
        .add_transition(Symbol::new("\"];", 1), &[state], state, 0.25)
        .unwrap();
    automaton
        .add_transition("c".into(), &[], state, 1.0)
        .unwrap();
    let svg = automaton.to_svg().unwrap();
    assert!(
        svg.contains(">&lt;b&gt;<") && svg.contains(">&quot;]; / 0.25<"),
        "{svg}"
    );
    assert!(
        automaton
            .to_dot()
            .contains("n0 -> n0 [label=\"\\\"]; / 0.25\"];")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_names_read_back(
        symbols in prop::collection::vec(("\\PC{0,3}|q0|epsilon|node_2|x_0_a|States|ε|\\?", 0..3usize), 1..6),
    ) {
        let mut automaton = Mta::default();
        let state = automaton.add_state(Boolean(true));
        for (name, rank) in symbols {
            automaton.add_transition(Symbol::new(&name, rank), &vec![state; rank], state, Boolean(true)).unwrap();
        }
        let text = automaton.to_timbuk().unwrap();
        prop_assert!(text.is_ascii());
        prop_assert_eq!(Mta::from_timbuk(&text), Ok(automaton));
    }
}
