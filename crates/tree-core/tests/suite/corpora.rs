//! Files of trees as treebanks, spreadsheets and phylogenetics programs write them.

use tree_core::{Forest, TreeReader, Words};

/// The trees with their weights, parted by ` | `, and the warnings. An error is given for the trees.
pub(crate) fn read_with(reader: &TreeReader, text: &str) -> (String, String) {
    let mut forest = Forest::new();
    let (records, warnings) = match reader.read_with_warnings(text, &mut forest) {
        Ok(read) => read,
        Err(error) => return (format!("error: {error}"), String::new()),
    };
    let shown = records.iter().map(|record| match record.weight {
        Some((weight, _)) => format!("{} ×{weight}", forest.tree(record.tree)),
        None => forest.tree(record.tree).to_string(),
    });
    (
        shown.collect::<Vec<_>>().join(" | "),
        warnings.iter().map(ToString::to_string).collect(),
    )
}

#[track_caller]
pub(crate) fn assert_read(reader: &TreeReader, cases: &[(&str, &str)]) {
    for (text, trees) in cases {
        assert_eq!(
            read_with(reader, text),
            (trees.to_string(), String::new()),
            "{text}"
        );
    }
}

#[track_caller]
pub(crate) fn assert_refused(cases: &[(&str, usize, &str)]) {
    for (text, line, cause) in cases {
        let said = read_with(&TreeReader::new(), text).0;
        assert!(
            said.starts_with(&format!("error: line {line},")) && said.contains(cause),
            "{text}: {said}"
        );
    }
}

#[test]
fn text_between_trees_is_skipped() {
    let tree = "( (IP (NN a) (VV b)) )";
    let around = [
        format!("<S>\n{tree}\n</S>"),
        format!("<DOC>\n<DATE>1996-02-13</DATE>\n<S ID=1>\n{tree}\n</S>\n<P/>\n</DOC>"),
        format!("<?xml version=\"1.0\"?>\n<!-- (a note) -->\n<s>{tree}</s>"),
        format!("*x*  Copyright (C) 1995  *x*\n*x**x*\n{tree}"),
        format!("/*\na note (of sorts)\n*/\n-----\n{tree}"),
    ];
    for text in &around {
        assert_read(&TreeReader::new(), &[(text, "(? a b)")]);
    }
    assert_read(
        &TreeReader::new(),
        &[
            ("3 1\n((1,2),3);", "(? (? 1 2) 3)"),
            (
                "(? a b)\t1\n(? c d)\t3\nTotal\t4",
                "(? a b) ×1 | (? c d) ×3",
            ),
            ("(a,b);\n[the end]", "(? a b)"),
        ],
    );
}

#[test]
fn other_text_between_trees_is_refused_by_its_line() {
    assert_refused(&[
        ("Trees\n(? a b)\t2", 1, "a title"),
        ("(? a b)\t1\nSum\t7", 2, "a total"),
        (
            "(? a b)\n0.5\n(? c d)\n0.25",
            2,
            "a weight that is not on its tree's line",
        ),
        ("(a,b);\ntree2\n(a,c);", 2, "between the trees"),
        ("(S (N a) (V b))\nEND", 2, "between the trees"),
        ("3 (? a b)", 1, "a weight goes after its tree"),
        ("(? c d)\t3\n(? a b)\t#N/A", 2, "`#N/A`"),
        ("(? a b)\t#DIV/0!", 1, "no value"),
        ("(? a b)\t####", 1, "no value"),
    ]);
}

#[test]
fn a_real_tree_of_one_leaf_still_reads() {
    assert_read(
        &TreeReader::new(),
        &[
            ("a\n(? a b)", "a | (? a b)"),
            ("x\n(? a b)\nx\n0\n0", "x | (? a b) | x | 0 | 0"),
            ("Total\t4", "Total ×4"),
            ("(? <s> </s>)\n</s>\n<s>", "(? <s> </s>) | </s> | <s>"),
            ("(a,b);\nc;", "(? a b) | c"),
            ("(? a b) #1 a note", "(? a b)"),
        ],
    );
    let (trees, warning) = read_with(&TreeReader::new(), "(? a b)\n<unk>");
    assert!(trees == "(? a b) | <unk>" && warning.starts_with("line 2,"));
}

#[test]
fn weights_in_newick_comments_are_kept() {
    assert_read(
        &TreeReader::new(),
        &[
            (
                "[&W 0.75] ((a,b),c);\n[&U][&w 1/4]\n(a,c);",
                "(? (? a b) c) ×0.75 | (? a c) ×1/4",
            ),
            ("(a,b)[0.5000];", "(? a b) ×0.5000"),
            (
                "(a,b)[&W 2]; [&W 3] (a,c);\n(b,c); [&W 4]",
                "(? a b) ×2 | (? a c) ×3 | (? b c) ×4",
            ),
            ("[&Wolf [x]] ((a,b)[95]:1,c):0.0[100];", "(? (? a b) c)"),
            ("((a:1,b:2.\n5):1,c:1\n);", "(? (? a b) c)"),
        ],
    );
    assert_refused(&[
        ("[&W 2] (a,b); 3", 1, "a weight already"),
        ("(a,b);\n[&W 2]", 2, "no tree after it"),
        ("((Homo_sa\npiens,b),c);", 1, "line break"),
    ]);
}

