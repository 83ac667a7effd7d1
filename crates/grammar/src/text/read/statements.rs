//! What a grammar's text says, in any syntax, before its names and weights mean anything.

use std::borrow::Cow;

use tree_core::support::within;
use tree_core::{MAX_RANK, ReadError, ReadErrorKind};

use super::{MAX_RULES, MAX_SYMBOLS, Warning};

/// What may stand between a rule's sides.
pub(super) const ARROWS: [&str; 4] = ["->", "→", "⟶", "::="];
/// This may too, but only as a word of its own, since `A-->B` has the name `A-`.
pub(super) const LONG_ARROW: &str = "-->";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Word<'a> {
    Name(&'a str),
    Terminal(Cow<'a, str>),
}

/// A text with its offset in the file.
pub(super) type Excerpt<'a> = (&'a str, usize);

/// One alternative of a rule.
#[derive(Clone, Debug)]
pub(super) struct Statement<'a> {
    pub(super) left: &'a str,
    pub(super) right: Vec<Word<'a>>,
    pub(super) weight: Option<Excerpt<'a>>,
    pub(super) line: usize,
    /// The offset of its end.
    pub(super) end: usize,
    /// The comment that follows it on its line, with its `#`.
    pub(super) comment: Option<Excerpt<'a>>,
}

pub(super) struct Statements<'a> {
    pub(super) text: &'a str,
    pub(super) rules: Vec<Statement<'a>>,
    pub(super) start: Option<Excerpt<'a>>,
    /// How many rules stand before the start symbol is named.
    pub(super) rules_before_start: usize,
    pub(super) warnings: Vec<Warning>,
    symbols: usize,
}

impl<'a> Statements<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            rules: Vec::new(),
            start: None,
            rules_before_start: 0,
            warnings: Vec::new(),
            symbols: 0,
        }
    }

    pub(super) fn error(
        &self,
        kind: ReadErrorKind,
        offset: usize,
        message: impl Into<String>,
    ) -> ReadError {
        ReadError::at(kind, self.text, offset, message)
    }

    pub(super) fn warn(&mut self, line: usize, message: impl Into<String>) {
        self.warnings.push(Warning {
            line,
            message: message.into(),
        });
    }

    pub(super) fn set_start(&mut self, (name, offset): Excerpt<'a>) -> Result<(), ReadError> {
        match self.start {
            Some((earlier, _)) if earlier != name => {
                return Err(self.error(ReadErrorKind::Ambiguous, offset, "a second start symbol"));
            }
            Some(_) => {}
            None => self.rules_before_start = self.rules.len(),
        }
        self.start = Some((name, offset));
        Ok(())
    }

    /// Refuses a further rule with this many symbols, at this offset, if it would pass a limit.
    pub(super) fn make_room(&self, symbols: usize, offset: usize) -> Result<(), ReadError> {
        for (count, limit, what) in [
            (symbols, MAX_RANK, "symbols in one rule"),
            (
                self.symbols + symbols,
                MAX_SYMBOLS,
                "symbols in one grammar",
            ),
            (self.rules.len() + 1, MAX_RULES, "rules"),
        ] {
            within(count, limit, what).map_err(|excess| {
                self.error(ReadErrorKind::TooLarge, offset, excess.to_string())
            })?;
        }
        Ok(())
    }

    pub(super) fn push(&mut self, rule: Statement<'a>) -> Result<(), ReadError> {
        self.make_room(rule.right.len(), rule.end)?;
        self.symbols += rule.right.len();
        self.rules.push(rule);
        Ok(())
    }
}

/// Whether the word is written as a weight is: a decimal, with an exponent or not, or a fraction.
pub(super) fn is_number(word: &str) -> bool {
    let is_decimal = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
            && part.parse::<f64>().is_ok_and(|number| !number.is_nan())
    };
    word.splitn(2, '/').all(is_decimal)
}

/// Whether the word is something in quotes of one kind.
pub(super) fn is_quoted(word: &str) -> bool {
    unquoted(word).is_some_and(|inside| !inside.is_empty())
}

/// What is between the word's quotes, if it has them.
pub(super) fn unquoted(word: &str) -> Option<&str> {
    ['\'', '"']
        .into_iter()
        .find_map(|quote| word.strip_prefix(quote)?.strip_suffix(quote))
}

/// Each line's words, with the line's number and each word's offset.
pub(super) fn lines_of_words(
    text: &str,
) -> impl Iterator<Item = (usize, impl Iterator<Item = Excerpt<'_>> + Clone)> {
    let offset = |word: &str| word.as_ptr() as usize - text.as_ptr() as usize;
    text.lines().zip(1..).map(move |(line, number)| {
        let words = line
            .split([' ', '\t', '\u{feff}'])
            .map(str::trim)
            .filter(|word| !word.is_empty());
        (number, words.map(move |word| (word, offset(word))))
    })
}
