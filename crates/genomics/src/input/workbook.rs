//! The first visible sheet of an XLSX workbook, as rows of tab-separated cells.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use tree_core::support::within;
use tree_core::{ReadError, ReadErrorKind};

use crate::error::Error;
use crate::sheet::unambiguous;

fn fault(cause: impl Display) -> Error {
    let message = format!("this zip archive cannot be read as an XLSX workbook: {cause}");
    ReadError::new(ReadErrorKind::Encoding, 1, 1, message).into()
}

fn text_of(value: &DataRef<'_>) -> String {
    let text = match value {
        DataRef::Float(number) => unambiguous(*number),
        other => calamine::Data::from(other.clone()).to_string(),
    };
    let text = text.replace(['\t', '\n', '\r'], " ");
    if text.contains('"') {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Each row is on the line with its number, so that a fault names the row.
pub(super) fn first_sheet(bytes: &[u8], max_bytes: usize) -> Result<String, Error> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(fault)?;
    let name = workbook
        .sheets_metadata()
        .iter()
        .find(|sheet| sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .ok_or_else(|| fault("it has no visible sheet"))?;
    // Cell by cell, since a whole range takes memory for the empty cells too.
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(fault)?;
    let mut text = String::new();
    let mut row = 0;
    let mut column = 0;
    while let Some(cell) = cells.next_cell().map_err(fault)? {
        let (next_row, next_column) = cell.get_position();
        if (next_row, next_column) < (row, column) {
            return Err(fault("its cells are out of order"));
        }
        if next_row > row {
            column = 0;
        }
        let line_ends = (next_row - row) as usize;
        let tabs = (next_column - column) as usize;
        within(text.len() + line_ends + tabs, max_bytes, "bytes in a sheet")?;
        text += &"\n".repeat(line_ends);
        text += &"\t".repeat(tabs);
        text += &text_of(cell.get_value());
        row = next_row;
        column = next_column;
    }
    Ok(text)
}
