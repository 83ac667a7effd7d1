//! Reading and writing grammars.

use grammar::{Error, Item, Wcfg};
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
        ("S -> 'a' [1]\nT -> [1]", 2, 9, "empty right side"),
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
        assert_eq!((error.line(), error.column()), (line, column), "{text}: {error}");
        assert!(error.to_string().contains(cause), "{error}");
    }
    let long = format!("S -> {}", "'a' ".repeat(tree_core::MAX_RANK + 1));
    assert_eq!(long.parse::<Wcfg>().unwrap_err().kind(), ReadErrorKind::TooLarge);
}

#[test]
fn weights_keep_every_digit_and_take_no_exponent() {
    let printed = reprint("S -> 'a' [1.2345678901234567e-12]");
    assert_eq!(printed, "S -> 'a' [0.0000000000012345678901234567]\n");
}

#[test]
fn a_name_reads_back_or_is_refused_by_name() {
    let write = |start: &str, terminal: &str| {
        let mut grammar = Wcfg::new(start);
        grammar.add_rule(grammar.start(), [Item::terminal(terminal)], 1.0).unwrap();
        grammar.to_nltk()
    };
    for terminal in ["it's", "\"", "#", "a | b", "[1]", "->", "\\", "", " "] {
        let text = write("Süd/1^<x>", terminal).unwrap();
        assert_eq!(text.parse::<Wcfg>().unwrap().terminals(), [terminal]);
    }
    assert_eq!(write("S", "'\""), Err(Error::Unwritable("'\"".into())));
    assert_eq!(write("PRP$", "a"), Err(Error::Unwritable("PRP$".into())));
}

#[test]
fn names_stay_text_in_pictures() {
    let grammar: Wcfg = "S -> '<b>' '\"' S | '\\N'".parse().unwrap();
    assert!(grammar.to_svg().contains("&lt;b&gt;") && !grammar.to_svg().contains("<b>"));
    assert!(grammar.to_dot().contains(r#"'\"' S"#) && grammar.to_dot().contains(r"'\\N'"));
}
