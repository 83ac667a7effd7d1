//! Which rules clash.

use grammar::Wcfg;

fn clash(text: &str) -> Option<[String; 2]> {
    let grammar: Wcfg = text.parse().unwrap();
    let (first, second) = grammar.clashing_rules()?;
    Some([grammar.production(first), grammar.production(second)])
}

#[test]
fn unit_rules_can_make_different_right_sides_clash() {
    let coordination = "S -> N | S 'and' S\nN -> 'x' | N 'and' N";
    assert_eq!(
        clash(coordination).unwrap(),
        ["S -> S 'and' S", "N -> N 'and' N"]
    );
    // Neither right side covers the other, but `x y` fits both.
    let crossing = "S -> A 'y' | 'z' T\nT -> 'x' B\nA -> C\nC -> 'x'\nB -> 'y'";
    assert_eq!(clash(crossing).unwrap(), ["S -> A 'y'", "T -> 'x' B"]);
}

#[test]
fn unit_rules_alone_are_no_clash() {
    assert_eq!(
        clash("S -> A | B | A 'z' | 'x' 'z'\nA -> 'x' | 'a' B\nB -> 'y' | 'a' A"),
        None
    );
    assert_eq!(clash("S -> A | 'a' S\nA -> S | 'b'"), None);
}
