//! Which grammars are equal, and which non-terminals are a grammar's own.

use grammar::{Error, Item, Wcfg};

fn read(text: &str) -> Wcfg {
    text.parse().unwrap()
}

#[test]
fn grammars_are_equal_whatever_the_order_of_their_rules() {
    let grammar = read("S -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [2]");
    assert_eq!(
        grammar,
        read("%start S\nB -> 'b' [2]\nA -> 'a' [0.5]\nS -> A B [1]")
    );
    for other in [
        "S -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [3]",
        "S -> B A [1]\nA -> 'a' [0.5]\nB -> 'b' [2]",
        "S -> A C [1]\nA -> 'a' [0.5]\nC -> 'b' [2]",
        "S -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [2] | 'c' [1]",
        "%start A\nS -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [2]",
        "# inline: B\nS -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [2]",
        "# unknown: 'a'\nS -> A B [1]\nA -> 'a' [0.5]\nB -> 'b' [2]",
    ] {
        assert!(grammar != read(other) && read(other) != grammar, "{other}");
    }
    assert_eq!(
        grammar.normalize(),
        read("S -> A B [7]\nA -> 'a' [1]\nB -> 'b' [1]").normalize()
    );
}

#[test]
fn another_grammars_nonterminal_is_refused_though_its_number_is_in_use() {
    let mut own = read("S -> 'a' A [1]\nA -> 'a' [1]");
    let foreign = read("S -> 'b' B [1]\nB -> 'b' [1]").nonterminal("B");
    assert_eq!(foreign.index(), own.nonterminal("A").index());
    assert_eq!(
        own.add_rule(foreign, [Item::terminal("c")], 1.0),
        Err(Error::ForeignItem)
    );
    assert_eq!(
        own.add_rule(own.start(), [foreign.into()], 1.0),
        Err(Error::ForeignItem)
    );
    assert_eq!(own.set_inline(foreign), Err(Error::ForeignItem));
    assert_eq!(own.name(foreign), "");
}

#[test]
fn a_nonterminal_stays_good_in_the_grammars_made_from_its_own() {
    let mut grammar = read("S -> 'a' A [1]\nA -> 'a' [3]");
    let own = grammar.nonterminal("A");
    for mut derived in [
        grammar.trim(),
        grammar.map_weights(|_| 2.0),
        grammar.normalize().unwrap().into(),
    ] {
        assert_eq!(derived.name(own), "A");
        assert_eq!(derived.add_rule(own, [Item::terminal("b")], 1.0), Ok(()));
    }
}

#[test]
fn every_arrow_serves_with_the_weight_first() {
    for arrow in ["-->", "->", "→", "⟶", "::="] {
        assert_eq!(
            read(&format!("0.5 S {arrow} a b")),
            read("S -> 'a' 'b' [0.5]"),
            "{arrow}"
        );
    }
}
