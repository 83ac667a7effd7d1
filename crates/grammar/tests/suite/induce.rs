//! Fitting to strings alone.

use grammar::fit::{self, Settings, Stage, Treebank};
use grammar::{Error, Parser, Pcfg, Wcfg};
use mta::Wide;

use crate::fit::{AGREEMENT, Impatient, fit_trees, pcfg, samples};

fn strings(lines: &[&str]) -> Treebank {
    let words = lines.iter().map(|line| Vec::from_iter(line.split(' ')));
    Treebank::of_strings(&Vec::from_iter(words)).unwrap()
}

fn nats(strings: &Treebank, grammar: &Pcfg) -> f64 {
    let likelihood = strings.likelihood(grammar).unwrap();
    assert!(likelihood.zeros() <= 0.01 * strings.count(), "{grammar}");
    likelihood.nats_per_leaf().unwrap()
}

#[test]
fn a_short_grammar_predicts_fresh_strings_as_the_target_does() {
    for target in [
        AGREEMENT,
        "S -> '(' S ')' [0.3] | '[' S ']' [0.2] | 'x' [0.5]",
    ]
    .map(pcfg)
    {
        let given = samples(&target, 1_000, 1).strings();
        let fitted = fit_trees(&given, &Settings::new().max_rules(30)).unwrap();
        let fresh = samples(&target, 2_000, 2).strings();
        let best_ngram = fit::baseline(&given, &fresh, &fitted).unwrap().likelihood;
        let [ours, truth] = [&fitted, &target].map(|grammar| nats(&fresh, grammar));
        assert!(
            ours < truth + 0.01 && fitted.rules().len() <= 30,
            "{fitted}"
        );
        assert!(ours < best_ngram.nats_per_leaf().unwrap());
    }
}

#[test]
fn bounds_hold_and_with_none_on_the_rules_no_string_gets_zero() {
    let given = strings(&["a b", "a a b b", "c", "a c b"]);
    for most in [3, 8, 40, usize::MAX] {
        let fitted = fit_trees(&given, &Settings::new().nonterminals(most)).unwrap();
        assert!(fitted.nonterminals().len() <= most);
        let parser = Parser::new(&fitted).unwrap();
        for string in [&["b"][..], &["b", "a"], &["c", "c", "a", "c", "b"]] {
            assert_ne!(parser.weight(string), Ok(Wide::default()), "{most}");
        }
    }
    for most in [1, 2, 5] {
        let fitted = fit_trees(&given, &Settings::new().max_rules(most)).unwrap();
        assert!(fitted.rules().len() <= most, "{fitted}");
    }
}

#[test]
fn a_fit_that_is_stopped_at_any_time_gives_a_grammar_within_its_bounds() {
    let given = samples(&pcfg(AGREEMENT), 100, 3).strings();
    for looks in [1, 2, 300, 1_003, 1_100] {
        let mut watcher = Impatient(looks, Vec::new());
        let settings = Settings::new().max_rules(20);
        let fitted = fit::trees(&given, &given, &settings, &mut watcher).unwrap();
        assert!((1..=20).contains(&fitted.rules().len()), "{looks}");
        let has_a_curve = watcher.1.iter().any(|one| one.stage == Stage::Inducing);
        assert_eq!(has_a_curve, looks > 100);
    }
}

#[test]
fn strings_that_cannot_be_fitted_are_refused() {
    let empty: [&[&str]; 2] = [&["a"], &[]];
    assert!(matches!(
        Treebank::of_strings(&empty),
        Err(Error::EmptyString)
    ));
    let none = Treebank::of_strings::<&str>(&[] as &[Vec<&str>]).unwrap();
    assert!(matches!(
        fit_trees(&none, &Settings::new()),
        Err(Error::NothingToFit(_))
    ));
    let long = Treebank::of_strings(&[vec!["a"; 251]]).unwrap();
    let refusal = fit_trees(&long, &Settings::new()).unwrap_err();
    assert!(refusal.to_string().contains("250"), "{refusal}");
    let trees = samples(&pcfg(AGREEMENT), 5, 0);
    let mixed = fit::trees(&trees, &trees.strings(), &Settings::new(), &mut ());
    assert!(matches!(mixed, Err(Error::HeldOutStrings)));
}

/// The words are drawn independently, and the string ends after each with a chance of a half.
#[test]
fn the_baseline_comes_near_the_entropy_of_a_markov_source_and_not_below() {
    let source = "S -> 'a' S [0.4] | 'b' S [0.1] | 'a' [0.4] | 'b' [0.1]";
    let target = source.parse::<Wcfg>().unwrap().normalize().unwrap();
    let [given, fresh] = [1, 2].map(|seed| samples(&target, 20_000, seed).strings());
    let baseline = fit::baseline(&given, &fresh, &target).unwrap();
    let excess = baseline.likelihood.nats_per_leaf().unwrap() - nats(&fresh, &target);
    assert!(
        baseline.order >= 2 && (-1e-4..1e-3).contains(&excess),
        "{excess}"
    );
}
