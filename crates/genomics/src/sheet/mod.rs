//! Tables as spreadsheets save them: rows of cells, and rows of genes with a number.

mod gene_rows;
mod numbers;

use tree_core::{ReadError, ReadErrorKind};

pub(crate) use gene_rows::{Value, gene_rows, write};

const MAX_ROWS: usize = 1_500_000;
const MAX_CELLS: usize = 6_000_000;

/// A row that has something in it, without its empty cells at either end.
pub(crate) struct Row<'a> {
    pub(crate) cells: Vec<String>,
    /// The number of empty cells before the first.
    indent: usize,
    text: &'a str,
    offset: usize,
}

impl Row<'_> {
    /// A fault in the cell with this number.
    pub(crate) fn fault(
        &self,
        kind: ReadErrorKind,
        cell: usize,
        message: impl Into<String>,
    ) -> ReadError {
        let (mut start, mut end) = (self.offset, self.offset);
        for cell in self.cells.iter().take(cell + 1) {
            if let Some(found) = self.text.get(end..).and_then(|rest| rest.find(cell.as_str())) {
                (start, end) = (end + found, end + found + cell.len());
            }
        }
        ReadError::at(kind, self.text, start, message)
    }
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '"' | '\u{feff}')
}

/// The separator on most lines. A comma is the last resort, since cells have commas of their own.
fn delimiter(text: &str) -> u8 {
    if let Some(declared) =
        text.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii)
    {
        return declared;
    }
    let lines =
        text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines: Vec<_> = lines.take(1000).collect();
    let count = |mark: u8| {
        lines
            .iter()
            .filter(|line| line.split('"').step_by(2).any(|part| part.contains(char::from(mark))))
            .count()
    };
    let (tabs, semicolons, commas) = (count(b'\t'), count(b';'), count(b','));
    // One line with a stray mark may be a title.
    match tabs.max(semicolons) {
        0 | 1 if commas > 2 * tabs.max(semicolons) => b',',
        _ if tabs >= semicolons => b'\t',
        _ => b';',
    }
}

pub(crate) fn rows(text: &str) -> Result<Vec<Row<'_>>, ReadError> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .delimiter(delimiter(text.trim_start_matches('\u{feff}')))
        .has_headers(false)
        .flexible(true);
    // Each line is read alone, so that a stray quote cannot swallow the rows after it.
    let (mut reader, mut record) =
        (builder.from_reader(std::io::Cursor::new(&b""[..])), csv::StringRecord::new());
    let (mut rows, mut next, mut total) = (Vec::new(), 0, 0);
    for whole in text.split_inclusive('\n') {
        let offset = next;
        next += whole.len();
        let line = whole.trim_matches([' ', '\r', '\n', '\u{feff}']);
        let fault = |kind, message: &str| ReadError::at(kind, text, offset, message);
        if line.trim_start().trim_start_matches('"').starts_with('#')
            || line.starts_with("sep=")
            || line.starts_with("```")
        {
            continue;
        }
        if line.starts_with('"') && !line[1..].contains('"') {
            return Err(fault(ReadErrorKind::Syntax, "this quote is not closed on its line"));
        }
        total += line.bytes().filter(|byte| b"\t;, ".contains(byte)).count();
        if rows.len() >= MAX_ROWS || total > MAX_CELLS {
            return Err(fault(
                ReadErrorKind::TooLarge,
                &format!("more than the limit of {MAX_ROWS} rows or {MAX_CELLS} entries"),
            ));
        }
        *reader.get_mut() = std::io::Cursor::new(line.as_bytes());
        let read = reader
            .seek_raw(std::io::SeekFrom::Start(0), csv::Position::new())
            .and_then(|()| reader.read_record(&mut record));
        read.map_err(|error| fault(ReadErrorKind::Syntax, &error.to_string()))?;
        let mut cells: Vec<_> =
            record.iter().map(|cell| cell.trim_matches(is_padding).to_owned()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if let Some(indent) = cells.iter().position(|cell| !cell.is_empty()) {
            rows.push(Row { cells: cells.split_off(indent), indent, text, offset });
        }
    }
    Ok(rows)
}
