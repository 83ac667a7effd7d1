//! The command on treebanks and grammars as other tools write them.

use crate::common::command::{Folder, Run};
use crate::common::{own, shared};

/// Runs a line in a folder that has a copy of each file in `cases/files`.
pub(crate) fn run(line: &str) -> Run {
    let cases = own("tests/cases/files");
    Folder::with(&[]).run(&format!("cp '{}'/* . && {line}", cases.display()))
}

/// What the grammar that `cstar` writes with these arguments gives to the tree.
pub(crate) fn weight(arguments: &str, tree: &str) -> f64 {
    let scored = format!("printf '%s' '{tree}' | cstar score --grammar written -");
    let output = run(&format!("cstar {arguments} -o written && {scored}")).ok();
    output.split_whitespace().last().unwrap().parse().unwrap()
}

#[test]
fn each_tree_gets_the_weight_that_its_file_gives_it() {
    for (files, tree, expected) in [
        ("header.nwk", "(? (? a b) c)", 1.0),
        ("wrapped.nwk", "(? (? a b) c)", 1.0),
        ("weights.nwk", "(? (? a b) c)", 0.75),
        ("markup.trees", "(? a b)", 1.0),
        ("total-row.trees", "(? c d)", 0.75),
        ("root.trees", "(? (? dogs bark) .)", 1.0),
        ("id.trees", "(? dogs bark)", 1.0),
        ("lemma.trees --tags", "(? N V)", 1.0),
        ("nbsp.trees", r"(? 1\u{a0}000 cats)", 1.0),
        ("bracketed-leaves.trees", "(? dogs bark)", 1.0),
        ("backslash.trees", r"(? a \\ b)", 1.0),
        ("tag-leaf.trees", "<b>x</b>", 0.5),
        ("ccg.auto", "(? We left)", 0.5),
        ("discbracket.dbr", "(? We (? Ring her))", 1.0),
        ("two-taxa-blocks.nex", "(? A (? B C))", 1.0),
        ("underscores.nex", r"(? Aus\ bus (? Cus Dus))", 1.0),
        ("traces.psd --drop-empty", "(? (? 本 を) 読む)", 0.5),
        ("failed-parse.mrg", "(? We left)", 0.5),
        ("meta.psd", "(? Hundar sofa)", 1.0),
        ("nltk-viterbi.txt", "(? (? the dog) left)", 0.25 / 0.2625),
        ("root-label.nwk", "(? (? A B) (? C D))", 1.0),
        ("trees.mrg.gz", "(? (? c d) e)", 1.0),
        ("weights.nwk header.nwk", "(? (? a b) c)", 0.875),
    ] {
        let found = weight(&format!("learn --trees {files}"), tree);
        assert!((found - expected).abs() < 1e-12, "{files}: {found}");
    }
}

#[test]
fn each_grammar_is_read_and_written() {
    for (file, tree, expected) in [
        ("hash.pcfg", r"(? 5 \# 5)", 1.0),
        ("empty.pcfg", "a", 0.5),
        ("nltk-print.pcfg", "(? a b)", 1.0),
        ("bar-name.pcfg", "(? a (? a a))", 1.0),
        ("dollar.pcfg", "(? my dog)", 1.0),
        ("bare-weight.pcfg", "a", 0.9),
        ("genlm.gr", "(? a b)", 0.5),
    ] {
        let found = weight(&format!("normalize {file}"), tree);
        assert!((found - expected).abs() < 1e-12, "{file}: {found}");
    }
}

#[test]
fn a_doubt_or_a_fault_names_its_file_and_line() {
    run("cstar learn --trees id.trees error-cell.trees").says(2, "error-cell.trees: line 1");
    run("cstar learn --trees untagged.trees --tags").says(0, "warning: untagged.trees: line 1");
    run("cstar learn --trees enewick.nwk").says(2, "a network");
    run("cstar fit failed-parse.mrg").says(0, "line 2, column 1: skipped 1 failed parse");
    run("cstar normalize hash.pcfg").says(0, "warning: hash.pcfg: line 2");
    run("echo a b | cstar parse --grammar start.pcfg -").says(0, "`%start S`");
}

