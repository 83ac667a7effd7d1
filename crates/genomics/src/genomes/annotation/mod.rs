//! What GFF3 and GenBank have in common: records of genes with ids, names and locations.
//!
//! A gene is a protein-coding one. RNA genes are passed over, so they part no neighbours.

mod coding;
mod genbank;
mod gene;
mod gff;

use tree_core::support::within;

use super::part::{Part, Record};
use super::reader::GenomeReader;
use super::{Replicon, Shape, Span, UNKNOWN};
use crate::error::Error;
use crate::families::PLACE_MARK;
use crate::input::{Format, Lines};
use gene::Gene;

/// More than any chromosome that has been annotated for this kind of work.
const MAX_BASES: usize = 500_000_000;

#[derive(Debug, Default)]
struct Sequence {
    name: String,
    length: Option<u64>,
    shape: Shape,
    lineage: Vec<String>,
    genes: Vec<Gene>,
    /// They are kept only for the proteins.
    bases: Vec<u8>,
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

    /// Takes out the genes, in the order of their starts.
    fn sorted_genes(&mut self) -> Vec<(Span, Gene)> {
        let mut genes = Vec::with_capacity(self.genes.len());
        for mut gene in std::mem::take(&mut self.genes) {
            genes.push((self.span(&mut gene.pieces), gene));
        }
        genes.sort_by_key(|(span, _)| (span.start, span.end));
        genes
    }

    /// An id that no gene of another place has.
    fn place(&self, file: &str, span: Span) -> String {
        let plain = |name: &str| name.replace(|character| !is_plain(character), "_");
        let Span { start, end } = span;
        format!(
            "{}{PLACE_MARK}{}{PLACE_MARK}{start}-{end}",
            plain(file),
            plain(&self.name)
        )
    }

    /// Adds the genes to `part`. Neighbours that the table marks as pieces become one.
    fn add_to(
        mut self,
        part: &mut Part,
        file: &str,
        reader: &GenomeReader<'_>,
    ) -> Result<(), Error> {
        let genes = self.sorted_genes();
        let table = reader.families;
        let column = table.and_then(|table| {
            table.column(if reader.has_genome_per_record {
                &self.name
            } else {
                file
            })
        });
        let replicon = Replicon {
            name: self.name.clone(),
            shape: self.shape,
            length: self.length,
            ..Replicon::default()
        };
        part.open(Record {
            genome: None,
            lineage: std::mem::take(&mut self.lineage),
            replicon,
        })?;
        let mut spans: Vec<Span> = Vec::with_capacity(genes.len());
        let mut last = None;
        for (span, mut gene) in genes {
            gene.drop_copy_number();
            if table.is_some_and(|table| table.has_places()) {
                gene.ids.insert(0, self.place(file, span).into());
            }
            let listed = table.and_then(|table| {
                gene.spellings()
                    .find_map(|id| Some((table.family_in(column, id)?, table.is_piece(column, id))))
            });
            let family = if table.is_some() {
                listed.map(|(family, _)| family)
            } else {
                gene.own_family()
            };
            let is_piece = listed.is_some_and(|(_, is_piece)| is_piece);
            let number = part.number(family)?;
            part.note_members(reader.members, gene.spellings(), number);
            let before = last.replace((number, gene.is_minus, is_piece));
            if let (Some((family, is_minus, was_piece)), Some(whole)) = (before, spans.last_mut())
                && (family, is_minus) == (number, gene.is_minus)
                && number != UNKNOWN
                && (is_piece || was_piece)
            {
                whole.end = if span.start > span.end {
                    span.end
                } else {
                    whole.end.max(span.end)
                };
                continue;
            }
            spans.push(span);
            part.push(number, gene.is_minus)?;
            if number != UNKNOWN {
                if table.is_none() && gene.group.is_some() {
                    part.grouped
                        .extend(gene.label.name.clone().map(|name| (name, number)));
                }
                part.labels.push((number, gene.label));
            } else if let Some(id) = table
                .filter(|_| column.is_none())
                .and_then(|table| gene.spellings().find(|id| table.lists(id)))
            {
                part.repeated.push(id.to_owned());
            } else if part.unmatched.is_none() {
                let is_own = |id: &&str| !id.contains(PLACE_MARK);
                part.unmatched = Some(
                    gene.spellings()
                        .find(is_own)
                        .map_or_else(|| self.place(file, span), str::to_owned),
                );
            }
        }
        if let Some(record) = part.records.last_mut() {
            record.replicon.spans = spans;
        }
        Ok(())
    }
}

/// Whether every clustering tool keeps this character in an id.
fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.-".contains(character)
}

/// What a reader of either format is asked for.
struct Wanted<'a> {
    reader: &'a GenomeReader<'a>,
    proteins: bool,
    add: &'a mut dyn FnMut(Sequence) -> Result<(), Error>,
}

impl Wanted<'_> {
    fn read(mut self, lines: &mut Lines<'_>, format: Format) -> Result<(), Error> {
        match format {
            Format::GenBank => genbank::read(lines, &mut self),
            _ => gff::read(lines, &mut self),
        }
    }
}

/// Reads an annotation, from the file with this name.
pub(super) fn read(
    lines: &mut Lines<'_>,
    format: Format,
    file: &str,
    reader: &GenomeReader<'_>,
) -> Result<Part, Error> {
    let mut part = Part::new();
    let add = &mut |sequence: Sequence| sequence.add_to(&mut part, file, reader);
    Wanted {
        reader,
        proteins: false,
        add,
    }
    .read(lines, format)?;
    Ok(part)
}

/// A gene of an annotation, as a clustering tool needs it.
pub(super) struct Translated {
    /// Its own id, unless a tool would change it.
    pub(super) id: Option<String>,
    pub(super) place: String,
    /// There are none if its record has neither them nor its bases.
    pub(super) residues: Option<String>,
}

/// The protein of each gene but the pseudogenes. `bases_of` gives those of a record that has none.
pub(super) fn proteins(
    lines: &mut Lines<'_>,
    format: Format,
    file: &str,
    mut bases_of: impl FnMut(&str) -> Result<Vec<u8>, Error>,
) -> Result<Vec<Translated>, Error> {
    let mut all = Vec::new();
    let add = &mut |mut sequence: Sequence| {
        let genes = sequence.sorted_genes();
        for (span, gene) in genes.iter().filter(|(_, gene)| !gene.is_pseudo) {
            if sequence.bases.is_empty()
                && gene
                    .codings
                    .iter()
                    .any(|coding| coding.translation.is_none())
            {
                sequence.bases = bases_of(&sequence.name)?;
            }
            let mut isoforms = Vec::new();
            for coding in &gene.codings {
                isoforms.extend(coding.protein(&sequence.bases, span.start)?);
            }
            let id = gene.tag.as_ref().or(gene.ids.first());
            all.push(Translated {
                id: id
                    .filter(|id| id.chars().all(is_plain))
                    .map(|id| id.to_string()),
                place: sequence.place(file, *span),
                residues: isoforms.into_iter().max_by_key(String::len),
            });
        }
        Ok(())
    };
    Wanted {
        reader: &GenomeReader::new(),
        proteins: true,
        add,
    }
    .read(lines, format)?;
    Ok(all)
}

/// Adds a line's letters to some bases.
pub(super) fn add_bases(bases: &mut Vec<u8>, line: &str) -> Result<(), Error> {
    bases.extend(line.bytes().filter(u8::is_ascii_alphabetic));
    Ok(within(bases.len(), MAX_BASES, "bases in one record")?)
}