#[test]
fn nexus_blocks_are_translated() {
    let text = "#NEXUS\n[a [nested] note]\nBEGIN TAXA; DIMENSIONS NTAX=3; TAXLABELS a 'b c' d; END;\n\
        begin data; format gap=-; matrix\nit's ACGT(AC)\n;\nend;\n\
        Begin trees;\n Translate 1 d, x 'b c',\n 3 a;\n\
        tree tree_1 [p = 0.75] = [&W 0.75] ((1[&rate={1,2}]:0.1,x),3);\nEnd;\n\
        begin trees; TREE * 'my tree'=[&R](1,(2,d));";
    assert_read(
        &TreeReader::new(),
        &[(text, r"(? (? d b\ c) a) ×0.75 | (? a (? b\ c d))")],
    );
    assert_read(&TreeReader::new(), &[("#NEXUS\n(a,b);", "(? a b)")]);
    assert_refused(&[
        (
            "#nexus\nbegin trees; translate 1 a, 2 b;\ntree t = (1,3);",
            3,
            "the number 3",
        ),
        ("#nexus\nbegin trees;\ntree t = (a,(b", 3, "never closed"),
        (
            "#nexus\nbegin trees;\noops tree t = (a,b);",
            3,
            "no command",
        ),
    ]);
}

#[test]
fn an_unlabelled_root_may_have_several_children_and_an_id() {
    assert_read(
        &TreeReader::new(),
        &[
            ("( (S (N dogs) (V bark)) (. .))", "(? (? dogs bark) .)"),
            (
                "( (CODE <P_1>))\n( (S (N dogs) (CODE {a b}) (V bark)) (ID t,1))",
                "(? dogs bark)",
            ),
            ("(S (ID x) (CODE y))", "(? x y)"),
        ],
    );
    assert_refused(&[
        ("((a b) (c d))", 1, "--labels none"),
        ("((A B) (C D))", 1, "--labels none"),
    ]);
}

#[test]
fn traces_go_with_the_nodes_that_they_leave_empty() {
    assert_read(
        &TreeReader::new().drop_empty(true).keep_labels(true),
        &[
            (
                "( (S (NP (-NONE- *T*-1)) (VP (SYM *) (CD 0) (NP))) )",
                "(S (VP (SYM *) (CD 0)))",
            ),
            (
                "( (IP (NP *pro*) (C 0) (NP *) (NUM 0) (V ran)) (ID a))",
                "(IP (NUM 0) (V ran))",
            ),
            (
                "(S (NP *-1) (X 0) (Y *) (Z *really*))",
                "(S (X 0) (Y *) (Z *really*))",
            ),
            ("(S (NP -NONE-) (VP VB))", "(S (VP VB))"),
        ],
    );
    let (trees, warning) = read_with(
        &TreeReader::new().drop_empty(true),
        "(? a b)\n(? -NONE- -NONE-)",
    );
    assert!(trees == "(? a b)" && warning.starts_with("line 2,"));
}

#[test]
fn odd_words_are_one_leaf() {
    assert_read(
        &TreeReader::new(),
        &[
            ("(S (CD 1\u{a0}000) (N cats))", r"(? 1\u{a0}000 cats)"),
            (
                "(S\u{a0}(N\u{a0}a)\u{a0}(V\u{a0}b))\n(? a\u{a0}b)",
                "(? a b) | (? a b)",
            ),
            ("(S (PU \u{3000}) (N a))", r"(? \u{3000} a)"),
            (
                "(S (NP (N (dogs))) (VP (V (bark))) (. (?)))",
                "(? dogs bark ?)",
            ),
            (
                "(S (N a) (SYM \\) (N b))\n(S (N c) (N d))",
                r"(? a \\ b) | (? c d)",
            ),
        ],
    );
    assert_refused(&[("(S (NP) (V ran))", 1, "no children")]);
}

#[test]
fn several_words_under_a_tag_are_one_leaf_or_get_a_warning() {
    let tags = TreeReader::new().tags_as_leaves(true);
    let lemmas = "(S (N dogs dog) (V bark bark))";
    assert_read(&tags, &[(lemmas, "(? N V)"), ("(? a b)", "(? a b)")]);
    assert!(
        read_with(&tags, "(S (NP Ann Lee) (VP naps))")
            .1
            .contains("column 4: `NP`")
    );
    assert!(
        read_with(&tags, "(S (N Ann) naps)")
            .1
            .contains("`naps` has no tag")
    );
    assert_eq!(read_with(&TreeReader::new(), lemmas).0, "(? dogs bark)");

    let city = "(ROOT (S (NNP New York) (V naps) (NNP Ann)))";
    assert_read(
        &TreeReader::new().words(Words::Joined),
        &[(city, r"(? New\ York naps Ann)")],
    );
    let (trees, warning) = read_with(&TreeReader::new(), city);
    assert!(trees == "(? (? New York) naps Ann)" && warning.contains("--words joined"));
    let treebank = "(ROOT (S (NNP Ann) (, ,)))\n".repeat(9) + city;
    let (trees, warning) = read_with(&TreeReader::new(), &treebank);
    assert!(trees.ends_with(r"(? New\ York naps Ann)") && warning.starts_with("line 10,"));
}

#[test]
fn a_doubt_about_labels_names_its_line_and_the_right_option() {
    let treebank = "(S (NP (N dogs) (, ,))\n (V bark))\n".repeat(9);
    for (odd, line) in [
        ("(S (N dogs)\n (VP bark (, ,)))", 20),
        ("(S (N a)\n\n (v b))", 21),
    ] {
        assert_refused(&[(&format!("{treebank}{odd}"), line, "`--labels first`")]);
    }
    assert_refused(&[
        ("(? a b)\n(? c\n (a (a b)))", 3, "`--labels none`"),
        ("(S a)", 1, "`--labels first`"),
        (
            "(s (np (n dogs) (n cats)) (vp (v bark)))",
            1,
            "`--labels first`",
        ),
    ]);
}
