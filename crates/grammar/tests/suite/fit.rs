//! Fitting to trees, labels, strings and scores.

use approx::assert_relative_eq;
use grammar::fit::{self, Record, Score, Settings, Treebank, Watcher};
use grammar::{Error, Item, Parser, Pcfg, Sampler, Scorer, Wcfg};
use mta::Wide;
use tree_core::{Alphabet, Enumeration, Forest, TreeBuf};

pub(crate) const AGREEMENT: &str = "S -> One 'runs' [0.6] | Many 'run' [0.3] | S 'and' S [0.1]
    One -> 'a' Dog [0.8] | 'it' [0.2]
    Dog -> 'dog' [0.7] | 'old' Dog [0.3]
    Many -> 'dogs' [0.8] | 'old' Many [0.2]";

pub(crate) fn pcfg(text: &str) -> Pcfg {
    text.parse::<Wcfg>().unwrap().normalize().unwrap()
}

pub(crate) fn samples(grammar: &Pcfg, count: usize, seed: u64) -> Treebank {
    let mut sampler = Sampler::new(grammar, seed);
    let mut treebank = Treebank::new();
    for _ in 0..count {
        treebank
            .add(sampler.sample().unwrap().tree.as_tree(), 1.0)
            .unwrap();
    }
    treebank
}

fn treebank(trees: &[&str]) -> Treebank {
    let trees: Vec<TreeBuf> = trees.iter().map(|text| text.parse().unwrap()).collect();
    Treebank::of(trees.iter().map(TreeBuf::as_tree)).unwrap()
}

pub(crate) fn fit_trees(trees: &Treebank, settings: &Settings) -> Result<Pcfg, Error> {
    let (training, held_out) = trees.hold_out(0);
    fit::trees(&training, &held_out, settings, &mut ())
}

/// The nats for each leaf by which a grammar falls short of the target, on fresh trees.
fn shortfall(fitted: &Pcfg, target: &Pcfg) -> f64 {
    let fresh = samples(target, 2_000, 99);
    let likelihoods = [fitted, target].map(|grammar| fresh.likelihood(grammar).unwrap());
    assert_eq!(likelihoods[0].zeros(), 0.0);
    likelihoods[0].nats_per_leaf().unwrap() - likelihoods[1].nats_per_leaf().unwrap()
}

/// Whether every skeleton of up to 7 nodes over these leaves has a probability.
fn gives_no_tree_zero(grammar: &Pcfg, leaves: &[&str]) -> bool {
    let mut forest = Forest::new();
    let mut all = Enumeration::new(&Alphabet::skeletal(leaves, [2, 3, 4, 5]), 7);
    let scorer = Scorer::new(grammar).unwrap();
    while let Some(tree) = all.advance(&mut forest) {
        if scorer.weight(forest.tree(tree)).unwrap() == Wide::default() {
            return false;
        }
    }
    true
}

/// Keeps the records, and stops after so many looks.
pub(crate) struct Impatient(pub(crate) usize, pub(crate) Vec<Record>);

impl Watcher for Impatient {
    fn record(&mut self, record: &Record) {
        self.1.push(*record);
    }

    fn should_stop(&mut self) -> bool {
        self.0 = self.0.saturating_sub(1);
        self.0 == 0
    }
}

#[test]
fn held_out_trees_choose_a_size_that_generalises() {
    let target = pcfg(AGREEMENT);
    let fitted = fit_trees(&samples(&target, 1_000, 1), &Settings::new()).unwrap();
    assert!(shortfall(&fitted, &target) < 0.02);
    assert!(fitted.nonterminals().len() < 20);
    assert!(gives_no_tree_zero(&fitted, &["a", "dog", "run"]));
    assert!(!gives_no_tree_zero(&target, &["a", "dog", "run"]));
}

#[test]
fn a_short_grammar_is_found_with_its_unit_rules_and_flat_rules() {
    let target = pcfg(AGREEMENT);
    let fitted = fit_trees(&samples(&target, 2_000, 2), &Settings::new().max_rules(30)).unwrap();
    assert!(shortfall(&fitted, &target) < 0.005);
    assert_eq!(fitted.rules().len(), target.rules().len(), "{fitted}");
    assert!(fitted.to_string().contains("S -> S 'and' S"), "{fitted}");
}

