//! The `cstar` command, as a user runs it.

use crate::common::command::Folder;
use crate::common::{ANBN, NO_POSITIVE_BASIS, NOT_COLINEAR, case};

fn folder() -> Folder {
    Folder::with(&[
        ("anbn", ANBN),
        ("endless", NOT_COLINEAR),
        ("converging", NO_POSITIVE_BASIS),
    ])
}

#[test]
fn the_built_in_example_gives_every_result_and_the_same_bytes_twice() {
    let folder = folder();
    folder
        .run("cstar learn -o g --automaton a --stats s --growth c --plot p")
        .ok();
    assert_eq!(folder.run("cstar learn").ok(), folder.read("g"));
    let stats = folder.json("s");
    assert_eq!(
        (
            &stats["states"],
            &stats["transitions"],
            &stats["stop_reason"]
        ),
        (&30.into(), &125.into(), &"equivalent".into())
    );
    assert!(
        folder
            .read("c")
            .starts_with("step,rows,columns,cells,basis,")
            && folder.read("p").contains("basis size")
    );
    folder.run("cstar equiv g a").says(1, "once normalised");
    assert_eq!(
        folder.run("cstar equiv g a --normalize").ok(),
        "equivalent\n"
    );
}

#[test]
fn released_grammars_read_the_same_and_statistics_keep_their_fields() {
    let grammar = include_str!("../fixtures/grammar-1.pcfg");
    assert_eq!(grammar.parse::<cstar::Wcfg>().unwrap().to_string(), grammar);

    let folder = folder();
    folder.write("released", include_str!("../fixtures/statistics-1.json"));
    folder.run("cstar learn --grammar anbn --stats s").ok();
    let statistics = folder.json("s");
    for (name, value) in folder.json("released").as_object().unwrap() {
        let is_measured = name == "seconds" && statistics[name].is_number();
        assert!(is_measured || statistics[name] == *value, "{name}");
    }
}

#[test]
fn a_stopped_run_exits_3_and_marks_what_it_wrote() {
    let folder = folder();
    let grammar = folder
        .run("cstar learn --grammar endless --strategy sparse --stats s --automaton a")
        .says(3, "--strategy positive");
    assert!(grammar.starts_with("# incomplete") && folder.json("a")["incomplete"] == "max_depth");
    assert_eq!(folder.json("s")["complete"], false);
    folder
        .run("cstar learn --grammar converging --strategy sparse")
        .says(0, "converged only within the tolerance");
    folder
        .run("cstar learn --grammar endless --strategy linear --automaton a")
        .says(0, "negative weight");
    folder.run("cstar equiv endless a").ok();
    // This weight is the difference of two terms that agree to 30 digits.
    folder.write(
        "long",
        format!("(? b {}c{})", "(? c ".repeat(100), ")".repeat(100)),
    );
    assert_eq!(
        folder.run("cstar score --grammar a long").ok(),
        folder.run("cstar score --grammar endless long").ok()
    );
}

#[test]
fn an_ambiguous_grammar_goes_on_as_positive_and_is_written_short() {
    let folder = Folder::with(&[("target", &case("coordination"))]);
    let learned = folder
        .run("cstar learn --grammar target --stats s")
        .says(0, "It is equivalent");
    assert_eq!(
        learned,
        "S -> N1 [0.7]\nS -> S 'and' S [0.3]\nN1 -> 'x' [0.6]\nN1 -> N1 'and' N1 [0.4]\n"
    );
    assert_eq!(folder.json("s")["strategy"], "positive");
    folder
        .run("cstar learn --grammar target --multiplied-out -o long")
        .ok();
    assert!(folder.read("long").lines().count() > learned.lines().count());
    assert_eq!(folder.run("cstar equiv long target").ok(), "equivalent\n");
}

#[test]
fn with_no_non_negative_form_the_automaton_is_written() {
    let signed =
        "S -> A [1] | B [-2]\nA -> 'c' A [1/2] | 'c' 'd' [1/2]\nB -> 'c' B [1/3] | 'c' 'd' [1/3]";
    let folder = Folder::with(&[("signed", signed)]);
    folder
        .run("cstar learn --grammar signed --weighted --strategy linear --automaton a")
        .ok();
    let written = folder
        .run("cstar learn --grammar a")
        .says(0, "no non-negative form");
    assert!(written.starts_with('{'));
}

#[test]
fn verdicts_say_what_is_proven() {
    let names = ["mixture", "mixture-other", "coordination", "near-critical"];
    let folder = folder();
    for name in names {
        folder.write(name, case(name));
    }
    let line = folder
        .run("cstar equiv mixture mixture-other")
        .says(1, "They differ");
    assert!(
        line.starts_with(&format!("(?{})\t0.0675", " b".repeat(19))) && line.contains("\t0.0072"),
        "{line}"
    );
    let chain = "A -> 'c' A [0.5] | 'c' 'c' [0.5]";
    folder.write("plain", format!("S -> A [1]\n{chain}"));
    folder.write(
        "deep",
        format!("S -> A [1] | B [1e-300]\n{chain}\nB -> 'c' B [0.500001] | 'c' 'c' [0.5]"),
    );
    assert_eq!(
        folder.run("cstar equiv plain deep").says(0, "no proof"),
        "tested\n"
    );

    assert!(
        folder
            .run("cstar check near-critical")
            .ok()
            .contains("expected length: 25000000.5\n")
    );
    let report = folder.run("cstar check coordination").ok();
    assert!(
        report.contains("invertible: no; through unit rules") && !report.contains("C*: yes"),
        "{report}"
    );
    folder
        .run("cstar learn --grammar coordination --strategy sparse")
        .says(3, "when it held 500");
}

