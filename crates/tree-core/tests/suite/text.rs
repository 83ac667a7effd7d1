//! Reading and printing trees.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tree_core::{Forest, Labels, ReadError, ReadErrorKind, TreeBuf, TreeReader};

fn read_with(reader: &TreeReader, text: &str) -> Result<Vec<String>, ReadError> {
    let mut forest = Forest::new();
    let records = reader.read(text, &mut forest)?;
    Ok(records
        .iter()
        .map(|record| forest.tree(record.tree).to_string())
        .collect())
}

fn read(text: &str) -> Result<Vec<String>, ReadError> {
    read_with(&TreeReader::new(), text)
}

#[test]
fn every_syntax_gives_the_same_skeleton() {
    for text in [
        "(? a (? b c))",
        "\u{feff}# comment\r\n\r\n  ( ?  a\r\n (? b c) )  \t2 # more",
        "?(a, ?(b,c))",
        "(a,(b,c));",
        "(a, (b, c))",
        "[&R] (a:0.1,('b':1e-3,\"c\")95:0.2[x])root:0;",
        "( (S (X a)\n (Y (Z b) (Z c))) )",
        "(ROOT (S (X a) (Y (Z b) (Z c))))",
        "(S a (Y b c))",
    ] {
        assert_eq!(read(text).unwrap(), ["(? a (? b c))"], "{text}");
    }
}

#[test]
fn treebank_punctuation_and_escapes_are_leaves() {
    let text = r"(S (-LRB- -LRB-) (, ,) (CD 1\/2) (: ;) ('' '') (POS 's) (# #) (SYM \())";
    assert_eq!(read(text).unwrap(), [r"(? -LRB- , 1\\/2 ; '' 's # \()"]);
    let tags = read_with(&TreeReader::new().tags_as_leaves(true), text).unwrap();
    assert_eq!(tags, ["(? -LRB- , CD : '' POS # SYM)"]);
    assert_eq!(read("('it''s (a)',b);").unwrap(), [r"(? it's\ \(a\) b)"]);
}

#[test]
fn trees_typed_without_labels_are_refused_until_the_reader_is_told() {
    for text in [
        "(a (a b))",
        "(a b)",
        "((a b) c)",
        "(AcrR (AcrA AcrB))",
        "(a (b c d))",
        "(a a b)",
    ] {
        assert_eq!(
            read(text).unwrap_err().kind(),
            ReadErrorKind::Ambiguous,
            "{text}"
        );
    }
    let told = |labels| read_with(&TreeReader::new().labels(labels), "(a (a b))").unwrap();
    assert_eq!(told(Labels::None), ["(? a (? a b))"]);
    assert_eq!(
        read_with(&TreeReader::new().keep_labels(true), "(S a)").unwrap(),
        ["(S a)"]
    );
    assert_eq!(told(Labels::First), ["b"]);
    assert!(read_with(&TreeReader::new().expecting(["A"], ["S"]), "(A B C)").is_err());
}

#[test]
fn faults_name_their_line_and_column() {
    for (text, line, column, cause) in [
        ("(? a b)\n  (? a (? b c)", 2, 3, "never closed"),
        ("(? a b))", 1, 8, "closes nothing"),
        ("(? é ())", 1, 6, "no children"),
        ("a b c", 1, 3, "a string"),
        ("(a,(b,));", 1, 7, "needs a name"),
        ("(a,b:x);", 1, 6, "branch length"),
        ("?(a b)", 1, 5, "expected `,`"),
    ] {
        let error = read(text).unwrap_err();
        assert_eq!(
            (error.line(), error.column()),
            (line, column),
            "{text}: {error}"
        );
        assert!(error.to_string().contains(cause), "{error}");
    }
    let wide = format!("(? {})", "a ".repeat(tree_core::MAX_RANK + 1));
    assert_eq!(read(&wide).unwrap_err().kind(), ReadErrorKind::TooLarge);
}

#[cfg(feature = "encoding")]
#[test]
fn every_supported_encoding_gives_the_same_text() {
    let utf16 = |text: &str, to: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to).collect();
    let files: [Vec<u8>; 6] = [
        "\u{feff}(? é b)\r\n".into(),
        b"(? \xe9 b)\r".into(),
        utf16("\u{feff}(? é b)\n", u16::to_le_bytes),
        utf16("\u{feff}(? é b)\n", u16::to_be_bytes),
        utf16("(? é b)\n", u16::to_le_bytes),
        utf16("(? é b)\n", u16::to_be_bytes),
    ];
    for bytes in files {
        assert_eq!(tree_core::decode(&bytes).unwrap(), "(? é b)\n");
    }
    assert_eq!(tree_core::decode(b"\xc3\xa9\n\xe9").unwrap_err().line(), 2);
    assert!(
        tree_core::decode(b"(? \xcb\xe0\xec\xf3 b)").is_err(),
        "Cyrillic in Windows-1251"
    );
    assert!(tree_core::decode(b"PK\x03\x04\x00 some archive").is_err());
}

fn awkward_trees() -> impl Strategy<Value = TreeBuf> {
    let name = || "[a?(),;:#'\"\\[\\]\\\\ \t\nu{}é1]{0,3}";
    name()
        .prop_map(|name| TreeBuf::leaf(&*name))
        .prop_recursive(3, 10, 3, move |tree| {
            (name(), prop::collection::vec(tree, 1..4))
                .prop_map(|(name, children)| TreeBuf::node(&*name, children))
        })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn any_tree_prints_and_reads_back(tree in awkward_trees()) {
        prop_assert_eq!(&tree.to_string().parse::<TreeBuf>()?, &tree);
        prop_assert_eq!(&tree.as_tree().to_term().parse::<TreeBuf>()?, &tree);
    }
}
