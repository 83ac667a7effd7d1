//! CSBFinder's text: `>genome|replicon`, then a line for each gene with its family and strand.

use std::fmt;

use tree_core::{ReadError, ReadErrorKind};

use super::part::{Part, Record};
use super::{GenomeReader, Genomes, Replicon, UNKNOWN_ID};
use crate::error::Error;
use crate::input::{Line, Lines};

/// A shorter line could be a gene's id by chance: of the four bases alone, and of a larger alphabet.
const SHORTEST_PLAIN_SEQUENCE: usize = 4;
const SHORTEST_SEQUENCE: usize = 20;

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '"' | '\u{feff}')
}

struct Gene<'a> {
    id: &'a str,
    is_minus: bool,
    /// The first word after the strand, which is often a locus tag.
    note: &'a str,
}

impl<'a> Gene<'a> {
    /// The gene with this id, if the rest of its line starts with a strand.
    fn new(id: &'a str, rest: &'a str) -> Option<Self> {
        let mut words = rest.split(is_padding).filter(|word| !word.is_empty());
        let is_minus = match words.next()? {
            "+" => false,
            "-" | "−" | "–" => true,
            _ => return None,
        };
        Some(Self {
            id: id.trim_matches(is_padding),
            is_minus,
            note: words.next().unwrap_or(""),
        })
    }

    /// An id ends at a tab or a closing quote, and so may have spaces and commas. With neither,
    /// it is one word.
    fn parse(line: &'a str) -> Option<Self> {
        let at = |ends: fn(char) -> bool| {
            let (id, rest) = line.split_once(ends)?;
            Self::new(id, rest)
        };
        at(|character| matches!(character, '\t' | '"')).or_else(|| at(is_padding))
    }
}

/// What is wrong with a line that has no strand.
fn explain(line: &str) -> String {
    let all_in = |letters: &str| {
        line.chars()
            .all(|character| letters.contains(character.to_ascii_uppercase()))
    };
    let kind = match line.len() {
        SHORTEST_PLAIN_SEQUENCE.. if all_in("ACGTUN") => "nucleotide",
        SHORTEST_SEQUENCE.. if all_in("ACGTUNRYKMSWBDHV-") => "nucleotide",
        SHORTEST_SEQUENCE.. if all_in("ABCDEFGHIJKLMNOPQRSTUVWXYZ*-") => "protein",
        _ => return "expected a gene's id, a tab, and its strand: + or -".into(),
    };
    format!(
        "this is a {kind} FASTA file, and gene orders are needed. Annotate the genomes, \
         with Bakta or Prokka for instance, and give the GFF3 or GenBank files"
    )
}

/// A fault that is this many characters after the line's indent.
fn fault(line: Line<'_>, skipped: usize, message: &str) -> Error {
    let indent = line
        .text
        .chars()
        .take_while(|&character| is_padding(character))
        .count();
    ReadError::new(
        ReadErrorKind::Syntax,
        line.number,
        indent + skipped + 1,
        message,
    )
    .into()
}

fn record(header: &str) -> Record {
    let (genome, name) = header.split_once('|').unwrap_or((header, ""));
    Record {
        genome: Some(genome.trim().to_owned()),
        lineage: Vec::new(),
        replicon: Replicon {
            name: name.trim().to_owned(),
            ..Replicon::default()
        },
    }
}

/// Reads a whole file: headers, each followed by its genes.
pub(super) fn read(lines: &mut Lines<'_>, reader: &GenomeReader<'_>) -> Result<Part, Error> {
    let mut part = Part::new();
    while let Some(line) = lines.next()? {
        let text = line.text.trim_matches(is_padding);
        if let Some(header) = text.strip_prefix('>') {
            part.open(record(header))?;
            continue;
        }
        if text.is_empty() || text.starts_with('#') {
            continue;
        }
        let Some(record) = part.records.last() else {
            let message = "expected a header, as in `>genome|replicon`, or a GFF3 or GenBank file";
            return Err(fault(line, 0, message));
        };
        let Some(gene) = Gene::parse(text) else {
            let id = text.split_once(is_padding).map(|(id, _)| id);
            return Err(fault(
                line,
                id.map_or(0, |id| id.chars().count() + 1),
                &explain(text),
            ));
        };
        let family = match reader.families {
            None => Some(gene.id).filter(|&id| id != UNKNOWN_ID),
            Some(table) => {
                let column = record.genome.as_deref().and_then(|name| table.column(name));
                let family = [gene.id, gene.note]
                    .iter()
                    .find_map(|id| table.family_in(column, id));
                if family.is_none() && part.unmatched.is_none() {
                    part.unmatched = Some(gene.id.to_owned());
                }
                family
            }
        };
        let number = part.number(family)?;
        part.note_members(reader.members, [gene.id, gene.note].into_iter(), number);
        part.push(number, gene.is_minus)?;
    }
    Ok(part)
}

/// CSBFinder's text, with the genomes and replicons numbered.
impl fmt::Display for Genomes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, replicon) in self.replicons.iter().enumerate() {
            writeln!(f, ">{}|{number}", replicon.genome)?;
            for place in replicon.genes.clone() {
                let strand = if self.is_minus[place] { '-' } else { '+' };
                writeln!(f, "{}\t{strand}", self.ids[self.genes[place] as usize])?;
            }
        }
        Ok(())
    }
}
