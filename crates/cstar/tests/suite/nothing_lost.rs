//! No option is ignored, one bad item does not cost the rest, and a refusal says the way out.

use crate::common::command::Folder;
use crate::files::{run, weight};

#[test]
fn an_option_with_no_effect_is_refused_with_the_reason() {
    let folder = Folder::with(&[
        ("g", "S -> 'a' 'b' [1]"),
        ("t", "(S (A a) (B b))"),
        ("s", "a b"),
        ("w", include_str!("../cases/words.json")),
    ]);
    for (line, option) in [
        ("learn --grammar g --tags", "--tags"),
        ("learn --labels first", "--labels"),
        ("learn --grammar g --leaves a", "--leaves"),
        ("learn --trees t --journal j", "--journal"),
        ("learn --floor 1e-9", "--floor"),
        ("learn --trees t --per-left-side", "--per-left-side"),
        ("learn --oracle false --start-from w --ranks 3", "--ranks"),
        (
            "learn --oracle false --letters a --tests s --drop-empty",
            "--drop-empty",
        ),
        ("fit t --keep-labels --max-rules 9", "--max-rules"),
        ("fit t --keep-labels --members 2", "--members"),
        ("fit t --parents 1", "--parents"),
        ("fit t --keep-labels --max-queries 9", "--max-queries"),
        ("fit t --keep-labels --log-scores", "--log-scores"),
        (
            "fit t --max-rules 9 --strip-function-tags",
            "--strip-function-tags",
        ),
        ("fit --max-rules 9 --max-passes 2", "--max-passes"),
        ("fit --grammar g", "--grammar"),
        ("fit --grammar g --strings s --words first", "--words"),
        ("fit --grammar g --strings s t", "trees"),
        ("fit --tags", "--tags"),
        ("fit --keep-labels", "--keep-labels"),
        ("score --grammar g --strings s --tags", "--tags"),
        ("score --grammar w s --drop-empty", "--drop-empty"),
        ("score --grammar g t --summary --log", "--log"),
        ("sample --grammar g --likeliest --seed 0", "--seed"),
        ("normalize w --per-left-side", "--per-left-side"),
        ("draw g --skeletons", "--skeletons"),
        ("draw g --tags", "--tags"),
        ("draw t --top 2", "--top"),
        ("draw w --top 2", "--top"),
    ] {
        let run = folder.run(&format!("cstar {line}"));
        assert_eq!(run.says(2, &format!("{option} has no effect ")), "");
    }
    folder
        .run("cstar learn --grammar g --seed 1")
        .says(0, "--seed has no effect");
    folder
        .run("cstar fit --strings absent --max-rules 9")
        .says(2, "absent: No such file");
}

#[test]
fn a_hash_starts_a_comment_only_alone_and_first() {
    let scored = "cstar score --strings --grammar hash-unk.pcfg";
    assert_eq!(
        run(&format!("{scored} hash-unk.txt")).ok(),
        "0.015625\n0.0625\n0.25\n"
    );
    let lines = r"printf '# a note\n#\ngo # go\n\\# go\n'";
    assert_eq!(
        run(&format!("{lines} | {scored} -")).ok(),
        "0.015625\n0.0625\n"
    );
}

