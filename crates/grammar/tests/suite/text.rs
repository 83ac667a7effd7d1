//! Reading and writing grammars.

use grammar::{Item, Wcfg};
use tree_core::ReadErrorKind;

const CLEAN: &str = "S -> 'a' T [0.5]\nS -> 'a' 'b' [0.5]\nT -> S 'b' [1.0]\n";

fn reprint(text: &str) -> String {
    text.parse::<Wcfg>().unwrap().to_nltk().unwrap()
}

#[test]
fn what_people_type_reads_as_the_clean_file() {
    for text in [
        CLEAN,
        "\u{feff}# a^n b^n\r\n\r\n S->'a' T[ .5 ]|\"a\" \"b\" [5e-1] # both\r\nT → S 'b' [1]",
        "T -> S 'b'\n% start S\nS -> 'a' T [1/2] | \\\n  'a' 'b' [1/2]",
        "S -> ‘a’ T\n  | “a” 'b'\nT -> S\\  \n'b'",
        "S -> 'a' T 0.5\nS -> 'a' '' 'b' 1/2\nT --> S 'b' 1",
        "Grammar with 3 productions (start state = S)\n    T -> S 'b' [1.0]\n    S -> 'a' T [0.5]\n    S -> '\\x61' 'b' [0.5]",
        "[S -> 'a' T [0.5], S -> 'a' 'b' [0.5],\n T -> S 'b' [1.0]]",
        "# weights first\n0.5 S --> a T\n0.5\tS\ta b # no arrow\n1 T -> S b",
        "1/2 S 'a' T\n1/2 S 'a' 'b'\n1 T S 'b'",
        "S -> 'a' T [0.25] | 'a' 'b' [0.5] | 'a' T [0.25]\nT -> S 'b' [1]",
    ] {
        assert_eq!(reprint(text), CLEAN, "{text}");
    }
}

#[test]
fn doubtful_text_gets_warnings() {
    let (_, warnings) = Wcfg::<f64>::read("S -> 'a' | 'a'\nS -> dog 'b' dog").unwrap();
    let warnings: Vec<_> = warnings.iter().map(ToString::to_string).collect();
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].starts_with("line 1: S -> 'a' is given twice"));
    assert!(warnings[1].starts_with("line 2: `dog` has no rules; it may be an unquoted terminal"));
}

#[test]
fn faults_name_their_line_and_column() {
    for (text, line, column, cause) in [
        ("S -> [1]", 1, 1, "only the empty string"),
        ("S -> 'a' T\nT -> # CD", 2, 6, "leaves the right side empty"),
        ("0.5 S --> a\nS --> b", 2, 1, "expected a weight"),
        ("0,5 S --> a", 1, 1, "decimal point"),
        ("S -> 'a [1]", 1, 6, "closing '"),
        ("S -> 'a' [0,5]", 1, 10, "decimal point"),
        ("S -> 'a' [nan]", 1, 10, "not a finite number"),
        ("S -> 'a' [0.5] | 'b'", 1, 21, "only some rules"),
        ("S -> 'a' [0.5] 'b' [0.5]", 1, 16, "expected `|`"),
        ("S 'a'", 1, 3, "expected `->`"),
        ("%start X\nS -> 'a'", 1, 8, "has no rules"),
        ("", 1, 1, "no rules"),
    ] {
        let error = text.parse::<Wcfg>().unwrap_err();
        assert_eq!(
            (error.line(), error.column()),
            (line, column),
            "{text}: {error}"
        );
        assert!(error.to_string().contains(cause), "{error}");
    }
    let long = format!("S -> {}", "'a' ".repeat(tree_core::MAX_RANK + 1));
    assert_eq!(
        long.parse::<Wcfg>().unwrap_err().kind(),
        ReadErrorKind::TooLarge
    );
}

#[test]
fn weights_keep_every_digit_and_take_no_exponent() {
    let printed = reprint("S -> 'a' [1.2345678901234567e-12]");
    assert_eq!(printed, "S -> 'a' [0.0000000000012345678901234567]\n");
}

#[test]
fn every_name_is_written_and_reads_back() {
    let write = |start: &str, terminal: &str| {
        let mut grammar = Wcfg::new(start);
        grammar
            .add_rule(grammar.start(), [Item::terminal(terminal)], 1.0)
            .unwrap();
        grammar.to_nltk()
    };
    for terminal in [
        "it's", "\"", "#", "a | b", "[1]", "->", "\\", "", " ", "'\"", "a\n\\n",
    ] {
        let text = write("Süd/1^<x>", terminal).unwrap();
        assert_eq!(text.parse::<Wcfg>().unwrap().terminals(), [terminal]);
    }
    for start in ["PRP$", "S|<A-A>", "''", "#", "a b", "", "%start", "->"] {
        let grammar: Wcfg = write(start, "a").unwrap().parse().unwrap();
        assert_eq!(grammar.name(grammar.start()), start);
    }
    assert_eq!(
        write("PRP$", "a").unwrap(),
        "# renamed: PRP_DOLLAR 'PRP$'\nPRP_DOLLAR -> 'a' [1.0]\n"
    );
}

