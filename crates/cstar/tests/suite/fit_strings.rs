//! `cstar fit --strings` with no grammar, judged by a scorer that shares no code with the library.

use crate::common::command::Folder;
use crate::common::judge::{Judge, Skeleton};

const NESTED: &str = "S -> 'a' S 'b' [0.4] | 'c' [0.4] | 'd' [0.2]";
/// The probability of each line under [`NESTED`].
const ORACLE: &str = r#"while read line; do
    echo "$line" | awk '{ n = (NF - 1) / 2; p = 0.4 ^ n * ($(n + 1) == "c" ? 0.4 : $(n + 1) == "d" ? 0.2 : 0)
        for (i = 1; i <= n; i++) if ($i != "a" || $(NF + 1 - i) != "b") p = 0
        print NF % 2 ? p : 0 }'
done"#;

fn with_strings(count: usize) -> Folder {
    let words = |tree: Skeleton| tree.to_string().replace("(? ", "").replace(')', "") + "\n";
    let lines = Judge::new(NESTED).typical(count).into_iter().map(words);
    Folder::with(&[("strings", &String::from_iter(lines)), ("oracle", ORACLE)])
}

/// The probability of `a a d b b`, which is 0.032 in truth.
fn probability(folder: &Folder, grammar: &str) -> f64 {
    let parse = format!("echo a a d b b | cstar parse --grammar {grammar} -k 100 - | cut -f 1");
    let trees =
        std::collections::BTreeSet::from_iter(folder.run(&parse).ok().lines().map(skeleton));
    let judge = Judge::new(&folder.read(grammar));
    trees
        .iter()
        .map(|tree| judge.weight(&Skeleton::parse(tree)))
        .sum()
}

/// A derivation without its labels and its unit rules.
fn skeleton(derivation: &str) -> String {
    let tree: cstar::TreeBuf = derivation.parse().unwrap();
    let trees = cstar::fit::Treebank::of([tree.as_tree()])
        .unwrap()
        .skeletons();
    trees.iter().map(|(tree, _)| tree.to_string()).collect()
}

#[test]
fn strings_give_a_short_grammar_with_any_number_of_threads() {
    let folder = with_strings(2_000);
    let fit = "cstar fit --strings strings --max-rules 10";
    let grammar = folder
        .run(&format!("{fit} --threads 1"))
        .says(0, "Held-out strings");
    folder
        .run(&format!("{fit} --threads 3 -o g --stats s --report r"))
        .says(0, "-gram");
    assert_eq!(folder.read("g"), grammar);
    assert_eq!(grammar.matches("->").count(), 3, "{grammar}");
    assert!((probability(&folder, "g") - 0.032).abs() < 0.004);
    assert!(folder.json("s")["baseline"].is_object());
    let report = folder.read("r");
    assert!(report.contains("The held-out curve") && report.contains("a c b"));
}

#[test]
fn a_scorer_of_strings_brings_the_weights_closer() {
    let folder = with_strings(100);
    folder.write("start", "S -> 'a' S 'b' [0.3] | 'c' [0.3] | 'd' [0.4]");
    for options in ["--max-rules 10", "--grammar start"] {
        let fit = format!("cstar fit --strings strings {options}");
        folder.run(&format!("{fit} -o alone")).ok();
        let asking = "--oracle 'sh oracle' --max-queries 200";
        folder
            .run(&format!("{fit} {asking} -o scored"))
            .says(0, "Kept");
        let [alone, scored] = ["alone", "scored"].map(|g| (probability(&folder, g) - 0.032).abs());
        assert!(scored < alone / 4.0, "{options}: {alone} to {scored}");
    }
}

#[test]
fn a_timeout_writes_the_best_grammar_so_far() {
    let folder = with_strings(200);
    let fit = "cstar fit --strings strings --max-rules 10 --timeout 0.001 -o g";
    let run = folder.run(fit);
    // It may pass while the file is still being read.
    assert!(run.code == 3, "{run:?}");
    if !run.err.contains("no grammar yet") {
        folder.run("cstar check g").ok();
    }
}

#[test]
fn odd_input_is_named_or_kept_as_text() {
    let long = format!("a b\n{}\n", "a ".repeat(251));
    let folder = Folder::with(&[
        ("empty", "\n"),
        ("long", &long),
        ("trees", "(S a b)\n"),
        ("odd", "'\" <b> ->\n| [1] ?\n"),
    ]);
    let fit =
        |arguments: &str| folder.run(&format!("cstar fit --max-rules 20 --strings {arguments}"));
    fit("empty").says(2, "empty: there are no strings");
    fit("long").says(0, "line 2");
    fit("trees").says(0, "looks like a tree");
    fit("long --max-passes 3").says(2, "--max-passes");
    fit("odd -o g --report r").ok();
    assert!(!folder.read("r").contains("<b> "));
    let scores = folder
        .run("cstar score --strings --summary --grammar g odd")
        .ok();
    assert!(scores.contains("zero: 0"), "{scores}");
}