#[test]
fn a_sentence_past_a_limit_has_its_line_and_costs_no_other() {
    let long = "a ".repeat(cstar::grammar::MAX_STRING_LENGTH + 1);
    let folder = Folder::with(&[
        ("g", "S -> 'a' [0.5] | 'a' S [0.5]"),
        ("s", &format!("a\n{long}\na a\n")),
        ("w", include_str!("../cases/words.json")),
    ]);
    folder
        .run("cstar parse --grammar g s -o out")
        .says(2, "s: line 2: more than the limit");
    assert_eq!(
        folder.read("out"),
        "(S a)\t0.5\n# no parse\tNaN\n(S a (S a))\t0.25\n"
    );
    let scores = folder.run("cstar score --strings --grammar g s");
    assert_eq!(scores.says(2, "1 line failed"), "0.5\nNaN\n0.25\n");
    let summary = folder
        .run("cstar score --strings --summary --grammar g s")
        .says(2, "line 2");
    assert!(summary.starts_with("strings: 2\n") && summary.ends_with("failed: 1\n"));
    let words = folder.run("cstar score --grammar w s").says(2, "line 2");
    assert_eq!(
        words.lines().map(|line| line == "NaN").collect::<Vec<_>>(),
        [false, true, false]
    );
    folder
        .run("cstar fit --grammar g --strings s")
        .says(0, "line 2: more than the limit");
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_fails_costs_no_other() {
    let folder = Folder::with(&[("g", "S -> 'a' 'b' [1]"), ("t", "(S (A a) (B b))")]);
    let grammar = "S -> 'a' 'b' [1.0]\n";
    folder
        .run("cstar learn --grammar g -o out --automaton /dev/full --stats stats")
        .says(2, "error: /dev/full");
    assert_eq!(folder.read("out"), grammar);
    assert_eq!(folder.json("stats")["complete"], true);
    assert_eq!(
        folder
            .run("cstar learn --grammar g -o /dev/full")
            .says(2, "/dev/full"),
        grammar
    );
    let fitted = folder.run("cstar fit t --keep-labels -o /dev/full --stats fitted");
    assert!(fitted.says(2, "/dev/full").starts_with("S -> A B"));
    assert_eq!(folder.json("fitted")["rules"], 3);
}

#[test]
fn counts_and_odds_are_read_per_left_side_on_request() {
    for (arguments, tree, expected) in [
        ("normalize odds.gr", "b", 0.25),
        ("normalize odds.gr --per-left-side", "a", 0.5),
        (
            "learn --grammar odds-recursive.gr --per-left-side",
            "(? the (? big dog))",
            0.25,
        ),
        (
            "convert ones.pcfg --to json --per-left-side",
            "(? x + x)",
            0.125,
        ),
    ] {
        assert!(
            (weight(arguments, tree) - expected).abs() < 1e-6,
            "{arguments}"
        );
    }
    run("cstar normalize odds.gr").says(0, "--per-left-side");
    let rounded = crate::common::own("tests/cases/textbook/rna-g6-rounded.pcfg");
    let rounded = rounded.display();
    for command in [
        "normalize",
        "check --max-states 3",
        "sample --grammar",
        "learn --max-states 3 --grammar",
        "equiv --normalize genlm.gr",
        "fit --strings hash-unk.txt --grammar",
    ] {
        run(&format!("cstar {command} odds-recursive.gr")).says(
            2,
            "is infinite\nIf the weights are counts or odds: --per-left-side",
        );
        run(&format!("cstar {command} '{rounded}'")).says(2, "look rounded");
        let helped = run(&format!("cstar {command} '{rounded}' --per-left-side"));
        assert!(
            !helped.err.contains("--per-left-side") && !helped.err.contains("diverges"),
            "{helped:?}"
        );
    }
}

#[test]
fn every_reader_takes_gzip() {
    let folder = Folder::with(&[
        ("g", "S -> 'a' 'b' [1]"),
        ("t", "(? a b)\n"),
        ("s", "a b\n"),
    ]);
    folder
        .run("cstar convert g --to json -o j && gzip g t s j && cat s.gz s.gz > twice && head -c 99 /dev/zero >> twice")
        .ok();
    for (line, output) in [
        ("cstar score --grammar g.gz t.gz", "1\n"),
        ("cstar score --grammar j.gz - < t.gz", "1\n"),
        (
            "cat twice | cstar score --strings --grammar g.gz -",
            "1\n1\n",
        ),
        ("cstar equiv g.gz j.gz", "equivalent\n"),
    ] {
        assert_eq!(folder.run(line).ok(), output, "{line}");
    }
    folder
        .run("head -c 25 g.gz | cstar normalize -")
        .says(2, "cut short");
    folder
        .run(r"printf '\3757zXZ\0\0' | cstar normalize -")
        .says(2, "xz");
    folder
        .run("tar czf all s.gz && cstar draw all")
        .says(2, "tar archive");
}
