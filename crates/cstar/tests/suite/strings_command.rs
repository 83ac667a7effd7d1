//! The commands on texts: learning from a parser, generating, and writing for other tools.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::common::command::Folder;
use crate::common::{own, shared};

/// Digits with commas between them.
const PARSER: &str = "grep -qxzE '[0-9]+(,[0-9]+)*'";
const EXAMPLES: &str = "\"1\"\n\"23,4\"\n\"5,67,8\"\n";

fn lines(texts: &[String]) -> String {
    texts
        .iter()
        .map(|text| serde_json::to_string(text).unwrap() + "\n")
        .collect()
}

fn texts(lines: &str) -> Vec<String> {
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_built_in_parser_gives_the_readmes_grammar_which_every_command_reads() {
    let folder = Folder::with(&[(
        "t",
        "\"[1, {\\\"a\\\": null}]\"\n\"[1,]\"\nnot JSON\n\"-0.5E+3\"\n",
    )]);
    folder
        .run("cstar learn --text -o g --stats s")
        .says(0, "not proven");
    let stored: serde_json::Value =
        serde_json::from_str(include_str!("../fixtures/string-statistics-1.json")).unwrap();
    for (field, value) in stored.as_object().unwrap() {
        assert_eq!(
            std::mem::discriminant(&folder.json("s")[field]),
            std::mem::discriminant(value),
            "{field}"
        );
    }
    assert_eq!(folder.json("s")["precision"], 1.0);
    let ebnf = folder.run("cstar convert g --to ebnf").ok();
    assert!(
        include_str!("../../../../README.md").contains(&ebnf),
        "{ebnf}"
    );

    let scores = folder
        .run("cstar score --text --grammar g t")
        .says(2, "t: line 3: this is no JSON string");
    let signs: Vec<_> = scores
        .lines()
        .map(|line| {
            line.parse::<f64>()
                .unwrap()
                .partial_cmp(&0.0)
                .map(|sign| sign as i8)
        })
        .collect();
    assert_eq!(signs, [Some(1), Some(0), None, Some(1)]);
    assert!(
        folder
            .run("head -1 t | cstar parse --text --grammar g -")
            .ok()
            .starts_with("(start ")
    );
    for text in texts(
        &folder
            .run("cstar sample --text --cover -n 300 --grammar g")
            .ok(),
    ) {
        serde_json::from_str::<serde::de::IgnoredAny>(&text).unwrap();
    }
    for command in [
        "normalize g",
        "draw g",
        "equiv g g",
        "check g --max-states 5",
        "convert g --to json",
    ] {
        assert_eq!(folder.run(&format!("cstar {command}")).err, "", "{command}");
    }
    folder
        .run("for run in 1 2; do cstar sample --text -n 3 --grammar g --corpus c; done")
        .ok();
    assert_eq!(
        folder
            .run("cstar score --text --grammar g c")
            .ok()
            .lines()
            .filter(|line| *line != "0")
            .count(),
        6
    );
}

#[test]
fn a_command_on_files_is_learned_from_and_its_journal_saves_a_second_run() {
    let folder = Folder::with(&[(
        "p",
        &format!("echo >> asked; case $1 in *.csv) {PARSER} \"$1\";; *) exit 9;; esac"),
    )]);
    folder.run(r"mkdir e; printf 1 > e/a.csv; printf 23,4 > e/b.csv; printf 5,67,8 > e/c.csv; printf '\377' > e/d.csv").ok();
    let learn = "cstar learn --text e --accepts 'sh p' --journal j";
    let grammar = folder.run(learn).says(0, "e/d.csv: this is not UTF-8");
    assert!(grammar.contains("#| digits ::= [0-9]+\n"), "{grammar}");
    folder.run("rm asked").ok();
    assert_eq!(
        folder.run(&format!("{learn} && test ! -e asked")).ok(),
        grammar
    );
}

#[test]
fn a_crash_or_a_hang_is_a_no_and_its_text_is_kept() {
    let parser = format!(
        "case $(cat \"$1\") in '1,') kill -SEGV $$;; ',') sleep 60;; esac; {PARSER} \"$1\""
    );
    let folder = Folder::with(&[("p", &parser), ("bad", "\"1\"\n\"1,\"\n\",\"\n")]);
    let learn = "cstar learn --accepts 'sh p' --oracle-timeout 2 --text";
    folder
        .run(&format!("{learn} bad --crashes found"))
        .says(2, "bad: line 2: the oracle rejects the example \"1,\"");
    assert_eq!(folder.run("cat found/crash-* found/hang-*").ok(), "1,,");
}

#[test]
fn a_command_that_cannot_work_is_reported_at_once_and_no_text_is_run() {
    let folder = Folder::with(&[
        ("e", EXAMPLES),
        ("shell", "\"$(touch ran)`touch ran`'; touch ran; '\"\n"),
    ]);
    folder
        .run("cstar learn --text e --accepts no-such-parser")
        .says(4, "could not be started");
    folder
        .run("cstar learn --text e --accepts 'echo no module >&2; false'")
        .says(2, "no module\n");
    folder.run("cstar learn --text e").says(2, "--accepts");
    folder
        .run("cstar learn --text e --accepts true --strategy table")
        .says(2, "--strategy has no effect");
    folder
        .run("cstar learn --accepts true")
        .says(2, "--accepts has no effect");
    folder
        .run("mkdir t; TMPDIR=$PWD/t cstar learn --text shell --accepts true --max-queries 50")
        .says(3, "incomplete");
    folder.run("test ! -e ran && rmdir t").ok();
}

#[test]
fn a_timeout_leaves_a_grammar_of_the_examples() {
    let folder = Folder::with(&[
        ("e", EXAMPLES),
        ("p", "grep -qF \"\\\"$(cat \"$1\")\\\"\" e || sleep 60"),
    ]);
    let grammar = folder.run("cstar learn --text e --accepts 'sh p' --timeout 3 -o g; cat g; cstar score --text --grammar g e > s").ok();
    assert!(grammar.starts_with("# incomplete: stopped by the limit on time"));
    assert!(!folder.read("s").lines().any(|line| line == "0"));
}

#[test]
fn tokens_and_their_probabilities_go_through_a_process() {
    let target = own("tests/cases/textbook/json.pcfg");
    let folder = Folder::with(&[("target", &std::fs::read_to_string(target).unwrap())]);
    folder.run("cstar sample --strings --grammar target -n 60 > e; cstar sample --strings --grammar target -n 200 --seed 1 > fresh").ok();
    let learn = "cstar learn --strings e --brackets lb rb --brackets '{' '}' --oracle 'cstar score --strings --grammar target -'";
    folder
        .run(&format!("{learn} -o g"))
        .says(0, "Precision 1.000");
    let [ours, theirs] = ["g", "target"].map(|grammar| {
        folder
            .run(&format!(
                "cstar score --strings --log --grammar {grammar} fresh"
            ))
            .ok()
    });
    for (ours, theirs) in ours.lines().zip(theirs.lines()) {
        assert!((ours.parse::<f64>().unwrap() - theirs.parse::<f64>().unwrap()).abs() < 1e-6);
    }
}

/// Expects these tools to accept just the texts that the grammar `g` gives a weight.
#[track_caller]
fn assert_read_alike(folder: &Folder, readers: &[&str], texts: &[String]) {
    folder.write("t", lines(texts));
    let scores = folder.run("cstar score --text --grammar g t").ok();
    let expected: Vec<_> = scores.lines().map(|line| line != "0").collect();
    for reader in readers {
        let notation = reader.split('_').next().unwrap();
        let script = own("tests/python/notations.py");
        let line = format!(
            "cstar convert g --to {notation} > n && PYTHONUTF8=1 python3 '{}' {reader} n t",
            script.display()
        );
        let found: Vec<_> = folder
            .run(&line)
            .ok()
            .lines()
            .map(|line| line == "1")
            .collect();
        assert_eq!(
            found,
            expected,
            "{}\n{}",
            folder.read("g"),
            folder.read("n")
        );
    }
}

#[test]
#[ignore = "needs Python with Lark, llguidance and ANTLR's runtime, and antlr4"]
fn other_tools_accept_what_we_do_on_samples_and_near_misses() {
    let folder = Folder::with(&[]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let odd = own("tests/cases/odd-terminals.pcfg");
    for source in [
        "cstar learn --text".into(),
        format!("cat '{}'", odd.display()),
    ] {
        folder.run(&format!("{source} > g")).ok();
        let mut all = texts(
            &folder
                .run("cstar sample --text --cover -n 80 --max-size 100 --grammar g")
                .ok(),
        );
        let characters: Vec<char> = all.concat().chars().collect();
        for text in all.clone() {
            let mut changed: Vec<char> = text.chars().collect();
            let place = random.random_range(..changed.len());
            changed[place] = *characters.choose(&mut random).unwrap();
            all.extend([
                String::from_iter(&changed),
                String::from_iter(&changed[place..]),
            ]);
        }
        assert_read_alike(&folder, &["lark", "ebnf", "gbnf", "antlr"], &all);
    }
}

#[test]
#[ignore = "needs Python with Lark and llguidance"]
fn folding_and_removing_left_recursion_keep_any_language() {
    let folder = Folder::with(&[]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let spelled = |bits: u32| format!("{bits:b}")[1..].replace('0', "a").replace('1', "b");
    let all: Vec<_> = (2..128).map(spelled).collect();
    let names = ["S", "T", "S_1", "S_2", "S_3"];
    for round in 0..40 {
        let mut grammar = String::new();
        for left in names {
            grammar += &format!(
                "{left} -> '{}' [0.1]\n",
                ["a", "b"].choose(&mut random).unwrap()
            );
            for _ in 0..2 {
                // In every other grammar the helpers stand only last, and so are folded.
                let first = [
                    &["'a'", "'b'", "S", "T"][..],
                    &names[..(round % 2) * names.len()],
                ]
                .concat();
                let mut right: Vec<_> = (0..random.random_range(0..3))
                    .map(|_| *first.choose(&mut random).unwrap())
                    .collect();
                right.push([&names[..], &["'a'"]].concat().choose(&mut random).unwrap());
                grammar += &format!("{left} -> {} [0.1]\n", right.join(" "));
            }
        }
        folder.write("g", grammar);
        assert_read_alike(&folder, &["lark", "gbnf_without_lexer"], &all);
    }
}

#[test]
#[ignore = "needs Python, and the languages in ../shared"]
fn real_and_invented_languages_are_learned_from_thirty_examples() {
    let script = own("../../benches/python/strings.py");
    let measure = |arguments: &str| {
        Folder::with(&[])
            .run(&format!(
                "python3 -B '{}' cstar {arguments}",
                script.display()
            ))
            .ok()
    };
    let rows = measure("0") + &measure(&format!("0 '{}'", shared("languages").display()));
    assert_eq!(rows.lines().count(), 12);
    for row in rows.lines() {
        let cells: Vec<_> = row.split(" | ").collect();
        let [precision, distinct, recall, false_accepts, queries] =
            [1, 2, 3, 4, 5].map(|column| cells[column].parse::<f64>().unwrap());
        // These have no end of states, and the manual says what limits each.
        let is_endless = ["regex", "sql", "toml"].contains(&cells[0]);
        let least = if is_endless { 0.95 } else { 0.97 };
        assert!(
            precision >= least && recall >= least && distinct >= 500.0 && queries <= 50_000.0,
            "{row}"
        );
        assert!(false_accepts <= 0.02 || cells[0] == "regex", "{row}");
    }
}
