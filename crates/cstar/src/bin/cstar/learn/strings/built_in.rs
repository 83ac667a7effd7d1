//! The built-in example of `learn --text`: a parser of JSON, and a few texts that it accepts.

pub(super) const EXAMPLES: [&str; 12] = [
    "null",
    "-12.5",
    "[]",
    "{}",
    r#""a line\n""#,
    "[0, 10, 305, -4e3]",
    "[true, false, [null], 0.07]",
    r#"{"id": 42, "tags": ["red", "green"]}"#,
    r#"{"name": "say \"hi\"", "size": 6.02E-23}"#,
    r#"{ "inner" : { "list": [ {}, [1] ] }, "ok": true }"#,
    r#"["caf\u00e9", ""]"#,
    " [ 1.5e10 ] ",
];

/// It checks the syntax alone, so no number is too large and no nesting too deep.
pub(super) fn is_json(text: &str) -> bool {
    serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
}
