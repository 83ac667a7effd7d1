//! GenBank's flat file, with the locations of the INSDC feature table.
//!
//! `gb-io` is given one feature at a time. So a fault has its line, the bases are held only for the proteins, and
//! the irregular `LOCUS` lines that annotation tools write do no harm.

use gb_io::reader::SeqReader;
use gb_io::seq::{Feature, Location};

use tree_core::support::within;

use super::coding::{Coding, Piece};
use super::gene::{FEATURES_SEARCHED, Gene, differ};
use super::{Sequence, Shape, Span, Wanted, add_bases};
use crate::error::Error;
use crate::genomes::MAX_GENES;
use crate::input::{Line, Lines};

/// A feature's key starts in column 6, and its qualifiers in column 22.
const DEEPEST_KEY: usize = 12;
/// Real locations nest three deep. The parser recurses, and so needs a bound.
const DEEPEST_LOCATION: usize = 32;
/// No position has more digits, and the parser's arithmetic does not overflow with these.
const MOST_DIGITS: usize = 15;
const MAX_FEATURE_BYTES: usize = 16 << 20;

/// The part of a record that an indented line belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Organism,
    Features,
    Bases,
    Other,
}

/// A record, while it is being read.
struct Record {
    sequence: Sequence,
    section: Section,
    organism: String,
    /// The lines after the organism's, which list its taxa.
    taxa: String,
    /// The text of the current feature, if it is of use, and its first line.
    feature: String,
    feature_line: usize,
    /// The `gene` features, which say what their coding sequences leave out.
    loci: Vec<Gene>,
    wants_proteins: bool,
}

/// The pieces that lie in this record, in the order of translation, each with whether it is on the minus strand.
fn pieces(location: &Location, is_minus: bool, found: &mut Vec<(Span, bool)>) -> Option<()> {
    match location {
        Location::Range((before, _), (last, _)) => {
            let start = u64::try_from(*before).ok()? + 1;
            let end = u64::try_from(*last).ok()?;
            if start <= end {
                found.push((Span { start, end }, is_minus));
            } else {
                // Some tools write a gene across the origin so.
                found.push((Span { start, end: start }, is_minus));
                found.push((
                    Span {
                        start: 1,
                        end: end.max(1),
                    },
                    is_minus,
                ));
            }
        }
        Location::Complement(inner) => {
            let first = found.len();
            pieces(inner, !is_minus, found)?;
            found[first..].reverse();
        }
        Location::Join(parts) | Location::Order(parts) | Location::OneOf(parts) => {
            for part in parts {
                pieces(part, is_minus, found)?;
            }
        }
        // Whatever cannot be parsed is taken for the name of another record.
        Location::External(_, None) => return None,
        Location::External(..) | Location::Between(..) | Location::Bond(_) | Location::Gap(_) => {}
    }
    Some(())
}

