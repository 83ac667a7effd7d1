//! What GFF3 and GenBank have in common: records of genes with ids, names and locations.
//!
//! A gene is a protein-coding one. RNA genes are passed over, so they part no neighbours.

mod genbank;
mod gff;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::part::{Part, Record};
use super::{Label, Replicon, Shape, Span, UNKNOWN, find_cog};
use crate::error::Error;
use crate::families::Families;
use crate::input::{Format, Lines};

/// What NCBI and Ensembl put before an accession to make a feature's id.
const ID_PREFIXES: [&str; 5] = ["cds-", "gene-", "CDS:", "gene:", "transcript:"];
/// A protein's accession is three letters, or `WP_`, and at least five digits.
const ACCESSION_PREFIX_LENGTH: usize = 3;
const FEWEST_ACCESSION_DIGITS: usize = 5;

/// Its lists and texts are held in place while they are short: there are millions of genes, and
/// allocating would take half of the time.
#[derive(Clone, Debug, Default)]
struct Gene {
    /// The first and last base of each of its pieces.
    pieces: SmallVec<[Span; 1]>,
    is_minus: bool,
    is_pseudo: bool,
    /// Every id that a table of families may know it by, the likeliest first.
    ids: SmallVec<[CompactString; 2]>,
    cog: Option<CompactString>,
    label: Label,
}

impl Gene {
    /// Takes in an attribute or a qualifier that means the same in both formats.
    fn note(&mut self, key: &str, value: &str) {
        match key {
            "locus_tag" | "protein_id" | "old_locus_tag" => self.add_id(value),
            "gene" | "gene_name" => self.set_name(value),
            "product" if self.label.product.is_none() => self.label.product = Some(value.into()),
            "pseudo" | "pseudogene" => self.is_pseudo = value != "false",
            "db_xref" | "Dbxref" | "note" | "Note" | "cog" | "COG" if self.cog.is_none() => {
                self.cog = find_cog(value).map(Into::into);
            }
            _ => {}
        }
        // PPanGGOLiN knows the genes of MicroScope and SEED by these.
        if key == "db_xref"
            && let Some(id) = value
                .strip_prefix("MaGe:")
                .or_else(|| value.strip_prefix("SEED:"))
        {
            self.add_id(id);
        }
    }

    fn add_id(&mut self, id: &str) {
        if !id.is_empty() && !self.ids.iter().any(|known| known == id) {
            self.ids.push(id.into());
        }
    }

    /// Prokka numbers the copies of a gene, as in `gatA_2`.
    fn set_name(&mut self, name: &str) {
        let name = match name.rsplit_once('_') {
            Some((plain, copy)) if copy.len() <= 2 && copy.parse::<u8>().is_ok() => plain,
            _ => name,
        };
        if self.label.name.is_none() && !name.is_empty() {
            self.label.name = Some(name.into());
        }
    }

    /// Takes from another feature of the same gene whatever this one lacks.
    fn inherit(&mut self, other: &Self) {
        for id in &other.ids {
            self.add_id(id);
        }
        self.is_pseudo |= other.is_pseudo;
        for (own, others) in [
            (&mut self.cog, &other.cog),
            (&mut self.label.name, &other.label.name),
            (&mut self.label.product, &other.label.product),
        ] {
            if own.is_none() {
                own.clone_from(others);
            }
        }
    }

    /// Takes in another piece or isoform of this gene.
    fn absorb(&mut self, other: Self) {
        self.inherit(&other);
        self.pieces.extend(other.pieces);
    }

    fn overlaps(&self, other: &Self) -> bool {
        let reaches = |first: &Self, second: &Self| {
            let end = first.pieces.iter().map(|piece| piece.end).max();
            end >= second.pieces.iter().map(|piece| piece.start).min()
        };
        reaches(self, other) && reaches(other, self)
    }

