//! What parsers write, and formats of trees that are read only in part or not at all.

use tree_core::{TreeBuf, TreeReader};

use crate::corpora::{assert_read, assert_refused, read_with};

#[track_caller]
fn assert_warned(text: &str, trees: &str, warning: &str) {
    let (found, said) = read_with(&TreeReader::new(), text);
    assert!(
        found == trees && said.contains(warning),
        "{text}: {found}; {said}"
    );
}

#[test]
fn failed_parses_are_skipped_and_counted() {
    let tree = "(ROOT (S (N dogs) (V bark)))";
    for failure in [
        "(())",
        "()",
        "( ( ) )\t-Infinity",
        "(TOP)",
        "(ROOT ())",
        "(S1 )",
        "null",
        "None",
        "SENTENCE_SKIPPED_OR_UNPARSABLE",
        "Sentence skipped: no PCFG fallback.",
        "No parse for: \"dogs (bark\"",
        "(ROOT (NOPARSE (N dogs) (N dogs)))",
        "# no parse\t0",
    ] {
        assert_warned(
            &format!("{tree}\n{failure}\n{tree}\n{failure}\n"),
            "(? dogs bark) | (? dogs bark)",
            "line 2, column 1: skipped 2 failed parses",
        );
    }
    assert_warned(
        "(? a b)\nnull\n(? null b)\n()",
        "(? a b) | null | (? null b)",
        "1 failed parse",
    );
    assert_refused(&[
        ("(S (N a) ())", 1, "no children"),
        ("(()", 1, "no children"),
    ]);
}

#[test]
fn nltk_probabilities_are_weights() {
    assert_read(
        &TreeReader::new(),
        &[(
            "(S (N a)\n  (V b)) (p=1.5e-05)\n(S (N c) (V b)) (p=0.25)",
            "(? a b) ×1.5e-05 | (? c b) ×0.25",
        )],
    );
    assert_refused(&[("(? a b) (p=0.2", 1, "never closed")]);
    assert_warned("(S (N a) (V b)) [0.25]", "(? a b)", "if it is a weight");
}

#[test]
fn ccg_derivations_have_categories_for_labels() {
    let text = "ID=wsj_0001.1 PARSER=GOLD NUMPARSE=1\n\
        (<T S[dcl] 1 2> (<T NP 0 1> (<L N NNS NNS dogs N>) ) (<T S[dcl]\\NP > 0 2>\n\
        (<L (S[dcl]\\NP)/NP VBP VBP chase (S[dcl]\\NP_1)/NP_2>) (<L RRB -RRB- -RRB- ) RRB>)))\n";
    for text in [text, &text.replace(' ', "\u{a0}")] {
        assert_read(&TreeReader::new(), &[(text, r"(? dogs (? chase \)))")]);
    }
    assert_read(
        &TreeReader::new().tags_as_leaves(true),
        &[(text, r"(? N (? \(S[dcl]\\NP\)/NP RRB))")],
    );
    assert_warned(
        "ID=1, Prob=-1\n\nID=2, Prob=-2\n(<L NP XX XX it NP>)",
        "it",
        "skipped 1 failed parse",
    );
    assert_refused(&[
        ("(<L NP We we PRP O I-NP NP>)", 1, "CCGbank"),
        ("(<T S 0 1> (<L NP X X a NP>)", 1, "never closed"),
    ]);
}

#[test]
fn indexed_words_are_put_in_order() {
    assert_read(
        &TreeReader::new().keep_labels(true),
        &[
            (
                "(S (VP (NP (N 3=a=b) (D 2=the)) (V 1=saw)) (NP 0=We))",
                "(S (NP We) (VP (V saw) (NP (D the) (N a=b))))",
            ),
            ("(? 1=a 0=b)", "(? 1=a 0=b)"),
            (
                "(S (N 1=2) (V is) (A false))",
                "(S (N 1=2) (V is) (A false))",
            ),
        ],
    );
    assert_warned(
        "(S (N 1=a) (V 2=b))\n(S (VP (V 0=Ring) (PRT 2=up)) (NP 1=her))",
        "(? a b)",
        "line 2, column 1: skipped 1 tree with crossing branches",
    );
    assert_refused(&[
        ("(S (N 0=a) (V 0=b))", 1, "same index"),
        ("(S (N 0=a) (V 1=b)\n(N c))", 2, "no index"),
    ]);
}

#[test]
fn metadata_and_lemmas_are_no_part_of_a_tree() {
    assert_read(
        &TreeReader::new(),
        &[
            (
                "( (META (ID-CORPUS a.1) (URL http://x/y) (COMMENT ))\n\
                 (S0 (person Jón Jónsson (lemma Jón Jónsson)) (ao t.d. (lemma t.d.) (exp_abbrev til dæmis)) (grm .)))",
                r"(? Jón\ Jónsson t.d. .)",
            ),
            (
                "(META (ID-LOCAL a))\n(S0 (no a (lemma a)) (so b (lemma b)))",
                "(? a b)",
            ),
            ("( (IP (META (N aside)) (V ran)) (ID a))", "(? aside ran)"),
        ],
    );
}

