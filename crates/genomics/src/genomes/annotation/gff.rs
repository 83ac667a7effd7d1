//! GFF3, as version 1.26 of its specification has it.
//!
//! The lines of one gene may be anywhere in a document, so genes are put together at its end. A
//! file may have several documents, each from a `##gff-version` line.

use std::borrow::Cow;

use compact_str::{CompactString, format_compact};
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use noodles_gff::feature::record::{Phase, Strand};
use noodles_gff::record::attributes::field::Value;
use smallvec::{SmallVec, smallvec};
use tree_core::support::within;

use super::coding::{Coding, Piece};
use super::gene::{FEATURES_SEARCHED, Gene, differ};
use super::{Sequence, Shape, Span, Wanted, add_bases};
use crate::error::Error;
use crate::families::Families;
use crate::genomes::MAX_GENES;
use crate::input::{Line, Lines};

/// A CDS is under a transcript, which is under a gene. The limit ends a cycle of parents.
const MOST_ANCESTORS: usize = 4;
const COLUMNS: usize = 9;
const LONGEST_GENE_NAME: usize = 12;
/// A name with this many digits is a locus tag or an accession.
const DIGITS_OF_A_TAG: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Coding,
    Transcript,
    Gene,
    /// A whole sequence, or whatever else may say that one is circular.
    Other,
}

impl Kind {
    fn of(name: &[u8]) -> Self {
        match name {
            b"CDS" | b"cds" | b"SO:0000316" => Self::Coding,
            b"mRNA" | b"transcript" | b"SO:0000234" => Self::Transcript,
            b"gene" | b"pseudogene" | b"SO:0000704" => Self::Gene,
            _ => Self::Other,
        }
    }
}

/// One line, before the pieces and isoforms of a gene are joined.
struct Feature {
    kind: Kind,
    sequence: usize,
    id: Option<CompactString>,
    parents: SmallVec<[CompactString; 1]>,
    /// The gene of a CDS on a transcript that has several.
    derives_from: Option<CompactString>,
    gene: Gene,
}

/// A file's features. They are all kept, since a parent may come after its children.
#[derive(Default)]
struct Document {
    sequences: IndexMap<String, Sequence, DefaultHashBuilder>,
    features: Vec<Feature>,
    organism: Option<String>,
    /// The genetic code that Prodigal names before a sequence's genes.
    code: Option<CompactString>,
}

/// The same as `String::from_utf8_lossy`, but quicker on sound text.
fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

/// Calls `take` with each attribute's tag and value, and with each value of a list.
fn for_each_attribute(record: &noodles_gff::Record<'_>, mut take: impl FnMut(&str, &str)) {
    let attributes = record.attributes();
    // What is left at a fault has no `=`, and so no value.
    for (tag, value) in attributes.iter().map_while(Result::ok) {
        let tag = text_of(&tag);
        // A flag with no value, such as `pseudo`, is read as a part of the next tag.
        let mut tags = tag.rsplit(';').map(str::trim);
        let tag = tags.next().unwrap_or_default();
        for flag in tags {
            take(flag, "");
        }
        match value {
            Value::String(text) => take(tag, text_of(&text).trim()),
            // Not every writer escapes the commas in a product.
            Value::Array(list) if tag == "product" => {
                let items: Vec<_> = list.iter().map(|item| item.to_string()).collect();
                take(tag, &items.join(","));
            }
            Value::Array(list) => {
                for item in list.iter() {
                    take(tag, text_of(&item).trim());
                }
            }
        }
    }
}

/// Whether a `Name` is a gene's, and not an accession, a locus tag or a product.
fn is_gene_name(name: &str, gene: &Gene) -> bool {
    let digits = name.chars().filter(char::is_ascii_digit).count();
    name.starts_with(char::is_alphabetic)
        && name.len() <= LONGEST_GENE_NAME
        && digits < DIGITS_OF_A_TAG
        && !name.contains(' ')
        && gene.label.product.as_deref() != Some(name)
        && gene.ids.iter().all(|id| id != name)
}

