//! Serde for trees, alphabets, grammars and records, and models that keep their text.

use cstar::grammar::Item;
use cstar::mta::Comparison;
use cstar::{
    Alphabet, Growth, Mta, Pcfg, Rational, Runner, Statistics, StoredModel, Symbol, Table,
    Tolerance, TreeBuf, Wcfg, Wide,
};
use serde_json::{Value, from_str, from_value, to_string, to_value};

use crate::common::{ANBN, oracle, tree};

const GRAMMAR_1: &str = include_str!("../fixtures/grammar-1.json");
const GROWTH_1: &str = include_str!("../fixtures/growth-1.json");
const ITS_TEXT: &str =
    "# inline: Rest\n# unknown: 'NN'\nNP -> 'DT' Rest [1]\nRest -> 'JJ' Rest [0.25] | 'NN' [0.75]";

#[test]
fn trees_and_alphabets_come_back_with_any_names() {
    for name in [
        "a",
        "",
        "two words",
        "(",
        "#",
        "?",
        "a,b:c;",
        "\\",
        "\n",
        "0.5",
    ] {
        let leaf = || TreeBuf::leaf(name);
        for tree in [
            leaf(),
            TreeBuf::node(name, [leaf()]),
            TreeBuf::node("?", [leaf(), leaf()]),
        ] {
            assert_eq!(
                from_str::<TreeBuf>(&to_string(&tree).unwrap()).unwrap(),
                tree
            );
            let alphabet = Alphabet::of([tree.as_tree()]);
            assert_eq!(
                from_str::<Alphabet>(&to_string(&alphabet).unwrap()).unwrap(),
                alphabet
            );
        }
    }
    assert_eq!(to_string(&tree("(? a b)")).unwrap(), r#""(? a b)""#);
    assert_eq!(
        to_string(&Symbol::skeletal(2)).unwrap(),
        r#"{"name":"?","rank":2}"#
    );
}

#[test]
fn what_could_not_be_read_is_not_written() {
    let vast = TreeBuf::build(|forest| {
        let mut tree = forest.leaf("a");
        for _ in 0..60 {
            tree = forest.branch(&[tree, tree]);
        }
        tree
    });
    assert!(to_string(&vast).is_err());
    assert!(to_string(&Alphabet::skeletal(["a"], [usize::MAX])).is_err());
    let not_a_number = ANBN.parse::<Wcfg>().unwrap().map_weights(|_| f64::NAN);
    assert!(to_string(&not_a_number).is_err() && not_a_number.to_nltk().is_err());
}

#[test]
fn a_final_weight_that_is_no_number_reads_back_as_one() {
    let mut automaton = Mta::default();
    let state = automaton.add_state(f64::NAN);
    automaton
        .add_transition("a".into(), &[], state, 1.0)
        .unwrap();
    let json = automaton.to_json();
    let read = Mta::<f64>::from_json(&json).unwrap();
    assert_eq!(read.to_json(), json);
    assert_eq!(
        read.weight(tree("a").as_tree()),
        Err(cstar::mta::Error::OutOfRange)
    );
    assert!(Mta::<Rational>::from_json(&json).is_err());
}

#[test]
fn grammars_of_format_1_open_with_any_weights() {
    let expected = ITS_TEXT.parse::<Wcfg>().unwrap().normalize().unwrap();
    let pcfg: Pcfg = from_str(GRAMMAR_1).unwrap();
    assert_eq!(pcfg, expected);
    assert_eq!(
        to_value(&pcfg).unwrap(),
        from_str::<Value>(GRAMMAR_1).unwrap()
    );
    assert_eq!(
        from_str::<Wcfg<Rational>>(GRAMMAR_1).unwrap(),
        ITS_TEXT.parse().unwrap()
    );
}

#[test]
fn a_grammar_that_no_text_could_hold_comes_back() {
    let mut grammar = Wcfg::new("no rules");
    let odd = grammar.nonterminal("PRP$ ->");
    grammar
        .add_rule(
            odd,
            [Item::terminal("'\""), odd.into()],
            "1e-900".parse::<Wide>().unwrap(),
        )
        .unwrap();
    assert_eq!(
        from_str::<Wcfg<Wide>>(&to_string(&grammar).unwrap()).unwrap(),
        grammar
    );
}

#[test]
fn a_stored_grammar_is_checked() {
    for (old, new, fault) in [
        ("\"format\": 1", "\"format\": 2", "format 2"),
        ("\"0.25\"", "\"0.5\"", "no PCFG"),
        ("\"0.25\"", "\"NaN\"", "not a finite number"),
        ("\"start\": \"NP\"", "\"start\": \"S\"", "`S` is not among"),
        ("\"start\": \"NP\"", "\"start\": \"Rest\"", "is inline"),
        ("[\"NP\", \"Rest\"]", "[\"NP\", \"NP\"]", "listed twice"),
    ] {
        let error = from_str::<Pcfg>(&GRAMMAR_1.replace(old, new))
            .unwrap_err()
            .to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn growth_and_statistics_come_back() {
    let mut growth = Growth::new();
    let runner = Runner::<f64>::new().observer(&mut growth);
    let statistics = runner
        .run(&mut Table::new(), &mut oracle(ANBN))
        .unwrap()
        .statistics;
    assert_eq!(
        from_value::<Statistics>(to_value(statistics).unwrap()).unwrap(),
        statistics
    );
    assert_eq!(
        from_str::<Growth>(&to_string(&growth).unwrap()).unwrap(),
        growth
    );

    let stored: Growth = from_str(GROWTH_1).unwrap();
    assert!(stored.to_csv().ends_with("0,6,1,6,1,6,1,0.001500\n"));
    assert!(from_str::<Growth>(&GROWTH_1.replace("\"format\": 1", "\"format\": 2")).is_err());
}

#[test]
fn a_stored_model_keeps_the_digits_that_subtraction_would_lose() {
    let model = StoredModel::read(
        "S -> A [1] | B [-1]\nA -> 'a' 'a' [1.00000000000000000001]\nB -> 'a' 'a' [1]\nS -> 'b' [-1]",
    );
    let weight = model
        .unwrap()
        .weigher()
        .unwrap()
        .weight(tree("(? a a)").as_tree())
        .unwrap();
    approx::assert_relative_eq!(
        weight.saturating_f64(),
        1e-20,
        max_relative = 1e-12,
        epsilon = 0.0
    );
}

#[test]
fn a_stored_model_is_either_kind_of_text() {
    let grammar = StoredModel::read(ANBN).unwrap();
    let json = grammar.automaton().unwrap().to_incomplete_json("timeout");
    let automaton = StoredModel::read(&json).unwrap();
    assert_eq!(
        (grammar.incomplete(), automaton.incomplete()),
        (None, Some("timeout"))
    );
    assert_eq!(
        grammar.compare(&automaton, Tolerance::default()).unwrap(),
        Comparison::Equivalent
    );
    assert!(matches!(
        StoredModel::read("S 'a'"),
        Err(cstar::Error::Read(_))
    ));
}

#[test]
fn a_grammar_with_labels_has_the_second_format() {
    let stored = include_str!("../fixtures/grammar-2.json");
    let text = "# cstar-labels: 1\n# unknown words: by spelling\n# label: 'NN' A\n# members: A\nA -> '<unk:a>' [1.0]\n";
    let grammar: Wcfg = from_str(stored).unwrap();
    assert_eq!(grammar.to_string(), text);
    assert_eq!(
        to_value(&grammar).unwrap(),
        from_str::<Value>(stored).unwrap()
    );
}
