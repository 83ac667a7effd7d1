//! Prefix probabilities, against sums over all short strings and against the parser.

use approx::assert_relative_eq;
use grammar::{Parser, Pcfg, Predictor, Sampler, Wcfg};
use mta::Wide;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::dense::{EXTRAS, dense_text};
use crate::fit::pcfg;

const WORDS: [&str; 2] = ["a", "b"];

/// It has left recursion, unit cycles and an inline non-terminal. Each rule that is longer weighs `growth` times less.
pub(crate) fn tangled(growth: f64, random: &mut Xoshiro256PlusPlus) -> Pcfg {
    let symbols = ["A", "B", "C", "'a'", "'b'"];
    let mut text =
        String::from("# inline: R\nA -> 'a' [0.3]\nB -> 'b' [0.3]\nC -> A [0.2]\nR -> B [0.5]\n");
    for _ in 0..random.random_range(3..14) {
        text += &format!("{} ->", ["A", "B", "C", "R"][random.random_range(0..4)]);
        let length = random.random_range(1..=3);
        for place in 0..length {
            let is_inline = place > 0 && place == length - 1 && random.random_ratio(1, 4);
            text += &format!(
                " {}",
                if is_inline {
                    "R"
                } else {
                    symbols[random.random_range(0..5)]
                }
            );
        }
        text += &format!(
            " [{}]\n",
            random.random_range(0.02..0.1) * growth.powi(length - 1)
        );
    }
    pcfg(&text)
}

fn all_strings(longest: usize) -> Vec<Vec<&'static str>> {
    let spell =
        |length: usize, bits: usize| (0..length).map(|place| WORDS[bits >> place & 1]).collect();
    let of_length = |length: usize| (0..1usize << length).map(move |bits| spell(length, bits));
    (1..=longest).flat_map(of_length).collect()
}

fn assert_sums_to_its_log(predictor: &Predictor, parser: &Parser, string: &[&str]) {
    let bits = predictor.surprisals(string).unwrap();
    assert_eq!(bits.len(), string.len() + 1);
    let expected = -parser.weight(string).unwrap().ln() / 2f64.ln();
    assert_relative_eq!(
        bits.iter().sum::<f64>(),
        expected,
        epsilon = 1e-9,
        max_relative = 1e-11
    );
}

#[test]
fn a_prefix_weighs_what_the_strings_that_start_with_it_do() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let strings = all_strings(9);
    for _ in 0..25 {
        let grammar = tangled(0.1, &mut random);
        let weights = Parser::new(&grammar).unwrap().weights(&strings).into_iter();
        let weights = Vec::from_iter(weights.map(|weight| weight.unwrap().saturating_f64()));
        let of_longer = (1.0 - weights.iter().sum::<f64>()).max(0.0);
        assert!(of_longer < 1e-5);
        let predictor = Predictor::new(&grammar).unwrap();
        for prefix in all_strings(3) {
            let starting = strings
                .iter()
                .zip(&weights)
                .filter(|(string, _)| string.starts_with(&prefix));
            let least: f64 = starting.map(|(_, weight)| weight).sum();
            let bits = predictor.surprisals(&prefix).unwrap();
            let found = (-bits[..prefix.len()].iter().sum::<f64>()).exp2();
            assert!(
                (least - 1e-12..=least + of_longer + 1e-12).contains(&found),
                "{prefix:?} in {grammar}"
            );
        }
    }
}

/// Nothing but the true prefix probabilities has both properties at every prefix.
#[test]
fn the_next_words_and_the_end_sum_to_one_and_the_end_is_the_parsers() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut grammars = Vec::from_iter((0..60).map(|_| tangled(1.0, &mut random)));
    grammars.extend(["", EXTRAS].map(|extras| pcfg(&(dense_text(&mut random) + extras))));
    grammars.push(pcfg("S -> S S [0.5] | 'a' [0.5]"));
    for grammar in grammars {
        let (predictor, parser) = (
            Predictor::new(&grammar).unwrap(),
            Parser::new(&grammar).unwrap(),
        );
        let mut prefix = predictor.start();
        let (mut string, mut bits) = (Vec::new(), Vec::new());
        while string.len() < 12 {
            let next = prefix.next_words();
            let total = next.iter().map(|(_, probability)| probability).sum::<f64>()
                + prefix.end_probability();
            assert_relative_eq!(total, 1.0, max_relative = 1e-9);
            let whole = parser.weight(&string).unwrap() / prefix.probability();
            assert_relative_eq!(
                prefix.end_probability(),
                whole.saturating_f64(),
                max_relative = 1e-9
            );
            if next.is_empty() {
                break;
            }
            let (word, probability) = next[random.random_range(0..next.len())];
            assert_relative_eq!(
                prefix.push(word.name()).unwrap().saturating_f64(),
                probability,
                max_relative = 1e-9
            );
            string.push(word.name());
            bits.push(-probability.log2());
        }
        assert_relative_eq!(
            predictor.surprisals(&string).unwrap()[..bits.len()],
            bits[..],
            epsilon = 1e-8
        );
        assert_sums_to_its_log(&predictor, &parser, &string);
    }
}

#[test]
fn a_word_that_cannot_follow_is_infinitely_surprising_and_is_not_added() {
    let predictor = Predictor::new(&pcfg("S -> 'a' 'b' [0.25] | 'c' [0.75]")).unwrap();
    let never = f64::INFINITY;
    assert_eq!(predictor.surprisals(&["a", "b"]).unwrap(), [2.0, 0.0, 0.0]);
    assert_eq!(predictor.surprisals(&["a"]).unwrap(), [2.0, never]);
    assert_eq!(
        predictor.surprisals(&["a", "c", "b"]).unwrap(),
        [2.0, never, never, never]
    );
    assert_eq!(
        predictor.surprisals(&["a", "b", "stranger"]).unwrap(),
        [2.0, 0.0, never, never]
    );
    assert_eq!(predictor.surprisals(&[""; 0]).unwrap(), [never]);
    let mut prefix = predictor.start();
    let found = ["b", "a", "stranger", "b"].map(|word| prefix.push(word).unwrap());
    assert_eq!(found, [0.0, 0.25, 0.0, 1.0].map(Wide::from));
    assert_eq!(prefix.end_probability(), 1.0);
}

/// By the end, the only branch that can read `z` is 10⁻⁶⁰⁰⁰ of the other.
#[test]
fn a_long_string_keeps_a_faint_branch() {
    let text = "S -> 'a' A [0.5] | 'a' B [0.5]\nA -> 'a' A [0.99] | 'y' [0.01]\nB -> 'a' B [0.001] | 'z' [0.999]";
    let grammar = text.parse::<Wcfg>().unwrap().normalize().unwrap();
    let string = [vec!["a"; 2_000], vec!["z"]].concat();
    assert_sums_to_its_log(
        &Predictor::new(&grammar).unwrap(),
        &Parser::new(&grammar).unwrap(),
        &string,
    );
}

#[test]
fn the_surprisals_of_samples_sum_to_their_logs() {
    let grammar = pcfg(crate::fit::AGREEMENT);
    let (predictor, parser) = (
        Predictor::new(&grammar).unwrap(),
        Parser::new(&grammar).unwrap(),
    );
    let mut sampler = Sampler::new(&grammar, 0);
    for _ in 0..100 {
        let tree = sampler.sample().unwrap().tree;
        let string = Vec::from_iter(tree.as_tree().leaves().map(|leaf| leaf.name()));
        assert_sums_to_its_log(&predictor, &parser, &string);
    }
}
