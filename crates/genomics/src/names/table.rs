//! Tables of names: CSBFinder's, NCBI's, and plain ones. A plain table's columns are told by its header, or
//! else by what they hold. Any further column is passed over.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::str::FromStr;

use cstar::Symbol;
use tree_core::{ReadError, ReadErrorKind};

use super::Names;
use crate::sheet::{self, Row};

/// No COG is in more categories.
const MOST_CATEGORIES: usize = 6;

/// A title and notes may stand above the header.
const MOST_ROWS_TO_A_HEADER: usize = 10;
/// More columns than this are not searched for the names.
const MOST_COLUMNS: usize = 50;

// Each list has the surest title first.
const ID_TITLES: [&str; 10] = [
    "id",
    "family",
    "family id",
    "family_id",
    "cog",
    "cog id",
    "cog_id",
    "orthogroup",
    "group",
    "cluster",
];
const NAME_TITLES: [&str; 9] = [
    "gene name",
    "gene_name",
    "preferred_name",
    "gene symbol",
    "gene_symbol",
    "symbol",
    "name",
    "gene",
    "label",
];
const DESCRIPTION_TITLES: [&str; 5] = [
    "description",
    "product",
    "definition",
    "annotation",
    "function",
];

/// The columns of a row, counted from its first cell that is not empty, or from the left under a header.
#[derive(Clone, Copy)]
struct Columns {
    id: usize,
    description: Option<usize>,
    name: Option<usize>,
}

impl Columns {
    fn after_id(description: Option<usize>, name: Option<usize>) -> Self {
        Self {
            id: 0,
            description,
            name,
        }
    }
}

/// What the cells of a table are.
#[derive(Clone, Copy)]
enum Layout {
    /// As its header says.
    Titled(Columns),
    /// NCBI's: the id, the categories' letters, a description, a name, and then others.
    Ncbi,
    /// CSBFinder's: the id, a description, the categories' letters, a cell for each of those, and a name.
    CsbFinder,
    /// The id and a description.
    Descriptions,
    /// These columns, or in a row of two cells the id and either of the others.
    Plain(Columns),
}

/// Whether the cell is CSBFinder's list of categories, such as `E,H`.
fn is_category_list(cell: &str) -> bool {
    cell.split(',')
        .all(|letter| letter.len() == 1 && letter.as_bytes()[0].is_ascii_uppercase())
}

