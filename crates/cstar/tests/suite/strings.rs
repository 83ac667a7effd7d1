//! Learning from strings, with parsers that are written here by hand.

use cstar::strings::{Learned, StringLearner, Texts, learn_text};
use cstar::{Error, Limits, Parser, Pcfg, Sampler, StopReason, Wcfg};

fn derives(pcfg: &Pcfg, text: &str) -> bool {
    let characters: Vec<_> = text.chars().map(String::from).collect();
    Parser::new(pcfg).unwrap().weight(&characters).unwrap() != cstar::Wide::default()
}

/// Every text over these pieces, up to so many of them.
fn all_texts(pieces: &[&str], most: usize) -> Vec<String> {
    let mut texts = vec![String::new()];
    let mut last = 0..1;
    for _ in 0..most {
        for shorter in last.clone() {
            texts.extend(
                pieces
                    .iter()
                    .map(|piece| texts[shorter].clone() + piece)
                    .collect::<Vec<_>>(),
            );
        }
        last = last.end..texts.len();
    }
    texts.split_off(1)
}

#[track_caller]
fn assert_agrees(learned: &Learned, accepts: impl Fn(&str) -> bool, pieces: &[&str], most: usize) {
    assert_eq!(
        (learned.stop_reason, learned.precision),
        (StopReason::TestsPassed, Some(1.0))
    );
    let texts = all_texts(pieces, most);
    let strings: Vec<Vec<_>> = texts
        .iter()
        .map(|text| text.chars().map(String::from).collect())
        .collect();
    for (text, weight) in texts
        .iter()
        .zip(Parser::new(&learned.pcfg).unwrap().weights(&strings))
    {
        assert_eq!(
            weight.unwrap() != cstar::Wide::default(),
            accepts(text),
            "{text:?}"
        );
    }
}

/// Lists of numbers, lists and strings, in which a string may have brackets and escaped quotes.
fn is_list(text: &str) -> bool {
    fn after_item(text: &str) -> Option<&str> {
        if let Some(mut rest) = text.strip_prefix('(') {
            while !rest.starts_with(')') {
                rest = after_item(rest)?;
                rest = rest
                    .strip_prefix(',')
                    .filter(|rest| !rest.starts_with(')'))
                    .or(rest.starts_with(')').then_some(rest))?;
            }
            return Some(&rest[1..]);
        } else if let Some(mut rest) = text.strip_prefix('"') {
            while !rest.starts_with('"') {
                rest = rest
                    .strip_prefix("\\\"")
                    .or_else(|| rest.strip_prefix(|each| each != '\\'))?;
            }
            return Some(&rest[1..]);
        }
        let rest = text.trim_start_matches(|each: char| each.is_ascii_digit());
        (rest.len() < text.len()).then_some(rest)
    }
    after_item(text) == Some("")
}

const LISTS: [&str; 6] = [
    "7",
    "()",
    "\"a(b\"",
    "(1,(23,\")\"),())",
    "(\"say \\\"x\\\"\",4)",
    "((5))",
];

#[test]
fn brackets_in_quotes_nest_nothing_and_unseen_characters_find_their_class() {
    let learned = learn_text(&LISTS, is_list).unwrap();
    assert_eq!(learned.brackets, [("(".into(), ")".into())]);
    assert_eq!(learned.quotes, [("\"".into(), "\"".into())]);
    assert_agrees(&learned, is_list, &["(", ")", ",", "\"", "\\", "9", "Z"], 5);
    assert!(derives(&learned.pcfg, "(((((((\"~%\t\",908)))))))"));
    assert!(learned.statistics.membership_queries < 10_000);
}

/// `do` and `if` open a block that `end` closes.
fn is_block(text: &str) -> bool {
    let mut depth = 0;
    for word in text.split(' ') {
        match word {
            "do" | "if" => depth += 1,
            "end" if depth > 0 => depth -= 1,
            "go" => {}
            _ => return false,
        }
    }
    depth == 0
}

