//! The default learner on models that people write, judged by a scorer that is not ours.

use std::collections::HashSet;
use std::fs;

use cstar::grammar::Item;
use cstar::{Outcome, Parser, Pcfg, StopReason, Tree, Wcfg, Wide, learn_black_box};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::common::judge::{Judge, Skeleton, largest_error};
use crate::common::{automaton, case, oracle, own};

fn has_unit_cycle(grammar: &Wcfg) -> bool {
    let mut units = HashSet::new();
    for rule in grammar.rules() {
        if let [Item::Nonterminal(child)] = rule.right() {
            units.insert((rule.left(), *child));
        }
    }
    // A unit rule whose child has none is in no cycle.
    loop {
        let lefts: HashSet<_> = units.iter().map(|(left, _)| *left).collect();
        let count = units.len();
        units.retain(|(_, child)| lefts.contains(child));
        if units.len() == count {
            return count > 0;
        }
    }
}

/// The learned PCFG, once the judge has found it right.
#[track_caller]
fn judged(target: &Wcfg, outcome: &Outcome<Wide>) -> Pcfg {
    let learned = outcome.short_pcfg().unwrap();
    let error = largest_error(
        &target.normalize().unwrap().to_string(),
        &learned.to_string(),
        20,
    );
    assert!(error < 1e-7, "{error}\n{learned}");
    assert!(!has_unit_cycle(&learned), "{learned}");
    learned
}

/// Learns a grammar from the judge's weights, which are plain doubles.
fn as_black_box(target: &Wcfg) -> Outcome<Wide> {
    let text = target.to_string();
    let judge = Judge::new(&text);
    let weigh = |tree: Tree| Wide::from(judge.weight(&Skeleton::parse(&tree.to_string())));
    learn_black_box(automaton(&text).alphabet().clone(), weigh).unwrap()
}

fn check_textbook(is_wanted: impl Fn(&str) -> bool, count: usize) {
    let mut checked = 0;
    for entry in fs::read_dir(own("tests/cases/textbook")).unwrap() {
        let path = entry.unwrap().path();
        if !is_wanted(path.file_stem().unwrap().to_str().unwrap()) {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let target: Wcfg = text.parse().unwrap();
        let outcome = cstar::learn(&mut oracle::<Wide>(&text)).unwrap();
        assert_eq!(
            outcome.stop_reason,
            StopReason::Equivalent,
            "{}",
            path.display()
        );
        let learned = judged(&target, &outcome);
        assert!(
            2 * learned.rules().len() <= 3 * target.rules().len(),
            "{learned}"
        );
        checked += 1;
    }
    assert_eq!(checked, count);
}

#[test]
fn textbook_grammars_come_back_short() {
    // The weights of the first have no sum, and the trees of the second are too large for the judge.
    let others = ["rna-g6-rounded", "near-critical", "profile-hmm12"];
    check_textbook(|name| !others.contains(&name), 15);
}

#[test]
fn a_profile_hmm_comes_back_short() {
    check_textbook(|name| name == "profile-hmm12", 1);
}

#[test]
fn a_rule_that_is_only_rounding_is_not_kept() {
    let text = fs::read_to_string(own("tests/cases/textbook/near-critical.pcfg")).unwrap();
    let outcome = cstar::learn(&mut oracle::<Wide>(&text)).unwrap();
    let learned = outcome.short_pcfg().unwrap();
    assert_eq!(learned.rules().len(), 5, "{learned}");
}

/// For some letters, a state is neither entered nor left, so rounding there has no neighbour to be held against.
#[cfg(feature = "serde")]
#[test]
fn a_sparse_probabilistic_automaton_comes_back_with_its_own_transitions() {
    let text = fs::read_to_string(own("tests/cases/probabilistic-automaton.json")).unwrap();
    let target = cstar::Mta::<Wide>::from_json(&text).unwrap();
    let outcome =
        cstar::learn(&mut cstar::ExactOracle::from_automaton(target.clone()).unwrap()).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::Equivalent);
    assert!(!outcome.automaton.has_negative_weight());
    assert_eq!(
        outcome.automaton.transition_count(),
        target.transition_count()
    );
}

#[test]
fn a_cycle_of_unit_rules_is_not_made_up() {
    let text = case("unit-cycle");
    let learned = cstar::learn(&mut oracle::<Wide>(&text))
        .unwrap()
        .short_pcfg()
        .unwrap();
    assert_eq!(learned.rules().len(), 5, "{learned}");
    let target = text.parse::<Wcfg>().unwrap().normalize().unwrap();
    assert!(largest_error(&target.to_string(), &learned.to_string(), 20) < 1e-7);
}

#[test]
fn an_exact_hmm_is_not_called_noisy() {
    let target: Wcfg = case("hmm2-noisy").parse().unwrap();
    assert!(judged(&target, &as_black_box(&target)).rules().len() <= 12);
}