#[test]
fn bad_input_exits_2_names_the_place_and_leaves_the_output_alone() {
    let folder = Folder::with(&[("out", "precious"), ("anbn", ANBN)]);
    for (command, text, message) in [
        (
            "learn --grammar",
            "S -> S S [0.6] | 'a' [0.6]",
            "bad: line 1: the grammar diverges",
        ),
        (
            "normalize",
            "S -> 'a' [1]\nS -> 'b' [-1]",
            "bad: line 2: the rule S -> 'b'",
        ),
        ("normalize", "S -> 'a' [1]\nT -> ]", "bad: line 2, column 6"),
        ("learn --trees", "(a (a b))", "--labels none"),
        (
            "learn --trees",
            "(? a b)\t1\n(? a a)\t-1",
            "bad: line 2: the weight -1 is negative",
        ),
        (
            "score --grammar anbn",
            "(? a b)\t0,5",
            "bad: line 1, column 9",
        ),
        (
            "score --strings --grammar anbn",
            "a b\na\0 b, which is no text",
            "bad: line 2, column 2: a zero byte",
        ),
    ] {
        folder.write("bad", text);
        folder
            .run(&format!("cstar {command} bad -o out"))
            .says(2, message);
        assert_eq!(folder.read("out"), "precious");
    }
    folder
        .run("cstar learn --stats nowhere/s")
        .says(2, "nowhere/s");
    folder
        .run("cstar learn --stats out -o out")
        .says(2, "two different results");
    folder.run("cstar learn --tolerance 2").says(2, "below 1");
    assert_eq!(folder.run("ls -A").ok(), "anbn\nbad\nout\n");
}

#[test]
fn a_grammar_is_put_to_work() {
    let folder = folder();
    let run = |line| folder.run(line).ok();
    assert_eq!(
        run("printf '(? a b)\n?(a,a)' | cstar score --grammar anbn -"),
        "0.5\n0\n"
    );
    assert_eq!(
        run("printf 'a b\nb' | cstar score --grammar anbn --strings --log -"),
        "-0.6931471805599453\n-inf\n"
    );
    assert_eq!(
        run("printf 'a a b b\nb' | cstar parse --grammar anbn -"),
        "(S a (T (S a b) b))\t0.25\n# no parse\t0\n"
    );
    assert_eq!(
        run("cstar sample --grammar anbn -n 2 --likeliest --strings"),
        "a b\t0.5\na a b b\t0.25\n"
    );
    assert_eq!(
        run("cstar sample --grammar anbn -n 9 --seed 4"),
        run("cstar sample --grammar anbn -n 9 --seed 4")
    );
    assert_eq!(
        run("cstar sample --grammar anbn -n 99999999 | head -n 0"),
        ""
    );
    folder
        .run("cstar sample --grammar anbn -n 50 --max-size 3")
        .says(0, "size limit");
    assert!(
        run("cstar check anbn").contains("learnable by C*: yes, with 4 states and 5 transitions")
    );
    assert!(
        run("cstar check endless")
            .contains("line 3: B -> 'c' 'c'\nlearnable by C*: not within the limit")
    );
    assert!(
        run("cstar draw anbn").starts_with("<svg")
            && run("echo '(? a b)' | cstar draw - -o t.dot; cat t.dot").starts_with("digraph")
    );
    assert_eq!(
        folder
            .run("cstar equiv anbn converging")
            .says(1, "They differ")
            .split('\t')
            .count(),
        3
    );
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let folder = folder();
    let text = "# é\r\n\r\n (? a b) \t 1\r\n(? a\r\n  (? (? a b) b))\t3";
    folder.write(
        "wide",
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    folder.write(
        "legacy",
        text.chars()
            .map(|character| character as u8)
            .collect::<Vec<_>>(),
    );
    for file in ["wide", "legacy"] {
        assert_eq!(
            folder
                .run(&format!("cstar score --grammar anbn {file}"))
                .ok(),
            "0.5\n0.25\n"
        );
    }
}

#[test]
fn a_tree_200_000_deep_is_scored() {
    let folder = folder();
    folder.write(
        "deep",
        format!(
            "{}(? a b){}",
            "(? a (? ".repeat(100_000),
            " b))".repeat(100_000)
        ),
    );
    let logarithm: f64 = folder
        .run("cstar score --grammar anbn --log deep")
        .ok()
        .trim()
        .parse()
        .unwrap();
    folder
        .run("cstar learn --trees deep")
        .says(2, "limit of 2500 levels");
    approx::assert_relative_eq!(logarithm, 100_001.0 * 0.5f64.ln(), max_relative = 1e-12);
}
