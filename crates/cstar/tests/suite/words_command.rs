//! The commands on automata over words, and on Timbuk's text.

use crate::common::command::Folder;

/// It weighs the empty word 2, and aⁿ b at 4 · 2⁻ⁿ, which is 10 in all.
const WORDS: &str = r#"{"format": 1, "alphabet": [], "final_weights": ["1", "4", "0"], "transitions": [
    {"symbol": "ε", "children": [], "target": 0, "weight": "2"},
    {"symbol": "b", "children": [0], "target": 1, "weight": "0.5"},
    {"symbol": "a", "children": [0], "target": 2, "weight": "0.5"},
    {"symbol": "a", "children": [2], "target": 2, "weight": "0.5"},
    {"symbol": "b", "children": [2], "target": 1, "weight": "0.5"}]}"#;
const ENDS_IN_A_B: &str =
    r#"while read -r word; do case "$word" in *"a b") echo 1;; *) echo 0;; esac; done"#;
/// Words with an `a`, which it guesses the place of.
const HAS_AN_A: &str = "Ops x:0 a:1 b:1 Automaton guess States p q Final States q Transitions
    x -> p  a(p) -> p  b(p) -> p  a(p) -> q  a(q) -> q  b(q) -> q";

fn folder() -> Folder {
    Folder::with(&[
        ("words", WORDS),
        ("oracle", ENDS_IN_A_B),
        ("guess", HAS_AN_A),
        ("some", "ε\na b\nb a\na a b\n"),
    ])
}

#[test]
fn words_are_scored_and_parsed_in_reading_order() {
    let folder = folder();
    for flag in ["", "--strings"] {
        assert_eq!(
            folder
                .run(&format!("cstar score {flag} --grammar words some"))
                .ok(),
            "2\n2\n0\n1\n"
        );
    }
    let parse = folder
        .run("echo a b | cstar parse --grammar words -")
        .says(0, "no empty word");
    assert_eq!(parse, "(S (q0 a (q2 b)))\t2\n");
}

#[test]
fn an_automaton_over_words_is_checked_normalised_and_sampled() {
    let folder = folder();
    let report = folder.run("cstar check words").ok();
    for line in [
        "letters: 2\n",
        "mass: 10\n",
        "deterministic: yes\n",
        "yes, with 3 states",
    ] {
        assert!(report.contains(line), "{report}");
    }
    let scores = folder
        .run("cstar normalize words -o normal && cstar score --grammar normal some")
        .ok();
    for (score, expected) in scores.lines().zip([0.2, 0.2, 0.0, 0.1]) {
        assert!(
            (score.parse::<f64>().unwrap() - expected).abs() < 1e-12,
            "{scores}"
        );
    }
    assert_eq!(
        folder.run("cstar equiv --normalize words normal").ok(),
        "equivalent\n"
    );
    let likeliest = folder
        .run("cstar sample --grammar words --likeliest -n 1")
        .ok();
    assert_eq!(likeliest, "b\t0.4\n");
    let samples = folder.run("cstar sample --grammar words -n 200").ok();
    assert!(
        samples
            .lines()
            .all(|word| word == "ε" || word.trim_start_matches("a ") == "b")
    );
    assert!(samples.contains("ε\n") && samples.contains("a a b\n"));
    let published = crate::common::own("tests/cases/words.json");
    for command in [
        "check",
        "normalize",
        "sample --grammar",
        "draw",
        "learn --grammar",
    ] {
        assert!(
            !folder
                .run(&format!("cstar {command} '{}'", published.display()))
                .ok()
                .is_empty()
        );
    }
}

#[test]
fn a_program_that_weighs_words_is_learned_and_drawn() {
    let folder = folder();
    let learn = "cstar learn --oracle 'sh oracle' --letters a,b";
    folder
        .run(&format!("{learn} --tests some -o learned"))
        .says(0, "3 states");
    assert_eq!(
        folder.run("cstar score --grammar learned some").ok(),
        "0\n1\n0\n1\n"
    );
    assert_eq!(
        folder
            .run("cstar draw learned --format dot")
            .ok()
            .matches("doublecircle")
            .count(),
        1
    );
    assert_eq!(
        folder
            .run("cstar equiv learned words")
            .says(1, "that word weighs"),
        "ε\t0\t2\n"
    );
    folder
        .run("cstar learn --oracle 'sh oracle' --start-from learned")
        .says(0, "3 states");
    folder
        .run("cstar learn --oracle 'sh oracle' --letters b,c")
        .says(2, "no word of non-zero weight");
    folder
        .run(&format!("echo a z | {learn} --tests -"))
        .says(2, "line 1: `z` is not among --letters");
}

#[test]
fn timbuks_automaton_gives_a_tree_1_however_many_runs_accept_it() {
    let folder = folder();
    assert_eq!(
        folder.run("cstar score --grammar guess some").ok(),
        "0\n1\n1\n1\n"
    );
    folder
        .run("cstar learn --grammar guess -o learned")
        .says(0, "2 states");
    let samples = folder
        .run("cstar sample --grammar guess -n 20")
        .says(0, "not the automaton's");
    assert!(samples.lines().all(|word| word.contains('a')));
    folder
        .run("cstar convert learned --to timbuk -o again")
        .ok();
    assert_eq!(folder.run("cstar equiv again guess").ok(), "equivalent\n");
}

#[test]
fn a_grammar_goes_to_timbuk_and_back_without_its_weights() {
    let folder = Folder::with(&[
        ("sums", "Ops -> Ops '+' Ops [0.25] | 'x' [0.75]"),
        ("ones", "S -> S '+' S [1] | 'x' [1]"),
    ]);
    folder
        .run("cstar convert sums --to timbuk -o text")
        .says(0, "no weights");
    folder.run("cstar convert text --to nltk -o back").ok();
    assert_eq!(folder.run("cstar equiv back ones").ok(), "equivalent\n");
}

#[test]
fn an_oracle_of_yes_or_no_is_told_that_the_weights_are_not_its_own() {
    let script = r#"while read -r tree; do case "$tree" in *b*) echo 0;; *) echo 1;; esac; done"#;
    let folder = Folder::with(&[("oracle", script)]);
    let learn = "cstar learn --oracle 'sh oracle' --leaves a,b";
    let pcfg = folder
        .run(learn)
        .says(0, "the probabilities are not the oracle's");
    assert_eq!(pcfg.lines().count(), 2, "{pcfg}");
    let own = folder.run(&format!("{learn} --weighted")).ok();
    assert!(own.lines().all(|rule| rule.ends_with("[1.0]")), "{own}");
}
