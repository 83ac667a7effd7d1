//! The lines of a file, unpacked and decoded a chunk at a time, so that its size does not matter.

use std::io::Read;

use cstar::Control;
use tree_core::support::{unpack, within};
use tree_core::{ReadError, ReadErrorKind};

use crate::error::Error;

/// It fits in the processor's cache, and has enough lines to tell a file's format by.
const CHUNK_BYTES: usize = 256 << 10;
/// The most that is held at once: one line, or all of a workbook or a file in UTF-16.
const MAX_HELD_BYTES: usize = 256 << 20;

const ZIP: &[u8] = b"PK\x03\x04";
const OLD_EXCEL: &[u8] = b"\xd0\xcf\x11\xe0";

/// A line without its end.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) text: &'a str,
    pub(crate) number: usize,
}

impl Line<'_> {
    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        ReadError::new(ReadErrorKind::Syntax, self.number, 1, message).into()
    }

    pub(crate) fn is_blank_or_comment(&self) -> bool {
        let text = self.text.trim_start();
        text.is_empty() || text.starts_with('#')
    }
}

pub(crate) struct Lines<'a> {
    source: Box<dyn Read + 'a>,
    /// Bytes that were read, and come after the chunk.
    waiting: Vec<u8>,
    /// Whole lines, of which those before `offset` have been given out.
    chunk: String,
    offset: usize,
    given: usize,
}

/// Appends up to `count` bytes, and says whether the source may have more.
fn read_more(source: &mut dyn Read, bytes: &mut Vec<u8>, count: usize) -> Result<bool, Error> {
    bytes.reserve(count.min(CHUNK_BYTES));
    Ok(source.take(count as u64).read_to_end(bytes)? == count)
}

fn read_rest(source: &mut dyn Read, bytes: &mut Vec<u8>) -> Result<(), Error> {
    read_more(source, bytes, MAX_HELD_BYTES)?;
    within(
        bytes.len(),
        MAX_HELD_BYTES,
        "bytes in a workbook or in UTF-16; save it as UTF-8 text",
    )?;
    Ok(())
}

/// The offset after the last line end. A final `\r` may be half of one, and is not taken.
fn end_of_last_line(bytes: &[u8]) -> Option<usize> {
    let sure = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    sure.iter()
        .rposition(|byte| matches!(byte, b'\n' | b'\r'))
        .map(|last| last + 1)
}

fn refuse(what: &str) -> Error {
    ReadError::new(
        ReadErrorKind::Encoding,
        1,
        1,
        format!("this file is {what}"),
    )
    .into()
}

impl<'a> Lines<'a> {
    /// Tells by the first bytes whether the text is gzipped or in a workbook, and unpacks it.
    pub(crate) fn open(reader: impl Read + 'a) -> Result<Self, Error> {
        let mut source = unpack(reader)?;
        let mut head = Vec::new();
        read_more(&mut source, &mut head, CHUNK_BYTES)?;
        if head.starts_with(OLD_EXCEL) {
            return Err(refuse("an old Excel workbook; save it as XLSX or CSV"));
        }
        if head.starts_with(ZIP) {
            read_rest(&mut source, &mut head)?;
            #[cfg(feature = "xlsx")]
            return Ok(Self::of_text(super::workbook::first_sheet(
                &head,
                MAX_HELD_BYTES,
            )?));
            #[cfg(not(feature = "xlsx"))]
            return Err(refuse(
                "a zip archive; to read a workbook, enable the `xlsx` feature",
            ));
        }
        // UTF-16 has zero bytes, and cannot be cut at a line end's byte.
        if head.contains(&0) {
            let is_utf16 = head.windows(2).any(|pair| pair[0] != 0 && pair[1] == 0);
            if is_utf16 {
                read_rest(&mut source, &mut head)?;
            }
            return Ok(Self::of_text(tree_core::decode(&head)?.into_owned()));
        }
        let mut lines = Self {
            source,
            waiting: head,
            chunk: String::new(),
            offset: 0,
            given: 0,
        };
        lines.refill()?;
        Ok(lines)
    }

    pub(crate) fn of_text(text: String) -> Self {
        let source = Box::new(std::io::empty());
        Self {
            source,
            waiting: Vec::new(),
            chunk: text,
            offset: 0,
            given: 0,
        }
    }

    /// The next few thousand lines, which stay to be read.
    pub(crate) fn ahead(&self) -> &str {
        &self.chunk[self.offset..]
    }

    /// Replaces the chunk, which is empty afterwards only at the end of the file.
    fn refill(&mut self) -> Result<(), Error> {
        let end = loop {
            Control::check()?;
            let searched = self.waiting.len();
            if !read_more(&mut self.source, &mut self.waiting, CHUNK_BYTES)? {
                break self.waiting.len();
            }
            if let Some(end) = end_of_last_line(&self.waiting[searched..]) {
                break searched + end;
            }
            within(self.waiting.len(), MAX_HELD_BYTES, "bytes in one line")?;
        };
        let text = tree_core::decode(&self.waiting[..end]).map_err(|fault| {
            let line = self.given + fault.line();
            ReadError::new(fault.kind(), line, fault.column(), fault.message())
        })?;
        self.chunk.clear();
        self.chunk += &text;
        self.offset = 0;
        self.waiting.drain(..end);
        Ok(())
    }

    pub(crate) fn next(&mut self) -> Result<Option<Line<'_>>, Error> {
        if self.ahead().is_empty() {
            self.refill()?;
        }
        let rest = &self.chunk[self.offset..];
        if rest.is_empty() {
            return Ok(None);
        }
        let whole = memchr::memchr(b'\n', rest.as_bytes()).map_or(rest, |end| &rest[..=end]);
        self.offset += whole.len();
        self.given += 1;
        Ok(Some(Line {
            text: whole.trim_end_matches(['\n', '\r']),
            number: self.given,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_line_is_lost_or_made_up_where_chunks_meet() {
        for ending in ["\n", "\r\n", "\r"] {
            for padding in 0..8 {
                let count = 3 * CHUNK_BYTES / 6;
                let text = " ".repeat(padding) + &format!("gène{ending}").repeat(count);
                let mut lines = Lines::open(text.as_bytes()).unwrap();
                let mut last = 0;
                while let Some(line) = lines.next().unwrap() {
                    assert_eq!(line.text.trim(), "gène");
                    last = line.number;
                }
                assert_eq!(last, count);
            }
        }
    }

    #[test]
    fn a_fault_in_a_later_chunk_has_its_line() {
        let text = "a\n".repeat(2 * CHUNK_BYTES) + "\0";
        let error = crate::input::read_table(text.as_bytes())
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with(&format!("line {},", 2 * CHUNK_BYTES + 1)),
            "{error}"
        );
    }
}
