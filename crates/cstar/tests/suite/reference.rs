//! The command against NLTK, Python oracles and the reference data.

use crate::common::command::Folder;
use crate::common::{FIMACD, own, shared};

fn nltk(folder: &Folder, grammar: &str, strings: &str) -> Vec<f64> {
    let script = own("tests/python/nltk_viterbi.py");
    let output = folder
        .run(&format!(
            "PYTHONUTF8=1 python3 '{}' '{grammar}' < {strings}",
            script.display()
        ))
        .ok();
    output.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
#[ignore = "needs Python with NLTK"]
fn nltk_loads_what_we_write() {
    let awkward = r##"Süd/1 -> "it's" '"' '#' 'a|b' '[1]' '\' '->' [1e-30] | 名詞 [3]
        名詞 -> 'x' 名詞 [1/3] | 'y' [1]"##;
    let folder = Folder::with(&[("awkward", awkward)]);
    folder
        .run("cstar learn -o learned && cstar normalize awkward -o normal")
        .ok();
    for grammar in ["learned", "normal"] {
        assert_eq!(
            nltk(&folder, grammar, "/dev/null"),
            [folder.read(grammar).lines().count() as f64]
        );
    }
}

#[test]
#[ignore = "needs Python with NLTK"]
fn nltk_takes_every_character_that_we_allow_in_a_name() {
    let is_allowed = |name: &String| {
        !cstar::Wcfg::<f64>::new(name)
            .to_nltk()
            .unwrap()
            .starts_with("# renamed:")
    };
    let name: String = ('\0'..=char::MAX)
        .map(String::from)
        .filter(is_allowed)
        .collect();
    let folder = Folder::with(&[("all", &format!("{name} -> 'a' [1.0]"))]);
    assert_eq!(nltk(&folder, "all", "/dev/null"), [1.0]);
}

#[test]
#[ignore = "needs ../shared, and Python with NLTK"]
fn best_parses_agree_with_nltk() {
    let folder = Folder::with(&[]);
    let grammar = shared("grammars/english-news.pcfg").display().to_string();
    folder.run(&format!("cstar sample --grammar '{grammar}' -n 100 --strings | awk 'NF > 3 && NF < 12' | head -n 12 > strings")).ok();
    let ours = folder
        .run(&format!(
            "cstar parse --grammar '{grammar}' strings | cut -f 2"
        ))
        .ok();
    let theirs = nltk(&folder, &grammar, "strings");
    assert_eq!((ours.lines().count(), theirs.len()), (12, 13));
    for (ours, theirs) in ours.lines().zip(&theirs[1..]) {
        approx::assert_relative_eq!(
            ours.parse::<f64>().unwrap(),
            theirs,
            epsilon = 0.0,
            max_relative = 1e-9
        );
    }
}

#[test]
#[ignore = "needs ../shared, and Python with NLTK"]
fn treebanks_read_as_nltk_reads_them() {
    let script = "import sys, nltk
def skeleton(tree):
    if isinstance(tree[0], str): return tree.label()
    return skeleton(tree[0]) if len(tree) == 1 else '(? ' + ' '.join(map(skeleton, tree)) + ')'
for tree in nltk.Tree.fromstring('(ALL ' + sys.stdin.read() + ')'): print(skeleton(tree))";
    let folder = Folder::with(&[("skeletons.py", script)]);
    for name in ["GUM_academic_art", "GUM_news_iodine"] {
        let file = shared(&format!("treebank/{name}.ptb"))
            .display()
            .to_string();
        folder
            .run(&format!(
                "PYTHONUTF8=1 python3 skeletons.py < '{file}' > expected"
            ))
            .ok();
        let ours = folder
            .run(&format!("cstar learn --trees '{file}' --tags-as-leaves"))
            .ok();
        assert_eq!(ours, folder.run("cstar learn --trees expected").ok());
        folder.run(&format!("cstar learn --trees '{file}'")).ok();
    }
}

#[test]
#[ignore = "needs Python"]
fn the_example_script_is_learned() {
    let command = format!(
        "cstar learn --oracle \"python3 '{}'\" --leaves a,b --journal j",
        own("examples/oracle.py").display()
    );
    let folder = Folder::with(&[("anbn", crate::common::ANBN)]);
    folder.run(&format!("{command} | cstar equiv - anbn")).ok();
}

#[test]
#[ignore = "needs Python"]
fn fimacd_is_learned_from_a_single_precision_process_for_20_seeds() {
    let folder = Folder::with(&[("fimacd", FIMACD)]);
    let oracle = format!(
        "python3 '{}' fimacd",
        own("tests/python/single_precision.py").display()
    );
    for seed in 0..20 {
        folder
            .run(&format!(
                "cstar sample --grammar fimacd -n 200 --seed {seed} -o tests"
            ))
            .ok();
        let options =
            format!("--leaves FimA,FimC,FimD,CitB --tests tests --tolerance 1e-4 --seed {seed}");
        folder
            .run(&format!(
                "cstar learn --oracle \"{oracle}\" {options} --stats s --automaton a"
            ))
            .ok();
        let stats = folder.json("s");
        assert_eq!(
            (&stats["states"], &stats["transitions"]),
            (&30.into(), &125.into()),
            "seed {seed}"
        );
        assert!(
            stats["membership_queries"].as_u64().unwrap() <= 10_000,
            "seed {seed}: {stats}"
        );
        folder.run("cstar equiv a fimacd --tolerance 1e-5").ok();
    }
}
