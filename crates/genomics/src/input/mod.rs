//! From a user's file to lines of text, and what kind of file it is.

mod format;
mod lines;
#[cfg(feature = "xlsx")]
mod workbook;

use std::io::Read;

pub use format::Format;
pub(crate) use format::{has_title, is_list_of_groups, is_title, starts_with_title};
pub(crate) use lines::{Line, Lines};

use tree_core::support::within;

use crate::error::Error;

/// A table is held whole, and a small gzipped file can hold any amount.
const MAX_TABLE_BYTES: usize = 64 << 20;

/// The text of a table, ready to be parsed as [`Orders`](crate::Orders),
/// [`Names`](crate::Names), a [`ScoreTable`](crate::ScoreTable) or [`Taxa`](crate::Taxa).
///
/// The file may be gzipped, and in any encoding that [`tree_core::decode`] takes. With the `xlsx`
/// feature it may be a workbook, whose first visible sheet is read.
///
/// # Errors
/// If it cannot be unpacked or decoded, and past 64 MiB of text.
pub fn read_table(reader: impl Read) -> Result<String, Error> {
    let mut lines = Lines::open(reader)?;
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        text += line.text;
        text.push('\n');
        within(text.len(), MAX_TABLE_BYTES, "bytes in a table")?;
    }
    Ok(text)
}
