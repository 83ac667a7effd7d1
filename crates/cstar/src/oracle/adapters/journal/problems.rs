//! What can be wrong with a journal.

use std::{fmt, io};

use super::format::FORMAT;

/// Why a journal cannot be opened. The file is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournalError {
    /// Another run holds it.
    #[error("this journal is in use by another run")]
    InUse,
    /// It is some other file.
    #[error(
        "this file is not a journal, which is UTF-8 text with line feeds and is not gzipped; name a new file, or one from an earlier run"
    )]
    NotAJournal,
    /// It has this format, from a later version.
    #[error("this journal has format {0}, and this version reads formats up to {FORMAT}")]
    LaterFormat(String),
    /// It was recorded over this other alphabet.
    #[error("this journal is from another alphabet: {0}")]
    OtherAlphabet(String),
    /// The line with this number gives a tree a second weight, or should be the alphabet.
    #[error("line {0}: this journal is damaged; delete that line to carry on")]
    Damaged(usize),
    /// The file cannot be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Something in a journal that its user should know of, and that does not keep it from opening.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JournalWarning {
    /// The line with this number is not a tree and a weight. It is skipped, and stays in the file.
    Damaged(usize),
    /// The last line, which has this number, was never finished. It has been cut off.
    Unfinished(usize),
    /// The tree on the line with this number has a leaf from outside the alphabet.
    ForeignLeaf(usize),
    /// This many answers were recorded as truth values or floats, and the run needs more of them.
    TooCoarse(usize),
    /// All its weights of no stated kind are 0 or 1, so they may have been truth values.
    MayBeBoolean,
    /// This many answers were left unverified by a fault, and are used only once they are confirmed.
    Doubtful(usize),
}

impl fmt::Display for JournalWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(line) => {
                write!(f, "line {line} is not a tree and a weight, and is skipped")
            }
            Self::Unfinished(line) => write!(f, "line {line} was never finished, and is dropped"),
            Self::ForeignLeaf(line) => {
                write!(f, "line {line} has a leaf that is not in the alphabet")
            }
            Self::TooCoarse(count) => write!(
                f,
                "{count} of its answers were kept as truth values or rounded, which will not do for this run; they are asked again"
            ),
            Self::MayBeBoolean => write!(
                f,
                "its answers are all 0 or 1; if they were recorded as truth values, start a new journal"
            ),
            Self::Doubtful(count) => write!(
                f,
                "a fault left {count} of its answers unverified; a few are asked again, to find which of them are right"
            ),
        }
    }
}
