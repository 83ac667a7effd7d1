//! Parting a line into cells. Each line is read alone, so a stray quote cannot swallow later rows.

use std::io::{Cursor, SeekFrom};

use super::is_padding;

/// So many lines outvote any title and notes.
const LINES_LOOKED_AT: usize = 1000;

pub(crate) struct Splitter {
    reader: csv::Reader<Cursor<Vec<u8>>>,
    record: csv::StringRecord,
}

/// The separator on most lines. A comma is the last resort, since cells have commas of their own.
fn delimiter(text: &str) -> u8 {
    if let Some(declared) = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(u8::is_ascii)
    {
        return declared;
    }
    let lines = text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines: Vec<_> = lines.take(LINES_LOOKED_AT).collect();
    let count = |mark: u8| {
        lines
            .iter()
            .filter(|line| {
                line.split('"')
                    .step_by(2)
                    .any(|part| part.contains(char::from(mark)))
            })
            .count()
    };
    let tabs = count(b'\t');
    let semicolons = count(b';');
    let commas = count(b',');
    // One line with a stray mark may be a title.
    match tabs.max(semicolons) {
        0 | 1 if commas > 2 * tabs.max(semicolons) => b',',
        _ if tabs >= semicolons => b'\t',
        _ => b';',
    }
}

impl Splitter {
    /// A splitter at the separator that this text has.
    pub(crate) fn for_text(text: &str) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter(text.trim_start_matches('\u{feff}')))
            .has_headers(false)
            .flexible(true)
            .from_reader(Cursor::new(Vec::new()));
        Self {
            reader,
            record: csv::StringRecord::new(),
        }
    }

    /// The line's cells, without quotes and spaces around them.
    pub(crate) fn split(&mut self, line: &str) -> Result<Vec<&str>, String> {
        let bytes = self.reader.get_mut().get_mut();
        bytes.clear();
        bytes.extend(line.as_bytes());
        self.reader
            .seek_raw(SeekFrom::Start(0), csv::Position::new())
            .and_then(|()| self.reader.read_record(&mut self.record))
            .map_err(|error| error.to_string())?;
        Ok(self
            .record
            .iter()
            .map(|cell| cell.trim_matches(is_padding))
            .collect())
    }
}
