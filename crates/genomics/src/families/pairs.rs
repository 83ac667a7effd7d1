//! A gene and its family on each row, in either order.
//!
//! MMseqs2 writes the family's representative and then the gene. PPanGGOLiN writes the family, the
//! gene, and then perhaps another id and an `F` for a fragment.

use string_interner::Symbol as _;
use tree_core::support::within;

use super::{Families, Word};
use crate::error::Error;
use crate::genomes::MAX_GENES;
use crate::input::Lines;
use crate::sheet::Splitter;

/// A row with more is of some other table, and reading its first two cells would be a guess.
const MOST_CELLS: usize = 4;
const EXPECTED: &str = "expected a gene and its family, or a table of Roary, Panaroo, OrthoFinder \
     or eggNOG-mapper that lists the genes' ids";

/// A row. Either of its two ids may be the gene's.
struct Pair {
    ids: [Word; 2],
    other_id: Option<Word>,
}

fn distinct(pairs: &[Pair], column: usize, words: usize) -> usize {
    let mut is_seen = vec![false; words];
    for pair in pairs {
        is_seen[pair.ids[column].to_usize()] = true;
    }
    is_seen.into_iter().filter(|&seen| seen).count()
}

/// Reads the rows, before it is known which column has the genes.
fn read_pairs(lines: &mut Lines<'_>, families: &mut Families) -> Result<Vec<Pair>, Error> {
    let mut splitter = Splitter::for_text(lines.ahead());
    let mut pairs = Vec::new();
    while let Some(line) = lines.next()? {
        if line.is_blank_or_comment() || line.text.starts_with("sep=") {
            continue;
        }
        let mut cells = splitter
            .split(line.text)
            .map_err(|cause| line.fault(cause))?;
        cells.retain(|cell| !cell.is_empty());
        if let [only] = cells[..] {
            cells = only.split_whitespace().collect();
        }
        match cells.len() {
            // A gene with an empty cell for its family has none.
            0 | 1 => continue,
            2..=MOST_CELLS => {}
            _ => return Err(line.fault(EXPECTED)),
        }
        let ids = [families.word(cells[0])?, families.word(cells[1])?];
        let other_id = cells
            .get(2)
            .filter(|&&cell| cell != "F" && cell.parse::<f64>().is_err());
        pairs.push(Pair {
            ids,
            other_id: other_id.map(|id| families.word(id)).transpose()?,
        });
        within(pairs.len(), MAX_GENES, "genes")?;
    }
    Ok(pairs)
}

pub(super) fn read(lines: &mut Lines<'_>, families: &mut Families) -> Result<(), Error> {
    let pairs = read_pairs(lines, families)?;
    let [firsts, seconds] = [0, 1].map(|column| distinct(&pairs, column, families.words.len()));
    // There are more genes than families. If there are as many, either column may be the genes',
    // and the genomes will find their ids in the right one.
    for Pair {
        ids: [first, second],
        other_id,
    } in pairs
    {
        if seconds >= firsts {
            families.add(second, first, 0)?;
        }
        if firsts >= seconds {
            families.add(first, second, 0)?;
        } else if let Some(other_id) = other_id {
            families.add(other_id, first, 0)?;
        }
    }
    Ok(())
}
