//! The lineage of each genome, from a table.

use std::collections::BTreeMap;
use std::str::FromStr;

use tree_core::{ReadError, ReadErrorKind};

use crate::genomes::genome_name;
use crate::sheet::{self, Splitter};

/// The taxa of genomes. It parses from rows of a genome and its taxa, the widest first.
///
/// The taxa have a cell each, as for CSBFinder, or share one with semicolons, as from GTDB.
///
/// ```
/// let taxa: genomics::Taxa = "K12\td__Bacteria;g__Escherichia;s__".parse()?;
/// assert_eq!(taxa.lineage("K12").unwrap(), ["Bacteria", "Escherichia"]);
/// # Ok::<(), tree_core::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Taxa(BTreeMap<String, Vec<String>>);

/// The assembly's accession that a name starts with, as `GCF_000026905.1` in NCBI's file names.
fn assembly(name: &str) -> Option<&str> {
    let second_underscore = name.match_indices('_').nth(1).map(|(at, _)| at);
    let is_assembly = name.starts_with("GCF_") || name.starts_with("GCA_");
    Some(&name[..second_underscore.unwrap_or(name.len())]).filter(|_| is_assembly)
}

impl Taxa {
    /// The taxa of the genome with this name, or with the assembly's accession that it starts with.
    pub fn lineage(&self, genome: &str) -> Option<&[String]> {
        let mut names = genome
            .split(['/', '|'])
            .flat_map(|part| [Some(part), assembly(part)]);
        let by_part = || names.find_map(|name| self.0.get(name?));
        self.0.get(genome).or_else(by_part).map(Vec::as_slice)
    }
}

/// A taxon without GTDB's mark of its rank, if it is given.
fn taxon(text: &str) -> Option<String> {
    let text = text.trim();
    let name = if text.get(1..3) == Some("__") {
        &text["d__".len()..]
    } else {
        text
    };
    Some(name.to_owned()).filter(|name| !matches!(name.as_str(), "" | "-" | "NA" | "N/A"))
}

impl FromStr for Taxa {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        sheet::refuse_other_formats(text, "a table of taxa")?;
        let mut splitter = Splitter::for_text(text);
        let mut taxa = BTreeMap::new();
        for (line, number) in text
            .lines()
            .zip(1..)
            .filter(|(line, _)| !line.starts_with('#'))
        {
            let fault = |cause| ReadError::new(ReadErrorKind::Syntax, number, 1, cause);
            let mut cells = splitter.split(line).map_err(fault)?;
            cells.retain(|cell| !cell.is_empty());
            let [genome, rest @ ..] = &cells[..] else {
                continue;
            };
            // GTDB-Tk has more columns after the lineage.
            let lineage = match rest.iter().find(|cell| cell.contains(';')) {
                Some(joined) => joined.split(';').filter_map(taxon).collect(),
                None => rest.iter().copied().filter_map(taxon).collect::<Vec<_>>(),
            };
            let genome = genome
                .strip_prefix("RS_")
                .or(genome.strip_prefix("GB_"))
                .unwrap_or(genome);
            if !lineage.is_empty() {
                taxa.insert(genome_name(genome).to_owned(), lineage);
            }
        }
        if taxa.is_empty() {
            let message = "there are no taxa; expected rows such as `genome,kingdom,phylum,genus`";
            return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, message));
        }
        Ok(Self(taxa))
    }
}