fn is_tame(feature: &str) -> bool {
    let location = feature.split('/').next().unwrap_or(feature);
    let mut depth = 0usize;
    let mut digits = 0;
    for byte in location.bytes().filter(|byte| !byte.is_ascii_whitespace()) {
        match byte {
            b'(' => depth += 1,
            b')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        digits = if byte.is_ascii_digit() { digits + 1 } else { 0 };
        if depth > DEEPEST_LOCATION || digits > MOST_DIGITS {
            return false;
        }
    }
    depth == 0
}

fn parse_feature(text: &str) -> Option<Feature> {
    if !is_tame(text) {
        return None;
    }
    let record = format!("LOCUS       one\nFEATURES             Location/Qualifiers\n{text}//\n");
    SeqReader::new(record.as_bytes())
        .next()?
        .ok()?
        .features
        .pop()
}

fn coding(feature: &Feature, pieces: &[(Span, bool)]) -> Coding {
    let value = |key| feature.qualifier_values(key).next().map(str::trim);
    let phase = value("codon_start")
        .and_then(|first| first.parse::<usize>().ok()?.checked_sub(1))
        .unwrap_or(0);
    let residues = |text: &str| String::from_iter(text.chars().filter(char::is_ascii_alphabetic));
    Coding {
        pieces: pieces
            .iter()
            .map(|&(span, is_minus)| Piece {
                span,
                is_minus,
                phase,
            })
            .collect(),
        transcript: None,
        code: value("transl_table").map(Into::into),
        translation: value("translation")
            .map(residues)
            .filter(|protein| !protein.is_empty()),
    }
}

fn share_a_gene(first: &Gene, second: &Gene) -> bool {
    if first.is_minus != second.is_minus
        || !first.overlaps(second)
        || differ(&first.tag, &second.tag)
    {
        return false;
    } else if first.tag.is_some() && first.tag == second.tag {
        return true;
    }
    // Tandem copies have one name and may overlap by a few bases.
    let have_one_name = first.label.name.is_some() && first.label.name == second.label.name;
    let have_one_id = first.ids.iter().any(|id| second.ids.contains(id))
        && !differ(&first.label.name, &second.label.name);
    let have_one_end = |left: &Span| {
        second
            .pieces
            .iter()
            .any(|right| left.start == right.start || left.end == right.end)
    };
    (have_one_name || have_one_id)
        && (first.mostly_overlaps(second) || first.pieces.iter().any(have_one_end))
}

impl Record {
    /// Starts a record from its `LOCUS` line.
    fn new(locus: &str, wants_proteins: bool) -> Self {
        let words: Vec<_> = locus.split_whitespace().skip(1).collect();
        let unit = words.iter().position(|&word| word == "bp");
        let shape = match words
            .iter()
            .skip(1)
            .find(|word| ["circular", "linear"].contains(word))
        {
            Some(&"circular") => Shape::Circular,
            Some(_) => Shape::Linear,
            None => Shape::Unstated,
        };
        let sequence = Sequence {
            name: words.first().copied().unwrap_or_default().to_owned(),
            // A long name runs into the length, which is then not known.
            length: unit
                .filter(|&unit| unit > 1)
                .and_then(|unit| words[unit - 1].parse().ok()),
            shape,
            ..Sequence::default()
        };
        Self {
            sequence,
            section: Section::Other,
            organism: String::new(),
            taxa: String::new(),
            feature: String::new(),
            feature_line: 0,
            loci: Vec::new(),
            wants_proteins,
        }
    }

    /// A line with no indent opens a section, and the others belong to the one that is open.
    fn add_line(&mut self, line: Line<'_>) -> Result<(), Error> {
        let text = line.text.trim();
        let indent = line.text.len() - line.text.trim_start().len();
        if text.is_empty() {
            return Ok(());
        }
        if self.section == Section::Bases {
            add_bases(&mut self.sequence.bases, text)?;
        } else if indent == 0 {
            self.end_feature()?;
            self.section = match text.split_whitespace().next() {
                Some("FEATURES") => Section::Features,
                Some("ORIGIN") if self.wants_proteins => Section::Bases,
                _ => Section::Other,
            };
        } else if self.section == Section::Features {
            self.add_feature_line(line, indent)?;
        } else if let Some(organism) = text.strip_prefix("ORGANISM").filter(|_| indent == 2) {
            self.organism = organism.trim().to_owned();
            self.section = Section::Organism;
        } else if self.section == Section::Organism {
            // A long name goes on to the next line, and the taxa have semicolons or end in a stop.
            let is_name = self.taxa.is_empty() && !text.contains(';') && !text.ends_with('.');
            let field = if is_name {
                &mut self.organism
            } else {
                &mut self.taxa
            };
            field.push(' ');
            field.push_str(text);
        }
        Ok(())
    }

    fn add_feature_line(&mut self, line: Line<'_>, indent: usize) -> Result<(), Error> {
        let text = line.text.trim();
        if indent <= DEEPEST_KEY {
            self.end_feature()?;
            let (key, location) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            if matches!(key, "CDS" | "gene" | "source") {
                self.feature = format!("     {key:16}{}\n", location.trim());
                self.feature_line = line.number;
            }
        } else if !self.feature.is_empty() {
            self.feature.extend(["                     ", text, "\n"]);
        }
        within(
            self.feature.len(),
            MAX_FEATURE_BYTES,
            "bytes in one feature",
        )?;
        Ok(())
    }

    /// Parses the feature whose lines have been gathered, if there is one.
    fn end_feature(&mut self) -> Result<(), Error> {
        if self.feature.is_empty() {
            return Ok(());
        }
        let line = Line {
            text: "",
            number: self.feature_line,
        };
        let fault = || line.fault("this feature's location or qualifiers cannot be read");
        let feature = parse_feature(&std::mem::take(&mut self.feature)).ok_or_else(fault)?;
        let mut found = Vec::new();
        pieces(&feature.location, false, &mut found).ok_or_else(fault)?;
        // A gene that is spliced across strands lies on that of its longest piece.
        let Some(&(_, is_minus)) = found.iter().max_by_key(|(span, _)| span.end - span.start)
        else {
            return Ok(());
        };
        let pieces: Vec<_> = found.iter().map(|(span, _)| *span).collect();
        if feature.kind == "source" {
            if self.sequence.length.is_none() {
                self.sequence.length = pieces.iter().map(|span| span.end).max();
            }
            return Ok(());
        }
        let mut gene = Gene::new(pieces.into(), is_minus);
        for (key, value) in &feature.qualifiers {
            let value = value.as_deref().unwrap_or_default();
            // A line may end within an id, and between the words of a text.
            let joint = if key == "product" || key == "note" {
                " "
            } else {
                ""
            };
            gene.note(key, &value.replace('\n', joint));
        }
        if feature.kind == "gene" {
            self.loci.push(gene);
        } else {
            gene.codings
                .extend(self.wants_proteins.then(|| coding(&feature, &found)));
            self.add_coding(gene);
        }
        within(
            self.loci.len() + self.sequence.genes.len(),
            MAX_GENES,
            "features in one record",
        )?;
        Ok(())
    }

    fn add_coding(&mut self, mut gene: Gene) {
        if let Some(locus) = self
            .loci
            .iter()
            .rev()
            .take(FEATURES_SEARCHED)
            .find(|locus| share_a_gene(locus, &gene))
        {
            gene.inherit(locus);
        }
        let mut before = self.sequence.genes.iter_mut().rev().take(FEATURES_SEARCHED);
        match before.find(|known| share_a_gene(known, &gene)) {
            Some(isoform) => isoform.absorb(gene),
            None => self.sequence.genes.push(gene),
        }
    }

    fn finish(mut self) -> Result<Sequence, Error> {
        self.end_feature()?;
        let taxa = self
            .taxa
            .trim_end_matches('.')
            .split(';')
            .chain([self.organism.as_str()]);
        let is_given = |taxon: &&str| {
            !matches!(
                *taxon,
                "" | "." | "None" | "Unclassified" | "Unknown" | "Genus species"
            )
        };
        self.sequence.lineage = taxa
            .map(str::trim)
            .filter(is_given)
            .map(str::to_owned)
            .collect();
        Ok(self.sequence)
    }
}

pub(super) fn read(lines: &mut Lines<'_>, wanted: &mut Wanted<'_>) -> Result<(), Error> {
    let unfinished = |number| {
        Line { text: "", number }
            .fault("this record has no `//` at its end; is the file cut short?")
    };
    let mut open: Option<(usize, Record)> = None;
    while let Some(line) = lines.next()? {
        if line.text.starts_with("LOCUS ") {
            if let Some((first_line, _)) = open {
                return Err(unfinished(first_line));
            }
            open = Some((line.number, Record::new(line.text, wanted.proteins)));
        } else if line.text.trim_end() == "//" {
            if let Some((_, record)) = open.take() {
                (wanted.add)(record.finish()?)?;
            }
        } else if let Some((_, record)) = &mut open {
            record.add_line(line)?;
        } else if line.text.starts_with("FEATURES ") {
            return Err(line.fault("these features have no `LOCUS` line before them"));
        }
    }
    match open {
        Some((first_line, _)) => Err(unfinished(first_line)),
        None => Ok(()),
    }
}