#[test]
fn bounds_hold_however_low_they_are() {
    let trees = samples(&pcfg(AGREEMENT), 100, 3);
    for most in 2..7 {
        let fitted = fit_trees(&trees, &Settings::new().nonterminals(most)).unwrap();
        assert!(
            fitted.nonterminals().len() <= most && gives_no_tree_zero(&fitted, &["it", "old"]),
            "{most}"
        );
    }
    for (rules, nonterminals) in [(1, 9), (4, 9), (12, 1), (12, 2), (2_000, 5)] {
        let fitted = fit_trees(
            &trees,
            &Settings::new().max_rules(rules).nonterminals(nonterminals),
        )
        .unwrap();
        assert!(
            fitted.rules().len() <= rules && fitted.nonterminals().len() <= nonterminals,
            "{fitted}"
        );
    }
    for settings in [
        Settings::new().nonterminals(1),
        Settings::new().max_rules(0),
    ] {
        assert!(matches!(
            fit_trees(&trees, &settings),
            Err(Error::BoundTooLow { .. })
        ));
    }
}

#[test]
fn a_fit_that_is_stopped_at_any_point_keeps_to_its_bounds() {
    let trees = samples(&pcfg(AGREEMENT), 100, 4);
    for looks in [1, 130, 700, 2_500, 4_000] {
        let stopped = |settings| {
            fit::trees(
                &trees,
                &Treebank::new(),
                &settings,
                &mut Impatient(looks, Vec::new()),
            )
            .unwrap()
        };
        assert!(stopped(Settings::new().max_rules(15)).rules().len() <= 15);
        let covering = stopped(Settings::new().nonterminals(6));
        assert!(
            covering.nonterminals().len() <= 6
                && trees.likelihood(&covering).unwrap().zeros() == 0.0
        );
    }
}

#[test]
fn odd_treebanks_are_fitted() {
    let wide = format!("(? {})", "a ".repeat(300));
    let deep = format!("{}a{}", "(? a ".repeat(300), ")".repeat(300));
    for trees in [
        &["a"][..],
        &["a", "b"],
        &["(? a b)"],
        &["(X (Y (Z a)))", "(? a a a)"],
        &[&wide],
        &[&deep],
    ] {
        let trees = treebank(trees);
        for settings in [
            Settings::new().nonterminals(6),
            Settings::new().max_rules(20),
        ] {
            assert_eq!(
                trees
                    .likelihood(&fit_trees(&trees, &settings).unwrap())
                    .unwrap()
                    .zeros(),
                0.0
            );
        }
    }
    assert_eq!(
        fit_trees(&Treebank::new(), &Settings::new()).unwrap_err(),
        Error::NothingToFit("trees")
    );
    for count in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(
            Treebank::new()
                .add(TreeBuf::leaf("a").as_tree(), count)
                .is_err()
        );
    }
}

#[test]
fn counts_of_any_size_are_fitted_as_their_shares() {
    for scale in [1e-200, 1e-3, 1e3, 1e200] {
        let mut trees = Treebank::new();
        let pair: TreeBuf = "(? a b)".parse().unwrap();
        trees.add(pair.as_tree(), 3.0 * scale).unwrap();
        trees
            .add("(? b (? b a))".parse::<TreeBuf>().unwrap().as_tree(), scale)
            .unwrap();
        let fitted = fit_trees(&trees, &Settings::new().max_rules(20)).unwrap();
        assert_relative_eq!(
            fitted.skeleton_weight(pair.as_tree()).unwrap(),
            0.75,
            epsilon = 0.05
        );
        let fitted = fit_trees(&trees, &Settings::new().nonterminals(6)).unwrap();
        assert!(
            fitted.skeleton_weight(pair.as_tree()).unwrap() > 0.4,
            "{scale}"
        );
    }
}

