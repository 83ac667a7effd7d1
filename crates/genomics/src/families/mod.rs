//! Which family each gene belongs to, from the tables that clustering tools write.
//!
//! An id may stand for different genes in different genomes, as `cds0` does. A table with a column
//! for each genome tells them apart. Elsewhere an id that is in two families is given neither.

mod cdhit;
mod eggnog;
mod matrix;
mod pairs;

use std::io::Read;

use hashbrown::{HashMap, HashSet};
use string_interner::{DefaultStringInterner, DefaultSymbol, Symbol as _};
use tree_core::support::within;
use tree_core::{ReadError, ReadErrorKind};

use crate::error::Error;
use crate::genomes::{Label, MAX_GENES};
use crate::input::{Format, Lines};

/// A gene may be listed under two ids, and each family has one.
const MAX_IDS: usize = 3 * MAX_GENES;

/// It stands between the parts of an id that is a gene's place.
pub(crate) const PLACE_MARK: char = '@';

/// The id of a gene or a family.
type Word = DefaultSymbol;

#[derive(Clone, Copy, Debug)]
struct Listing {
    family: Word,
    /// The genome's column, or 0 in a table that has none.
    column: u32,
    is_in_another_family: bool,
}

/// A table from genes to their families, for a [`GenomeReader`](crate::GenomeReader).
///
/// ```
/// let families = genomics::Families::read("toxin\tgene1\ntoxin\tgene2\n".as_bytes())?;
/// assert_eq!(families.family("gene2"), Some("toxin"));
/// # Ok::<(), genomics::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Families {
    format: Format,
    words: DefaultStringInterner,
    /// By word, where it was first listed as a gene.
    first: Vec<Option<Listing>>,
    /// The family of an id in each further column that has it.
    further: HashMap<(Word, u32), Word>,
    columns: HashMap<String, u32>,
    labels: HashMap<Word, Label>,
    example: Option<Word>,
    /// The genes, each with its column, that are marked as pieces of one.
    pieces: HashSet<(Word, u32)>,
    /// By column, the families that Panaroo found there with no annotated gene.
    refound: HashMap<u32, Vec<Word>>,
    /// Whether some gene is listed by its place, as `gene-grammar families` may list it.
    has_places: bool,
    /// Whether each row has two ids that no other has, so that both may be genes.
    is_symmetric: bool,
}

