//! Genomes as rows of gene families, and CSBFinder's text for them.

use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;
use std::str::FromStr;

use cstar::Symbol;
use flate2::read::MultiGzDecoder;
use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use tree_core::{ReadError, ReadErrorKind};

use crate::Error;
use crate::error::within;

const MAX_BYTES: usize = 256 << 20;
const MAX_GENES: usize = 20_000_000;
const MAX_FAMILIES: usize = 2_000_000;
/// The number of `X`, the unknown gene, which matches nothing.
pub(crate) const UNKNOWN: u32 = 0;

#[derive(Clone, Debug)]
pub(crate) struct Replicon {
    pub(crate) genome: u32,
    pub(crate) genes: Range<usize>,
}

/// Genomes, each some replicons, each a row of genes with their strands.
///
/// ```
/// let genomes: genomics::Genomes = ">E_coli|plasmid\nCOG1\t+\nX\t-".parse()?;
/// assert_eq!((genomes.genome_count(), genomes.gene_count()), (1, 2));
/// # Ok::<(), genomics::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Genomes {
    /// The families' ids, by number.
    pub(crate) ids: IndexSet<&'static str, DefaultHashBuilder>,
    pub(crate) genes: Vec<u32>,
    pub(crate) is_minus: Vec<bool>,
    /// In order of genome.
    pub(crate) replicons: Vec<Replicon>,
    genomes: usize,
}

impl Genomes {
    /// Reads CSBFinder's text, plain or gzipped, in any encoding that [`tree_core::decode`] takes.
    ///
    /// # Errors
    /// On a fault in the text, and past 256 MiB of it or 20 million genes.
    pub fn read(reader: impl Read) -> Result<Self, Error> {
        let mut reader = BufReader::new(reader);
        let is_gzip = reader.fill_buf()?.starts_with(&[0x1f]);
        let reader: Box<dyn Read> =
            if is_gzip { Box::new(MultiGzDecoder::new(reader)) } else { Box::new(reader) };
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES as u64).read_to_end(&mut bytes)?;
        if bytes.len() == MAX_BYTES {
            // A file this large is most likely DNA, and that is the better thing to say.
            let head = String::from_utf8_lossy(&bytes[..4096]);
            head.rsplit_once('\n')
                .map_or(&*head, |(whole_lines, _)| whole_lines)
                .parse::<Self>()?;
            return Err(Error::TooLarge { what: "bytes of genomes", limit: MAX_BYTES });
        }
        tree_core::decode(&bytes)?.parse()
    }

    /// The number of genomes.
    pub fn genome_count(&self) -> usize {
        self.genomes
    }

    /// The number of replicons.
    pub fn replicon_count(&self) -> usize {
        self.replicons.len()
    }

    /// The number of genes, unknown ones included.
    pub fn gene_count(&self) -> usize {
        self.genes.len()
    }

    /// The ids of the gene families that occur, without `X`.
    pub fn families(&self) -> impl Iterator<Item = Symbol> {
        self.ids.iter().skip(1).map(|&id| Symbol::leaf(id))
    }

    pub(crate) fn number(&self, id: &str) -> Option<u32> {
        self.ids.get_index_of(id).map(|number| number as u32).filter(|&number| number != UNKNOWN)
    }

    pub(crate) fn symbols(&self, numbers: &[u32]) -> Vec<Symbol> {
        numbers.iter().map(|&number| Symbol::leaf(self.ids[number as usize])).collect()
    }

    fn push(&mut self, id: &str, is_minus: bool) -> Result<(), Error> {
        let known = self.ids.get_index_of(id);
        self.genes
            .push(known.unwrap_or_else(|| self.ids.insert_full(Symbol::leaf(id).name()).0) as u32);
        self.is_minus.push(is_minus);
        within(self.genes.len(), MAX_GENES, "genes")?;
        within(self.ids.len(), MAX_FAMILIES, "gene families")
    }
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | ';' | '"' | '\u{feff}')
}

/// What is wrong with a line that does not end in a strand.
fn explain(line: &str) -> String {
    let all_in = |letters: &str| {
        line.chars().all(|character| letters.contains(character.to_ascii_uppercase()))
    };
    let kind = match line.len() {
        4.. if all_in("ACGTUN") => "nucleotide",
        20.. if all_in("ACGTUNRYKMSWBDHV-") => "nucleotide",
        20.. if all_in("ABCDEFGHIJKLMNOPQRSTUVWXYZ*-") => "protein",
        _ => return "expected a gene's id, a tab, and its strand: + or -".into(),
    };
    format!(
        "this is a {kind} FASTA file, and gene orders are needed. Annotate the genes with families such as COGs, \
         then write `>genome|replicon` and one line for each gene: its family, a tab, and + or -"
    )
}

impl FromStr for Genomes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (genes, is_minus, replicons) = Default::default();
        let mut read =
            Self { ids: ["X"].into_iter().collect(), genes, is_minus, replicons, genomes: 0 };
        let mut names: IndexSet<&str> = IndexSet::new();
        let fault = |line, column, message: &str| {
            ReadError::new(ReadErrorKind::Syntax, line, column, message).into()
        };
        for (whole, number) in text.lines().zip(1..) {
            let line = whole.trim_matches(is_padding);
            let indent = || whole.chars().take_while(|&character| is_padding(character)).count();
            if let Some(header) = line.strip_prefix('>') {
                let genome =
                    names.insert_full(header.split('|').next().unwrap_or(header).trim()).0 as u32;
                read.replicons.push(Replicon { genome, genes: read.genes.len()..read.genes.len() });
                within(read.replicons.len(), MAX_FAMILIES, "replicons")?;
            } else if !line.is_empty() && !line.starts_with('#') {
                let (id, strand) = line.split_once(is_padding).unwrap_or((line, ""));
                match strand.trim_start_matches(is_padding) {
                    "+" => read.push(id, false)?,
                    "-" | "−" | "–" => read.push(id, true)?,
                    _ if read.replicons.is_empty() => {}
                    "" => return Err(fault(number, indent() + 1, &explain(line))),
                    _ => {
                        return Err(fault(
                            number,
                            indent() + id.chars().count() + 2,
                            &explain(line),
                        ));
                    }
                }
                let Some(replicon) = read.replicons.last_mut() else {
                    return Err(fault(
                        number,
                        indent() + 1,
                        "expected a header, as in `>genome|replicon`",
                    ));
                };
                replicon.genes.end = read.genes.len();
            }
        }
        if read.genes.is_empty() {
            return Err(fault(1, 1, "there are no genes"));
        }
        read.replicons.sort_by_key(|replicon| replicon.genome);
        Ok(Self { genomes: names.len(), ..read })
    }
}

/// CSBFinder's text. Names are not kept, so genomes and replicons are numbered.
impl fmt::Display for Genomes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, Replicon { genome, genes }) in self.replicons.iter().enumerate() {
            writeln!(f, ">{genome}|{number}")?;
            for (&gene, &is_minus) in
                self.genes[genes.clone()].iter().zip(&self.is_minus[genes.clone()])
            {
                writeln!(f, "{}\t{}", self.ids[gene as usize], if is_minus { '-' } else { '+' })?;
            }
        }
        Ok(())
    }
}
