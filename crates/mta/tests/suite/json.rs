//! Stored automata.

use mta::{Cmta, Mta, Rational, Weight, Wide};
use tree_core::TreeBuf;

const FORMAT_1: &str = include_str!("../fixtures/format-1.json");

fn opens_whole<W: Weight>() {
    let automaton = Mta::<W>::from_json(FORMAT_1).unwrap();
    let weight = automaton
        .weight("(? a a)".parse::<TreeBuf>().unwrap().as_tree())
        .unwrap();
    assert_eq!(weight, W::from_text("-1p-3003").unwrap());
    assert_eq!(automaton.alphabet().symbols().len(), 3);
    assert_eq!(Mta::from_json(&automaton.to_json()).unwrap(), automaton);
    let through_serde: Cmta<W> =
        serde_json::from_str(&serde_json::to_string(&automaton).unwrap()).unwrap();
    assert_eq!(*through_serde, automaton);
}

#[test]
fn format_1_opens_whole() {
    opens_whole::<Wide>();
    opens_whole::<Rational>();
}

#[test]
fn faulty_files_are_refused_with_the_cause() {
    let error = |text: &str| Mta::<Wide>::from_json(text).unwrap_err().to_string();
    assert!(error(r#"{"format": 2}"#).contains("format 2"));
    assert!(error(&FORMAT_1.replace("[0,0]", "[0,7]")).contains("no state 7"));
    assert!(error(&FORMAT_1[..100]).contains("line"));
    assert!(
        Mta::<f64>::from_json(FORMAT_1)
            .unwrap_err()
            .to_string()
            .contains("range")
    );
}