/// An HMM in which each state may stop after its letter.
fn random_hmm(states: usize, letters: usize, random: &mut Xoshiro256PlusPlus) -> Wcfg {
    let mut distribution = |count: usize| {
        let weights: Vec<f64> = (0..count).map(|_| random.random_range(0.05..1.0)).collect();
        let total: f64 = weights.iter().sum();
        weights
            .into_iter()
            .map(move |weight| weight / total)
            .enumerate()
    };
    let mut lines: Vec<_> = distribution(states)
        .map(|(state, weight)| format!("S -> Q{state} [{weight}]"))
        .collect();
    for state in 0..states {
        for (letter, weight) in distribution(letters) {
            lines.push(format!("E{state} -> 'w{letter}' [{weight}]"));
        }
        for (next, weight) in distribution(states + 1) {
            let rest = if next < states {
                format!("Q{next}")
            } else {
                "'end'".into()
            };
            lines.push(format!("Q{state} -> E{state} {rest} [{weight}]"));
        }
    }
    lines.join("\n").parse().unwrap()
}

#[test]
fn random_hmms_come_back_from_their_weights_alone() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for (states, letters) in [(2, 2), (3, 5), (4, 3), (5, 6)] {
        let target = random_hmm(states, letters, &mut random);
        let learned = judged(&target, &as_black_box(&target));
        assert!(
            10 * learned.rules().len() <= 13 * target.rules().len(),
            "{learned}"
        );
    }
}

#[test]
fn endless_classes_are_noticed_in_few_queries() {
    let target = automaton(&case("textbook/dangling"));
    let outcome = learn_black_box(target.alphabet().clone(), target).unwrap();
    assert!(outcome.statistics.membership_queries < 30_000);
    assert_eq!(outcome.short_pcfg().unwrap().rules().len(), 5);
}

#[test]
fn a_long_chain_comes_back_no_longer() {
    let outcome = cstar::learn(&mut oracle::<Wide>(&case("chain200"))).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::Equivalent);
    assert!(outcome.short_pcfg().unwrap().rules().len() <= 401);
}

#[test]
#[ignore = "it is too slow for the quick tests"]
fn many_levels_of_precedence_come_back_as_they_were_written() {
    let outcome = cstar::learn(&mut oracle::<Wide>(&case("prec150"))).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::Equivalent);
    assert_eq!(outcome.short_pcfg().unwrap().rules().len(), 302);
}

#[test]
fn a_long_string_has_the_weight_that_the_forward_algorithm_gives() {
    let grammar: Wcfg = case("textbook/hmm-weather").parse().unwrap();
    let words = ["walk", "shop", "clean"];
    let emissions = [[0.1, 0.4, 0.5], [0.6, 0.3, 0.1]];
    let moves = [[0.56, 0.24], [0.32, 0.48]];
    let letters: Vec<usize> = (0..40_000).map(|place| place * place / 7 % 3).collect();
    let (mut forward, mut log_weight) = ([0.6, 0.4], 0.0);
    for &letter in &letters {
        let emitted = [0, 1].map(|state| forward[state] * emissions[state][letter]);
        let total = emitted[0] + emitted[1];
        log_weight += f64::ln(total);
        forward =
            [0, 1].map(|next| (emitted[0] * moves[0][next] + emitted[1] * moves[1][next]) / total);
    }
    let string: Vec<_> = letters.iter().map(|&letter| words[letter]).collect();
    let parser = Parser::new(&grammar).unwrap();
    let weight = parser.weight(&string).unwrap();
    assert!((weight.ln() - log_weight - f64::ln(0.2)).abs() < 1e-6);
    let best = parser.best(&string, 1).unwrap().remove(0);
    assert!(
        best.weight < weight
            && best
                .tree
                .as_tree()
                .leaves()
                .map(cstar::Symbol::name)
                .eq(string)
    );
}

#[test]
fn an_oracle_of_yes_or_no_gets_a_pcfg_of_its_trees() {
    let target = automaton("S -> S '+' S [1] | 'x' [1] | 'y' [1]");
    let outcome = learn_black_box(target.alphabet().clone(), target).unwrap();
    // With x on each leaf, the sum z = 2x + xz² is finite up to x² = 1/8.
    assert_eq!(outcome.length_discount(), Some(0.32));
    let pcfg = outcome.short_pcfg().unwrap();
    let judge = Judge::new(&pcfg.to_string());
    let [short, long] = ["x", "(? x + y)"].map(|tree| judge.weight(&Skeleton::parse(tree)));
    assert_eq!(pcfg.rules().len(), 3, "{pcfg}");
    assert!((long / short - 0.32 * 0.32).abs() < 1e-12);
}