#[test]
fn words_are_found_to_be_brackets_and_may_share_their_end() {
    let examples = [
        "go",
        "do go end",
        "if do go go end end go",
        "do if go end if go end end",
        "go if end",
        "do end",
    ];
    let learned = learn_text(&examples, is_block).unwrap();
    assert_eq!(learned.brackets.len(), 2, "{:?}", learned.brackets);
    assert!(derives(
        &learned.pcfg,
        "do do if do if go end end go end end end"
    ));
    assert!(!derives(
        &learned.pcfg,
        "do do if do if go end end go end end"
    ));
}

#[test]
fn a_wrong_guess_at_the_brackets_makes_no_wrong_grammar() {
    let is_path = |text: &str| {
        text.split(['<', '>'])
            .all(|name| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let learner = StringLearner::new().brackets("<", ">");
    let learned = learner
        .learn_text(
            &["1", "1<2>3", "4<5<6>7>8", "1>2", "3<4"],
            &mut Texts::new(is_path),
        )
        .unwrap();
    assert_agrees(&learned, is_path, &["<", ">", "0"], 7);
}

#[test]
fn a_few_letters_alone_are_no_words() {
    let is_anbn = |text: &str| text == "a".repeat(text.len() / 2) + &"b".repeat(text.len() / 2);
    assert_agrees(
        &learn_text(&["ab", "aaabbb"], is_anbn).unwrap(),
        is_anbn,
        &["a", "b"],
        10,
    );
}

#[test]
fn any_limit_leaves_a_grammar_with_every_example() {
    for queries in [6, 20, 150, 700, 2_000] {
        let mut asked = 0;
        let mut oracle = Texts::new(|text: &str| {
            asked += 1;
            is_list(text)
        });
        let learner = StringLearner::new().limits(Limits::new().max_queries(queries));
        let learned = learner.learn_text(&LISTS, &mut oracle).unwrap();
        assert_eq!(learned.stop_reason, StopReason::QueryLimit);
        assert!(asked <= queries && asked == learned.statistics.membership_queries);
        assert!(
            LISTS.iter().all(|text| derives(&learned.pcfg, text)),
            "{queries}"
        );
    }
}

#[test]
fn what_cannot_be_learned_from_is_a_typed_error() {
    assert!(matches!(
        learn_text(&["1", "(", "2"], is_list),
        Err(Error::RejectedExample { number: 1, .. })
    ));
    assert!(matches!(
        learn_text(&[""; 0], is_list),
        Err(Error::Grammar(_))
    ));
    assert!(matches!(
        learn_text(&["1".repeat(10_001)], is_list),
        Err(Error::Automaton(_))
    ));
    assert!(matches!(
        learn_text(&["1"], |_| f64::NAN),
        Err(Error::Oracle { .. })
    ));
    let learner = StringLearner::new().brackets("[", "]");
    assert!(matches!(
        learner.learn_text(&LISTS, &mut Texts::new(is_list)),
        Err(Error::UnusedBracket(_))
    ));
}

#[test]
fn an_oracle_that_follows_no_rule_ends_at_the_limit() {
    let is_lucky = |text: &str| {
        text.bytes()
            .fold(7u32, |hash, byte| hash.wrapping_mul(31) ^ u32::from(byte))
            % 5
            < 2
    };
    let examples: Vec<_> = all_texts(&["(", ")", "a", "1", " "], 3)
        .into_iter()
        .filter(|text| is_lucky(text))
        .step_by(5)
        .collect();
    let learner = StringLearner::new().limits(Limits::new().max_queries(3_000));
    let learned = learner
        .learn_text(&examples, &mut Texts::new(is_lucky))
        .unwrap();
    assert!(learned.stop_reason == StopReason::QueryLimit && learned.precision < Some(0.9));
}

/// The probability of a text under a hidden Markov model of two states, by the forward algorithm.
fn forward(text: &str) -> f64 {
    let emissions = |letter| match letter {
        'x' => [0.7, 0.1],
        'y' => [0.2, 0.3],
        'z' => [0.1, 0.6],
        _ => [0.0; 2],
    };
    let (mut before, mut ending) = ([0.6, 0.4], 0.0);
    for letter in text.chars() {
        let [first, second] = [0, 1].map(|state| before[state] * emissions(letter)[state]);
        before = [0.6 * first + 0.25 * second, 0.3 * first + 0.55 * second];
        ending = 0.1 * first + 0.2 * second;
    }
    ending
}

/// That of `S -> ( S ) S [0.2] | ( S ) [0.1] | x [0.7]`, by recursive descent.
fn nested(text: &str) -> f64 {
    fn descend(text: &str) -> Option<(f64, &str)> {
        let Some(inside) = text.strip_prefix('(') else {
            return Some((0.7, text.strip_prefix('x')?));
        };
        let (inner, rest) = descend(inside)?;
        let rest = rest.strip_prefix(')')?;
        if rest.is_empty() || rest.starts_with(')') {
            return Some((0.1 * inner, rest));
        }
        descend(rest).map(|(next, rest)| (0.2 * inner * next, rest))
    }
    descend(text)
        .filter(|(_, rest)| rest.is_empty())
        .map_or(0.0, |(weight, _)| weight)
}

#[test]
fn exact_probabilities_come_back_for_every_string() {
    let hmm: (fn(&str) -> f64, _, _) = (forward, ["x", "zy", "xxzzy"], ["x", "y", "z"]);
    for (weigh, examples, pieces) in [hmm, (nested, ["x", "(x)x", "((x))"], ["x", "(", ")"])] {
        let learned = learn_text(&examples, weigh).unwrap();
        assert!(learned.has_oracles_weights && learned.precision == Some(1.0));
        let parser = Parser::new(&learned.pcfg).unwrap();
        for text in all_texts(&pieces, 7) {
            let weight = parser
                .weight(&text.chars().map(String::from).collect::<Vec<_>>())
                .unwrap();
            approx::assert_relative_eq!(
                weight.to_f64().unwrap(),
                weigh(&text),
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn probabilities_of_endless_rank_point_to_fitting() {
    let palindromes = |text: &str| {
        f64::from(text.chars().rev().eq(text.chars())) * 0.2f64.powi(text.len() as i32)
    };
    let error = learn_text(&["a", "abba", "bab"], palindromes).unwrap_err();
    assert!(
        matches!(error, Error::NoStringGrammar(_)) && error.to_string().contains("fit --strings")
    );
}

#[test]
fn a_covering_has_every_rule_and_samples_are_their_derivations_leaves() {
    let learned = learn_text(&LISTS, is_list).unwrap().pcfg;
    let left_recursive: Wcfg =
        "S -> S T [0.1] | 'x' [0.9]\nT -> S U [0.5] | 'y' [0.5]\nU -> 'a' | 'b' | T"
            .parse()
            .unwrap();
    for pcfg in [learned, left_recursive.normalize().unwrap()] {
        let derivations = pcfg.covering().unwrap();
        let mut used = std::collections::HashSet::new();
        for node in derivations
            .iter()
            .flat_map(|each| each.tree.as_tree().preorder())
            .filter(|node| !node.is_leaf())
        {
            used.insert((
                node.symbol(),
                node.children()
                    .map(|child| child.symbol().name())
                    .collect::<Vec<_>>(),
            ));
        }
        assert!(
            used.len() == pcfg.rules().len() && derivations.len() <= 12,
            "{}",
            derivations.len()
        );

        let [mut texts, mut trees] = [3; 2].map(|seed| Sampler::new(&pcfg, seed));
        for _ in 0..50 {
            let leaves: String = trees
                .sample()
                .unwrap()
                .tree
                .as_tree()
                .leaves()
                .map(|leaf| leaf.name())
                .collect();
            assert_eq!(texts.text().unwrap(), leaves);
        }
    }
}
