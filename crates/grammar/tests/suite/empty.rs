//! Empty right sides, against the derivations of the grammar as it is written.

use std::collections::HashMap;

use approx::assert_relative_eq;
use grammar::Wcfg;
use mta::{Boolean, Rational};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tree_core::{ReadErrorKind, TreeBuf};

/// A left side, a right side and a weight. Capitals are non-terminals, and `A` is the start.
type Rule = (char, String, f64);
/// The weight of each skeleton, by its text and number of leaves. The empty one has no text.
type Weights = HashMap<(String, usize), f64>;

const MOST_LEAVES: usize = 3;
/// The weights below are small enough that deeper derivations add less than 1e-12.
const DEPTH: usize = 80;

fn text(rules: &[Rule]) -> String {
    let symbol = |name: char| {
        if name.is_uppercase() {
            format!("{name} ")
        } else {
            format!("'{name}' ")
        }
    };
    let line = |(left, right, weight): &Rule| {
        format!(
            "{left} -> {}[{weight}]\n",
            right.chars().map(symbol).collect::<String>()
        )
    };
    rules.iter().map(line).collect()
}

/// The skeletons that one rule makes of its children's.
fn apply((_, right, weight): &Rule, below: &HashMap<char, Weights>) -> Vec<((String, usize), f64)> {
    let mut partial = vec![(Vec::new(), 0, *weight)];
    for symbol in right.chars() {
        let leaf = Weights::from([((symbol.to_string(), 1), 1.0)]);
        let mut longer = Vec::new();
        for (children, leaves, weight) in &partial {
            for ((child, more), factor) in below.get(&symbol).unwrap_or(&leaf) {
                let mut children = children.clone();
                if *more > 0 {
                    children.push(child.clone());
                }
                if leaves + more <= MOST_LEAVES {
                    longer.push((children, leaves + more, weight * factor));
                }
            }
        }
        partial = longer;
    }
    let skeleton = |children: Vec<String>| {
        if children.len() > 1 {
            format!("(? {})", children.join(" "))
        } else {
            children.concat()
        }
    };
    partial
        .into_iter()
        .map(|(children, leaves, weight)| ((skeleton(children), leaves), weight))
        .collect()
}

/// Sums all derivations from `A` up to a depth.
fn brute_force(rules: &[Rule]) -> Weights {
    let nothing = || HashMap::from(['A', 'B', 'C'].map(|name| (name, Weights::new())));
    let mut weights = nothing();
    for _ in 0..DEPTH {
        let mut deeper = nothing();
        for rule in rules {
            for (skeleton, weight) in apply(rule, &weights) {
                *deeper
                    .get_mut(&rule.0)
                    .unwrap()
                    .entry(skeleton)
                    .or_default() += weight;
            }
        }
        weights = deeper;
    }
    weights.remove(&'A').unwrap()
}

fn weight(grammar: &Wcfg, skeleton: &str) -> f64 {
    grammar
        .skeleton_weight(skeleton.parse::<TreeBuf>().unwrap().as_tree())
        .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn every_skeleton_keeps_its_weight(
        others in vec((prop::char::range('A', 'C'), "[ABCab]{0,3}", 0.02..0.1), 2..7),
    ) {
        let mut rules = vec![('A', "aB".to_owned(), 0.3), ('B', String::new(), 0.3)];
        rules.extend(others);
        let grammar: Wcfg = text(&rules).parse()?;
        let expected = brute_force(&rules);
        for ((skeleton, _), total) in expected.iter().filter(|((_, leaves), _)| *leaves > 0) {
            assert_relative_eq!(weight(&grammar, skeleton), total, max_relative = 1e-9);
        }
        for skeleton in ["b", "(? b a)", "(? a a)", "(? a (? b b))", "(? a b a)"] {
            let is_derived = expected.keys().any(|(text, _)| text == skeleton);
            prop_assert_eq!(weight(&grammar, skeleton) > 0.0, is_derived);
        }
    }
}

#[test]
fn each_way_to_write_nothing_is_an_empty_right_side() {
    for text in [
        "S -> 'p' O 'q'\nO -> [0.3] | 'r' [0.7]",
        "S -> 'p' O 'q'\nO -> 'r' [0.7] | \"\" [0.3]",
        "1 S p O q\n0.3 O\n0.7 O r",
    ] {
        assert_eq!(weight(&text.parse().unwrap(), "(? p q)"), 0.3, "{text}");
    }
    assert_eq!(
        weight(&"S -> 'p' O 'q'\nO -> 'r' |".parse().unwrap(), "(? p q)"),
        0.5
    );
    let (_, warnings) = Wcfg::<f64>::read("S -> 'a' S [0.75] | [0.25]").unwrap();
    assert!(
        warnings[0]
            .to_string()
            .contains("the empty string has the weight 0.25")
    );
}

#[test]
fn fractions_stay_exact_or_are_refused() {
    let rules = |own: &str| format!("S -> 'a' O [1]\nO -> {own}").parse::<Wcfg<Rational>>();
    let text = |own| rules(own).unwrap().to_string();
    assert_eq!(text("P [1/7] | [1/3]\nP -> O [1]"), "S -> 'a' [7/18]\n");
    assert_eq!(text("O O [1/2] | [3/8]"), "S -> 'a' [1/2]\n");
    assert!(
        rules("O O [1/4] | [1/2]")
            .unwrap_err()
            .to_string()
            .contains("no short fraction")
    );
    assert!(
        rules("O [1] | [1/2]")
            .unwrap_err()
            .to_string()
            .contains("is infinite")
    );
    assert!(
        rules("O O [1] | [1/2]")
            .unwrap_err()
            .to_string()
            .contains("is infinite")
    );
    assert!("S -> 'a' O\nO -> O O |".parse::<Wcfg<Boolean>>().is_ok());
}

#[test]
fn too_many_symbols_that_may_vanish_are_refused_with_their_line() {
    let names: Vec<_> = (0..40).map(|number| format!("O{number}")).collect();
    let own: String = names
        .iter()
        .map(|name| format!("{name} -> 'a' |\n"))
        .collect();
    let error = format!("%start S\n{own}S -> {}", names.join(" "))
        .parse::<Wcfg>()
        .unwrap_err();
    assert_eq!((error.kind(), error.line()), (ReadErrorKind::TooLarge, 42));
    // Copies of one symbol give only as many rules as there are copies.
    let copies: Wcfg = format!("S -> {}\nO -> 'a' |", "O ".repeat(40))
        .parse()
        .unwrap();
    assert_eq!(copies.rules().len(), 41);
}

#[test]
fn an_inline_nonterminal_may_end_in_nothing_but_not_be_left_alone() {
    let list: Wcfg = "# inline: R\nS -> 'a' R [1]\nR -> 'b' R [0.5] | [0.5]"
        .parse()
        .unwrap();
    assert_eq!(
        ["a", "(? a b b)"].map(|skeleton| weight(&list, skeleton)),
        [0.5, 0.125]
    );
    let alone = "# inline: R\nS -> O R\nO -> 'a' |\nR -> 'b' 'c'"
        .parse::<Wcfg>()
        .unwrap_err();
    assert!(alone.to_string().contains("line 2") && alone.to_string().contains("`R` is inline"));
}
