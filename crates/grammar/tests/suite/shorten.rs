//! Recovering unit rules keeps every skeleton's weight, and never adds rules.

use grammar::{Item, Wcfg};
use mta::{Boolean, Rational, Tolerance, Weight};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The grammar as a learner would give it.
fn multiplied_out<W: Weight>(text: &str) -> Wcfg<W> {
    let automaton = text.parse::<Wcfg<W>>().unwrap().to_automaton().unwrap();
    Wcfg::from_automaton(&automaton.determinize(100).unwrap()).unwrap()
}

fn is_equivalent<W: Weight>(first: &Wcfg<W>, second: &Wcfg<W>) -> bool {
    let [first, second] = [first, second].map(|grammar| grammar.to_automaton().unwrap());
    first.difference(&second, Tolerance::default()) == Ok(None)
}

fn assert_shortens<W: Weight>(long: &Wcfg<W>, rules: usize) {
    let short = long.shorten(Tolerance::ROUNDING).unwrap();
    assert!(
        long.rules().len() > rules && short.rules().len() <= rules,
        "{short}"
    );
    assert!(is_equivalent(long, &short), "{short}");
}

#[test]
fn a_phrase_that_words_can_stand_for_gets_its_unit_rules_back() {
    let text = "S -> NP 'and' NP 'and' NP [0.3] | NP 'runs' [0.7]
        NP -> 'the' 'dog' [0.4] | 'it' [0.1] | 'dog' [0.2] | NP 'near' NP [0.3]";
    assert_shortens(&multiplied_out::<f64>(text), 6);
    assert_shortens(&multiplied_out::<Rational>(text), 6);
}

#[test]
fn a_class_of_words_gets_a_new_nonterminal() {
    // The last rule tells the words apart, so that a learner cannot put them in one class.
    let text = "S -> N 'sees' N [0.5] | 'the' N [0.4] | 'cat' 'dog' [0.1]
        N -> 'cat' [0.2] | 'dog' [0.3] | 'owl' [0.5]";
    assert_shortens(&multiplied_out::<f64>(text), 6);
}

#[test]
fn rules_that_are_shared_are_written_once() {
    let within = "S -> 'x' A [1] | 'y' B [1]
        A -> 'a' 'a' [1] | 'b' 'b' [2] | 'c' 'c' [3] | 'd' 'd' [1]\nB -> 'a' 'a' [2] | 'b' 'b' [4] | 'c' 'c' [6]";
    assert_shortens(&within.parse::<Wcfg<Rational>>().unwrap(), 7);
    let overlapping = format!("{within}\nA -> 'e' 'e' [5]\nB -> 'e' 'e' [10] | 'f' 'f' [1]");
    assert_shortens(&overlapping.parse::<Wcfg<Rational>>().unwrap(), 10);
}

#[test]
fn a_cycle_of_unit_rules_is_recovered() {
    let text = "S -> A 'x' A [0.5] | B 'y' B [0.5]
        A -> B [0.25] | 'a' 'a' [0.5] | 'a' 'b' [0.25]\nB -> A [0.1] | 'b' 'b' [0.6] | 'b' 'a' [0.3]";
    assert_shortens(&multiplied_out::<f64>(text), 8);
    assert_shortens(&multiplied_out::<Rational>(text), 8);
}

#[test]
fn weights_that_nearly_factor_are_kept_apart() {
    let text = "S -> 'a' 'a' 'a' [1] | 'a' 'a' 'b' [1] | 'a' 'b' 'a' [1] | 'a' 'b' 'b' [1]
        S -> 'b' 'a' 'a' [1] | 'b' 'a' 'b' [1] | 'b' 'b' 'a' [1] | 'b' 'b' 'b' [1.000001]";
    let long: Wcfg = text.parse().unwrap();
    assert!(is_equivalent(
        &long,
        &long.shorten(Tolerance::ROUNDING).unwrap()
    ));
}

#[test]
fn what_cannot_be_shortened_is_left_as_it_is() {
    for text in [
        "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]",
        "S -> A [1]\nA -> 'a' [-1]",
        "S -> S 'a'",
    ] {
        let grammar: Wcfg = text.parse().unwrap();
        let short = grammar.shorten(Tolerance::ROUNDING).unwrap();
        assert!(
            short.to_string() == grammar.to_string() || short.rules().is_empty(),
            "{short}"
        );
    }
    let plain: Wcfg<Boolean> = "S -> A\nA -> 'a'".parse().unwrap();
    assert_eq!(plain.shorten(Tolerance::ROUNDING).unwrap().rules().len(), 2);
}

/// Rules over four non-terminals and two words. Few weights make many ratios agree by chance.
fn grammars() -> impl Strategy<Value = Wcfg<Rational>> {
    let rule = (0..4usize, prop::collection::vec(0..6usize, 1..3), 1..3u8);
    prop::collection::vec(rule, 4..30).prop_map(|rules| {
        let mut grammar = Wcfg::new("A");
        let lefts = ["A", "B", "C", "N1"].map(|name| grammar.nonterminal(name));
        let items: Vec<Item> = lefts
            .map(Item::from)
            .into_iter()
            .chain(["a", "b"].map(Item::terminal))
            .collect();
        for (left, right, weight) in rules {
            let weight = Rational::from_text(&format!("{weight}/32")).unwrap();
            grammar
                .add_rule(lefts[left], right.iter().map(|&item| items[item]), weight)
                .unwrap();
        }
        grammar
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn every_weight_is_kept_exactly(grammar in grammars()) {
        let expanded = Wcfg::from_automaton(&grammar.to_automaton()?)?;
        for long in [grammar, expanded] {
            let short = long.shorten(Tolerance::ROUNDING)?;
            prop_assert!(short.rules().len() <= long.rules().len());
            prop_assert!(short.rules().iter().all(|rule| *rule.weight() > Rational::default()));
            prop_assert!(is_equivalent(&long, &short), "{}\n{}", long, short);
        }
    }
}
