//! Dense grammars, which are weighed by products of matrices, against the methods for sparse ones.

use grammar::{Parser, Scorer, Wcfg, fit};
use mta::{Weight, Wide};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::TreeBuf;

type Random = Xoshiro256PlusPlus;

const SIZE: usize = 7;
const WORDS: [&str; 3] = ["a", "b", "c"];
/// Unit rules in a cycle, terminals in rules, long rules and an inline non-terminal.
pub(crate) const EXTRAS: &str = "# inline: Rest
N0 -> N1 [0.2] | 'a' N2 [0.1] | N3 Rest [0.3]
N1 -> N0 [0.3] | N2 'b' N3 [0.1]
Rest -> N1 Rest [0.2] | N2 [0.5] | 'c' [0.1]
";

/// Nine in ten of the binary rules, and two in three of the rules for words.
pub(crate) fn dense_text(random: &mut Random) -> String {
    let mut text = String::from("%start N0\n");
    for parent in 0..SIZE {
        for pair in 0..SIZE * SIZE {
            if random.random_ratio(9, 10) {
                let weight = random.random_range(1e-6..1e-4);
                text += &format!(
                    "N{parent} -> N{} N{} [{weight}]\n",
                    pair / SIZE,
                    pair % SIZE
                );
            }
        }
        for skipped in 0..2 {
            let word = WORDS[(parent + skipped) % WORDS.len()];
            text += &format!(
                "N{parent} -> '{word}' [{}]\n",
                random.random_range(0.01..0.3)
            );
        }
    }
    text
}

/// The grammar, and the same with so many rules for another word that it is sparse.
fn dense_and_sparse(text: &str) -> [Wcfg<Wide>; 2] {
    let mut padded = format!("{text}N0 -> U100 U100 [0.5]\n");
    for each in 1..=100 {
        padded += &format!("U{each} -> U{} U{each} [0.5] | 'u' [0.5]\n", each - 1);
    }
    padded += "U0 -> 'u' [1]";
    let grammars = [text.parse().unwrap(), padded.parse().unwrap()];
    assert_eq!(
        grammars
            .each_ref()
            .map(|each| Scorer::new(each).unwrap().is_dense()),
        [true, false]
    );
    grammars
}

fn random_string(length: usize, random: &mut Random) -> Vec<&'static str> {
    (0..length)
        .map(|_| WORDS[random.random_range(0..WORDS.len())])
        .collect()
}

fn random_tree(depth: usize, random: &mut Random) -> String {
    if depth == 0 || random.random_ratio(1, 4) {
        return random_string(1, random).concat();
    }
    let rank = [2, 2, 2, 2, 3, 4][random.random_range(0..6)];
    let children: Vec<_> = (0..rank).map(|_| random_tree(depth - 1, random)).collect();
    format!("(? {})", children.join(" "))
}

#[track_caller]
fn assert_close(found: Wide, expected: Wide) {
    assert!(
        found.relative_difference(&expected) < 1e-11,
        "{found} and {expected}"
    );
}

#[test]
fn strings_weigh_the_same_alone_together_and_in_the_sparse_chart() {
    let mut random = Random::seed_from_u64(0);
    for extras in ["", EXTRAS] {
        let grammars = dense_and_sparse(&(dense_text(&mut random) + extras));
        let [dense, sparse] = grammars.map(|grammar| Parser::new(&grammar).unwrap());
        let mut strings: Vec<_> = (0..60)
            .map(|each| random_string(each % 20, &mut random))
            .collect();
        strings.insert(7, vec!["a", "stranger"]);
        for (string, weight) in strings.iter().zip(dense.weights(&strings)) {
            assert_eq!(weight, dense.weight(string));
            assert_close(weight.unwrap(), sparse.weight(string).unwrap());
        }
    }
}

#[test]
fn trees_weigh_the_same_alone_together_and_rule_by_rule() {
    let mut random = Random::seed_from_u64(1);
    for extras in ["", EXTRAS] {
        let grammars = dense_and_sparse(&(dense_text(&mut random) + extras));
        let [dense, sparse] = grammars.map(|grammar| Scorer::new(&grammar).unwrap());
        let owned: Vec<TreeBuf> = (0..400)
            .map(|_| random_tree(3, &mut random).parse().unwrap())
            .collect();
        let trees: Vec<_> = owned.iter().map(TreeBuf::as_tree).collect();
        let weights = dense.weights(&trees).unwrap();
        for (&tree, &weight) in trees.iter().zip(&weights) {
            assert_eq!(weight, dense.weight(tree).unwrap());
            assert_close(weight, sparse.weight(tree).unwrap());
        }
        let zeros = weights
            .iter()
            .filter(|&&weight| weight == Wide::default())
            .count();
        assert!((1..300).contains(&zeros), "{zeros}");
    }
}

