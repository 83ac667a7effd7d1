//! The posteriors of spans, against sums over all derivations.

use std::collections::BTreeMap;

use grammar::{Parser, Span, Wcfg};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::Tree;

use crate::prefixes::tangled;

/// By span and label. The empty label is for any node of two children or more.
type Counts = BTreeMap<(usize, usize, &'static str), f64>;

fn count(tree: Tree<'_>, start: usize, weight: f64, counts: &mut Counts) -> usize {
    let end = tree
        .children()
        .fold(start, |next, child| count(child, next, weight, counts));
    if tree.is_leaf() {
        return start + 1;
    }
    *counts
        .entry((start, end, tree.symbol().name()))
        .or_default() += weight;
    if tree.symbol().rank() > 1 {
        *counts.entry((start, end, "")).or_default() += weight;
    }
    end
}

fn as_counts(spans: &[Span]) -> Counts {
    let mut counts = Counts::new();
    for Span {
        start,
        end,
        posterior,
        labels,
        ..
    } in spans
    {
        counts.extend((*end > start + 1).then_some(((*start, *end, ""), *posterior)));
        counts.extend(
            labels
                .iter()
                .map(|(label, count)| ((*start, *end, label.name()), *count)),
        );
    }
    counts
}

#[track_caller]
fn assert_close(found: &Counts, expected: &Counts, tolerance: f64) {
    for key in found.keys().chain(expected.keys()) {
        let [found, expected] =
            [found, expected].map(|counts| counts.get(key).copied().unwrap_or(0.0));
        assert!(
            (found - expected).abs() < tolerance,
            "{key:?}: {found} and {expected}"
        );
    }
}

#[test]
fn posteriors_are_sums_over_the_derivations() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut compared = 0;
    for _ in 0..200 {
        let parser = Parser::new(&tangled(1.0, &mut random)).unwrap();
        let string = Vec::from_iter(
            (0..random.random_range(1..5)).map(|_| ["a", "b"][random.random_range(0..2)]),
        );
        let (total, spans) = (
            parser.weight(&string).unwrap(),
            parser.spans(&string).unwrap(),
        );
        let mut expected = Counts::new();
        let mut listed = 0.0;
        for derivation in parser.best(&string, 1_000).unwrap() {
            let share = (derivation.weight / total).saturating_f64();
            count(derivation.tree.as_tree(), 0, share, &mut expected);
            listed += share;
        }
        assert_eq!(
            parser.best_by_spans(&string).unwrap().is_some(),
            listed > 0.0
        );
        // Unit cycles give endless derivations, of which the rest must be negligible.
        if listed > 1.0 - 1e-9 {
            assert_close(&as_counts(&spans), &expected, 1e-7);
            compared += 1;
        }
    }
    assert!(compared > 50, "{compared}");
}

/// The same grammar with one useless long rule is no latent one, and goes to the exact chart.
#[test]
fn the_chart_of_blocks_agrees_with_the_sparse_one() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut text = String::from(
        "# inline: N12 N13\n%start N0\nN0 -> N1 [0.2] | 'a' N2 [0.1]\nN1 -> N0 [0.3]\nN12 -> N3 [0.1]\n",
    );
    for parent in 0..14 {
        for (left, right) in (0..12).flat_map(|left| (0..14).map(move |right| (left, right))) {
            text += &format!(
                "N{parent} -> N{left} N{right} [{}]\n",
                0.02 * random.random::<f64>().powi(6) + 1e-9
            );
        }
        text += &format!("N{parent} -> '{}' [0.3]\n", ["a", "b"][parent % 2]);
    }
    let parser = |text: &str| Parser::new(&text.parse::<Wcfg>().unwrap()).unwrap();
    let (blocks, sparse) = (parser(&text), parser(&(text + "N0 -> 'z' 'z' 'z' [1]")));
    for length in [1, 2, 5, 14] {
        let string = Vec::from_iter((0..length).map(|_| ["a", "b"][random.random_range(0..2)]));
        let [found, expected] =
            [&blocks, &sparse].map(|parser| as_counts(&parser.spans(&string).unwrap()));
        assert_close(&found, &expected, 1e-3);
        assert!(length < 5 || found != expected, "both were exact");
    }
}

#[test]
fn a_chain_of_unit_rules_keeps_its_order_and_unlikely_brackets_are_left_out() {
    let chain = "S -> Z [1]\nZ -> B [1]\nB -> M [1]\nM -> M M [0.5] | T [0.5]\nT -> 'a' [1]";
    let parser = Parser::new(&chain.parse::<Wcfg>().unwrap()).unwrap();
    let best = |length| {
        parser
            .best_by_spans(&vec!["a"; length])
            .unwrap()
            .unwrap()
            .to_string()
    };
    assert_eq!(best(1), "(S (Z (B (M (T a)))))");
    // No span of the 42 bracketings of six words is in more than a third of them.
    assert_eq!(
        best(6),
        format!("(S (Z (B (M{}))))", " (M (T a))".repeat(6))
    );
}
