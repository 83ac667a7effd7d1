//! Tables of names: CSBFinder's, NCBI's, and plain ones. Each row starts with a family's id.

use std::collections::BTreeMap;
use std::str::FromStr;

use cstar::Symbol;
use tree_core::{ReadError, ReadErrorKind};

use super::Names;
use crate::sheet::{self, Row};

/// The functional categories of COGs whose names are one word, and so look like a gene's.
const SHORT_CATEGORIES: [&str; 2] = ["Transcription", "Cytoskeleton"];
/// No COG is in more categories.
const MOST_CATEGORIES: usize = 6;

/// What the cells after the id are.
#[derive(Clone, Copy)]
enum Layout {
    /// NCBI's: the categories' letters, a description, a name, and then others.
    Ncbi,
    /// A description and nothing else.
    Descriptions,
    /// Perhaps a description, perhaps CSBFinder's categories, and last a name.
    NameLast,
}

/// Whether the cell is CSBFinder's list of categories, such as `E,H`.
fn is_category_list(cell: &str) -> bool {
    cell.split(',')
        .all(|letter| letter.len() == 1 && letter.as_bytes()[0].is_ascii_uppercase())
}

fn is_ncbi(cells: &[String]) -> bool {
    let [_, letters, description, rest @ ..] = cells else {
        return false;
    };
    (1..=MOST_CATEGORIES).contains(&letters.len())
        && letters.bytes().all(|letter| letter.is_ascii_uppercase())
        && !is_category_list(description)
        && (description.contains(' ') || !rest.is_empty())
}

impl Layout {
    fn of(rows: &[Row<'_>]) -> Self {
        let half_are = |test: fn(&[String]) -> bool| {
            2 * rows.iter().filter(|row| test(&row.cells)).count() >= rows.len()
        };
        if half_are(is_ncbi) {
            Self::Ncbi
        } else if half_are(|cells| matches!(cells, [_, text] if text.contains(' '))) {
            Self::Descriptions
        } else {
            Self::NameLast
        }
    }

    /// The numbers of the cells with the description and the name.
    fn columns(self, cells: &[String]) -> (Option<usize>, Option<usize>) {
        let last = cells.len() - 1;
        match (self, cells) {
            (Self::Ncbi, _) => (Some(2), Some(3)),
            (_, [_]) => (None, None),
            (Self::Descriptions, [_, _]) => (Some(1), None),
            (_, [_, text]) if text.contains(' ') => (Some(1), None),
            (_, [_, _]) => (None, Some(1)),
            (_, [_, _, letters, .., ending])
                if is_category_list(letters)
                    && last <= 2 + letters.split(',').count()
                    && SHORT_CATEGORIES.contains(&ending.as_str()) =>
            {
                (Some(1), None)
            }
            _ => (Some(1), Some(last)),
        }
    }
}

/// Reads CSBFinder's `id;description;categories;category names…;name;`, NCBI's table of COGs, or
/// rows of an id with a name, a description or both.
impl FromStr for Names {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        sheet::refuse_other_formats(text, "a table of names")?;
        let rows = sheet::rows(text)?;
        let layout = Layout::of(&rows);
        let mut names = BTreeMap::new();
        let mut descriptions = BTreeMap::new();
        for row in &rows {
            let id = Symbol::leaf(&row.cells[0]);
            let (description, name) = layout.columns(&row.cells);
            let cell =
                |column: Option<usize>| row.cells.get(column?).filter(|text| !text.is_empty());
            if let Some(description) = cell(description) {
                descriptions.insert(id, description.clone());
            }
            let Some(text) = cell(name).filter(|text| !text.contains(' ') && *text != "-") else {
                continue;
            };
            if let Some(earlier) = names.insert(id, Symbol::leaf(text))
                && earlier.name() != text
            {
                let message = format!("`{id}` is already named `{earlier}`");
                return Err(row.fault(ReadErrorKind::Ambiguous, name.unwrap_or(0), message));
            }
        }
        if names.is_empty() && descriptions.is_empty() {
            let message = "there are no names; expected rows such as `COG1538;TolC`";
            return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, message));
        }
        Ok(Self::new(names, descriptions))
    }
}