#[test]
fn rare_words_stand_in_for_unknown_ones_in_their_own_places() {
    let words = |stem: &str| {
        (1..1_500)
            .map(|rank| format!("'{stem}{rank}' [{}]", 1.0 / f64::from(rank)))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    let target = pcfg(&format!(
        "S -> NP V [1]\nNP -> 'the' N [1]\nN -> {}\nV -> {}",
        words("noun"),
        words("verb")
    ));
    let trees = samples(&target, 2_000, 5);
    let fitted = fit_trees(&trees, &Settings::new().nonterminals(10)).unwrap();
    let weight = |text: &str| {
        fitted
            .skeleton_weight(text.parse::<TreeBuf>().unwrap().as_tree())
            .unwrap()
    };
    assert_eq!(
        samples(&target, 500, 6)
            .likelihood(&fitted)
            .unwrap()
            .zeros(),
        0.0
    );
    assert!(weight("(? (? the otter) swims)") > 1_000.0 * weight("(? (? otter the) swims)"));
    assert!(weight("(? (? the noun20) verb20)") > 10.0 * weight("(? (? the verb20) noun20)"));
    let best = Parser::new(&fitted)
        .unwrap()
        .best(&["the", "otter", "swims"], 1)
        .unwrap();
    assert_eq!(
        best[0].tree.as_tree().skeleton().to_string(),
        "(? (? the otter) swims)"
    );
    let closed = fit_trees(
        &trees,
        &Settings::new().nonterminals(5).closed_vocabulary(true),
    )
    .unwrap();
    assert_eq!(
        (
            closed.unknown_word(),
            trees.likelihood(&closed).unwrap().zeros()
        ),
        (None, 0.0)
    );
}

#[test]
fn labels_give_relative_frequencies() {
    let trees = treebank(&[
        "(S (NP-SBJ (PRP$ my) dog) (VP ran))",
        "(S (NP=2 it) (VP saw (NP it)) (-LRB- x))",
    ]);
    let stripped = fit::labels(&trees, true).unwrap();
    assert_eq!(
        stripped
            .pcfg
            .to_nltk()
            .unwrap()
            .lines()
            .take(4)
            .collect::<Vec<_>>(),
        [
            "S -> NP VP [0.5]",
            "S -> NP VP _LRB- [0.5]",
            "NP -> 'it' [0.6666666666666666]",
            "NP -> PRP_DOLLAR 'dog' [0.3333333333333333]"
        ]
    );
    assert_eq!(
        stripped.renamed[0],
        ("PRP$".to_owned(), "PRP_DOLLAR".to_owned())
    );
    assert!(
        fit::labels(&trees, false)
            .unwrap()
            .pcfg
            .to_nltk()
            .unwrap()
            .contains("NP-SBJ -> PRP_DOLLAR 'dog' [1.0]")
    );
    let rooted = fit::labels(&treebank(&["(ROOT a a)", "(B b b)"]), false).unwrap();
    assert!(
        rooted
            .pcfg
            .to_string()
            .starts_with("ROOT_ -> ROOT [0.5]\nROOT_ -> B [0.5]\n")
    );
    assert_eq!(
        fit::labels(&treebank(&["(? a b)"]), false).unwrap_err(),
        Error::Unlabelled
    );
}

/// Adds each derivation of `string` from these symbols to the total
/// weight and to the weighted counts.
fn enumerate(
    grammar: &Pcfg,
    symbols: &[Item],
    string: &[&str],
    used: &mut Vec<usize>,
    sums: &mut (f64, Vec<f64>),
) {
    let weight: f64 = used
        .iter()
        .map(|&rule| grammar.rules()[rule].weight())
        .product();
    match symbols {
        [] if string.is_empty() => {
            sums.0 += weight;
            for &rule in used.iter() {
                sums.1[rule] += weight;
            }
        }
        // Only turns round the cycle of unit rules make a derivation this light.
        _ if symbols.len() > string.len() || weight < 1e-15 => {}
        [Item::Terminal(word), rest @ ..] if *word == string[0] => {
            enumerate(grammar, rest, &string[1..], used, sums)
        }
        [Item::Nonterminal(left), rest @ ..] => {
            for (number, rule) in grammar
                .rules()
                .iter()
                .enumerate()
                .filter(|(_, rule)| rule.left() == *left)
            {
                used.push(number);
                enumerate(grammar, &[rule.right(), rest].concat(), string, used, sums);
                used.pop();
            }
        }
        _ => {}
    }
}

const TANGLED: &str = "# inline: R
    S -> S S [0.15] | A [0.05] | 'a' R [0.2] | 'a' [0.4] | A 'b' S [0.2]
    A -> S [0.02] | 'b' [0.58] | 'a' 'b' S [0.1] | 'a' A [0.3]
    R -> 'b' R [0.4] | A [0.6]";

#[test]
fn expected_counts_match_brute_force() {
    let grammar = pcfg(TANGLED);
    let strings = [
        &["a"][..],
        &["a", "b", "b"],
        &["b", "b", "a", "a"],
        &["a", "b", "a", "b"],
        &["a"],
    ];
    let mut expected = vec![0.0; grammar.rules().len()];
    let mut nats = 0.0;
    for string in strings {
        let mut sums = (0.0, vec![0.0; expected.len()]);
        enumerate(
            &grammar,
            &[grammar.start().into()],
            string,
            &mut Vec::new(),
            &mut sums,
        );
        nats -= sums.0.ln();
        for (count, sum) in expected.iter_mut().zip(sums.1) {
            *count += sum / sums.0;
        }
    }
    let (likelihood, counts) = fit::expected_counts(&grammar, &strings).unwrap();
    assert_relative_eq!(
        likelihood.nats_per_leaf().unwrap(),
        nats / 13.0,
        max_relative = 1e-8
    );
    assert!(expected.iter().all(|&count| count > 1e-3));
    assert_relative_eq!(counts[..], expected[..], max_relative = 1e-6);
}

#[test]
fn the_likelihood_of_strings_never_falls() {
    let source = pcfg("S -> 'a' S 'b' [0.3] | 'a' [0.3] | 'b' S [0.4]");
    let leaves =
        |(tree, _): (tree_core::Tree<'_>, f64)| tree.leaves().map(|leaf| leaf.name()).collect();
    let mut strings: Vec<Vec<_>> = samples(&source, 60, 7).iter().map(leaves).collect();
    strings.push(vec!["stranger"]);
    let mut watcher = Impatient(usize::MAX, Vec::new());
    let (fitted, likelihood) = fit::strings(&pcfg(TANGLED), &strings, 30, &mut watcher).unwrap();
    let nats: Vec<_> = watcher.1.iter().map(|record| record.training).collect();
    // A pass that lost would end the fit early.
    assert!(
        nats.len() == 31 && nats.is_sorted_by(|before, after| before > after),
        "{nats:?}"
    );
    let parser = Parser::new(&fitted).unwrap();
    let total: f64 = strings[..strings.len() - 1]
        .iter()
        .map(|string| parser.weight(string).unwrap().ln())
        .sum();
    let likelihood = likelihood.unwrap();
    assert_relative_eq!(-total / likelihood.leaves(), nats[30], max_relative = 1e-9);
    assert_eq!(likelihood.zeros(), 1.0);
    assert!(matches!(
        fit::strings(&fitted, &[["stranger"]], 5, &mut ()),
        Err(Error::NothingToFit(_))
    ));
}

#[test]
fn weights_are_recovered_from_scores_of_any_scale() {
    let target = pcfg(AGREEMENT);
    let start = target
        .map_weights(|weight| weight.sqrt() / 3.0)
        .normalize()
        .unwrap();
    let trees = samples(&start, 1_000, 8);
    let scorer = Scorer::new(&target).unwrap();
    let score = |(tree, _)| Score::new(tree, scorer.weight(tree).unwrap() * Wide::from(1e-50));
    let fitted = fit::scores(
        &start,
        &trees.iter().map(score).collect::<Vec<_>>(),
        0,
        &mut (),
    )
    .unwrap();
    for (found, rule) in fitted.rules().iter().zip(target.rules()) {
        assert_relative_eq!(found.weight(), rule.weight(), max_relative = 0.01);
    }
}

#[test]
fn a_fallback_makes_every_tree_possible_and_changes_little() {
    let target = pcfg(AGREEMENT);
    let wider = fit::with_fallback(&target, &["cat".into()]).unwrap();
    assert!(gives_no_tree_zero(&wider, &["cat", "dog", "run"]));
    assert!(shortfall(&wider, &target).abs() < 1e-4);
}