impl Document {
    fn sequence(&mut self, name: &str) -> usize {
        self.sequences.get_index_of(name).unwrap_or_else(|| {
            let sequence = Sequence {
                name: name.to_owned(),
                ..Sequence::default()
            };
            self.sequences.insert_full(name.to_owned(), sequence).0
        })
    }

    fn add_comment(&mut self, text: &str) {
        let words: Vec<_> = text.split_whitespace().collect();
        match words[..] {
            ["##sequence-region", name, _, end] => {
                let number = self.sequence(name);
                self.sequences[number].length = end.parse().ok();
            }
            // BioPerl and Bakta write this.
            ["#", "organism", _, ..] => self.organism = Some(words[2..].join(" ")),
            ["#", "Model", "Data:", ..] => {
                self.code = text
                    .split(';')
                    .find_map(|field| field.strip_prefix("transl_table="))
                    .map(Into::into);
            }
            _ => {}
        }
    }

    /// `parsed` is a buffer.
    fn add_feature(
        &mut self,
        line: Line<'_>,
        parsed: &mut noodles_gff::Line,
        wants_proteins: bool,
    ) -> Result<(), Error> {
        let mut text = Cow::Borrowed(line.text.trim());
        if memchr::memchr_iter(b'\t', text.as_bytes()).count() == COLUMNS - 2 {
            *text.to_mut() += "\t.";
        }
        noodles_gff::io::Reader::new(text.as_bytes()).read_line(parsed)?;
        let Some(Ok(record)) = parsed.as_record() else {
            return Err(line.fault("expected the nine tab-separated columns of GFF3"));
        };
        let (Ok(start), Ok(end)) = (record.start(), record.end()) else {
            if Kind::of(record.ty()) == Kind::Other {
                return Ok(());
            }
            return Err(line.fault("the start and the end must be whole numbers from 1"));
        };
        let span = Span {
            start: start.get() as u64,
            end: end.get() as u64,
        };
        let sequence = self.sequence(&text_of(record.reference_sequence_name()));
        let kind = Kind::of(record.ty());
        if kind == Kind::Other {
            if span.start == 1 {
                describe(&mut self.sequences[sequence], &record, span);
            }
            return Ok(());
        }
        if span.start > span.end {
            return Err(line.fault(
                "the start is after the end; across the origin, add the sequence's length to the end",
            ));
        }
        let is_minus = match record.strand() {
            Ok(Strand::Forward) => false,
            Ok(Strand::Reverse) => true,
            Ok(_) if kind != Kind::Coding => false,
            _ => return Err(line.fault("a coding sequence's strand must be + or -")),
        };
        let gene = Gene::new(smallvec![span], is_minus);
        let mut feature = Feature {
            kind,
            sequence,
            id: None,
            parents: SmallVec::new(),
            derives_from: None,
            gene,
        };
        feature.read_attributes(&record);
        if feature.gene.ids.is_empty() && line.text.contains("gene_id \"") {
            return Err(line.fault("this is GTF, and GFF3 is needed; `gffread` converts it"));
        }
        if wants_proteins && kind != Kind::Transcript {
            let coding = feature.coding(&record, self.code.clone());
            feature.gene.codings.push(coding);
        }
        self.features.push(feature);
        within(self.features.len(), MAX_GENES, "features in one file")?;
        Ok(())
    }

    /// The numbers of a feature's transcript and gene, the nearest first.
    fn ancestors(
        &self,
        feature: &Feature,
        by_id: &HashMap<(usize, &str), usize>,
    ) -> SmallVec<[usize; MOST_ANCESTORS]> {
        let mut ancestors = SmallVec::new();
        let mut current = feature;
        while ancestors.len() < MOST_ANCESTORS && current.kind != Kind::Gene {
            let parent = current.derives_from.as_ref().or(current.parents.first());
            let Some(&number) = parent.and_then(|id| by_id.get(&(current.sequence, id.as_str())))
            else {
                break;
            };
            ancestors.push(number);
            current = &self.features[number];
        }
        ancestors
    }