/// Whether the row has letters of categories after its description, and then a word or more for each.
fn is_csbfinder(cells: &[String]) -> bool {
    let [_, _, letters, rest @ ..] = cells else {
        return false;
    };
    let categories = rest.get(..letters.split(',').count());
    is_category_list(letters)
        && categories.is_some_and(|categories| !categories.iter().any(|cell| is_gene_name(cell)))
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

/// Whether the word is spelt as bacterial genes and their proteins are: `tolC`, `AcrB2`.
fn is_gene_name(word: &str) -> bool {
    matches!(word.as_bytes(), [first, second, third, fourth, ..]
        if first.is_ascii_alphabetic()
            && second.is_ascii_lowercase()
            && third.is_ascii_lowercase()
            && fourth.is_ascii_uppercase())
        && !word.contains(' ')
}

/// The columns that a row names, if it is a header.
fn titled(row: &Row<'_>) -> Option<Columns> {
    let id = row.column(&ID_TITLES).unwrap_or(row.indent);
    let find = |titles: &[&str]| {
        let mut columns = titles.iter().filter_map(|title| row.column(&[title]));
        columns.find(|&column| column != id)
    };
    let columns = Columns {
        id,
        description: find(&DESCRIPTION_TITLES),
        name: find(&NAME_TITLES),
    };
    let has_id = row.cells[id - row.indent].contains(|digit: char| digit.is_ascii_digit());
    (!has_id && columns.description.or(columns.name).is_some()).then_some(columns)
}

/// The columns of a plain table with no header. Names are the most like genes' names, or else the most
/// varied words that are no numbers. Descriptions have the most spaces.
fn guessed(rows: &[Row<'_>]) -> Columns {
    let wide_rows = || rows.iter().filter(|row| row.cells.len() > 2);
    let width = wide_rows().map(|row| row.cells.len()).max().unwrap_or(0);
    let columns = 1..width.min(MOST_COLUMNS);
    let cells = |column: usize| wide_rows().filter_map(move |row| row.cells.get(column));
    let is_word = |cell: &&String| {
        cell.contains(char::is_alphabetic) && !cell.contains(' ') && cell.parse::<f64>().is_err()
    };
    let name = columns.clone().max_by_key(|&column| {
        let words: HashSet<_> = cells(column).filter(is_word).collect();
        let gene_names = words.iter().filter(|word| is_gene_name(word)).count();
        (gene_names, words.len(), column == 2, Reverse(column))
    });
    let spaces = |column: usize| cells(column).filter(|cell| cell.contains(' ')).count();
    let others = columns.filter(|&column| Some(column) != name);
    // A column with no spaces is one only in its usual place.
    let description = others
        .filter(|&column| column == 1 || spaces(column) > 0)
        .max_by_key(|&column| (spaces(column), Reverse(column)));
    Columns::after_id(description, name)
}

impl Layout {
    /// The layout, and the rows below any header.
    fn of<'a, 'b>(rows: &'a [Row<'b>]) -> (Self, &'a [Row<'b>]) {
        let mut first_rows = rows.iter().take(MOST_ROWS_TO_A_HEADER).enumerate();
        let header = first_rows.find_map(|(place, row)| Some((place, titled(row)?)));
        let header =
            header.filter(|&(place, _)| rows[..place].iter().all(|row| row.cells.len() == 1));
        let body = &rows[header.map_or(0, |(place, _)| place + 1)..];
        let half_are = |test: fn(&[String]) -> bool| {
            2 * body.iter().filter(|row| test(&row.cells)).count() >= body.len()
        };
        let layout = if header.is_none() && half_are(is_csbfinder) {
            Self::CsbFinder
        } else if let Some((_, columns)) = header {
            Self::Titled(columns)
        } else if half_are(is_ncbi) {
            Self::Ncbi
        } else if half_are(|cells| matches!(cells, [_, text] if text.contains(' '))) {
            Self::Descriptions
        } else {
            Self::Plain(guessed(body))
        };
        (layout, body)
    }

    /// The numbers of this row's cells.
    fn columns(self, row: &Row<'_>) -> Option<Columns> {
        Some(match (self, &row.cells[..]) {
            (Self::Titled(columns), _) => {
                let cell = |column: usize| column.checked_sub(row.indent);
                Columns {
                    id: cell(columns.id)?,
                    description: columns.description.and_then(cell),
                    name: columns.name.and_then(cell),
                }
            }
            (Self::Ncbi, _) => Columns::after_id(Some(2), Some(3)),
            (Self::CsbFinder, [_, _, letters, ..]) if is_category_list(letters) => {
                Columns::after_id(Some(1), Some(3 + letters.split(',').count()))
            }
            (Self::Plain(columns), [_, _, _, ..]) => columns,
            (Self::Plain(_), [_, text]) if !text.contains(' ') => Columns::after_id(None, Some(1)),
            (_, cells) => {
                Columns::after_id(Some(1), Some(cells.len() - 1).filter(|&last| last > 1))
            }
        })
    }
}

/// Reads CSBFinder's `id;description;categories;category names…;name;`, NCBI's table of COGs, or
/// rows of an id with a name, a description or both.
impl FromStr for Names {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        sheet::refuse_other_formats(text, "a table of names")?;
        let rows = sheet::rows(text)?;
        let (layout, body) = Layout::of(&rows);
        let mut names = BTreeMap::new();
        let mut descriptions = BTreeMap::new();
        for row in body {
            let Some(Columns {
                id,
                description,
                name,
            }) = layout.columns(row)
            else {
                continue;
            };
            let cell =
                |column: Option<usize>| row.cells.get(column?).filter(|text| !text.is_empty());
            let Some(id) = cell(Some(id)).map(|id| Symbol::leaf(id)) else {
                continue;
            };
            // NCBI's older tables have the title `name` over their descriptions.
            let phrase = cell(name).filter(|text| description.is_none() && text.contains(' '));
            if let Some(description) = cell(description).or(phrase) {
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