/// `Faint` is the only way to the words `x`, `y` and `z`, and falls ever further below its neighbours.
#[test]
fn neither_a_tiny_weight_nor_a_faint_branch_underflows() {
    let mut random = Random::seed_from_u64(2);
    let faint = "N0 -> Faint 'z' [1] | 'x' Faint 'y' [1]\nFaint -> 'a' Faint [1e-30] | 'a' [1]\n";
    let [dense, sparse] = dense_and_sparse(&(dense_text(&mut random) + faint));
    let comb = "(? a ".repeat(119) + "a" + &")".repeat(119);
    for text in [format!("(? {comb} a)"), format!("(? {comb} z)")] {
        let tree: TreeBuf = text.parse().unwrap();
        let expected = dense
            .to_automaton()
            .unwrap()
            .weight(tree.as_tree())
            .unwrap();
        assert!(expected != Wide::default() && expected.to_f64().is_none());
        assert_close(
            Scorer::new(&dense).unwrap().weight(tree.as_tree()).unwrap(),
            expected,
        );
    }
    let faint_string = [vec!["x"], vec!["a"; 20], vec!["y"]].concat();
    for string in [faint_string, ["b", "c"].repeat(75)] {
        let expected = Parser::new(&sparse).unwrap().weight(&string).unwrap();
        assert!(expected != Wide::default() && expected.to_f64().is_none());
        assert_close(
            Parser::new(&dense).unwrap().weight(&string).unwrap(),
            expected,
        );
    }
}

#[test]
fn a_string_that_is_too_long_spoils_no_other() {
    let parser = Parser::new(
        &dense_text(&mut Random::seed_from_u64(3))
            .parse::<Wcfg>()
            .unwrap(),
    );
    let parser = parser.unwrap();
    let strings = [
        vec!["a", "b"],
        vec!["a"; grammar::MAX_STRING_LENGTH + 1],
        vec!["b", "a", "c"],
    ];
    let weights = parser.weights(&strings);
    assert_eq!(
        weights.iter().map(Result::is_ok).collect::<Vec<_>>(),
        [true, false, true]
    );
    let alone: Vec<_> = strings
        .iter()
        .map(|string| parser.best(string, 3))
        .collect();
    assert_eq!(parser.best_of_each(&strings, 3), alone);
}

/// A weight's derivative is found by a central difference in the sparse chart, which has no outside pass.
#[test]
fn expected_counts_are_the_derivatives_of_the_log_weights() {
    let mut random = Random::seed_from_u64(4);
    let faint = "N0 -> 'x' Faint 'y' [0.1]\nFaint -> 'a' Faint [1e-30] | 'a' [1]\n";
    for extras in ["", EXTRAS, faint] {
        let text = dense_text(&mut random) + extras;
        let pcfg = text.parse::<Wcfg>().unwrap().normalize().unwrap();
        let mut strings = Vec::from_iter((1..13).map(|length| random_string(length, &mut random)));
        strings.push(strings[3].clone());
        strings.push([vec!["x"], vec!["a"; 12], vec!["y"]].concat());
        let (_, counts) = fit::expected_counts(&pcfg, &strings).unwrap();
        // All weights move at once, each in its own direction.
        let directions = Vec::from_iter(counts.iter().map(|_| random.random_range(-1.0..1.0)));
        let log_weight = |step: f64| -> f64 {
            let mut factors = directions.iter().map(|direction| (step * direction).exp());
            let moved = pcfg.map_weights(|weight| weight * factors.next().unwrap());
            let [_, sparse] = dense_and_sparse(&format!("{moved}\n"));
            let weights = Parser::new(&sparse).unwrap().weights(&strings);
            let logs = weights.into_iter().map(|weight| weight.unwrap().ln());
            logs.filter(|log| log.is_finite()).sum()
        };
        let expected = (log_weight(1e-5) - log_weight(-1e-5)) / 2e-5;
        let found = mta::linalg::dot(&counts, &directions);
        assert!((found - expected).abs() < 1e-6, "{found} and {expected}");
    }
}