    /// Takes the genes out of the features of this kind, each with its first feature's number.
    /// Lines with the same ids and parents are pieces of one.
    fn take_pieced(&mut self, wanted: Kind) -> Vec<(usize, Gene)> {
        let count = self
            .features
            .iter()
            .filter(|feature| feature.kind == wanted)
            .count();
        let mut genes: Vec<(usize, Gene)> = Vec::with_capacity(count);
        let mut places = HashMap::with_capacity(count);
        for (number, feature) in self.features.iter_mut().enumerate() {
            if feature.kind != wanted {
                continue;
            }
            let gene = std::mem::take(&mut feature.gene);
            let place = match &feature.id {
                Some(id) => *places
                    .entry((feature.sequence, id, &feature.parents))
                    .or_insert(genes.len()),
                None => genes.len(),
            };
            match genes
                .get_mut(place)
                .filter(|(_, known)| known.ids == gene.ids)
            {
                Some((_, known)) => known.absorb(gene),
                None => genes.push((number, gene)),
            }
        }
        genes
    }

    /// Whether two coding sequences under one gene or transcript are isoforms, or pieces with ids of their own. If not,
    /// they are the genes of an operon. Each comes with its feature's number.
    fn are_one_gene(
        &self,
        [(first, one), (second, other)]: [(usize, &Gene); 2],
        has_gene: bool,
        table: Option<&Families>,
    ) -> bool {
        let [first, second] = [first, second].map(|number| &self.features[number]);
        let is_listed = |feature: &Feature| {
            table
                .zip(feature.id.as_ref())
                .is_some_and(|(table, id)| table.lists(id))
        };
        if differ(&one.tag, &other.tag) {
            false
        } else if has_gene
            && (one.mostly_overlaps(other)
                || (first.parents != second.parents && one.overlaps(other)))
        {
            true
        } else {
            let are_pieces = one.label.product == other.label.product
                && !(is_listed(first) && is_listed(second));
            !differ(&one.label.name, &other.label.name)
                && (are_pieces || one.mostly_overlaps(other))
        }
    }

    /// Each gene with its feature's number.
    fn genes(&mut self, table: Option<&Families>) -> Vec<(usize, Gene)> {
        let has_coding = self
            .features
            .iter()
            .any(|feature| feature.kind == Kind::Coding);
        let wanted = if has_coding { Kind::Coding } else { Kind::Gene };
        let pieced = self.take_pieced(wanted);
        let mut by_id = HashMap::with_capacity(self.features.len() - pieced.len());
        for (number, feature) in self.features.iter().enumerate() {
            if let Some(id) = feature.id.as_deref().filter(|_| feature.kind != wanted) {
                by_id.entry((feature.sequence, id)).or_insert(number);
            }
        }

        let mut genes: Vec<(usize, Gene)> = Vec::with_capacity(pieced.len());
        let mut places = HashMap::with_capacity(pieced.len());
        for (number, mut gene) in pieced {
            let feature = &self.features[number];
            let ancestors = self.ancestors(feature, &by_id);
            for &ancestor in &ancestors {
                gene.inherit(&self.features[ancestor].gene);
            }
            let Some(&outermost) = ancestors.last() else {
                genes.push((number, gene));
                continue;
            };
            let siblings: &mut SmallVec<[usize; 2]> = places.entry(outermost).or_default();
            let has_gene = self.features[outermost].kind == Kind::Gene;
            let is_same = |&&place: &&usize| {
                self.are_one_gene(
                    [(genes[place].0, &genes[place].1), (number, &gene)],
                    has_gene,
                    table,
                )
            };
            if let Some(&place) = siblings.iter().rev().take(FEATURES_SEARCHED).find(is_same) {
                genes[place].1.absorb(gene);
            } else {
                siblings.push(genes.len());
                genes.push((number, gene));
            }
        }
        genes
    }

    fn finish(mut self, wanted: &mut Wanted<'_>) -> Result<(), Error> {
        for (feature, gene) in self.genes(wanted.reader.families) {
            self.sequences[self.features[feature].sequence]
                .genes
                .push(gene);
        }
        // A file that marks its circular sequences has said that the others are not.
        let says = self
            .sequences
            .values()
            .any(|sequence| sequence.shape != Shape::Unstated);
        for mut sequence in self.sequences.into_values() {
            if sequence.shape == Shape::Unstated && says {
                sequence.shape = Shape::Linear;
            }
            if let Some(organism) = &self.organism {
                sequence.lineage = vec![organism.clone()];
            }
            (wanted.add)(sequence)?;
        }
        Ok(())
    }
}

