//! The `gene-grammar` command, as a user runs it.
#![cfg(feature = "cli")]

use std::fs;
use std::process::Command;

use tempfile::TempDir;

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let replicon = |(number, genes): (usize, &str)| {
        format!(
            ">g{number}|p\n{}",
            genes.chars().map(|gene| format!("{gene}\t+\n")).collect::<String>()
        )
    };
    let genomes: String = ["abcXXXXXXXdX", "abcXXXXXXXXX", "cabXXXXXXXXX", "abccXXXXXXXX"]
        .into_iter()
        .enumerate()
        .map(replicon)
        .collect();
    fs::write(folder.path().join("genomes"), genomes).unwrap();
    fs::write(
        folder.path().join("names"),
        "a;<script>x</script>;M;m;<b>;\nb;two;M;m;B&B;\nc;three;M;m;TolC;\n",
    )
    .unwrap();
    folder
}

/// Standard output and standard error, after this exit code.
#[track_caller]
fn run(folder: &TempDir, arguments: &str, code: i32) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gene-grammar"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{arguments}: {err}");
    (out, err)
}

fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn the_built_in_example_is_the_acr_cluster() {
    let folder = folder();
    run(&folder, "learn --stats stats", 0);
    let stats: serde_json::Value = serde_json::from_str(&read(&folder, "stats")).unwrap();
    assert_eq!([&stats["states"], &stats["transitions"]], [15, 52]);
    assert!(
        run(&folder, "learn --equivalence duplications --duplications 0 --strategy sparse", 0)
            .1
            .contains("The tests missed")
    );
    run(&folder, "learn --max-queries 40 --report report", 3);
    assert!(read(&folder, "report").contains("This grammar is incomplete"));
}

#[test]
fn genomes_orders_and_trees_all_lead_to_one_grammar() {
    let folder = folder();
    assert_eq!(
        run(&folder, "clusters --genomes genomes", 0).0,
        "genes\torders\tinstances\tgenomes\na,b,c\t3\t4\t4\n"
    );
    let grammar = run(&folder, "learn --genomes genomes --genes a,b,c --trees-out trees", 0).0;
    assert_eq!(
        read(&folder, "trees"),
        "(? (? a b) c)\t2\n(? (? a b) (? c c))\t1\n(? c (? a b))\t1\n"
    );
    run(&folder, "blocks --genomes genomes --quorum 1 -o scores", 0);
    fs::write(folder.path().join("orders"), "a b c\t2\na b c c\t1\nc a b\t1").unwrap();
    for source in ["--trees trees", "--orders orders", "--orders orders --scores scores"] {
        assert_eq!(run(&folder, &format!("learn {source}"), 0).0, grammar);
    }
}

#[test]
fn the_report_keeps_names_as_text_and_needs_no_network() {
    let folder = folder();
    run(&folder, "learn --genomes genomes --names names --genes <b>,b,TolC --report report", 0);
    let report = read(&folder, "report");
    assert!(
        report.contains("&lt;b&gt;")
            && report.contains("B&amp;B")
            && report.contains("only its first copy")
    );
    assert!(["<b>", "<script", "http", "src="].iter().all(|unwanted| !report.contains(unwanted)));
}

#[test]
fn bad_input_says_what_to_do() {
    let folder = folder();
    for (arguments, message) in [
        ("--genomes genomes --names names --genes a,TolK", "the nearest names are TolC"),
        ("--genomes genomes --names names --genes a,b,d", "these do occur together: <b>,B&B"),
        ("--genomes names --genes a", "names: line 1"),
        ("--decay 1.5", "1.5 is not"),
        ("--decay 0.9999999999999999", "diverges"),
    ] {
        let error = run(&folder, &format!("learn {arguments}"), 2).1;
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_tester_gives_a_pcfg_even_where_its_own_tests_pass_a_divergent_one() {
    let folder = folder();
    for tester in ["exhaustive", "random", "duplications"] {
        let (grammar, messages) = run(&folder, &format!("learn --equivalence {tester}"), 0);
        assert!(grammar.starts_with("S -> ") && messages.contains("only passed tests"), "{tester}");
    }
}
