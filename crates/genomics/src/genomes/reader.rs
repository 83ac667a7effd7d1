//! Reading genomes from files, each in the format that its content shows.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use cstar::mta::control::{Progress, Scope, parallel};
use hashbrown::{HashMap, HashSet};
use tree_core::{ReadError, ReadErrorKind};

use super::merger::Merger;
use super::part::Part;
use super::{Genomes, csbfinder, genome_name};
use crate::error::Error;
use crate::families::Families;
use crate::input::{Format, Lines};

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
    /// How many genes have none since the table puts their ids in several families.
    pub repeated: usize,
    /// The first few of those ids.
    pub repeated_ids: Vec<String>,
    /// With no table, the names that go with several COGs. Genes that have only such a name stay a family apart.
    pub disputed_names: Vec<String>,
    /// How many replicons stay linear since their files say so, though the reader was told [circular](GenomeReader::circular).
    pub kept_linear: usize,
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
    pub(super) families: Option<&'a Families>,
    pub(super) members: &'a [String],
    pub(super) is_circular: bool,
    pub(super) are_all_circular: bool,
    pub(super) has_genome_per_record: bool,
}

impl<'a> GenomeReader<'a> {
    /// A reader that takes an annotated gene's COG or PHROG for its family, or else its name.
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

    /// Sets whether every replicon is circular, whatever its file says.
    #[must_use]
    pub fn all_circular(mut self, are_all_circular: bool) -> Self {
        self.are_all_circular = are_all_circular;
        self
    }

    /// Looks out for the genes with these ids, such as locus tags, so that [`Names::resolve`](crate::Names::resolve) finds
    /// their families. Other genes' ids are not kept.
    #[must_use]
    pub fn members(mut self, ids: &'a [String]) -> Self {
        self.members = ids;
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
        progress: impl FnMut(usize),
    ) -> Result<Genomes, Error> {
        let mut merger = Merger::new(*self);
        let read = |path: &Path, name: &str| self.read_part(name, Lines::open(File::open(path)?)?);
        for_each_file(paths, progress, read, |name, part| merger.add(name, part))?;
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
            None | Some(Format::Fasta) => csbfinder::read(&mut lines, self)?,
            #[cfg(feature = "annotations")]
            Some(format @ (Format::Gff3 | Format::GenBank)) => {
                super::annotation::read(&mut lines, format, name, self)?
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

/// Reads files on all cores, and gives `take` what each has in turn, with its genome's name.
pub(super) fn for_each_file<T: Send>(
    paths: &[impl AsRef<Path> + Sync],
    mut progress: impl FnMut(usize),
    read: impl Fn(&Path, &str) -> Result<T, Error> + Sync + Send,
    mut take: impl FnMut(&str, T) -> Result<(), Error>,
) -> Result<(), Error> {
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    let files: Vec<_> = paths.iter().copied().zip(genome_names(&paths)?).collect();
    let mut done = 0;
    for batch in files.chunks(FILES_AT_ONCE) {
        let parts = parallel::map(batch, |(path, name)| read(path, name));
        for ((path, name), part) in batch.iter().zip(parts) {
            part.and_then(|part| take(name, part))
                .map_err(|cause| in_file(path, cause))?;
        }
        done += batch.len();
        progress(done);
        Scope::current().report(Progress::new("files", done, Some(files.len())));
    }
    Ok(())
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
