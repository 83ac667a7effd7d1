//! The tokens of NLTK's grammar text.

use std::borrow::Cow;

use tree_core::{ReadError, ReadErrorKind};

use super::dialect::{Dialect, python_string};
use super::statements::{ARROWS, Excerpt, LONG_ARROW};

/// It bounds the look ahead at each token. The binariser spells out a whole right side in a name.
const LONGEST_ODD_NAME: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Terminal(Cow<'a, str>),
    /// `''`, which stands for no symbol.
    Empty,
    Weight(&'a str),
    Arrow,
    Bar,
    LineEnd,
    End,
}

#[derive(Clone)]
pub(super) struct Lexer<'a, 'b> {
    text: &'a str,
    dialect: &'b Dialect<'a>,
    offset: usize,
    /// Where the latest token started.
    pub(super) start: usize,
    pub(super) line: usize,
    /// The comment just before the latest token.
    pub(super) comment: Option<Excerpt<'a>>,
    /// Whether the latest token lets a symbol follow. Elsewhere `#` starts a comment or a rule.
    is_in_right_side: bool,
}

fn is_blank(character: char) -> bool {
    (character.is_whitespace() && character != '\n') || character == '\u{feff}'
}

/// The length of a backslash that continues the line, with all that follows it there.
fn continuation(text: &str) -> Option<usize> {
    let after = text.strip_prefix('\\')?.trim_start_matches(is_blank);
    let continues = after.is_empty() || after.starts_with(['\n', '#']);
    continues.then(|| text.find('\n').map_or(text.len(), |end| end + 1))
}

fn arrow(text: &str) -> Option<&'static str> {
    ARROWS.into_iter().find(|arrow| text.starts_with(arrow))
}

/// The ordinary name that starts the text.
fn plain_name(text: &str) -> &str {
    let ends = |&(at, character): &(usize, char)| {
        is_blank(character)
            || "\n|[]#'\"".contains(character)
            || (!character.is_ascii_alphanumeric()
                && (arrow(&text[at..]).is_some() || continuation(&text[at..]).is_some()))
    };
    &text[..text
        .char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)]
}

impl<'a, 'b> Lexer<'a, 'b> {
    /// A lexer that starts after the header, if there is one.
    pub(super) fn new(text: &'a str, dialect: &'b Dialect<'a>) -> Self {
        let (offset, line) = dialect
            .header
            .as_ref()
            .map_or((0, 1), |header| (header.end, header.line));
        Self {
            text,
            dialect,
            offset,
            start: offset,
            line,
            comment: None,
            is_in_right_side: false,
        }
    }

    /// A fault at the latest token.
    pub(super) fn syntax(&self, message: impl Into<String>) -> ReadError {
        ReadError::at(ReadErrorKind::Syntax, self.text, self.start, message)
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, ReadError> {
        let rest = self.skip();
        let (token, length) = match self.odd_name(rest) {
            Some(name) => (Token::Name(name), name.len()),
            None => self.ordinary_token(rest)?,
        };
        match token {
            Token::Arrow | Token::Bar => self.is_in_right_side = true,
            Token::Weight(_) | Token::LineEnd => self.is_in_right_side = false,
            _ => {}
        }
        if token == Token::LineEnd {
            self.line += 1;
        }
        self.offset += length;
        Ok(token)
    }

    fn ordinary_token(&self, rest: &'a str) -> Result<(Token<'a>, usize), ReadError> {
        let Some(first) = rest.chars().next() else {
            return Ok((Token::End, 0));
        };
        Ok(match first {
            '\n' => (Token::LineEnd, 1),
            '|' => (Token::Bar, 1),
            '[' => {
                let (weight, length) = self.enclosed(rest, ']')?;
                (Token::Weight(weight), length)
            }
            '\'' | '"' => self.terminal(rest, first)?,
            // A word processor curls the quotes.
            '‘' => self.terminal(rest, '’')?,
            '“' => self.terminal(rest, '”')?,
            ']' => return Err(self.syntax("this bracket closes nothing")),
            _ if rest.starts_with(LONG_ARROW) && !self.is_in_right_side => {
                (Token::Arrow, LONG_ARROW.len())
            }
            _ => match arrow(rest) {
                Some(arrow) => (Token::Arrow, arrow.len()),
                None => (Token::Name(plain_name(rest)), plain_name(rest).len()),
            },
        })
    }

    /// The odd name that is the next word, or all of it up to a weight.
    fn odd_name(&self, rest: &'a str) -> Option<&'a str> {
        if self.dialect.odd_names.is_empty() {
            return None;
        }
        let length = rest
            .bytes()
            .take(LONGEST_ODD_NAME)
            .take_while(|byte| !byte.is_ascii_whitespace())
            .count();
        let word = rest.get(..length)?;
        let before_weight = word.rsplit_once('[').map(|(name, _)| name);
        let name = [Some(word), before_weight]
            .into_iter()
            .flatten()
            .find(|name| self.dialect.odd_names.contains(name))?;
        let is_left_side = || {
            rest[name.len()..]
                .trim_start_matches(is_blank)
                .starts_with("->")
        };
        let is_comment = name.starts_with('#') && !self.is_in_right_side && !is_left_side();
        if is_comment { None } else { Some(name) }
    }

    /// Skips blanks, comments and continued line ends.
    fn skip(&mut self) -> &'a str {
        self.comment = None;
        loop {
            let rest = self.text[self.offset..].trim_start_matches(is_blank);
            self.offset = self.text.len() - rest.len();
            self.start = self.offset;
            if self.odd_name(rest).is_some() {
                return rest;
            } else if rest.starts_with('#') {
                let comment = rest.split('\n').next().unwrap_or(rest);
                self.comment = Some((comment, self.offset));
                self.offset += comment.len();
            } else if let Some(length) = continuation(rest) {
                self.offset += length;
                self.line += 1;
            } else {
                return rest;
            }
        }
    }

    fn terminal(&self, rest: &'a str, close: char) -> Result<(Token<'a>, usize), ReadError> {
        let (name, length) = self.enclosed(rest, close)?;
        if name.is_empty() {
            return Ok((Token::Empty, length));
        } else if !name.contains('\\') || !close.is_ascii() {
            return Ok((Token::Terminal(name.into()), length));
        }
        // Python escapes a quote only in a string with both kinds, and no token follows one closely.
        let is_cut_short = name.ends_with('\\')
            && rest[length..]
                .starts_with(|next: char| !next.is_whitespace() && !"|[#".contains(next));
        match python_string(rest) {
            Some((string, length))
                if self.dialect.has_escapes || (is_cut_short && string.contains('"')) =>
            {
                Ok((Token::Terminal(string), length))
            }
            None if self.dialect.has_escapes => Err(self.syntax("this is no string of Python's")),
            _ => Ok((Token::Terminal(name.into()), length)),
        }
    }

    /// What stands between the first character and `close`, and the length of it all.
    fn enclosed(&self, rest: &'a str, close: char) -> Result<(&'a str, usize), ReadError> {
        let open = rest.chars().next().map_or(0, char::len_utf8);
        match rest[open..].find([close, '\n']).map(|length| open + length) {
            Some(end) if rest[end..].starts_with(close) => {
                Ok((&rest[open..end], end + close.len_utf8()))
            }
            _ => Err(self.syntax(format!("expected a closing {close} on this line"))),
        }
    }
}
