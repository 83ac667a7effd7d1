//! What is wrong with a text, and where. Every text reader of the workspace reports this type.

/// The broad cause of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The text does not follow its format.
    Syntax,
    /// The text has two readings; the message says how to choose.
    Ambiguous,
    /// The text is past a stated limit.
    TooLarge,
    /// The bytes are not text in a supported encoding.
    Encoding,
}

/// A fault in a text, with its place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
pub struct ReadError {
    kind: ReadErrorKind,
    line: usize,
    column: usize,
    message: String,
}

impl ReadError {
    /// A fault at this line and column, both counted from 1.
    pub fn new(
        kind: ReadErrorKind,
        line: usize,
        column: usize,
        message: impl Into<String>,
    ) -> Self {
        Self {
            kind,
            line,
            column,
            message: message.into(),
        }
    }

    /// A fault at this byte offset into `text`.
    pub fn at(kind: ReadErrorKind, text: &str, offset: usize, message: impl Into<String>) -> Self {
        let mut line = 1;
        let mut column = 1;
        for (_, character) in text.char_indices().take_while(|&(index, _)| index < offset) {
            if character == '\n' {
                line += 1;
                column = 1;
            } else {
                column += 1;
            }
        }
        Self::new(kind, line, column, message)
    }

    /// The broad cause.
    pub fn kind(&self) -> ReadErrorKind {
        self.kind
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}
