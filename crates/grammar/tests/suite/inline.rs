//! Inline non-terminals and the unknown word, in every call that takes a grammar.

use approx::assert_relative_eq;
use grammar::{Error, Item, Nonterminal, Parser, Sampler, Scorer, Wcfg};
use mta::{Comparison, Rational, Tolerance, Weight, Wide};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::{Tree, TreeBuf};

const PHRASE: &str =
    "# inline: Rest\nNP -> 'DT' Rest [1.0]\nRest -> 'NN' [0.7]\nRest -> 'JJ' Rest [0.3]\n";

fn grammar(text: &str) -> Wcfg {
    text.parse().unwrap()
}

fn tree(text: &str) -> TreeBuf {
    text.parse().unwrap()
}

fn score(grammar: &Wcfg, text: &str) -> f64 {
    Scorer::new(grammar)
        .unwrap()
        .weight(tree(text).as_tree())
        .unwrap()
        .saturating_f64()
}

/// The weight of some siblings as one symbol, straight from the definition. No unit rules may loop.
fn by_definition(grammar: &Wcfg, symbol: Item, siblings: &[Tree<'_>]) -> f64 {
    let left = match (symbol, siblings) {
        (Item::Terminal(word), [only]) => return f64::from(only.symbol() == word),
        (Item::Nonterminal(left), _) if grammar.is_inline(left) || siblings.len() == 1 => left,
        _ => return 0.0,
    };
    let mut total = 0.0;
    for rule in grammar.rules().iter().filter(|rule| rule.left() == left) {
        let makes_a_node = !grammar.is_inline(left) && rule.right().len() > 1;
        let children: Vec<_> = if makes_a_node {
            siblings[0].children().collect()
        } else {
            siblings.to_vec()
        };
        let (&last, before) = rule.right().split_last().unwrap();
        if children.len() > before.len() {
            let mut weight =
                rule.weight() * by_definition(grammar, last, &children[before.len()..]);
            for (&item, &child) in before.iter().zip(&children) {
                weight *= by_definition(grammar, item, &[child]);
            }
            total += weight;
        }
    }
    total
}

/// Three phrases and two inline symbols, with unit rules only down the list.
fn random_grammar(seed: u64) -> Wcfg {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut grammar = Wcfg::new("S");
    let all: Vec<Nonterminal> = ["I", "J", "S", "A", "B"]
        .map(|name| grammar.nonterminal(name))
        .into();
    grammar.set_inline(all[0]).unwrap();
    grammar.set_inline(all[1]).unwrap();
    let mut items: Vec<Item> = all.iter().map(|&each| each.into()).collect();
    items.extend(["a", "+"].map(Item::terminal));
    grammar
        .add_rule(all[2], [items[5], items[6], items[3], items[0]], 0.5)
        .unwrap();
    grammar.add_rule(all[0], [items[5], items[1]], 0.3).unwrap();
    for (place, &left) in all.iter().enumerate() {
        grammar
            .add_rule(left, [items[random.random_range(5..7)]], 0.3)
            .unwrap();
        grammar
            .add_rule(left, [items[random.random_range(place.max(1) + 1..7)]], 0.1)
            .unwrap();
        for _ in 0..3 {
            let mut right: Vec<_> = (0..random.random_range(1..4))
                .map(|_| items[random.random_range(2..7)])
                .collect();
            right.push(items[random.random_range(0..7)]);
            grammar
                .add_rule(left, right, random.random_range(0.01..0.04))
                .unwrap();
        }
    }
    grammar
}

#[test]
fn the_symbols_of_an_inline_nonterminal_join_its_parent() {
    let phrase = grammar(PHRASE);
    assert_relative_eq!(
        score(&phrase, "(? DT JJ JJ NN)"),
        0.063,
        max_relative = 1e-14
    );
    assert_eq!(score(&phrase, "(? DT (? JJ NN))"), 0.0);
    let exact: Wcfg<Rational> = PHRASE.parse().unwrap();
    assert_eq!(
        exact
            .skeleton_weight(tree("(? DT JJ JJ NN)").as_tree())
            .unwrap()
            .to_text(),
        Rational::from_text("0.063").unwrap().to_text()
    );
    assert_eq!(phrase.normalize().unwrap().to_nltk().unwrap(), PHRASE);
    assert_eq!(
        phrase.shorten(Tolerance::ROUNDING).unwrap().to_string(),
        PHRASE
    );
}

#[test]
fn scorers_and_samplers_agree_with_the_definition() {
    let mut wide_nodes = 0;
    for seed in 0..40 {
        let grammar = random_grammar(seed);
        let other = random_grammar(seed + 1).normalize().unwrap();
        let own = grammar.normalize().unwrap();
        let scorer = Scorer::new(&grammar).unwrap();
        for (source, is_own) in [(&own, true), (&other, false)] {
            let mut sampler = Sampler::new(source, seed).max_size(25);
            for derivation in (0..40).filter_map(|_| sampler.sample().ok()) {
                let skeleton = derivation.tree.as_tree().skeleton();
                let skeleton = skeleton.as_tree();
                let expected = by_definition(&grammar, grammar.start().into(), &[skeleton]);
                assert!(expected > 0.0 || !is_own, "{skeleton}");
                assert_relative_eq!(
                    scorer.weight(skeleton).unwrap().saturating_f64(),
                    expected,
                    epsilon = 0.0,
                    max_relative = 1e-12
                );
                assert_relative_eq!(
                    grammar.skeleton_weight(skeleton).unwrap(),
                    expected,
                    epsilon = 0.0,
                    max_relative = 1e-12
                );
                wide_nodes += usize::from(skeleton.children().len() > 4);
            }
        }
    }
    assert!(wide_nodes > 20, "{wide_nodes}");
}

#[test]
fn derivations_have_no_inline_nodes() {
    let phrase = grammar(PHRASE);
    let best = Parser::new(&phrase)
        .unwrap()
        .best(&["DT", "JJ", "JJ", "NN"], 2)
        .unwrap();
    assert_eq!(best.len(), 1);
    assert_eq!(best[0].tree.to_string(), "(NP DT JJ JJ NN)");
    assert_eq!(
        phrase.normalize().unwrap().likeliest(2).unwrap()[1]
            .tree
            .to_string(),
        "(NP DT JJ NN)"
    );
}

#[test]
fn an_inline_nonterminal_out_of_place_is_refused_by_name() {
    for (rules, line) in [
        ("S -> R 'a'", 2),
        ("S -> 'a' 'b'\nS -> R", 3),
        ("R -> 'a' 'a'", 1),
    ] {
        let error = format!("# inline: R\n{rules}\nR -> 'b'")
            .parse::<Wcfg>()
            .unwrap_err();
        assert!(
            error.to_string().contains("`R` is inline") && error.line() == line,
            "{error}"
        );
    }
    let mut phrase = grammar(PHRASE);
    let rest = phrase.nonterminal("Rest");
    let misplaced = Err(Error::MisplacedInline("Rest".into()));
    assert_eq!(
        phrase.add_rule(phrase.start(), [rest.into(), Item::terminal("NN")], 1.0),
        misplaced
    );
    assert!(phrase.set_inline(phrase.start()).is_err());
}

#[test]
fn a_comment_that_only_looks_like_a_declaration_gets_a_warning() {
    let (plain, warnings) =
        Wcfg::<f64>::read("# inline: nothing yet\n# unknown: why\nS -> 'a'").unwrap();
    assert_eq!(
        (plain.to_string().as_str(), warnings.len()),
        ("S -> 'a' [1.0]\n", 2)
    );
}

#[test]
fn an_automaton_is_refused_only_where_the_rank_has_no_bound() {
    assert_eq!(
        grammar(PHRASE).to_automaton().unwrap_err(),
        Error::UnboundedRank("Rest".into())
    );
    let mutual = grammar("# inline: A B\nS -> 'a' A\nA -> 'a' B\nB -> 'b' A | 'b'");
    assert_eq!(
        mutual.to_automaton().unwrap_err(),
        Error::UnboundedRank("A".into())
    );
    let finite = grammar("# inline: A\nS -> 'a' A [1]\nA -> 'b' [0.25] | 'b' 'c' [0.75]");
    assert_eq!(
        finite
            .to_automaton()
            .unwrap()
            .weight(tree("(? a b c)").as_tree())
            .unwrap(),
        0.75
    );
}

#[test]
fn grammars_are_compared_by_their_skeletons() {
    let compare = |other: &str| {
        grammar(PHRASE)
            .compare(&grammar(other), Tolerance::default())
            .unwrap()
    };
    let unrolled =
        "# inline: R\nS -> 'DT' 'NN' [0.7] | 'DT' 'JJ' R [0.3]\nR -> 'NN' [0.7] | 'JJ' R [0.3]";
    assert_eq!(compare(unrolled), Comparison::Equivalent);
    for (other, witness) in [
        (
            "S -> 'DT' 'NN' [0.7] | 'DT' 'JJ' 'NN' [0.21]",
            "(? DT JJ JJ NN)",
        ),
        (
            PHRASE.strip_prefix("# inline: Rest\n").unwrap(),
            "(? DT (? JJ NN))",
        ),
    ] {
        let Comparison::Different(difference) = compare(other) else {
            panic!("{other}")
        };
        assert_eq!(difference.tree.to_string(), witness);
    }
}

#[test]
fn rules_clash_only_if_their_whole_chains_can_agree() {
    let with = |more: &str| {
        grammar(&format!(
            "# inline: R\nS -> A B\nA -> 'a' R\nR -> 'b' R | 'c'\n{more}"
        ))
    };
    assert!(!with("B -> 'a' 'b' 'b' 'c'").is_invertible());
    assert!(with("B -> 'a' 'b' 'b' | 'b' R | 'c'").is_invertible());
    assert!(!with("B -> 'a' C 'c'\nC -> 'b'").is_invertible());
}

#[test]
fn a_branch_that_is_negligible_below_still_counts_at_the_root() {
    let text = "# inline: R\nS -> 'x' A [0.5] | 'y' R [0.5]\nR -> B [1]\nA -> 'a' A [0.5] | 'a' [0.5]\nB -> 'a' B [1e-20] | 'a' [1]";
    let deep = format!("(? y {}a{})", "(? a ".repeat(100), ")".repeat(100));
    let weight = Scorer::new(&grammar(text))
        .unwrap()
        .weight(tree(&deep).as_tree())
        .unwrap();
    assert!(
        weight.relative_difference(&Wide::from_text("0.5e-2000").unwrap()) < 1e-9,
        "{weight}"
    );
}

#[test]
fn the_unknown_word_stands_for_every_word_that_is_no_terminal() {
    let text = "# unknown: '<unk>'\nS -> 'the' N [1.0]\nN -> 'dog' [0.75]\nN -> '<unk>' [0.25]\n";
    let open = grammar(text);
    assert_eq!(open.normalize().unwrap().to_string(), text);
    assert_eq!(
        [score(&open, "(? the otter)"), score(&open, "(? the the)")],
        [0.25, 0.0]
    );
    assert_eq!(
        open.skeleton_weight(tree("(? the otter)").as_tree())
            .unwrap(),
        0.25
    );
    let best = Parser::new(&open)
        .unwrap()
        .best(&["the", "otter"], 1)
        .unwrap();
    assert_eq!(
        (best[0].tree.to_string().as_str(), best[0].weight),
        ("(S the (N otter))", 0.25.into())
    );
}
