//! Names as tokens. A backslash protects a character that would end the token, and `\u{…}` spells
//! an invisible one, so every name has a spelling on one line. Any other backslash is itself, as
//! treebanks have `1\/2`.

use std::borrow::Cow;
use std::fmt::Write;

const ESCAPABLE: [char; 7] = ['(', ')', ',', '#', '\\', ' ', ';'];
/// As in the last character of Unicode, `10ffff`.
const MOST_HEX_DIGITS: usize = 6;

pub(super) fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Whether it is a space that typesetters put within a word, as in `1 000`.
pub(super) fn is_no_break_space(character: char) -> bool {
    matches!(character, '\u{a0}' | '\u{2007}' | '\u{202f}')
}

pub(super) fn ends_name(character: char) -> bool {
    is_space(character) || matches!(character, '(' | ')')
}

/// Reads one name from the start of `text`, and gives it with the bytes that it took.
pub(super) fn scan(text: &str, ends: impl Fn(char) -> bool) -> (Cow<'_, str>, usize) {
    let plain = text
        .find(|character| character == '\\' || ends(character))
        .unwrap_or(text.len());
    let mut name = Cow::Borrowed(&text[..plain]);
    let mut rest = &text[plain..];
    while let Some(first) = rest.chars().next().filter(|&character| !ends(character)) {
        let (character, length) = unescape(rest).unwrap_or((Some(first), first.len_utf8()));
        name.to_mut().extend(character);
        rest = &rest[length..];
    }
    (name, text.len() - rest.len())
}

/// The character that an escape at the start of `text` spells, and the escape's length.
fn unescape(text: &str) -> Option<(Option<char>, usize)> {
    let escape = text.strip_prefix('\\')?;
    let Some(code) = escape.strip_prefix("u{") else {
        let protected = escape
            .chars()
            .next()
            .filter(|next| ESCAPABLE.contains(next))?;
        return Some((Some(protected), 2));
    };
    let digits = code
        .bytes()
        .take(MOST_HEX_DIGITS + 1)
        .position(|byte| byte == b'}')?;
    let length = "\\u{}".len() + digits;
    if digits == 0 {
        return Some((None, length));
    }
    let number = u32::from_str_radix(&code[..digits], 16).ok()?;
    Some((Some(char::from_u32(number)?), length))
}

pub(super) fn escape(name: &str, protect: impl Fn(char) -> bool) -> Cow<'_, str> {
    let special = |c: char| c == '\\' || c.is_control() || is_space(c) || protect(c);
    if name.is_empty() {
        return "\\u{}".into();
    }
    if !name.contains(special) {
        return name.into();
    }
    let mut escaped = String::new();
    for character in name.chars() {
        if !special(character) {
            escaped.push(character);
        } else if ESCAPABLE.contains(&character) {
            escaped.extend(['\\', character]);
        } else {
            let _ = write!(escaped, "\\u{{{:x}}}", u32::from(character));
        }
    }
    escaped.into()
}

/// A name as one token of a space-separated string, which [`split_tokens`] reads back.
pub fn escape_token(name: &str) -> Cow<'_, str> {
    escape(name, |_| false)
}

/// The space-separated tokens of a line, where `\ ` is a space within a token.
pub fn split_tokens(mut line: &str) -> impl Iterator<Item = Cow<'_, str>> {
    std::iter::from_fn(move || {
        line = line.trim_start_matches(is_space);
        let (name, length) = scan(line, is_space);
        line = &line[length..];
        (length > 0).then_some(name)
    })
}
