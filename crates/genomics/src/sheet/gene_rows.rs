//! Rows of genes with a number. The genes are in one cell, parted by spaces or commas, or in a cell
//! each; the number is last, unless a header says where both are.

use std::fmt;

use cstar::Symbol;
use hashbrown::HashSet;
use tree_core::{ReadError, ReadErrorKind};

use super::numbers::{Convention, is_number, unambiguous};
use super::{Row, is_padding, rows, wrong_format};
use crate::{Format, MAX_ORDER_LENGTH, join};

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

fn column(row: &Row<'_>, names: &[&str]) -> Option<usize> {
    row.cells
        .iter()
        .position(|cell| names.contains(&cell.to_lowercase().as_str()))
        .map(|cell| cell + row.indent)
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

    fn by_position(row: &'a Row<'a>) -> Self {
        let first = row.cells[0].as_str();
        let last = row.cells.len() - 1;
        let ending = row.cells[last].as_str();
        let (genes, value) = if last == 0 {
            // Typed with a space for the tab. Where genes are numbers, that cannot be told.
            match first
                .rsplit_once(' ')
                .filter(|(genes, value)| is_number(value) && !split(genes).any(is_number))
            {
                Some((genes, value)) => (split(genes).collect(), Some((0, value))),
                None => (split(first).collect(), None),
            }
        } else if split(first).count() > 1 {
            (split(first).collect(), Some((last, ending)))
        } else {
            let value = (is_number(ending) || !ending.starts_with(char::is_alphabetic))
                .then_some((last, ending));
            (
                row.cells[..last + usize::from(value.is_none())]
                    .iter()
                    .flat_map(|cell| split(cell))
                    .collect(),
                value,
            )
        };
        Self { row, genes, value }
    }

    fn has_number(&self) -> bool {
        self.value.is_some_and(|(_, text)| is_number(text))
    }
}

/// The rows below any title and header.
fn entries<'a>(rows: &'a [Row<'a>], value: Value) -> Result<Vec<Entry<'a>>, ReadError> {
    let is_header = |row: &Row<'_>| {
        column(row, &GENE_HEADERS)
            .or(column(row, value.names()))
            .is_some()
    };
    let header = rows
        .iter()
        .take_while(|row| !Entry::by_position(row).has_number() || row.cells.len() == 1)
        .take(10)
        .position(is_header);
    let body = &rows[header.map_or(0, |header| header + 1)..];
    if let Some(header) = header.map(|header| &rows[header])
        && let Some(columns) = column(header, &GENE_HEADERS).zip(column(header, value.names()))
    {
        let width = header.indent + header.cells.len();
        if body.iter().all(|row| row.indent + row.cells.len() <= width) {
            return Ok(body
                .iter()
                .map(|row| Entry::under_header(row, columns))
                .collect());
        }
    }
    let mut entries: Vec<_> = body.iter().map(Entry::by_position).collect();
    // A title stands above the numbers, and has words that are no genes of the rows below.
    let is_plain = |entry: &Entry<'_>| entry.has_number() && entry.row.cells.len() > 1;
    let first = entries
        .iter()
        .position(is_plain)
        .or(entries.iter().position(Entry::has_number))
        .unwrap_or(0);
    let genes: HashSet<_> = entries[first..]
        .iter()
        .flat_map(|entry| entry.genes.clone())
        .collect();
    let is_title = |entry: &&Entry<'_>| {
        2 * entry
            .genes
            .iter()
            .filter(|gene| genes.contains(*gene))
            .count()
            < entry.genes.len()
    };
    let titles = entries[..first].iter().take_while(is_title).count();
    entries.drain(..titles);
    for Entry { row, genes, .. } in &entries {
        let is_stray = row.cells.len() > 2 && genes.len() > 1 && split(&row.cells[0]).count() > 1;
        if is_stray
            && row.cells[1..]
                .iter()
                .filter(|cell| !cell.is_empty())
                .count()
                > 1
        {
            let name = value.names()[0];
            let message = format!(
                "more than one cell follows the genes; add a header with `genes` and `{name}`, or quote a number that has a comma"
            );
            return Err(row.fault(ReadErrorKind::Ambiguous, 1, message));
        }
    }
    Ok(entries)
}

pub(crate) fn gene_rows(text: &str, value: Value) -> Result<Vec<(Vec<Symbol>, f64)>, ReadError> {
    match (Format::of(text), value) {
        // Scores of pairs of genes may have a cell for each gene, and no gene twice.
        (None, _) | (Some(Format::Pairs), Value::Score) => {}
        (Some(found), Value::Count) => return Err(wrong_format(found, "a table of gene orders")),
        (Some(found), Value::Score) => return Err(wrong_format(found, "a table of scores")),
    }
    let rows = rows(text)?;
    let name = value.names()[0];
    let entries = entries(&rows, value)?;
    if entries
        .iter()
        .all(|entry| entry.value.is_none() && matches!(entry.genes[..], [only] if is_number(only)))
    {
        return Err(ReadError::new(
            ReadErrorKind::Syntax,
            1,
            1,
            format!("there are no rows of genes and a {name}"),
        ));
    }
    let convention = Convention::of(
        entries.iter().filter_map(|entry| Some(entry.value?.1)),
        value == Value::Count,
    );
    let read = |Entry {
                    row,
                    genes,
                    value: cell,
                }: &Entry<'_>| {
        let syntax = |cell, message: String| Err(row.fault(ReadErrorKind::Syntax, cell, message));
        let number = match cell.map(|(cell, text)| (cell, text, convention.read(text))) {
            _ if genes.is_empty() => return syntax(0, "this row has no genes".into()),
            _ if genes.len() > MAX_ORDER_LENGTH => {
                return Err(row.fault(
                    ReadErrorKind::TooLarge,
                    0,
                    format!("more than the limit of {MAX_ORDER_LENGTH} genes in one order"),
                ));
            }
            None if value == Value::Count => 1.0,
            None => return syntax(0, format!("this row has no {name}")),
            Some((cell, text, Ok(number))) if number < 0.0 && value == Value::Count => {
                return syntax(cell, format!("the count {text} is negative"));
            }
            Some((_, _, Ok(number))) => number,
            Some((cell, text, Err(None))) => {
                return syntax(
                    cell,
                    format!("expected a {name}, and `{text}` is not a number"),
                );
            }
            Some((cell, text, Err(Some((point, comma))))) => {
                let message = format!(
                    "`{text}` may be {point} or {comma}; save the numbers without grouping, and with other than three decimals"
                );
                return Err(row.fault(ReadErrorKind::Ambiguous, cell, message));
            }
        };
        Ok((
            genes.iter().map(|&gene| Symbol::leaf(gene)).collect(),
            number,
        ))
    };
    let mut read = entries
        .iter()
        .map(read)
        .collect::<Result<Vec<(Vec<_>, _)>, _>>()?;
    // A spreadsheet's last row may be the sum of the others.
    if let [others @ .., (label, total)] = &read[..]
        && matches!(
            entries[others.len()].row.cells[0]
                .trim_end_matches(':')
                .to_lowercase()
                .as_str(),
            "total" | "sum" | "grand total"
        )
        && !others.iter().any(|(genes, _)| genes.contains(&label[0]))
        && (others.iter().map(|(_, number)| number).sum::<f64>() / total - 1.0).abs() < 1e-3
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
        // A leading comma parts nothing, and keeps the row from being a comment or a directive.
        if genes.starts_with(['#', '`']) || genes.starts_with("sep=") {
            genes.insert(0, ',');
        }

        writeln!(f, "{genes}\t{}", unambiguous(number))?;
    }
    Ok(())
}
