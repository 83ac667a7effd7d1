//! Notations for grammars that are not read, so that a refusal can name them.

use tree_core::{ReadError, ReadErrorKind};

/// A notation shows within so many lines.
const LINES_LOOKED_AT: usize = 200;

/// How a line of each notation starts.
const STARTS: [(&str, &str); 10] = [
    ("grammar ", "an ANTLR or JSGF grammar"),
    ("parser grammar ", "an ANTLR grammar"),
    ("lexer grammar ", "an ANTLR grammar"),
    ("#JSGF", "a JSGF grammar"),
    ("%%", "a Yacc or Bison grammar"),
    ("%token ", "a Yacc or Bison grammar"),
    ("%import ", "a Lark grammar"),
    ("%ignore ", "a Lark grammar"),
    ("module.exports = grammar(", "a Tree-sitter grammar"),
    ("<?xml", "XML"),
];

/// The notation that has a rule such as this.
fn notation_of_rule(line: &str) -> Option<&'static str> {
    let is_in_name = |character: char| character.is_alphanumeric() || "_-?<>".contains(character);
    let (name, rest) = line.split_at(line.find(|character| !is_in_name(character))?);
    let rest = rest.trim_start();
    if name.is_empty() || name.starts_with(|first: char| first.is_ascii_digit()) {
        None
    } else if let Some(right) = rest.strip_prefix("::=") {
        let unquoted: String = right.split(['"', '\'']).step_by(2).collect();
        let has_class = unquoted.split('[').skip(1).any(|class| {
            let inside = class.split(']').next().unwrap_or_default();
            !super::statements::is_number(inside)
        });
        (has_class || unquoted.contains(['*', '+', '?', '{', '('])).then_some("EBNF or GBNF")
    } else if rest.starts_with(':') {
        Some("a Lark or Yacc grammar")
    } else if rest.starts_with("<-") {
        Some("a parsing expression grammar")
    } else {
        rest.starts_with('=').then_some("EBNF or ABNF")
    }
}

/// The refusal of a text that could not be read, with its notation named if that is known.
pub(super) fn name_notation(text: &str, error: ReadError) -> ReadError {
    let lines = || text.lines().map(str::trim).take(LINES_LOOKED_AT);
    let first = lines().find(|line| !line.is_empty() && !line.starts_with(['#', '/']));
    let has_start = |(start, _): &&(&str, &str)| lines().any(|line| line.starts_with(start));
    let message = if first.is_some_and(|line| line.starts_with('(') && !line.contains("->")) {
        "this looks like a file of trees, and not a grammar; `cstar fit` makes a grammar from trees"
            .into()
    } else if let Some(notation) = STARTS
        .iter()
        .find(has_start)
        .map(|(_, notation)| *notation)
        .or_else(|| first.and_then(notation_of_rule))
    {
        format!(
            "{}; this looks like {notation}, which is not read: write plain rules, as in `S -> 'a' S [0.4] | 'b' [0.6]`",
            error.message()
        )
    } else {
        return error;
    };
    match error.kind() {
        ReadErrorKind::TooLarge => error,
        kind => ReadError::new(kind, error.line(), error.column(), message),
    }
}
