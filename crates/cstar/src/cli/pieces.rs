//! Reading an input as it comes, so that a command can answer another program line by line.
//!
//! A plain file is one piece. From a pipe, a piece is whatever has arrived, as far as it makes whole items.

use std::io::Read;
use std::path::Path;

use tree_core::support::unpack;
use tree_core::{Alphabet, Symbol};

use super::input::{decode, open};
use super::{Failure, Source};
use crate::front_end::check_size;

/// A read that fills this has more waiting behind it.
const READ_BYTES: usize = 1 << 20;
/// How UTF-16's byte-order marks start. Its line ends are two bytes, so it is not cut.
const UTF_16_MARKS: [u8; 2] = [0xfe, 0xff];
/// How a corpus's markup, a tool's comment and NEXUS start, in lowercase. Such a file is read whole.
const DOCUMENT_STARTS: [&str; 7] = ["<", "/*", "/~*", "*x*", "#nexus", "begin", "id="];

/// What an input consists of.
#[derive(Clone, Debug, PartialEq)]
pub enum Items {
    /// Each stands alone, so a piece may end after any.
    Lines,
    /// They may span lines, and each is read in the light of the others. So a piece ends only where the
    /// writer stopped after a whole tree. The alphabet tells a leaf such as `<unk>` from markup.
    Trees(Alphabet),
    /// It is one piece, even from a pipe.
    Whole,
}

/// The pieces of one input.
pub struct Pieces {
    name: String,
    /// There is none once the input has ended.
    reader: Option<Box<dyn Read>>,
    items: Items,
    is_read_whole: bool,
    /// What has arrived, and is in no piece yet.
    waiting: Vec<u8>,
    /// The brackets that it opens, less those that it closes.
    depth: isize,
    lines_given: usize,
    buffer: Vec<u8>,
}

impl Pieces {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, items: Items) -> Result<Self, Failure> {
        let (name, file) = open(path)?;
        let reader = unpack(file).map_err(|error| Failure::in_file(&name, error))?;
        Ok(Self {
            name,
            reader: Some(reader),
            is_read_whole: items == Items::Whole || (path != Path::new("-") && path.is_file()),
            items,
            waiting: Vec::new(),
            depth: 0,
            lines_given: 0,
            buffer: vec![0; READ_BYTES],
        })
    }

    /// What messages call the input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Waits for the next piece. There is none at the end.
    pub fn next_piece(&mut self) -> Result<Option<Source>, Failure> {
        while let Some(reader) = &mut self.reader {
            let count = match reader.read(&mut self.buffer) {
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => continue,
                read => read.map_err(|error| Failure::in_file(&self.name, error))?,
            };
            self.waiting.extend(&self.buffer[..count]);
            check_size(&self.waiting).map_err(|error| Failure::in_file(&self.name, error))?;
            if count == 0 {
                self.reader = None;
                return self.take(self.waiting.len()).map(Some);
            } else if let Some(end) = self.end_of_items(count) {
                return self.take(end).map(Some);
            }
        }
        Ok(None)
    }

    /// Where a piece can end, now that so many more bytes have come.
    fn end_of_items(&mut self, count: usize) -> Option<usize> {
        let start = self.waiting.len() - count;
        if self.lines_given == 0 && start == 0 {
            self.is_read_whole |= self.is_a_document();
        }
        if self.is_read_whole {
            return None;
        }
        let end = start
            + self.waiting[start..]
                .iter()
                .rposition(|&byte| byte == b'\n')?
            + 1;
        if self.items == Items::Lines {
            return Some(end);
        }
        let counted = self.waiting[..start]
            .iter()
            .rposition(|&byte| byte == b'\n');
        let lines = &self.waiting[counted.map_or(0, |last| last + 1)..end];
        self.depth += lines
            .split(|&byte| byte == b'\n')
            .map(opened)
            .sum::<isize>();
        (self.depth <= 0 && end == self.waiting.len() && count < READ_BYTES).then_some(end)
    }

    /// Whether the input starts as one that cannot be cut.
    fn is_a_document(&self) -> bool {
        if UTF_16_MARKS.contains(&self.waiting[0]) || self.waiting.contains(&0) {
            return true;
        }
        let Items::Trees(alphabet) = &self.items else {
            return false;
        };
        let text = String::from_utf8_lossy(&self.waiting);
        let text = text.trim_start_matches('\u{feff}');
        let first = text.split_whitespace().next().unwrap_or_default();
        let is_marked = |start: &&str| first.to_lowercase().starts_with(start);
        DOCUMENT_STARTS.iter().any(is_marked) && !alphabet.contains(Symbol::leaf(first))
    }

    fn take(&mut self, end: usize) -> Result<Source, Failure> {
        let piece = decode(&self.name, &self.waiting[..end], self.lines_given)?;
        self.waiting.drain(..end);
        self.depth = 0;
        self.lines_given += piece.text.matches('\n').count();
        Ok(piece)
    }
}

/// The brackets that a line opens, less those that it closes. Those of a comment or after a backslash
/// do not count.
fn opened(line: &[u8]) -> isize {
    if line.trim_ascii_start().starts_with(b"#") {
        return 0;
    }
    let mut depth = 0;
    let mut bytes = line.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'(' => depth += 1,
            b')' => depth -= 1,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    depth
}

impl std::fmt::Debug for Pieces {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pieces")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
