//! Rows of genes with a number. The genes are in one cell, separated by spaces or commas, or in a cell
//! each; the number is last, unless a header says where both are.

use std::fmt;

use cstar::Symbol;
use hashbrown::HashSet;
use tree_core::support::within;
use tree_core::{ReadError, ReadErrorKind};

use super::numbers::{Convention, is_number, unambiguous};
use super::{Row, is_padding, rows, wrong_format};
use crate::builder::MAX_ORDER_LENGTH;
use crate::input::Format;
use crate::join;

const GENE_HEADERS: [&str; 9] = [
    "genes",
    "gene order",
    "gene orders",
    "gene_order",
    "order",
    "orders",
    "block",
    "csb",
    "string",
];
/// A title and a few notes may stand above it.
const MOST_ROWS_TO_A_HEADER: usize = 10;
/// A spreadsheet saves its numbers as they are shown, which may be to three digits.
const ROUNDING_OF_A_TOTAL: f64 = 1e-3;

/// What the number is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Value {
    /// It is not negative, and 1 if it is left out.
    Count,
    /// It must be there.
    Score,
}

impl Value {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Count => &["count", "counts", "instances", "frequency", "weight"],
            Self::Score => &["score", "scores", "weight"],
        }
    }
}

/// A row's genes, and the cell and text of its number.
struct Entry<'a> {
    row: &'a Row<'a>,
    genes: Vec<&'a str>,
    value: Option<(usize, &'a str)>,
}

fn split(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(|character: char| is_padding(character) || character == ',')
        .filter(|gene| !gene.is_empty())
}

impl<'a> Entry<'a> {
    fn under_header(row: &'a Row<'a>, (genes, value): (usize, usize)) -> Self {
        let cell = |column: usize| {
            let number = column.checked_sub(row.indent)?;
            Some((
                number,
                row.cells
                    .get(number)
                    .filter(|cell| !cell.is_empty())?
                    .as_str(),
            ))
        };
        Self {
            row,
            genes: cell(genes)
                .into_iter()
                .flat_map(|(_, cell)| split(cell))
                .collect(),
            value: cell(value),
        }
    }

    /// A row with no header: the genes come first, and the number last.
    fn by_position(row: &'a Row<'a>) -> Self {
        let first = row.cells[0].as_str();
        let last = row.cells.len() - 1;
        if last == 0 {
            return Self::in_one_cell(row, first);
        }
        let ending = row.cells[last].as_str();
        let value = Some((last, ending));
        if split(first).count() > 1 {
            return Self {
                row,
                genes: split(first).collect(),
                value,
            };
        }
        // Each gene has a cell, and so the last cell may be one too.
        let genes_in = |cells: &'a [String]| cells.iter().flat_map(|cell| split(cell)).collect();
        if is_number(ending) || !ending.starts_with(char::is_alphabetic) {
            Self {
                row,
                genes: genes_in(&row.cells[..last]),
                value,
            }
        } else {
            Self {
                row,
                genes: genes_in(&row.cells),
                value: None,
            }
        }
    }

    /// It may have been typed with a space for the tab. Where genes are numbers, that cannot be told.
    fn in_one_cell(row: &'a Row<'a>, cell: &'a str) -> Self {
        match cell.rsplit_once(' ') {
            Some((genes, value)) if is_number(value) && !split(genes).any(is_number) => Self {
                row,
                genes: split(genes).collect(),
                value: Some((0, value)),
            },
            _ => Self {
                row,
                genes: split(cell).collect(),
                value: None,
            },
        }
    }

    fn has_number(&self) -> bool {
        self.value.is_some_and(|(_, text)| is_number(text))
    }

    /// Whether its first cell has all the genes, and several more cells follow.
    fn has_stray_cells(&self) -> bool {
        let cells = &self.row.cells;
        let filled_after = cells[1..].iter().filter(|cell| !cell.is_empty()).count();
        split(&cells[0]).count() > 1 && filled_after > 1
    }

    fn symbols(&self) -> Result<Vec<Symbol>, ReadError> {
        if self.genes.is_empty() {
            return Err(self
                .row
                .fault(ReadErrorKind::Syntax, 0, "this row has no genes"));
        }
        within(self.genes.len(), MAX_ORDER_LENGTH, "genes in one order").map_err(|excess| {
            self.row
                .fault(ReadErrorKind::TooLarge, 0, excess.to_string())
        })?;
        Ok(self.genes.iter().map(|&gene| Symbol::leaf(gene)).collect())
    }

    fn number(&self, value: Value, convention: &Convention) -> Result<f64, ReadError> {
        let name = value.names()[0];
        let syntax =
            |cell, message: String| Err(self.row.fault(ReadErrorKind::Syntax, cell, message));
        let Some((cell, text)) = self.value else {
            return match value {
                Value::Count => Ok(1.0),
                Value::Score => syntax(0, format!("this row has no {name}")),
            };
        };
        match convention.read(text) {
            Ok(number) if number < 0.0 && value == Value::Count => {
                syntax(cell, format!("the count {text} is negative"))
            }
            Ok(number) => Ok(number),
            Err(None) => syntax(
                cell,
                format!("expected a {name}, and `{text}` is not a number"),
            ),
            Err(Some((point, comma))) => {
                let message = format!(
                    "`{text}` may be {point} or {comma}; save the numbers without grouping, and with other than three decimals"
                );
                Err(self.row.fault(ReadErrorKind::Ambiguous, cell, message))
            }
        }
    }
}