    fn listed_family<'a>(&self, table: &'a Families, column: Option<u32>) -> Option<&'a str> {
        let ids = || self.ids.iter().map(CompactString::as_str);
        let without_prefix = ids().filter_map(|id| {
            ID_PREFIXES
                .iter()
                .find_map(|prefix| id.strip_prefix(prefix))
        });
        let last_part = ids().filter_map(|id| Some(id.rsplit_once('|')?.1));
        let without_version = ids().filter_map(|id| Some(id.rsplit_once('.')?.0));
        let without_version = without_version.filter(|id| is_accession(id));
        let mut spellings = ids()
            .chain(without_prefix)
            .chain(last_part)
            .chain(without_version);
        spellings.find_map(|id| table.family_in(column, id))
    }

    /// A pseudogene is often in pieces, which would pass for tandem copies.
    fn own_family(&self) -> Option<&str> {
        self.cog
            .as_deref()
            .or(self.label.name.as_deref())
            .filter(|_| !self.is_pseudo)
    }
}

/// Whether the id is a protein's accession, such as `AKO50335` or `WP_012728026`.
fn is_accession(id: &str) -> bool {
    let digits = id.trim_start_matches(|character: char| !character.is_ascii_digit());
    id.len() - digits.len() == ACCESSION_PREFIX_LENGTH
        && digits.len() >= FEWEST_ACCESSION_DIGITS
        && digits.parse::<u64>().is_ok()
}

#[derive(Debug, Default)]
struct Sequence {
    name: String,
    length: Option<u64>,
    shape: Shape,
    lineage: Vec<String>,
    genes: Vec<Gene>,
}

impl Sequence {
    /// The shortest stretch that has all the pieces. On a circle it may cross the origin.
    fn span(&self, pieces: &mut [Span]) -> Span {
        pieces.sort_by_key(|piece| piece.start);
        let start = pieces[0].start;
        let end = pieces.iter().map(|piece| piece.end).max().unwrap_or(start);
        let Some(length) = self.length.filter(|_| self.shape != Shape::Linear) else {
            return Span { start, end };
        };
        // GFF3 counts on past the end of a circle.
        if end > length && start <= length && self.shape == Shape::Circular {
            return Span {
                start,
                end: end - length,
            };
        }
        let mut best = Span { start, end };
        let mut widest_gap = length.saturating_sub(end - start);
        let touches_both_ends = start == 1 && end == length;
        if self.shape == Shape::Circular || touches_both_ends {
            let mut covered = pieces[0].end;
            for piece in &pieces[1..] {
                if piece.start.saturating_sub(covered) > widest_gap {
                    widest_gap = piece.start - covered;
                    best = Span {
                        start: piece.start,
                        end: covered,
                    };
                }
                covered = covered.max(piece.end);
            }
        }
        best
    }

    /// Adds the genes to `part` in the order of their starts. `genome` is its name in the table.
    fn add_to(
        mut self,
        part: &mut Part,
        genome: Option<&str>,
        table: Option<&Families>,
    ) -> Result<(), Error> {
        let mut genes = Vec::with_capacity(self.genes.len());
        for mut gene in std::mem::take(&mut self.genes) {
            genes.push((self.span(&mut gene.pieces), gene));
        }
        genes.sort_by_key(|(span, _)| (span.start, span.end));
        let column = table.and_then(|table| table.column(genome.unwrap_or(&self.name)));
        let spans = genes.iter().map(|(span, _)| *span).collect();
        let replicon = Replicon {
            name: self.name,
            shape: self.shape,
            spans,
            ..Replicon::default()
        };
        part.open(Record {
            genome: None,
            lineage: self.lineage,
            replicon,
        })?;
        for (_, gene) in genes {
            let family = match table {
                Some(table) => gene.listed_family(table, column),
                None => gene.own_family(),
            };
            let number = part.push(family, gene.is_minus)?;
            if number != UNKNOWN {
                part.labels.push((number, gene.label));
            } else if part.unmatched.is_none() {
                part.unmatched = gene.ids.first().map(ToString::to_string);
            }
        }
        Ok(())
    }
}

/// Reads an annotation. `genome` is the name of the file's genome, if it is one genome.
pub(super) fn read(
    lines: &mut Lines<'_>,
    format: Format,
    genome: Option<&str>,
    table: Option<&Families>,
) -> Result<Part, Error> {
    let mut part = Part::new();
    let mut add = |sequence: Sequence| sequence.add_to(&mut part, genome, table);
    if format == Format::GenBank {
        genbank::read(lines, &mut add)?;
    } else {
        gff::read(lines, &mut add)?;
    }
    Ok(part)
}