#[test]
fn where_trees_have_ids_any_starred_word_is_a_trace() {
    assert_read(
        &TreeReader::new().drop_empty(true),
        &[
            (
                "( (IP (NP *hearer*) (NP *が*) (N a) (V b)) (ID 1))",
                "(? a b)",
            ),
            ("(IP (NP *speaker+pro*) (N a) (V b))", "(? a b)"),
        ],
    );
}

#[test]
fn nothing_that_could_be_a_tree_is_skipped_in_silence() {
    assert_read(
        &TreeReader::new(),
        &[
            (
                "<b>x</b>\t2\n(? <b>x</b> k)",
                "<b>x</b> ×2 | (? <b>x</b> k)",
            ),
            ("(? <!--c--> k)\n<!--c-->", "(? <!--c--> k) | <!--c-->"),
            ("<b>x</b>", "<b>x</b>"),
        ],
    );
    assert_warned("<b>x</b>\n(? a k)", "(? a k)", "skipped as markup");
    assert_warned("#news\n(? #news k)", "(? #news k)", "read as a comment");
    assert_warned("(? [CLS] k)\n[CLS]", "(? [CLS] k)", "read as a comment");
    assert_warned(
        &"(? a b)\n---\n".repeat(12),
        &["(? a b)"; 12].join(" | "),
        "2 more warnings",
    );
}

#[test]
fn a_newick_root_may_have_a_label_and_no_node_two_parents() {
    assert_read(
        &TreeReader::new().keep_labels(true),
        &[
            ("((a,b) 90,c) 100;", "(100 (90 a b) c)"),
            ("(a,b) 'the root' :0.0 ; 2", r"(the\ root a b) ×2"),
            ("(a,b) 3", "(? a b) ×3"),
            (
                "(5150_1#3,(5150_2#3,'x#H1'));",
                "(? 5150_1#3 (? 5150_2#3 x#H1))",
            ),
        ],
    );
    for network in [
        "((A,(B)#H1),(#H1,C));",
        "((A,(B)x#LGT2:1::0.4),(x#LGT2:1::0.6,C));",
        "((#1,A),((B)#1,C));",
        "((A,B#H1),(#H1,C))",
    ] {
        assert_refused(&[(network, 1, "network")]);
    }
}

#[test]
fn a_nexus_taxon_has_one_spelling_and_its_own_block() {
    let hosts = "#NEXUS\nbegin taxa; title 'My hosts'; taxlabels A B; end;\n\
                 begin taxa; title guests; taxlabels X Y; end;\n";
    assert_read(
        &TreeReader::new(),
        &[
            (
                &format!(
                    "{hosts}begin trees; LINK Taxa=my_hosts; tree t = (2,a); end;\n\
                          begin trees; link taxa = guests; tree t = (2,1); end;"
                ),
                "(? B A) | (? Y X)",
            ),
            (
                "#NEXUS\nbegin trees; translate k1 Aus_bus, k2 c; tree s = (K1,k2); tree t = ('aus bus',C); end;",
                "(? Aus_bus c) | (? Aus_bus c)",
            ),
            (
                "#NEXUS\nbegin trees; tree s = (a,A); tree t = (A,a); end;",
                "(? a A) | (? A a)",
            ),
        ],
    );
    assert_refused(&[
        (&format!("{hosts}begin trees; tree t = (1,2);"), 4, "LINK"),
        (
            &format!("{hosts}begin trees; link taxa = x;"),
            4,
            "title `x`",
        ),
    ]);
}

#[test]
fn a_format_that_is_not_read_is_named() {
    assert_refused(&[
        ("# text = a\n1\ta\ta\tX\t_\t_\t0\troot\t_\t_\n", 1, "CoNLL"),
        ("#FORMAT 4\n#BOS 1\na\tN\t--\t--\t500\n#EOS 1", 1, "NEGRA"),
        (
            "<?xml version=\"1.0\"?>\n<corpus id=\"a\">\n<s id=\"1\"/>\n</corpus>",
            1,
            "TIGER",
        ),
        (
            "<phyloxml xmlns=\"x\">\n<clade>\n</clade>\n</phyloxml>",
            1,
            "phyloXML",
        ),
        ("{\"label\": \"S\", \"children\": []}", 1, "JSON"),
        ("[\"S\", [\"N\", \"a\"]]", 1, "JSON"),
        ("[S [N a] [V b]]", 1, "square brackets"),
        ("Tree('S', ['a', 'b'])", 1, "`repr`"),
    ]);
}

#[test]
fn a_printed_tree_is_never_taken_for_another_format() {
    for text in [
        "(S (N 1=a) (V 0=b))",
        "(<L a b c d e>)",
        "(NOPARSE a b)",
        "(N a (lemma b))",
        "SENTENCE_SKIPPED_OR_UNPARSABLE",
    ] {
        assert_eq!(text.parse::<TreeBuf>().unwrap().to_string(), text);
    }
}