#[test]
fn names_stay_text_in_pictures() {
    let grammar: Wcfg = "S -> '<b>' '\"' S | '\\N'".parse().unwrap();
    assert!(grammar.to_svg().contains("&lt;b&gt;") && !grammar.to_svg().contains("<b>"));
    assert!(grammar.to_dot().contains(r#"'\"' S"#) && grammar.to_dot().contains(r"'\\N'"));
}

fn read(text: &str) -> (String, String) {
    let (grammar, warnings) = Wcfg::<f64>::read(text).unwrap();
    (
        grammar.to_string(),
        warnings.iter().map(ToString::to_string).collect(),
    )
}

#[test]
fn names_from_the_binariser_and_the_treebank_are_whole() {
    let text = "S -> N' S|<''--NONE-> [1.0]\nS|<''--NONE-> -> '' A+# [1.0]\n\
                N' -> 'n' [1.0]\n'' -> \"''\" [1.0]\nA+# -> 'a' [1.0]\n";
    assert_eq!(read(text), (text.into(), String::new()));
    assert_eq!(
        read("<s> ::= <a>|<b>\n<a> ::= 'a'\n<b> ::= 'b'")
            .0
            .lines()
            .count(),
        4
    );
}

#[test]
fn a_backslash_is_an_escape_only_where_python_wrote_it() {
    let terminals = |text: &str| text.parse::<Wcfg>().unwrap().terminals();
    assert_eq!(terminals(r#"S -> '1\\/2' '\' "x""#), [r"1\\/2", r"\", "x"]);
    assert_eq!(terminals(r#"S -> 'it\'s "so"'"#), [r#"it's "so""#]);
    let printed = "Grammar with 1 productions (start state = S)\n    S -> '1\\\\/2' '1\\xa00'";
    assert_eq!(terminals(printed), [r"1\/2", "1\u{a0}0"]);
}

#[test]
fn what_a_comment_may_have_swallowed_gets_a_warning() {
    for (text, warning) in [
        (
            "S -> CD # CD [1.0]\nCD -> '5' [1.0]",
            "line 1: `#` starts a comment, which may have swallowed a weight",
        ),
        ("S -> CD # CD\nCD -> '5'", "swallowed a symbol"),
        ("S -> 'a' C#x\nC -> 'c'", "swallowed a symbol"),
        (
            "S -> 'a' [0.5] # or | 'b' [0.5]",
            "swallowed an alternative",
        ),
        (
            "S -> CD # CD [1.0]\n# -> '#' [1.0]\nCD -> '5' [1.0]",
            "line 2: this is read as a rule",
        ),
        ("1 S CD # CD\n1 CD 5", "read as a terminal"),
        ("1 S a\n1 S # dollars", "swallowed a symbol"),
    ] {
        let said = read(text).1;
        assert!(said.contains(warning), "{text}: {said}");
    }
    assert!(
        read("S -> CD # CD [1.0]\n# -> '#' [1.0]\nCD -> '5' [1.0]")
            .0
            .starts_with("S -> CD # CD [1.0]")
    );
    assert_eq!(
        read("S -> 'a' [1] # was [0.5]\n#S -> 'b' [1]\n# -> see above\nT -> 'b' # a note").1,
        ""
    );
}

#[test]
fn a_start_symbol_that_is_part_of_something_larger_gets_a_hint() {
    assert!(
        read("A -> 'a'\nS -> A B\nB -> 'b'")
            .1
            .contains("`%start S`")
    );
    assert!(read("A -> 'a'\nTop -> A A").1.contains("`%start Top`"));
    assert_eq!(read("S -> 'a'\nUnused -> S S").1, "");
    assert_eq!(read("%start A\nA -> 'a'\nS -> A A").1, "");
}

#[test]
fn a_tag_that_is_spelt_as_its_word_is_no_loop() {
    let (text, warning) = read("1 S --> x ,\n0.5 , --> ,\n0.5 , --> ;");
    assert!(text.contains(", -> ',' [0.5]") && warning.contains("read as a word"));
}

#[test]
fn a_colon_may_follow_a_weight_that_stands_first() {
    for text in ["0.5: S -> a S\n0.5: S → b", "0.5 : S -> a S\n0.5:S -> b"] {
        let grammar: Wcfg = text.parse().unwrap();
        assert_eq!(grammar.to_string(), "S -> 'a' S [0.5]\nS -> 'b' [0.5]\n");
    }
    let tag: Wcfg = "1 S --> : :\n1 : --> ;".parse().unwrap();
    assert_eq!(tag.to_string(), "S -> : : [1.0]\n: -> ';' [1.0]\n");
    assert!("0.5 S->a b".parse::<Wcfg>().is_err());
}

#[test]
fn weights_are_divided_per_left_side_before_empty_rules_go() {
    let text = "S -> 'p' O [7]\nO -> [1] | O O [2] | 'r' [1]";
    let refusal = text.parse::<Wcfg>().unwrap_err().to_string();
    assert!(refusal.contains("--per-left-side"), "{refusal}");
    let divided = "S -> 'p' O [1]\nO -> [0.25] | O O [0.5] | 'r' [0.25]";
    assert_eq!(
        Wcfg::<f64>::read_per_left_side(text).unwrap().0.to_string(),
        divided.parse::<Wcfg>().unwrap().to_string()
    );
    let negative = Wcfg::<f64>::read_per_left_side("S -> 'a' [1]\nS -> 'b' [-1]");
    assert_eq!(negative.unwrap_err().line(), 2);
}

#[test]
fn a_notation_that_is_not_read_is_named() {
    for (text, name) in [
        ("grammar Expr;\nexpr : expr '+' expr | INT ;", "ANTLR"),
        ("start: item+\nitem: \"a\"", "Lark"),
        ("%token A\n%%\ns : A ;", "Yacc"),
        ("root ::= [a-z]+ \"x\"", "GBNF"),
        ("digit = \"0\" | \"1\" ;", "EBNF"),
        ("(S (N a) (V b))", "file of trees"),
    ] {
        let refusal = text.parse::<Wcfg>().unwrap_err().to_string();
        assert!(refusal.contains(name), "{refusal}");
    }
}