/// The place of the header, which stands above the first row with a number.
fn find_header(rows: &[Row<'_>], value: Value) -> Option<usize> {
    let is_header = |row: &Row<'_>| {
        row.column(&GENE_HEADERS)
            .or(row.column(value.names()))
            .is_some()
    };
    rows.iter()
        .take_while(|row| !Entry::by_position(row).has_number() || row.cells.len() == 1)
        .take(MOST_ROWS_TO_A_HEADER)
        .position(is_header)
}

/// The entries under a header that names both columns, unless some row is wider than it.
fn under_header<'a>(header: &Row<'_>, body: &'a [Row<'a>], value: Value) -> Option<Vec<Entry<'a>>> {
    let columns = (header.column(&GENE_HEADERS)?, header.column(value.names())?);
    let width = header.indent + header.cells.len();
    if body.iter().any(|row| row.indent + row.cells.len() > width) {
        return None;
    }
    Some(
        body.iter()
            .map(|row| Entry::under_header(row, columns))
            .collect(),
    )
}

/// A title stands above the numbers, and most of its words are no genes of the rows below.
fn count_titles(entries: &[Entry<'_>]) -> usize {
    let is_plain = |entry: &Entry<'_>| entry.has_number() && entry.row.cells.len() > 1;
    let first = entries
        .iter()
        .position(is_plain)
        .or(entries.iter().position(Entry::has_number));
    let (above, below) = entries.split_at(first.unwrap_or(0));
    let genes: HashSet<_> = below.iter().flat_map(|entry| entry.genes.clone()).collect();
    let is_title = |entry: &&Entry<'_>| {
        let known = entry
            .genes
            .iter()
            .filter(|gene| genes.contains(*gene))
            .count();
        2 * known < entry.genes.len()
    };
    above.iter().take_while(is_title).count()
}

/// The rows below any title and header.
fn entries<'a>(rows: &'a [Row<'a>], value: Value) -> Result<Vec<Entry<'a>>, ReadError> {
    let mut body = rows;
    if let Some(header) = find_header(rows, value) {
        body = &rows[header + 1..];
        if let Some(entries) = under_header(&rows[header], body, value) {
            return Ok(entries);
        }
    }
    let mut entries: Vec<_> = body.iter().map(Entry::by_position).collect();
    entries.drain(..count_titles(&entries));
    if let Some(entry) = entries.iter().find(|entry| entry.has_stray_cells()) {
        let name = value.names()[0];
        let message = format!(
            "more than one cell follows the genes; add a header with `genes` and `{name}`, or quote a number that has a comma"
        );
        return Err(entry.row.fault(ReadErrorKind::Ambiguous, 1, message));
    }
    Ok(entries)
}

/// Whether the last row, whose first cell this is, is a spreadsheet's sum of the others.
fn ends_in_total(read: &[(Vec<Symbol>, f64)], first_cell: &str) -> bool {
    let [others @ .., (label, total)] = read else {
        return false;
    };
    let title = first_cell.trim_end_matches(':').to_lowercase();
    let sum = || others.iter().map(|(_, number)| number).sum::<f64>();
    matches!(title.as_str(), "total" | "sum" | "grand total")
        && !others.iter().any(|(genes, _)| genes.contains(&label[0]))
        && (sum() / total - 1.0).abs() < ROUNDING_OF_A_TOTAL
}

/// Each row's genes and number. A file that is plainly of another kind is refused as that.
pub(crate) fn gene_rows(text: &str, value: Value) -> Result<Vec<(Vec<Symbol>, f64)>, ReadError> {
    match (Format::of(text), value) {
        // Scores of pairs of genes may have a cell for each gene, and no gene twice.
        (None, _) | (Some(Format::Pairs), Value::Score) => {}
        (Some(found), Value::Count) => return Err(wrong_format(found, "a table of gene orders")),
        (Some(found), Value::Score) => return Err(wrong_format(found, "a table of scores")),
    }
    let rows = rows(text)?;
    let entries = entries(&rows, value)?;
    let is_only_a_number = |entry: &Entry<'_>| {
        entry.value.is_none() && matches!(entry.genes[..], [only] if is_number(only))
    };
    if entries.iter().all(is_only_a_number) {
        let message = format!("there are no rows of genes and a {}", value.names()[0]);
        return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, message));
    }
    let numbers = entries
        .iter()
        .filter_map(|entry| entry.value)
        .map(|(_, text)| text);
    let convention = Convention::of(numbers, value == Value::Count);
    let mut read = Vec::new();
    for entry in &entries {
        read.push((entry.symbols()?, entry.number(value, &convention)?));
    }
    if entries
        .last()
        .is_some_and(|last| ends_in_total(&read, &last.row.cells[0]))
    {
        read.pop();
    }
    Ok(read)
}

/// Writes rows that [`gene_rows`] reads back the same.
pub(crate) fn write<'a>(
    f: &mut fmt::Formatter<'_>,
    value: Value,
    rows: impl Iterator<Item = (&'a [Symbol], f64)>,
) -> fmt::Result {
    writeln!(f, "genes\t{}", value.names()[0])?;
    for (genes, number) in rows {
        let mut genes = join(genes, " ");
        // A leading comma parts nothing, and keeps the row from being a comment, a directive or FASTA.
        if genes.starts_with(['#', '`', '>']) || genes.starts_with("sep=") {
            genes.insert(0, ',');
        }

        writeln!(f, "{genes}\t{}", unambiguous(number))?;
    }
    Ok(())
}
