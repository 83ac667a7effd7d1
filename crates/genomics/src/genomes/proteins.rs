//! The proteins of annotated genomes, with ids that a table of families can give back.

use std::fmt;
use std::fs::File;
use std::hash::BuildHasher;
use std::path::Path;

use foldhash::quality::FixedState;
use hashbrown::{HashMap, HashSet};
use tree_core::support::within;

use super::annotation::{self, Translated};
use super::reader::for_each_file;
use super::{MAX_GENES, genome_name};
use crate::error::Error;
use crate::input::{Format, Lines};

const FASTA_ENDINGS: [&str; 6] = ["fna", "fna.gz", "fa", "fa.gz", "fasta", "fasta.gz"];

/// The protein of a gene, or of its longest isoform.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Protein {
    /// Its locus tag or other id. If an earlier gene has that, or a tool might change it, it is its place, as in
    /// `genome@contig@101-1000`.
    pub id: String,
    /// Its amino acids.
    pub residues: String,
}

/// A record of FASTA.
impl fmt::Display for Protein {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, ">{}\n{}", self.id, self.residues)
    }
}

/// Gives `take` the protein of each gene in these files of GFF3 or GenBank, but for pseudogenes, and says how many genes have
/// none. `progress` is told how many files are done.
///
/// A gene with no translation is translated by its genetic code. The bases are in the file, or in a FASTA file of the
/// same name beside it.
///
/// # Errors
/// As for [`GenomeReader::read_files`](crate::GenomeReader::read_files), if a file gives no protein, or if `take` fails.
pub fn read_proteins(
    paths: &[impl AsRef<Path> + Sync],
    progress: impl FnMut(usize),
    mut take: impl FnMut(Protein) -> std::io::Result<()>,
) -> Result<usize, Error> {
    // If two ids share a hash, the second gene only goes by its place.
    let mut taken = HashSet::new();
    let mut without = 0;
    for_each_file(paths, progress, read_file, |_, genes| {
        for Translated {
            id,
            place,
            residues,
        } in genes
        {
            let id = id
                .filter(|id| taken.insert(FixedState::default().hash_one(id)))
                .unwrap_or(place);
            match residues {
                Some(residues) => take(Protein { id, residues })?,
                None => without += 1,
            }
        }
        Ok(within(taken.len(), MAX_GENES, "genes")?)
    })?;
    Ok(without)
}

fn read_file(path: &Path, name: &str) -> Result<Vec<Translated>, Error> {
    let mut lines = Lines::open(File::open(path)?)?;
    let format = match Format::of(lines.ahead()) {
        Some(format @ (Format::Gff3 | Format::GenBank)) => format,
        Some(found) => {
            return Err(Error::WrongFormat {
                found,
                wanted: "an annotation as GFF3 or GenBank",
            });
        }
        None => return Err(Error::NoProteins),
    };
    let mut beside = None;
    let genes = annotation::proteins(&mut lines, format, name, |record| {
        if beside.is_none() {
            beside = Some(bases_beside(path)?);
        }
        Ok(beside
            .as_mut()
            .and_then(|records| records.remove(record))
            .unwrap_or_default())
    })?;
    match genes.iter().any(|gene| gene.residues.is_some()) {
        true => Ok(genes),
        false => Err(Error::NoProteins),
    }
}

/// The records of the FASTA file beside an annotation, if there is one.
fn bases_beside(path: &Path) -> Result<HashMap<String, Vec<u8>>, Error> {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let open =
        |ending| File::open(path.with_file_name(format!("{}.{ending}", genome_name(&file)))).ok();
    let mut records = Vec::new();
    if let Some(file) = FASTA_ENDINGS.into_iter().find_map(open) {
        let mut lines = Lines::open(file)?;
        while let Some(line) = lines.next()? {
            if let Some(header) = line.text.strip_prefix('>') {
                records.push((
                    header
                        .split_whitespace()
                        .next()
                        .unwrap_or_default()
                        .to_owned(),
                    Vec::new(),
                ));
            } else if let Some((_, bases)) = records.last_mut() {
                annotation::add_bases(bases, line.text)?;
            }
        }
    }
    Ok(records.into_iter().collect())
}
