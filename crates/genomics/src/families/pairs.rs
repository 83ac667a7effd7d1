//! Rows of ids: a gene and its family in either order, or all the genes of a family.
//!
//! MMseqs2 writes the family's representative and then the gene. PPanGGOLiN writes the family, the
//! gene, and then perhaps another id and an `F` for a fragment. Roary and OrthoMCL write `family: gene gene`,
//! and MCL the genes alone. A header may name the columns.

use string_interner::Symbol as _;
use tree_core::support::within;

use super::{Families, MAX_IDS, Word};
use crate::error::Error;
use crate::genomes::genome_name;
use crate::input::{Line, Lines, is_title};
use crate::sheet::Splitter;

/// A row with more is no pair, and reading its first two cells would be a guess.
const MOST_CELLS: usize = 4;
const EXPECTED: &str = "expected a gene and its family, a header with the titles `gene` and `family`, or a \
     clustering tool's table that lists the genes' ids";
const GENE_TITLES: &str = "gene gene_id locus_tag protein protein_id member feature_id feat_id";
const FAMILY_TITLES: &str =
    "family gene_family family_id cluster cluster_id gene_cluster orthogroup group representative";
const GENOME_TITLES: &str = "genome genome_id genome_name organism strain sample assembly";

/// The columns that a header names.
struct Columns {
    gene: usize,
    family: usize,
    genome: Option<usize>,
}

impl Columns {
    fn of_header(cells: &[&str]) -> Option<Self> {
        // An id is a surer sign than `gene`, which may be over the genes' names.
        let find = |titles: &str| {
            let position = |title| {
                cells
                    .iter()
                    .position(|cell| is_title(cell.trim_start_matches('#'), title))
            };
            titles.rsplit(' ').find_map(position)
        };
        Some(Self {
            gene: find(GENE_TITLES)?,
            family: find(FAMILY_TITLES)?,
            genome: find(GENOME_TITLES),
        })
    }

    fn add_row(&self, cells: &[&str], families: &mut Families) -> Result<(), Error> {
        let cell = |column: usize| {
            cells
                .get(column)
                .copied()
                .filter(|cell| !matches!(*cell, "" | "NA"))
        };
        let (Some(gene), Some(family)) = (cell(self.gene), cell(self.family)) else {
            return Ok(());
        };
        let next = families.columns.len() as u32 + 1;
        let genome = self.genome.and_then(cell).map(genome_name);
        let column = genome.map_or(0, |genome| {
            *families.columns.entry_ref(genome).or_insert(next)
        });
        let (gene, family) = (families.word(gene)?, families.word(family)?);
        if cells.len() > 2 && cells.last() == Some(&"F") {
            families.pieces.insert((gene, column));
        }
        families.add(gene, family, column)
    }
}

/// The rows with no header, before it is known what they are.
#[derive(Default)]
struct Rows {
    /// Their ids, one row after the other.
    ids: Vec<Word>,
    lengths: Vec<u32>,
    has_numbers: bool,
    /// The first that is too long for a pair.
    first_long_line: Option<usize>,
}

impl Rows {
    fn add(
        &mut self,
        line: Line<'_>,
        cells: &[&str],
        families: &mut Families,
    ) -> Result<(), Error> {
        let first = self.ids.len();
        for (column, &cell) in cells.iter().enumerate() {
            if column >= 2 && cell == "F" {
                families
                    .pieces
                    .extend(self.ids[first..].iter().map(|&id| (id, 0)));
            } else if column >= 2 && cell.parse::<f64>().is_ok() {
                self.has_numbers = true;
            } else {
                self.ids.push(families.word(cell)?);
            }
        }
        self.lengths.push((self.ids.len() - first) as u32);
        if cells.len() > MOST_CELLS {
            self.first_long_line.get_or_insert(line.number);
        }
        Ok(within(
            self.ids.len() + self.lengths.len(),
            MAX_IDS,
            "ids in a table of families",
        )?)
    }

    fn iter(&self) -> impl Iterator<Item = &[Word]> {
        let mut rest = &self.ids[..];
        self.lengths
            .iter()
            .filter_map(move |&length| rest.split_off(..length as usize))
    }

    fn finish(self, families: &mut Families) -> Result<(), Error> {
        let words = families.words.len();
        let has_no_repeat =
            !self.has_numbers && distinct(self.ids.iter().copied(), words) == self.ids.len();
        if has_no_repeat && self.lengths.iter().any(|&length| length > 2) {
            let mut members = self
                .iter()
                .flat_map(|row| row.iter().map(|&gene| (gene, row[0])));
            return members.try_for_each(|(gene, first)| families.add(gene, first, 0));
        } else if let Some(number) = self.first_long_line {
            return Err(Line { text: "", number }.fault(EXPECTED));
        }
        families.is_symmetric = has_no_repeat;
        // A gene with an empty cell for its family has none.
        let pairs = || self.iter().filter(|row| row.len() >= 2);
        let [firsts, seconds] =
            [0, 1].map(|column| distinct(pairs().map(|row| row[column]), words));
        // There are more genes than families. If there are as many, either column may be the genes',
        // and the genomes will find their ids in the right one.
        for row in pairs() {
            if seconds >= firsts {
                families.add(row[1], row[0], 0)?;
            }
            if firsts >= seconds {
                families.add(row[0], row[1], 0)?;
            } else if let Some(&other_id) = row.get(2) {
                families.add(other_id, row[0], 0)?;
            }
        }
        Ok(())
    }
}

fn distinct(ids: impl Iterator<Item = Word>, words: usize) -> usize {
    let mut is_seen = vec![false; words];
    ids.filter(|id| !std::mem::replace(&mut is_seen[id.to_usize()], true))
        .count()
}

pub(super) fn read(lines: &mut Lines<'_>, families: &mut Families) -> Result<(), Error> {
    let mut splitter = Splitter::for_text(lines.ahead());
    let (mut rows, mut columns) = (Rows::default(), None::<Columns>);
    while let Some(line) = lines.next()? {
        let may_be_header =
            columns.is_none() && rows.lengths.iter().take(MOST_CELLS).count() < MOST_CELLS;
        if (line.is_blank_or_comment() && !may_be_header) || line.text.starts_with("sep=") {
            continue;
        }
        let mut cells = splitter
            .split(line.text)
            .map_err(|cause| line.fault(cause))?;
        if let Some(columns) = &columns {
            columns.add_row(&cells, families)?;
            continue;
        } else if may_be_header && let Some(header) = Columns::of_header(&cells) {
            // What came before it was a title.
            (rows, columns) = (Rows::default(), Some(header));
            continue;
        }
        cells.retain(|cell| !cell.is_empty());
        if line.is_blank_or_comment() || cells.is_empty() {
            continue;
        }
        if let Some((family, first)) = cells[0]
            .split_once(": ")
            .filter(|(family, _)| !family.contains(' '))
        {
            let family = families.word(family)?;
            for id in first.split_whitespace().chain(cells[1..].iter().copied()) {
                let gene = families.word(id)?;
                families.add(gene, family, 0)?;
            }
            continue;
        }
        if let [only] = cells[..] {
            cells = only.split_whitespace().collect();
        }
        rows.add(line, &cells, families)?;
    }
    rows.finish(families)
}
