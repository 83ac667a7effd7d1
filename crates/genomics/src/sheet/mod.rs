//! Tables as spreadsheets save them: rows of cells, and rows of genes with a number.

mod gene_rows;
mod numbers;
mod splitter;

use tree_core::{ReadError, ReadErrorKind};

pub(crate) use gene_rows::{Value, gene_rows, write};
#[cfg(feature = "xlsx")]
pub(crate) use numbers::unambiguous;
pub(crate) use splitter::Splitter;

use crate::input::Format;

/// Rows are held as cells, and these keep them within about 1 GiB.
const MAX_ROWS: usize = 1_500_000;
const MAX_CELLS: usize = 6_000_000;

/// A row that has something in it, without its empty cells at either end.
pub(crate) struct Row<'a> {
    pub(crate) cells: Vec<String>,
    /// The number of empty cells before the first.
    pub(crate) indent: usize,
    text: &'a str,
    offset: usize,
}

impl Row<'_> {
    /// The first column whose cell is one of these titles, which are in lowercase, in any case.
    pub(crate) fn column(&self, titles: &[&str]) -> Option<usize> {
        let is_title = |cell: &String| titles.contains(&cell.to_lowercase().as_str());
        Some(self.cells.iter().position(is_title)? + self.indent)
    }

    /// A fault in the cell with this number.
    pub(crate) fn fault(
        &self,
        kind: ReadErrorKind,
        cell: usize,
        message: impl Into<String>,
    ) -> ReadError {
        let mut start = self.offset;
        let mut end = self.offset;
        for cell in self.cells.iter().take(cell + 1) {
            if let Some(found) = self
                .text
                .get(end..)
                .and_then(|rest| rest.find(cell.as_str()))
            {
                start = end + found;
                end = start + cell.len();
            }
        }
        ReadError::at(kind, self.text, start, message)
    }
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '"' | '\u{feff}')
}

/// Refuses a file of genomes or families. Pairs are let through, since names and taxa look alike.
pub(crate) fn refuse_other_formats(text: &str, wanted: &str) -> Result<(), ReadError> {
    match Format::of(text) {
        None | Some(Format::Pairs) => Ok(()),
        Some(found) => Err(wrong_format(found, wanted)),
    }
}

fn wrong_format(found: Format, wanted: &str) -> ReadError {
    ReadError::new(
        ReadErrorKind::Syntax,
        1,
        1,
        format!("this is {found}, and not {wanted}"),
    )
}

/// Splits the text into rows of cells, without its comments.
pub(crate) fn rows(text: &str) -> Result<Vec<Row<'_>>, ReadError> {
    let mut splitter = Splitter::for_text(text);
    let mut rows = Vec::new();
    let mut next = 0;
    let mut total = 0;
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
            return Err(fault(
                ReadErrorKind::Syntax,
                "this quote is not closed on its line",
            ));
        }
        total += line.bytes().filter(|byte| b"\t;, ".contains(byte)).count();
        if rows.len() >= MAX_ROWS || total > MAX_CELLS {
            return Err(fault(
                ReadErrorKind::TooLarge,
                &format!("more than the limit of {MAX_ROWS} rows or {MAX_CELLS} entries"),
            ));
        }
        let cells = splitter
            .split(line)
            .map_err(|cause| fault(ReadErrorKind::Syntax, &cause))?;
        let mut cells: Vec<_> = cells.into_iter().map(str::to_owned).collect();
        cells.truncate(
            cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(0, |last| last + 1),
        );
        if let Some(indent) = cells.iter().position(|cell| !cell.is_empty()) {
            rows.push(Row {
                cells: cells.split_off(indent),
                indent,
                text,
                offset,
            });
        }
    }
    Ok(rows)
}
