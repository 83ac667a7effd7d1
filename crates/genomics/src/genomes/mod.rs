//! Genomes as rows of gene families.

#[cfg(feature = "annotations")]
mod annotation;
mod csbfinder;
mod merger;
mod naming;
mod part;
#[cfg(feature = "annotations")]
mod proteins;
mod reader;

use std::io::Read;
use std::ops::Range;
use std::str::FromStr;

use cstar::Symbol;
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;

pub(crate) use naming::{Label, find_cog, genome_name};
#[cfg(feature = "annotations")]
pub use proteins::{Protein, read_proteins};
pub use reader::{GenomeReader, Matching};

use crate::error::Error;
use crate::names::Names;
use crate::taxa::Taxa;

/// These keep the genomes within about 1 GiB, and their numbers within 32 bits.
pub(crate) const MAX_GENES: usize = 20_000_000;
const MAX_FAMILIES: usize = 2_000_000;
const MAX_REPLICONS: usize = 2_000_000;
/// The number of `X`, the unknown gene, which matches nothing.
pub(crate) const UNKNOWN: u32 = 0;
const UNKNOWN_ID: &str = "X";
/// What stands before the number of one of Pharokka's families.
pub(crate) const PHROG: &str = "phrog_";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    Linear,
    Circular,
    /// The file does not say, and it is read as linear.
    #[default]
    Unstated,
}

/// A gene's first and last base, from 1. The first is the larger if it lies across the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: u64,
    pub(crate) end: u64,
}

#[cfg(feature = "annotations")]
impl Span {
    /// The bases that two share, where neither lies across the origin.
    fn overlap(self, other: Self) -> u64 {
        self.end
            .min(other.end)
            .saturating_add(1)
            .saturating_sub(self.start.max(other.start))
    }
}

/// A chromosome, plasmid or contig.
#[derive(Clone, Debug, Default)]
pub(crate) struct Replicon {
    pub(crate) genome: u32,
    pub(crate) name: String,
    pub(crate) shape: Shape,
    /// In bases, if the file says.
    pub(crate) length: Option<u64>,
    pub(crate) genes: Range<usize>,
    /// One for each gene, or none if the file has no coordinates.
    pub(crate) spans: Vec<Span>,
}

impl Replicon {
    pub(crate) fn is_circular(&self) -> bool {
        self.shape == Shape::Circular
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Genome {
    pub(crate) name: String,
    /// Its taxa, the widest first.
    pub(crate) lineage: Vec<String>,
    /// The families that Panaroo found in it, with no annotated gene.
    pub(crate) refound: Vec<u32>,
}

/// Genomes, each some replicons, each a row of genes with their strands.
///
/// They parse from CSBFinder's text. A [`GenomeReader`] reads annotated genomes.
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
    pub(crate) genomes: Vec<Genome>,
    names: Names,
    matching: Matching,
    /// The families of the genes with each id that the reader looked out for.
    pub(crate) members: HashMap<String, Vec<u32>>,
}

impl Genomes {
    /// Reads one file as a [`GenomeReader`] does by default.
    ///
    /// # Errors
    /// On a fault in the text, and past 20 million genes.
    pub fn read(reader: impl Read) -> Result<Self, Error> {
        GenomeReader::new().read("genome", reader)
    }

    /// The number of genomes.
    pub fn genome_count(&self) -> usize {
        self.genomes.len()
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

    /// Whether a gene has the family with this id.
    pub fn has_family(&self, id: Symbol) -> bool {
        self.number(id.name()).is_some()
    }

    /// The families' names and descriptions, from the annotations and the table of families.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// How many of the genes found a family.
    pub fn matching(&self) -> &Matching {
        &self.matching
    }

    /// Gives each genome that `taxa` lists its lineage from there, and says how many that is.
    pub fn set_taxa(&mut self, taxa: &Taxa) -> usize {
        let mut listed = 0;
        for genome in &mut self.genomes {
            if let Some(lineage) = taxa.lineage(&genome.name) {
                genome.lineage = lineage.to_vec();
                listed += 1;
            }
        }
        listed
    }

    pub(crate) fn number(&self, id: &str) -> Option<u32> {
        self.ids
            .get_index_of(id)
            .map(|number| number as u32)
            .filter(|&number| number != UNKNOWN)
    }

    pub(crate) fn symbols(&self, numbers: &[u32]) -> Vec<Symbol> {
        numbers
            .iter()
            .map(|&number| Symbol::leaf(self.ids[number as usize]))
            .collect()
    }

    pub(crate) fn genes_of(&self, replicon: &Replicon) -> &[u32] {
        &self.genes[replicon.genes.clone()]
    }

    pub(crate) fn replicons_of(&self, genome: u32) -> &[Replicon] {
        let first = self
            .replicons
            .partition_point(|replicon| replicon.genome < genome);
        let end = self
            .replicons
            .partition_point(|replicon| replicon.genome <= genome);
        &self.replicons[first..end]
    }
}

impl FromStr for Genomes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        GenomeReader::new().parse("genome", text)
    }
}
