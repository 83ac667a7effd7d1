//! Reading genomes from files, each in the format that its content shows.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use cstar::Symbol;
use cstar::mta::control::{Progress, Scope, parallel};
use hashbrown::{HashMap, HashSet};
use tree_core::support::within;
use tree_core::{ReadError, ReadErrorKind};

use super::naming::Votes;
use super::part::{Part, Record};
use super::{
    Genome, Genomes, MAX_FAMILIES, MAX_GENES, MAX_REPLICONS, Shape, UNKNOWN, UNKNOWN_ID, csbfinder,
    genome_name,
};
use crate::error::Error;
use crate::families::Families;
use crate::input::{Format, Lines};
use crate::names::Names;

/// So many files are read at once and held: enough to keep the cores busy, and little memory.
const FILES_AT_ONCE: usize = 32;

/// How many genes found a family.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Matching {
    /// The genes that have a family.
    pub matched: usize,
    /// The genomes in which no gene has one.
    pub unmatched_genomes: Vec<String>,
    /// The id of a gene that has none, from the file where the fewest have one.
    pub id_in_genomes: Option<String>,
    /// The id of a gene in the table of families, if there is a table.
    pub id_in_table: Option<String>,
}

/// Reads genomes from CSBFinder's text and, with the `annotations` feature, from GFF3 and GenBank.
/// Each may be gzipped. An annotation is one genome, and each record in it a replicon.
///
/// ```
/// use genomics::{Families, GenomeReader};
/// let families = Families::read("toxin\tgene1\ntoxin\tgene2\n".as_bytes())?;
/// let text = ">one|plasmid\ngene1\t+\ngene7\t-\n";
/// let genomes = GenomeReader::new().families(&families).circular(true).parse("", text)?;
/// assert_eq!((genomes.matching().matched, genomes.gene_count()), (1, 2));
/// # Ok::<(), genomics::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct GenomeReader<'a> {
    families: Option<&'a Families>,
    is_circular: bool,
    has_genome_per_record: bool,
}

impl<'a> GenomeReader<'a> {
    /// A reader that takes an annotated gene's COG for its family, or else its name.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes each gene's family from this table.
    #[must_use]
    pub fn families(mut self, families: &'a Families) -> Self {
        self.families = Some(families);
        self
    }

    /// Sets whether a replicon is circular if its file does not say.
    #[must_use]
    pub fn circular(mut self, is_circular: bool) -> Self {
        self.is_circular = is_circular;
        self
    }

    /// Sets whether each record is a genome of its own.
    #[must_use]
    pub fn genome_per_record(mut self, has_genome_per_record: bool) -> Self {
        self.has_genome_per_record = has_genome_per_record;
        self
    }

    /// Reads one file. If it is an annotation, its genome gets this name.
    ///
    /// # Errors
    /// On a fault in the text, if it has no genes, and past 20 million genes.
    pub fn read(&self, name: &str, reader: impl Read) -> Result<Genomes, Error> {
        self.read_one(name, Lines::open(reader)?)
    }

    /// The same for a file's text.
    ///
    /// # Errors
    /// As for [`GenomeReader::read`].
    pub fn parse(&self, name: &str, text: &str) -> Result<Genomes, Error> {
        self.read_one(name, Lines::of_text(text.to_owned()))
    }

    /// Reads these files, on all cores with the `rayon` feature. A genome is named after its file,
    /// with the folder if two files have the same name. `progress` is told how many are done.
    ///
    /// # Errors
    /// As for [`GenomeReader::read`], within an [`Error::InFile`]; also if a file is given twice.
    pub fn read_files(
        &self,
        paths: &[impl AsRef<Path> + Sync],
        mut progress: impl FnMut(usize),
    ) -> Result<Genomes, Error> {
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        let files: Vec<_> = paths.iter().copied().zip(genome_names(&paths)?).collect();
        let mut merger = Merger::new(*self);
        let mut done = 0;
        for batch in files.chunks(FILES_AT_ONCE) {
            let read = |(path, name): &(&Path, String)| {
                self.read_part(name, Lines::open(File::open(path)?)?)
            };
            let parts = parallel::map(batch, read);
            for ((path, name), part) in batch.iter().zip(parts) {
                part.and_then(|part| merger.add(name, part))
                    .map_err(|cause| in_file(path, cause))?;
            }
            done += batch.len();
            progress(done);
            Scope::current().report(Progress::new("files", done, Some(files.len())));
        }
        merger.finish()
    }

