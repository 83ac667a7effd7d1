//! Parsing, sampling and both conversions, against plain enumeration of derivations.

use std::collections::HashMap;

use approx::assert_relative_eq;
use grammar::{Error, Item, MAX_STRING_LENGTH, Parser, Sampler, Wcfg};
use mta::{Rational, Tolerance, Weight};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tree_core::TreeBuf;

/// Unit rules lead only to later symbols, so each string has finitely many derivations.
fn grammars() -> impl Strategy<Value = Wcfg> {
    let rule = (0..3usize, prop::collection::vec(0..5usize, 1..4), 1..4);
    prop::collection::vec(rule, 3..9).prop_map(|rules| {
        let name = |symbol: &usize| ["S", "A", "B", "'a'", "'b'"][*symbol];
        let line = |(left, right, weight): &(usize, Vec<usize>, i32)| {
            let right: Vec<_> = right.iter().map(name).collect();
            format!("{} -> {} [{weight}/32]\n", name(left), right.join(" "))
        };
        let kept = rules
            .iter()
            .filter(|(left, right, _)| right.len() > 1 || right[0] > *left);
        format!("S -> 'a' [1/8]\n{}", kept.map(line).collect::<String>())
            .parse()
            .unwrap()
    })
}

/// Every way for `items` to derive exactly `length` terminals, as their trees and a weight.
fn enumerate(grammar: &Wcfg, items: &[Item], length: usize) -> Vec<(Vec<TreeBuf>, f64)> {
    match items {
        [Item::Terminal(leaf)] => {
            Vec::from_iter((length == 1).then(|| (vec![TreeBuf::leaf(*leaf)], 1.0)))
        }
        [Item::Nonterminal(left)] => {
            let rules = grammar.rules().iter().filter(|rule| rule.left() == *left);
            let nodes = rules.flat_map(|rule| {
                enumerate(grammar, rule.right(), length)
                    .into_iter()
                    .map(|(children, weight)| {
                        (
                            vec![TreeBuf::node(grammar.name(*left), children)],
                            weight * rule.weight(),
                        )
                    })
            });
            nodes.collect()
        }
        _ => {
            let mut ways = Vec::new();
            for first in 1..length {
                for (head, left) in enumerate(grammar, &items[..1], first) {
                    for (tail, right) in enumerate(grammar, &items[1..], length - first) {
                        ways.push(([head.clone(), tail].concat(), left * right));
                    }
                }
            }
            ways
        }
    }
}

fn short_derivations(grammar: &Wcfg) -> Vec<(TreeBuf, f64)> {
    let ways = (1..=4).flat_map(|length| enumerate(grammar, &[grammar.start().into()], length));
    ways.map(|(mut trees, weight)| (trees.remove(0), weight))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn parsing_matches_enumeration(grammar in grammars()) {
        let parser = Parser::new(&grammar)?;
        let all = short_derivations(&grammar);
        for code in 2..32u32 {
            let string: Vec<_> = (0..code.ilog2()).map(|bit| ["a", "b"][(code >> bit & 1) as usize]).collect();
            let mut expected: Vec<_> = all.iter().filter(|(tree, _)| tree.as_tree().leaves().eq(string.iter().copied())).collect();
            expected.sort_by(|left, right| right.1.total_cmp(&left.1));
            let total: f64 = expected.iter().map(|(_, weight)| weight).sum();
            assert_relative_eq!(parser.weight(&string)?, total.into(), max_relative = 1e-12);
            for count in [1, 3, 100_000] {
                let found = parser.best(&string, count)?;
                prop_assert_eq!(found.len(), expected.len().min(count));
                let mut unused: HashMap<_, _> = expected.iter().map(|(tree, weight)| (tree, *weight)).collect();
                for (found, (_, weight)) in found.iter().zip(&expected) {
                    assert_relative_eq!(found.weight, (*weight).into(), max_relative = 1e-12);
                    prop_assert_eq!(unused.remove(&found.tree), found.weight.to_f64());
                }
            }
        }
    }

    #[test]
    fn both_conversions_keep_every_skeletons_weight(grammar in grammars()) {
        let mut skeletons: HashMap<TreeBuf, f64> = HashMap::new();
        for (tree, weight) in short_derivations(&grammar) {
            *skeletons.entry(tree.as_tree().skeleton()).or_default() += weight;
        }
        let automaton = grammar.to_automaton()?;
        let back = Wcfg::from_automaton(&automaton)?;
        prop_assert!(back.useless_rules().is_empty());
        prop_assert_eq!(back.to_automaton()?.difference(&automaton, Tolerance::default())?, None);
        for (skeleton, weight) in skeletons {
            assert_relative_eq!(automaton.weight(skeleton.as_tree())?, weight, epsilon = 0.0, max_relative = 1e-12);
        }
    }

    #[test]
    fn samples_and_likeliest_trees_fit_the_probabilities(grammar in grammars(), seed: u64) {
        const DRAWS: f64 = 2000.0;
        let pcfg = grammar.normalize()?;
        let mut sampler = Sampler::new(&pcfg, seed);
        let mut counts = HashMap::new();
        for _ in 0..DRAWS as usize {
            *counts.entry(sampler.sample()?.tree).or_insert(0.0) += 1.0;
        }
        let likeliest = pcfg.likeliest(5)?;
        let floor = likeliest[likeliest.len() - 1].weight.saturating_f64();
        for (tree, weight) in short_derivations(&grammar) {
            let probability = weight / pcfg.original_mass().saturating_f64();
            let seen = counts.get(&tree).unwrap_or(&0.0);
            let mean = DRAWS * probability;
            prop_assert!((seen - mean).abs() < 5.0 * mean.sqrt() + 3.0, "{tree}: {seen} for {mean}");
            prop_assert!(probability < floor * 1.000_001 || likeliest.iter().any(|each| each.tree == tree));
        }
    }
}