#[test]
fn a_parse_has_the_treebanks_own_labels() {
    let parsed = run(
        "cstar fit labels.mrg --keep-labels -o g && echo my dog barks . | cstar parse --grammar g -",
    );
    let tree = include_str!("../cases/files/labels.mrg").trim();
    assert_eq!(parsed.ok(), format!("{tree}\t1\n"));
}

#[test]
fn stored_spellings_give_back_the_true_names() {
    let stored = include_str!("../fixtures/spellings-1.pcfg");
    let grammar: cstar::Wcfg = stored.parse().unwrap();
    assert_eq!(
        grammar.production(grammar.sorted_rules()[0]),
        "S -> PRP$ S|<A>"
    );
    let mut terminals: Vec<_> = grammar
        .terminals()
        .into_iter()
        .map(|leaf| leaf.name())
        .collect();
    terminals.sort_unstable();
    assert_eq!(terminals, [r"back\slash", r#"it's "so""#]);
    assert_eq!(grammar.to_nltk().unwrap(), stored);
}

#[test]
#[ignore = "needs ../shared, and Python with NLTK"]
fn icepahc_reads_as_nltk_reads_it() {
    let script = r"import re, sys, nltk
def skeleton(tree):
    if isinstance(tree, str) and sys.argv[1:] and re.match(r'\*[A-Z]+\*', tree): return None
    if isinstance(tree, str): return tree.replace('\\', '\\\\')
    if tree.label() in ('ID', 'CODE'): return None
    if len(tree) == 1 and isinstance(tree[0], str) and sys.argv[1:]:
        is_empty = re.match(r'\*|0$', tree[0]) and not tree.label().startswith('NUM')
        if is_empty: return None
    parts = [part for part in map(skeleton, tree) if part]
    return '(? ' + ' '.join(parts) + ')' if len(parts) > 1 else ''.join(parts)
for tree in nltk.Tree.fromstring('(ALL ' + sys.stdin.read() + ')'): print(skeleton(tree))";
    let folder = Folder::with(&[("skeletons.py", script)]);
    for name in ["1150.firstgrammar.sci-lin", "2008.mamma.nar-fic.start"] {
        let file = shared(&format!("treebank/icepahc/{name}.psd"))
            .display()
            .to_string();
        for option in ["", "--drop-empty"] {
            let python = format!("PYTHONUTF8=1 python3 skeletons.py {option}");
            folder.run(&format!("{python} < '{file}' > expected")).ok();
            let ours = folder
                .run(&format!("cstar learn --trees '{file}' {option}"))
                .ok();
            assert!(
                ours == folder.run("cstar learn --trees expected").ok(),
                "{name} {option}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared, and Python with NLTK"]
fn what_nltk_prints_reads_back_and_loads_there_again() {
    let script = "import sys, nltk
trees = nltk.Tree.fromstring('(ALL ' + sys.stdin.read() + ')')
for tree in trees: tree.chomsky_normal_form(horzMarkov=2, vertMarkov=1)
rules = [rule for tree in trees for rule in tree.productions()]
grammar = nltk.induce_pcfg(nltk.Nonterminal('ROOT'), rules)
print(grammar, file=open('printed', 'w'))
print(grammar.productions(), file=open('listed', 'w'))
print(len(grammar.productions()))";
    let counter = "import nltk; print(len(nltk.PCFG.fromstring(open(0).read()).productions()))";
    let folder = Folder::with(&[("print.py", script), ("count.py", counter)]);
    let file = shared("treebank/GUM_academic_art.ptb")
        .display()
        .to_string();
    let rules = folder
        .run(&format!("PYTHONUTF8=1 python3 print.py < '{file}'"))
        .ok();
    for grammar in ["printed", "listed"] {
        let line = format!("cstar normalize {grammar} | PYTHONUTF8=1 python3 count.py");
        assert_eq!(folder.run(&line).ok(), rules);
    }
}