impl Families {
    /// Reads pairs as from MMseqs2 or PPanGGOLiN, in either order, groups as from MCL, or a table of Roary,
    /// Panaroo, PIRATE, Proteinortho, OrthoFinder, CD-HIT or eggNOG-mapper. The content tells which. The file may be gzipped.
    ///
    /// # Errors
    /// On a fault in the table, and if it gives no gene a family.
    pub fn read(reader: impl Read) -> Result<Self, Error> {
        let mut lines = Lines::open(reader)?;
        let format = Format::of(lines.ahead()).unwrap_or(Format::Pairs);
        let mut families = Self {
            format,
            words: DefaultStringInterner::new(),
            first: Vec::new(),
            further: HashMap::new(),
            columns: HashMap::new(),
            labels: HashMap::new(),
            example: None,
            pieces: HashSet::new(),
            refound: HashMap::new(),
            has_places: false,
            is_symmetric: false,
        };
        match format {
            Format::Pairs => pairs::read(&mut lines, &mut families)?,
            Format::EggNog => eggnog::read(&mut lines, &mut families)?,
            Format::CdHit => cdhit::read(&mut lines, &mut families)?,
            Format::Roary
            | Format::Panaroo
            | Format::OrthoFinder
            | Format::Pirate
            | Format::Proteinortho => {
                matrix::read(&mut lines, &mut families)?;
            }
            found => {
                return Err(Error::WrongFormat {
                    found,
                    wanted: "a table of gene families",
                });
            }
        }
        if families.example.is_none() {
            let message = "this table gives no gene a family";
            return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, message).into());
        }
        Ok(families)
    }

    /// The kind of table that was read.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The family of the gene with this id, if the table has it in exactly one.
    pub fn family(&self, gene: &str) -> Option<&str> {
        self.family_in(None, gene)
    }

    /// The id of the table's first gene.
    pub(crate) fn example(&self) -> &str {
        self.example.map_or("", |word| self.text(word))
    }

    /// The column of the genome with this name.
    pub(crate) fn column(&self, genome: &str) -> Option<u32> {
        self.columns.get(genome).copied()
    }

    pub(crate) fn family_in(&self, column: Option<u32>, gene: &str) -> Option<&str> {
        let word = self.words.get(gene)?;
        let first = (*self.first.get(word.to_usize())?)?;
        let family = match column {
            Some(column) if column != first.column => *self.further.get(&(word, column))?,
            None if first.is_in_another_family => return None,
            _ => first.family,
        };
        Some(self.text(family))
    }

    /// The families that Panaroo found in this genome, with no annotated gene.
    pub(crate) fn refound(&self, genome: &str) -> impl Iterator<Item = &str> {
        let families = self
            .column(genome)
            .and_then(|column| self.refound.get(&column));
        families
            .into_iter()
            .flatten()
            .map(|&family| self.text(family))
    }

    /// The other id of a row, if both may be genes of one family.
    pub(crate) fn partner(&self, id: &str) -> Option<&str> {
        self.is_symmetric.then(|| self.family(id))?
    }

    /// What the table itself calls a family.
    pub(crate) fn label(&self, family: &str) -> Option<&Label> {
        self.labels.get(&self.words.get(family)?)
    }

    fn text(&self, word: Word) -> &str {
        self.words.resolve(word).unwrap_or_default()
    }

    fn word(&mut self, text: &str) -> Result<Word, Error> {
        within(self.words.len(), MAX_IDS, "ids in a table of families")?;
        Ok(self.words.get_or_intern(text))
    }

    /// Lists a gene. An id such as `gi|123|gb|AAB1.1|` is also listed by its last part, as a piece if it is already marked as one.
    fn add(&mut self, gene: Word, family: Word, column: u32) -> Result<(), Error> {
        self.example.get_or_insert(gene);
        self.has_places |= self.text(gene).contains(PLACE_MARK);
        self.list(gene, family, column);
        if let Some((_, last)) = self.text(gene).trim_end_matches('|').rsplit_once('|') {
            let last = last.to_owned();
            let alias = self.word(&last)?;
            self.list(alias, family, column);
            if self.pieces.contains(&(gene, column)) {
                self.pieces.insert((alias, column));
            }
        }
        within(self.further.len(), MAX_IDS, "ids in a table of families")?;
        Ok(())
    }

    fn list(&mut self, gene: Word, family: Word, column: u32) {
        self.first.resize(self.words.len(), None);
        let listing = Listing {
            family,
            column,
            is_in_another_family: false,
        };
        let first = self.first[gene.to_usize()].get_or_insert(listing);
        first.is_in_another_family |= first.family != family;
        if first.column != column {
            self.further.insert((gene, column), family);
        }
    }
}

/// What only an annotation's genes are asked about.
#[cfg(feature = "annotations")]
impl Families {
    pub(crate) fn has_places(&self) -> bool {
        self.has_places
    }

    /// Whether the id is listed at all, even if in several families.
    pub(crate) fn lists(&self, gene: &str) -> bool {
        let word = self.words.get(gene);
        word.is_some_and(|word| matches!(self.first.get(word.to_usize()), Some(Some(_))))
    }

    pub(crate) fn is_piece(&self, column: Option<u32>, gene: &str) -> bool {
        let listed = || {
            let word = self.words.get(gene)?;
            Some((
                word,
                column.or_else(|| Some((*self.first.get(word.to_usize())?)?.column))?,
            ))
        };
        !self.pieces.is_empty() && listed().is_some_and(|listed| self.pieces.contains(&listed))
    }
}