#[test]
fn cycles_of_unit_rules_are_summed_and_unrolled() {
    let text = "S -> A [1/2] | 'a' [1/4]\nA -> S [1/2] | 'a' 'b' [1/2]";
    let leaf = TreeBuf::leaf("a");
    let exact = text
        .parse::<Wcfg<Rational>>()
        .unwrap()
        .skeleton_weight(leaf.as_tree());
    assert_eq!(exact, Ok(Rational::from_text("1/3").unwrap()));
    let parser = Parser::new(&text.parse::<Wcfg>().unwrap()).unwrap();
    assert_relative_eq!(parser.weight(&["a"]).unwrap(), (1.0 / 3.0).into());
    let trees: Vec<_> = parser
        .best(&["a"], 3)
        .unwrap()
        .iter()
        .map(|each| each.tree.to_string())
        .collect();
    assert_eq!(trees, ["(S a)", "(S (A (S a)))", "(S (A (S (A (S a)))))"]);
    let divergent: Wcfg = "S -> A [2] | 'a' [1]\nA -> S [1/2]".parse().unwrap();
    assert!(matches!(
        Parser::new(&divergent),
        Err(Error::Divergent { .. })
    ));
}

#[test]
fn long_strings_do_not_underflow_and_longer_ones_are_refused() {
    for text in [
        "S -> 'a' S [0.01] | 'a' [0.01]",
        "S -> S 'a' [0.01] | 'a' [0.01]",
    ] {
        let parser = Parser::new(&text.parse::<Wcfg>().unwrap()).unwrap();
        let expected = "1e-2000".parse().unwrap();
        assert_relative_eq!(
            parser.weight(&["a"; 1000]).unwrap(),
            expected,
            max_relative = 1e-11
        );
        assert_relative_eq!(
            parser.best(&["a"; 1000], 2).unwrap()[0].weight,
            expected,
            max_relative = 1e-11
        );
        assert!(matches!(
            parser.weight(&vec!["a"; MAX_STRING_LENGTH + 1]),
            Err(Error::TooLarge { .. })
        ));
        assert!(
            parser.best(&[""; 0], 1).unwrap().is_empty()
                && parser.best(&["z"], 1).unwrap().is_empty()
        );
    }
}

#[test]
fn the_size_limit_of_sampling_reports_when_it_bites() {
    let pcfg = "S -> S S [0.5] | 'a' [0.5]"
        .parse::<Wcfg>()
        .unwrap()
        .normalize()
        .unwrap();
    let mut sampler = Sampler::new(&pcfg, 1).max_size(5);
    let draws: Vec<_> = (0..100).map(|_| sampler.sample()).collect();
    assert!(
        draws
            .iter()
            .flatten()
            .all(|each| each.tree.as_tree().size() <= 5)
    );
    assert!(draws.iter().any(Result::is_ok) && draws.iter().any(Result::is_err));
}

#[test]
fn useless_and_clashing_rules_are_found() {
    let grammar: Wcfg = "S -> N V | Loop\nN -> 'fish'\nV -> 'fish'\nLoop -> Loop 'a'\nLost -> N V"
        .parse()
        .unwrap();
    let useless: Vec<_> = grammar
        .useless_rules()
        .iter()
        .map(|rule| grammar.production(rule))
        .collect();
    assert_eq!(useless, ["S -> Loop", "Loop -> Loop 'a'", "Lost -> N V"]);
    let (first, second) = grammar.clashing_rules().unwrap();
    assert_eq!((first.line(), second.line()), (Some(2), Some(3)));
    assert!(
        "S -> 'a' S | 'a' 'b'"
            .parse::<Wcfg>()
            .unwrap()
            .is_invertible()
    );
}
