//! The commands of a treebank parser: `fit --split-labels`, `parse`, `eval` and `score --surprisal`.

use crate::common::command::Folder;
use crate::common::{own, shared};

const LABELS_1: &str = include_str!("../fixtures/labels-1.pcfg");
const GOLD: &str = "(S (NP (PRP$ my) (NN dog)) (VP (VBD ran)) (. .))
(S (NP (NN rain)) (VP (VBD fell)))
(S (VP (VB go) (ADVP (RB away))))
";

fn figure(report: &str, name: &str) -> f64 {
    let value = report
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
    value.unwrap().parse().unwrap()
}

#[test]
fn a_stored_parser_gives_plain_trees_and_every_command_reads_it() {
    let folder = Folder::with(&[("g", LABELS_1), ("s", "my 3rd otters\ndog\n")]);
    let tree = "(NP (PRP$ my) (JJ 3rd) (NN otters))";
    let parse = |options: &str| folder.run(&format!("cstar parse --grammar g s {options}"));
    assert_eq!(parse("").ok(), format!("{tree}\n# no parse\n"));
    assert_eq!(
        parse("--decode best").ok(),
        format!("{tree}\t0.375\n# no parse\t0\n")
    );
    assert!(
        parse("--splits")
            .ok()
            .starts_with("(Mixture (NP_a0 (PRP_DOLLAR_a0 my)")
    );
    parse("--decode spans -k 2").says(2, "-k");
    let scored = folder.run("echo '(? my 3rd otters)' | cstar score --grammar g -");
    assert_eq!(scored.ok(), "0.375\n");
    let again = folder.run("cstar normalize g | cstar parse --grammar - s");
    assert_eq!(again.ok(), parse("").ok());
    folder
        .run("cstar check g && cstar sample --grammar g && cstar draw g && cstar equiv g g")
        .ok();
}

#[test]
fn a_treebank_is_trained_on_parsed_and_scored() {
    let words = "my dog ran .\nrain fell\ngo away\n";
    let folder = Folder::with(&[
        ("gold", GOLD),
        ("train", &GOLD.repeat(20)),
        ("words", words),
    ]);
    for options in [
        "--split-labels --members 2",
        "--keep-labels --parents 1 --siblings 1 --held-out gold",
    ] {
        folder
            .run(&format!("cstar fit train {options} -o g --report r"))
            .ok();
        assert!(
            folder.read("r").contains("labelled F1 on")
                && folder.read("r").contains("stands for PRP$")
        );
        assert_eq!(
            folder.run("cstar parse --grammar g words | cut -f 1").ok(),
            GOLD
        );
        let report = folder
            .run("cstar parse --grammar g words | cstar eval gold -")
            .ok();
        assert_eq!(figure(&report, "labelled F1"), 100.0);
    }
    folder.run("cstar fit train --max-rules 20 --report r").ok();
    assert!(
        folder.read("r").contains("F1 of the spans")
            && folder.read("r").contains("stands for S 67%, VP 33%")
    );
    folder
        .run("cstar fit train --parents 1")
        .says(2, "--keep-labels");
    folder
        .run("cstar fit train --split-labels --max-rules 9")
        .says(2, "allow at least");
}

#[test]
fn a_failed_parse_costs_recall_however_it_is_written() {
    let [first, _, last] = Vec::from_iter(GOLD.lines())[..] else {
        panic!()
    };
    let folder = Folder::with(&[("gold", GOLD)]);
    for between in ["\n\n", "\n(())\n", "\n# no parse\t0\n", "\n", "\n\n\n"] {
        folder.write("parses", format!("{first}{between}{last}\n"));
        let report = folder.run("cstar eval gold parses --stats s").ok();
        let found =
            ["no parse", "labelled precision", "labelled recall"].map(|name| figure(&report, name));
        assert_eq!(found, [1.0, 100.0, 66.67], "{between:?}");
        assert_eq!(folder.json("s")["by_label"]["NP"]["matched"], 1);
    }
}

#[test]
fn lines_that_do_not_match_are_named() {
    let folder = Folder::with(&[
        ("gold", GOLD),
        ("other", &GOLD.replace("rain", "snow")),
        ("few", "(S (NN x))"),
    ]);
    let report = folder
        .run("cstar eval gold other")
        .says(2, "other: line 2: word 1 is `rain`");
    assert_eq!(
        ["sentences", "not matched"].map(|name| figure(&report, name)),
        [2.0, 1.0]
    );
    folder.run("cstar eval gold few").says(2, "few: line 1");
}

#[test]
fn surprisals_are_a_table_with_a_row_for_each_end() {
    let folder = Folder::with(&[("g", "S -> S '\"' [0.5] | 'a' [1.0]"), ("s", "a \"\n\nb\n")]);
    let table = folder
        .run("cstar score --grammar g --strings --surprisal s")
        .says(0, "normalised first");
    let rows = [
        "line position word surprisal",
        "1 1 a 0",
        "1 2 \"\"\"\" 1",
        "1 3 </s> 1",
        "3 1 b inf",
        "3 2 </s> inf",
    ];
    assert_eq!(table, rows.join("\n").replace(' ', "\t") + "\n");
    folder
        .run("cstar score --grammar g --surprisal s")
        .says(2, "--strings");
}

#[test]
fn a_bound_that_the_words_alone_pass_is_said_at_once() {
    let trees = String::from_iter((0..200).map(|word| format!("(? w{word} end)\t2\n")));
    let folder = Folder::with(&[("trees", &trees)]);
    folder
        .run("cstar fit trees --max-rules 20")
        .says(0, "cannot serve these 201 words");
}

#[test]
#[ignore = "needs the reference data, and Python with PYEVALB"]
fn gum_is_parsed_well_and_pyevalb_counts_the_same() {
    let folder = Folder::with(&[]);
    let [train, dev] =
        ["train", "dev"].map(|part| shared(&format!("treebank/gum-words-{part}.mrg.gz")));
    let (train, dev) = (train.display(), dev.display());
    folder
        .run(&format!("gzip -dc '{dev}' | awk 'NR % 4 == 0' > gold"))
        .ok();
    folder
        .run(r"sed -E 's/\([^ ()]+ //g; s/\)//g' gold > words")
        .ok();
    let script = own("tests/python/pyevalb_counts.py");
    for (options, least) in [
        ("--keep-labels --parents 1 --siblings 1", 72.2),
        ("--split-labels --members 1", 80.9),
    ] {
        folder
            .run(&format!("cstar fit '{train}' {options} -o g"))
            .ok();
        folder
            .run("cstar parse --grammar g --decode spans words > parses")
            .ok();
        let report = folder.run("cstar eval gold parses --stats s").ok();
        assert!(
            figure(&report, "labelled F1") > least && figure(&report, "no parse") == 0.0,
            "{report}"
        );
        let ours = folder.json("s");
        let (brackets, tags) = (&ours["labelled"], &ours["tags"]["matched"]);
        assert_eq!(
            folder
                .run(&format!("python3 '{}' gold parses", script.display()))
                .ok(),
            format!(
                "{} {} {} {tags}\n",
                brackets["gold"], brackets["found"], brackets["matched"]
            )
        );
    }
}
