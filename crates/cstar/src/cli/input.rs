//! Reading users' files.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use tree_core::ReadError;

use super::{Failure, warn};
use crate::front_end::read_bytes;

const ZIP: &[u8] = b"PK\x03\x04";

/// Opens a file, or standard input for `-`, and gives its name for messages.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>), Failure> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    if path != Path::new("-") {
        let file = File::open(path).map_err(|error| Failure::in_file(path.display(), error))?;
        Ok((path.display().to_string(), Box::new(file)))
    } else if TAKEN.swap(true, Ordering::Relaxed) {
        Err(Failure::input(
            "only one file can be `-`, the standard input",
        ))
    } else {
        Ok(("standard input".into(), Box::new(std::io::stdin())))
    }
}

/// Decodes the part of the named file that follows so many of its lines.
pub(super) fn decode(name: &str, bytes: &[u8], lines_before: usize) -> Result<Source, Failure> {
    let mut source = Source {
        name: name.into(),
        text: String::new(),
        lines_before,
    };
    if bytes.starts_with(ZIP) {
        return Err(
            source.fault("this file is a zip archive or a workbook; unpack it, or save it as text")
        );
    }
    source.text = tree_core::decode(bytes)
        .map_err(|error| source.fault(source.locate(&error)))?
        .into_owned();
    Ok(source)
}

/// Where a tree or a string starts.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    /// What messages call its file.
    pub file: &'a str,
    /// Its line.
    pub line: usize,
}

impl Place<'_> {
    /// A fault in what is there.
    pub fn fault(self, cause: impl Display) -> Failure {
        Failure::in_file(self, cause)
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: line {}", self.file, self.line)
    }
}

/// A decoded text file, or a piece of one.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// Its text.
    pub text: String,
    lines_before: usize,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (name, file) = open(path)?;
        let bytes = read_bytes(file).map_err(|error| Failure::in_file(&name, error))?;
        decode(&name, &bytes, 0)
    }

    /// A command's built-in example.
    pub fn example(text: &str) -> Self {
        Self {
            name: "the built-in example".into(),
            text: text.into(),
            lines_before: 0,
        }
    }

    /// The place in the whole file of this line of the text.
    pub(super) fn place(&self, line: usize) -> Place<'_> {
        Place {
            file: &self.name,
            line: self.lines_before + line,
        }
    }

    /// Each line, with its place.
    pub fn lines(&self) -> impl Iterator<Item = (&str, Place<'_>)> {
        self.text.lines().zip((1..).map(|line| self.place(line)))
    }

    /// A fault in the text, with its line in the whole file.
    pub(super) fn locate(&self, error: &ReadError) -> ReadError {
        let line = self.place(error.line()).line;
        ReadError::new(error.kind(), line, error.column(), error.message())
    }

    /// A fault in this file.
    pub fn fault(&self, cause: impl Display) -> Failure {
        Failure::in_file(&self.name, cause)
    }

    /// Shows the first few of these warnings about this file.
    pub fn warn(&self, warnings: &[impl Display]) {
        warn(&self.name, warnings);
    }
}
