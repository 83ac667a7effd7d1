//! How NLTK's printed grammars differ from those that it reads.
//!
//! It prints a header, terminals as Python does, and any name as it is: `S|<NP-VP>` from its
//! binariser, or the tags `''` and `#`. Such a name is known by standing before an arrow.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::statements::{Excerpt, is_number, is_quoted, lines_of_words};
use crate::text::write::ESCAPES_DECLARATION;

/// As in NLTK's `Grammar with 3 productions (start state = S)`.
const WORDS_IN_A_HEADER: usize = 8;

/// `Grammar with 3 productions (start state = S)`.
pub(super) struct Header<'a> {
    pub(super) rules: usize,
    pub(super) start: Excerpt<'a>,
    pub(super) line: usize,
    /// The offset of its end.
    pub(super) end: usize,
}

#[derive(Default)]
pub(super) struct Dialect<'a> {
    pub(super) header: Option<Header<'a>>,
    /// Whether a backslash in a terminal starts one of Python's escapes.
    pub(super) has_escapes: bool,
    /// The left sides that would otherwise be read as several tokens.
    pub(super) odd_names: HashSet<&'a str>,
    /// The line of the first rule for `#`.
    pub(super) hash_rule: Option<usize>,
}

fn header(text: &str) -> Option<Header<'_>> {
    // One word more shows a line that only starts like a header.
    let mut lines = lines_of_words(text)
        .map(|(line, words)| (line, words.take(WORDS_IN_A_HEADER + 1).collect::<Vec<_>>()));
    let (line, words) = lines.find(|(_, words)| {
        words
            .first()
            .is_some_and(|(first, _)| !first.starts_with('#'))
    })?;
    let [
        ("Grammar", _),
        ("with", _),
        (rules, _),
        ("productions", _),
        ("(start", _),
        ("state", _),
        ("=", _),
        (last, offset),
    ] = words[..]
    else {
        return None;
    };
    Some(Header {
        rules: rules.parse().ok()?,
        start: (last.strip_suffix(')')?, offset),
        line,
        end: offset + last.len(),
    })
}

/// Whether a right side is a terminal, and then nothing but a weight.
fn is_one_terminal<'a>(mut words: impl Iterator<Item = Excerpt<'a>>) -> bool {
    let is_weight = |word: &str| {
        word.strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
            .is_some_and(is_number)
    };
    words.next().is_some_and(|(word, _)| is_quoted(word)) && words.all(|(word, _)| is_weight(word))
}

impl<'a> Dialect<'a> {
    /// `is_printed` says that the text is known to be NLTK's output, even with no header.
    pub(super) fn of(text: &'a str, is_printed: bool) -> Self {
        let header = header(text);
        let is_printed = is_printed || header.is_some();
        let is_declared = text
            .lines()
            .any(|line| line.trim().trim_start_matches('\u{feff}') == ESCAPES_DECLARATION);
        let mut dialect = Self {
            header,
            has_escapes: is_printed || is_declared,
            ..Self::default()
        };
        for (line, mut words) in lines_of_words(text) {
            let (Some((name, _)), Some(("->", _))) = (words.next(), words.next()) else {
                continue;
            };
            let is_odd = name.contains(['|', '[', ']', '#', '\'', '"', '\\', '→', '‘', '“'])
                || name.contains("->");
            // `NP[NUM=sg]` has features, and is no plain name.
            if !is_odd || (name.len() > 1 && name.ends_with(']')) || is_quoted(name) {
                continue;
            }
            if name == "#" && (is_printed || is_one_terminal(words)) {
                dialect.hash_rule.get_or_insert(line);
            } else if name.starts_with(['#', '|']) && !is_printed {
                continue;
            }
            dialect.odd_names.insert(name);
        }
        dialect
    }
}

/// A printed list of rules, `[S -> A B, A -> 'a']`, with each rule on a line of its own.
pub(super) fn unlisted(text: &str) -> Option<String> {
    let inside = text
        .trim()
        .trim_start_matches('\u{feff}')
        .strip_prefix('[')?
        .strip_suffix(']')?;
    let words: Vec<&str> = inside.split(' ').collect();
    if words.get(1) != Some(&"->") {
        return None;
    }
    let mut lines = String::new();
    for (place, word) in words.iter().enumerate() {
        let is_before_rule = words.get(place + 2) == Some(&"->");
        match word.trim_end().strip_suffix(',').filter(|_| is_before_rule) {
            Some(last) => lines.extend([last, "\n"]),
            None => lines.extend([word, " "]),
        }
    }
    Some(lines)
}

/// The terminal that starts the text, read as Python would, and its length with the quotes.
pub(super) fn python_string(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let mut characters = text.char_indices();
    let (_, quote) = characters.next()?;
    let mut string = String::new();
    loop {
        let (offset, character) = characters
            .next()
            .filter(|(_, character)| *character != '\n')?;
        if character == quote {
            return Some((string.into(), offset + 1));
        } else if character != '\\' {
            string.push(character);
            continue;
        }
        let (offset, escaped) = characters.next()?;
        let rest = &text[offset + escaped.len_utf8()..];
        let digits = match escaped {
            // Python has no spelling for a terminal with no characters, since `''` is no terminal.
            'u' if rest.starts_with("{}") => {
                characters.nth(1);
                continue;
            }
            'x' => 2,
            'u' => 4,
            'U' => 8,
            _ => {
                string.extend(plain_escape(escaped));
                continue;
            }
        };
        string.push(char::from_u32(
            u32::from_str_radix(rest.get(..digits)?, 16).ok()?,
        )?);
        characters.nth(digits - 1);
    }
}

/// What a backslash and this character spell.
fn plain_escape(character: char) -> Vec<char> {
    match character {
        'n' => vec!['\n'],
        'r' => vec!['\r'],
        't' => vec!['\t'],
        '\\' | '\'' | '"' => vec![character],
        _ => vec!['\\', character],
    }
}
