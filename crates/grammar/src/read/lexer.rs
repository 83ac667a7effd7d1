//! The tokens of grammar text.

use tree_core::{ReadError, ReadErrorKind};

const ARROWS: [&str; 4] = ["->", "→", "⟶", "::="];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Terminal(&'a str),
    Weight(&'a str),
    Arrow,
    Bar,
    LineEnd,
    End,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    /// Where the latest token started.
    pub(super) start: usize,
    pub(super) line: usize,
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

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0, start: 0, line: 1 }
    }

    /// A fault at the latest token.
    pub(super) fn error(&self, kind: ReadErrorKind, message: impl Into<String>) -> ReadError {
        ReadError::at(kind, self.text, self.start, message)
    }

    pub(super) fn syntax(&self, message: impl Into<String>) -> ReadError {
        self.error(ReadErrorKind::Syntax, message)
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, ReadError> {
        let rest = self.skip();
        let Some(first) = rest.chars().next() else { return Ok(Token::End) };
        let arrow = |text: &str| ARROWS.into_iter().find(|arrow| text.starts_with(arrow));
        let (token, length) = match first {
            '\n' => (Token::LineEnd, 1),
            '|' => (Token::Bar, 1),
            '[' => self.enclosed(rest, ']', Token::Weight)?,
            '\'' | '"' => self.enclosed(rest, first, Token::Terminal)?,
            // A word processor curls the quotes.
            '‘' => self.enclosed(rest, '’', Token::Terminal)?,
            '“' => self.enclosed(rest, '”', Token::Terminal)?,
            ']' => return Err(self.syntax("this bracket closes nothing")),
            _ => arrow(rest).map_or_else(
                || {
                    let ends = |&(at, character): &(usize, char)| {
                        is_blank(character)
                            || "\n|[]#'\"".contains(character)
                            || arrow(&rest[at..]).is_some()
                            || continuation(&rest[at..]).is_some()
                    };
                    let length = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
                    (Token::Name(&rest[..length]), length)
                },
                |arrow| (Token::Arrow, arrow.len()),
            ),
        };
        self.line += usize::from(token == Token::LineEnd);
        self.offset += length;
        Ok(token)
    }

    /// Skips blanks, comments and continued line ends.
    fn skip(&mut self) -> &'a str {
        loop {
            let rest = self.text[self.offset..].trim_start_matches(is_blank);
            self.offset = self.text.len() - rest.len();
            self.start = self.offset;
            if rest.starts_with('#') {
                self.offset += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(length) = continuation(rest) {
                self.offset += length;
                self.line += 1;
            } else {
                return rest;
            }
        }
    }

    fn enclosed(
        &self,
        rest: &'a str,
        close: char,
        token: fn(&'a str) -> Token<'a>,
    ) -> Result<(Token<'a>, usize), ReadError> {
        let open = rest.chars().next().map_or(0, char::len_utf8);
        match rest[open..].find([close, '\n']).map(|length| open + length) {
            Some(end) if rest[end..].starts_with(close) => {
                Ok((token(&rest[open..end]), end + close.len_utf8()))
            }
            _ => Err(self.syntax(format!("expected a closing {close} on this line"))),
        }
    }
}
