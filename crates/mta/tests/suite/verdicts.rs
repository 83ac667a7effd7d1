//! *Equivalent* is said only with a proof, and a difference that hides on small trees is found.

use mta::{Comparison, Error, Mta, Rational, State, Tolerance, Weight, Wide};
use tree_core::Symbol;

/// Chains `(? (? a))`, as a sum of branches. Each has a final weight and a factor for each link.
fn chains<W: Weight>(branches: &[(&str, &str)]) -> Mta<W> {
    let number = |text| W::from_text(text).unwrap();
    let mut automaton = Mta::default();
    for (share, factor) in branches {
        let state = automaton.add_state(number(share));
        automaton
            .add_transition("a".into(), &[], state, W::one())
            .unwrap();
        automaton
            .add_transition(Symbol::skeletal(1), &[state], state, number(factor))
            .unwrap();
    }
    automaton
}

fn compare(left: &[(&str, &str)], right: &[(&str, &str)]) -> Comparison<Wide> {
    chains(left)
        .compare(&chains(right), Tolerance::default())
        .unwrap()
}

#[test]
fn a_rare_branch_that_outgrows_the_common_one_is_found() {
    for share in ["1e-12", "1e-30", "1e-300"] {
        let comparison = compare(&[("1", "0.1"), (share, "0.9")], &[("1", "0.1")]);
        assert!(
            matches!(comparison, Comparison::Different(_)),
            "{share}: {comparison:?}"
        );
    }
}

#[test]
fn a_branch_too_deep_for_any_test_is_not_called_equivalent() {
    let hidden = [("1", "0.5"), ("1e-300", "0.500001")];
    assert_eq!(compare(&hidden, &[("1", "0.5")]), Comparison::Tested);
    let difference =
        chains::<Wide>(&hidden).difference(&chains(&[("1", "0.5")]), Tolerance::default());
    assert_eq!(difference, Err(Error::Undecided));
}

#[test]
fn fractions_show_any_branch_on_the_smallest_tree() {
    let hidden = chains::<Rational>(&[("1", "0.5"), ("1e-300", "0.500001")]);
    let difference = hidden.difference(&chains(&[("1", "0.5")]), Tolerance::default());
    assert_eq!(difference.unwrap().unwrap().tree.to_string(), "a");
}

#[test]
fn drift_is_allowed_up_to_the_tolerance_for_each_node() {
    assert_eq!(
        compare(&[("1", "1")], &[("1", "1.0000000009")]),
        Comparison::Equivalent
    );
    // The smallest tree with this link has two nodes, so only longer chains pass the tolerance.
    for factor in ["1.0000000019", "1.00000000101", "0.99999999899"] {
        let comparison = compare(&[("1", "1")], &[("1", factor)]);
        assert!(
            matches!(comparison, Comparison::Different(_)),
            "{factor}: {comparison:?}"
        );
    }
}

#[test]
fn rounded_forms_of_one_mixture_are_proven_equivalent() {
    let whole = [("0.3", "0.1"), ("0.7", "0.9")];
    let split = [("0.1", "0.1"), ("0.7", "0.9000000000001"), ("0.2", "0.1")];
    assert_eq!(compare(&whole, &split), Comparison::Equivalent);
    let split_otherwise = [("0.3", "0.9"), ("0.3", "0.1"), ("0.4", "0.9")];
    assert_eq!(compare(&split, &split_otherwise), Comparison::Equivalent);
}

#[test]
fn floats_that_subtract_are_proven_only_if_they_agree_exactly() {
    let cancelling = [("1", "0.5"), ("3", "0.25"), ("-3", "0.25")];
    assert_eq!(
        compare(&cancelling, &[("1", "0.5")]),
        Comparison::Equivalent
    );
    let rounded = [
        ("1", "0.5"),
        ("0.1", "0.25"),
        ("0.2", "0.25"),
        ("-0.3", "0.25"),
    ];
    assert_eq!(compare(&rounded, &[("1", "0.5")]), Comparison::Tested);
}

/// One node over `width` leaves, which are `a` with one of these chances and else `b`.
fn mixture(chances: &[f64], width: usize) -> Mta {
    let mut automaton = Mta::default();
    let root = automaton.add_state(1.0);
    for &chance in chances {
        let word = automaton.add_state(0.0);
        automaton
            .add_transition("a".into(), &[], word, chance)
            .unwrap();
        automaton
            .add_transition("b".into(), &[], word, 1.0 - chance)
            .unwrap();
        let children: Vec<State> = vec![word; width];
        automaton
            .add_transition(Symbol::skeletal(width), &children, root, 0.5)
            .unwrap();
    }
    automaton
}

#[test]
fn mixtures_that_agree_on_the_first_trees_are_told_apart() {
    for width in [12, 19, 40] {
        for other in [&[0.9][..], &[0.9, 0.2]] {
            let difference = mixture(&[0.9, 0.1], width)
                .difference(&mixture(other, width), Tolerance::default());
            let difference = difference.unwrap().unwrap();
            assert!(
                difference.left.relative_difference(&difference.right) > 1e-9,
                "{width}"
            );
        }
    }
}

#[test]
fn one_comparison_shows_each_false_transition_into_a_state() {
    // `(top (name a))` weighs 1 for each of these names.
    let with_names = |names: &[&str]| {
        let mut automaton = Mta::default();
        let [leaf, middle, top] = [0.0, 0.0, 1.0].map(|weight| automaton.add_state(weight));
        automaton
            .add_transition("a".into(), &[], leaf, 1.0)
            .unwrap();
        for name in names {
            automaton
                .add_transition(Symbol::new(name, 1), &[leaf], middle, 1.0)
                .unwrap();
        }
        automaton
            .add_transition(Symbol::new("top", 1), &[middle], top, 1.0)
            .unwrap();
        automaton
    };
    let few = with_names(&["e"]);
    let many = with_names(&["e", "f", "g", "h"]);
    for (left, right) in [(&few, &many), (&many, &few)] {
        let found = left.differences(right, Tolerance::default(), 10).unwrap();
        let trees: Vec<_> = found.iter().map(|each| each.tree.to_string()).collect();
        assert_eq!(trees, ["(top (f a))", "(top (g a))", "(top (h a))"]);
        assert_eq!(
            left.differences(right, Tolerance::default(), 2)
                .unwrap()
                .len(),
            2
        );
    }
}