/// Takes what a feature from the first base says of the whole sequence.
fn describe(sequence: &mut Sequence, record: &noodles_gff::Record<'_>, span: Span) {
    for_each_attribute(record, |tag, value| match tag {
        "Is_circular" | "is_circular" => {
            let is_circular = value.eq_ignore_ascii_case("true");
            sequence.shape = if is_circular {
                Shape::Circular
            } else {
                Shape::Linear
            };
            sequence.length.get_or_insert(span.end);
        }
        "organism" => sequence.lineage = vec![value.to_owned()],
        "Dbxref" if value.starts_with("taxon:") && sequence.lineage.is_empty() => {
            sequence.lineage = vec![value.to_owned()];
        }
        _ => {}
    });
}

impl Feature {
    fn coding(&self, record: &noodles_gff::Record<'_>, mut code: Option<CompactString>) -> Coding {
        let mut translation = None;
        for_each_attribute(record, |tag, value| match tag {
            "transl_table" => code = Some(value.into()),
            "translation" => {
                translation =
                    Some(value.replace(|residue: char| !residue.is_ascii_alphabetic(), ""))
            }
            _ => {}
        });
        let phase = match record.phase() {
            Some(Ok(Phase::One)) => 1,
            Some(Ok(Phase::Two)) => 2,
            _ => 0,
        };
        Coding {
            pieces: vec![Piece {
                span: self.gene.pieces[0],
                is_minus: self.gene.is_minus,
                phase,
            }],
            transcript: self.parents.first().or(self.id.as_ref()).cloned(),
            code,
            translation: translation.filter(|protein| !protein.is_empty()),
        }
    }

    fn read_attributes(&mut self, record: &noodles_gff::Record<'_>) {
        let mut name = None;
        for_each_attribute(record, |tag, value| match tag {
            "ID" => {
                self.id = Some(value.into());
                self.gene.ids.insert(0, value.into());
            }
            "Parent" => self.parents.push(value.into()),
            "Derives_from" => self.derives_from = Some(value.into()),
            "Name" => name = Some(CompactString::from(value)),
            _ => self.gene.note(tag, value),
        });
        self.gene.is_pseudo |= record.ty() == "pseudogene";
        match name {
            Some(name) if is_gene_name(&name, &self.gene) => self.gene.set_name(&name),
            Some(name) => self.gene.add_id(&name),
            None => {}
        }
        // Prodigal's gene `3_17` is `contig_17` among its proteins.
        let numbers = self.id.as_deref().and_then(|id| id.split_once('_'));
        if let Some((_, gene)) = numbers.filter(|(sequence, _)| sequence.parse::<u64>().is_ok()) {
            self.gene.ids.insert(
                0,
                format_compact!("{}_{gene}", record.reference_sequence_name()),
            );
        }
    }
}

pub(super) fn read(lines: &mut Lines<'_>, wanted: &mut Wanted<'_>) -> Result<(), Error> {
    let mut document = Document::default();
    let mut is_in_fasta = false;
    let mut bases_of = None;
    let mut buffer = noodles_gff::Line::default();
    while let Some(line) = lines.next()? {
        let text = line.text.trim_start();
        if text.starts_with("##gff-version") {
            std::mem::take(&mut document).finish(wanted)?;
            (is_in_fasta, bases_of) = (false, None);
        } else if text.starts_with("##FASTA") || text.starts_with('>') {
            is_in_fasta = true;
            let name = text
                .strip_prefix('>')
                .and_then(|header| header.split_whitespace().next());
            bases_of = name
                .filter(|_| wanted.proteins)
                .and_then(|name| document.sequences.get_index_of(name));
        } else if text.starts_with('#') {
            document.add_comment(text);
        } else if !text.is_empty() && (!is_in_fasta || text.trim_end().contains('\t')) {
            // Features after sequences come of joining files, and are not to be lost.
            document.add_feature(line, &mut buffer, wanted.proteins)?;
        } else if let Some(sequence) = bases_of {
            add_bases(&mut document.sequences[sequence].bases, text)?;
        }
    }
    document.finish(wanted)
}