    fn read_one(&self, name: &str, lines: Lines<'_>) -> Result<Genomes, Error> {
        let mut merger = Merger::new(*self);
        merger.add(name, self.read_part(name, lines)?)?;
        merger.finish()
    }

    #[cfg_attr(not(feature = "annotations"), expect(unused_variables))]
    fn read_part(&self, name: &str, mut lines: Lines<'_>) -> Result<Part, Error> {
        let part = match Format::of(lines.ahead()) {
            None | Some(Format::Fasta) => csbfinder::read(&mut lines, self.families)?,
            #[cfg(feature = "annotations")]
            Some(format @ (Format::Gff3 | Format::GenBank)) => {
                let genome = Some(name).filter(|_| !self.has_genome_per_record);
                super::annotation::read(&mut lines, format, genome, self.families)?
            }
            Some(found) => {
                let wanted = if cfg!(feature = "annotations") {
                    "genomes as GFF3, GenBank or CSBFinder's text"
                } else {
                    "CSBFinder's text; GFF3 and GenBank need the `annotations` feature"
                };
                return Err(Error::WrongFormat { found, wanted });
            }
        };
        if part.genes.is_empty() {
            return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, "there are no genes").into());
        }
        Ok(part)
    }
}

fn in_file(path: &Path, cause: Error) -> Error {
    Error::InFile {
        file: path.display().to_string(),
        cause: Box::new(cause),
    }
}

/// A distinct name for each file. NCBI's downloads are all `genomic.gff`, each in its own folder.
fn genome_names(paths: &[&Path]) -> Result<Vec<String>, Error> {
    let last_part = |path: &Path| {
        genome_name(&path.file_name().unwrap_or_default().to_string_lossy()).to_owned()
    };
    let mut uses: HashMap<String, usize> = HashMap::new();
    for path in paths {
        *uses.entry(last_part(path)).or_default() += 1;
    }
    let mut names = Vec::new();
    let mut taken = HashSet::new();
    for path in paths {
        let mut name = last_part(path);
        if uses[&name] > 1 {
            let folder = path.parent().map(last_part).unwrap_or_default();
            name = format!("{folder}/{name}");
        }
        if !taken.insert(name.clone()) {
            return Err(in_file(path, Error::RepeatedGenome(name)));
        }
        names.push(name);
    }
    Ok(names)
}

/// Puts the files' parts together, with one numbering of the families.
struct Merger<'a> {
    options: GenomeReader<'a>,
    genomes: Genomes,
    numbers: HashMap<String, u32>,
    votes: Votes,
    /// The lowest share of a file's genes that have a family.
    worst_share: f64,
}

impl<'a> Merger<'a> {
    fn new(options: GenomeReader<'a>) -> Self {
        let genomes = Genomes {
            ids: [UNKNOWN_ID].into_iter().collect(),
            genes: Vec::new(),
            is_minus: Vec::new(),
            replicons: Vec::new(),
            genomes: Vec::new(),
            names: Names::default(),
            matching: Matching::default(),
        };
        Self {
            options,
            genomes,
            numbers: HashMap::new(),
            votes: Votes::default(),
            worst_share: 1.0,
        }
    }

    /// Joins one file's part to the genomes. Its own numbers for families become the shared ones.
    fn add(&mut self, file: &str, part: Part) -> Result<(), Error> {
        let ids = &mut self.genomes.ids;
        let number = |id: &String| {
            let known = ids.get_index_of(id.as_str());
            known.unwrap_or_else(|| ids.insert_full(Symbol::leaf(id).name()).0) as u32
        };
        let families: Vec<u32> = part.ids.iter().map(number).collect();
        let first_gene = self.genomes.genes.len();
        self.genomes
            .genes
            .extend(part.genes.iter().map(|&own| families[own as usize]));
        self.genomes.is_minus.extend(part.is_minus);
        for (own, label) in part.labels {
            self.votes.add(families[own as usize], label);
        }
        for record in part.records {
            self.add_record(file, record, first_gene);
        }

        let matched = part.genes.iter().filter(|&&gene| gene != UNKNOWN).count();
        let share = matched as f64 / part.genes.len() as f64;
        self.genomes.matching.matched += matched;
        if share < self.worst_share {
            self.worst_share = share;
            self.genomes.matching.id_in_genomes = part.unmatched;
        }
        within(self.genomes.genes.len(), MAX_GENES, "genes")?;
        within(self.genomes.ids.len(), MAX_FAMILIES, "gene families")?;
        within(self.genomes.replicons.len(), MAX_REPLICONS, "replicons")?;
        Ok(())
    }

    /// Adds a replicon to its genome, which is made if it is new. `first_gene` is where its file's
    /// genes start.
    fn add_record(&mut self, file: &str, record: Record, first_gene: usize) {
        let Record {
            genome,
            lineage,
            mut replicon,
        } = record;
        let name = if self.options.has_genome_per_record {
            let name = match genome {
                Some(genome) if replicon.name.is_empty() => genome,
                Some(genome) => format!("{genome}|{}", replicon.name),
                None => replicon.name.clone(),
            };
            self.unused_name(file, name)
        } else {
            genome.unwrap_or_else(|| file.to_owned())
        };
        let genomes = &mut self.genomes.genomes;
        replicon.genome = *self.numbers.entry(name).or_insert_with_key(|name| {
            genomes.push(Genome {
                name: name.clone(),
                lineage: Vec::new(),
            });
            genomes.len() as u32 - 1
        });
        let genome = &mut genomes[replicon.genome as usize];
        if genome.lineage.is_empty() {
            genome.lineage = lineage;
        }
        if replicon.shape == Shape::Unstated && self.options.is_circular {
            replicon.shape = Shape::Circular;
        }
        replicon.genes = first_gene + replicon.genes.start..first_gene + replicon.genes.end;
        self.genomes.replicons.push(replicon);
    }

    /// Many files have a `contig_1`, and those are different genomes.
    fn unused_name(&self, file: &str, name: String) -> String {
        let with_file = format!("{file}/{name}");
        let numbered = format!("{with_file}#{}", self.numbers.len() + 1);
        let mut plainer = [name, with_file].into_iter();
        plainer
            .find(|name| !self.numbers.contains_key(name))
            .unwrap_or(numbered)
    }

    fn finish(self) -> Result<Genomes, Error> {
        let mut genomes = self.genomes;
        if genomes.genes.is_empty() {
            return Err(Error::NothingObserved);
        }
        genomes.replicons.sort_by_key(|replicon| replicon.genome);
        genomes.names = self
            .votes
            .names(genomes.ids.iter().copied(), self.options.families);
        genomes.matching.id_in_table = self.options.families.map(|table| table.example().into());
        let mut has_family = vec![false; genomes.genome_count()];
        for replicon in &genomes.replicons {
            has_family[replicon.genome as usize] |= genomes
                .genes_of(replicon)
                .iter()
                .any(|&gene| gene != UNKNOWN);
        }
        for (genome, has_family) in genomes.genomes.iter().zip(has_family) {
            if !has_family {
                genomes.matching.unmatched_genomes.push(genome.name.clone());
            }
        }
        Ok(genomes)
    }
}
