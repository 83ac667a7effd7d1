//! The options that say where the genomes are, and what is said about reading them.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, Output, Progress, count, open, refuse_unused, say};
use genomics::{Error, Families, GenomeReader, Genomes, Names};

use crate::files::{self, explain};

/// If a table has fewer of the genes than this, its ids are probably not the genomes'.
const FEW_MATCHED: f64 = 0.5;
const GENOMES_NAMED: usize = 3;

#[derive(clap::Args)]
pub(crate) struct GenomeOptions {
    /// Genomes as GFF3, GenBank or CSBFinder's text, plain or gzipped; an annotation file is one genome
    #[arg(long, value_name = "FILE", num_args = 1..)]
    genomes: Vec<PathBuf>,
    /// Each gene's family: MMseqs2 or PPanGGOLiN pairs, Roary, Panaroo, OrthoFinder or eggNOG-mapper [default: the annotation's COG, or else the gene's name]
    #[arg(long, value_name = "TABLE")]
    families: Option<PathBuf>,
    /// Take each record of a file for a genome of its own
    #[arg(long)]
    genome_per_record: bool,
    /// Take replicons to be circular where their file does not say
    #[arg(long)]
    circular: bool,
}

/// A reader that shows how much has been read.
struct Watched<'a> {
    inner: Box<dyn Read>,
    what: &'static str,
    bytes: usize,
    progress: &'a mut Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.bytes += count;
        self.progress
            .show(|| format!("Reading the {}: {} MB", self.what, self.bytes / 1_000_000));
        Ok(count)
    }
}

fn read_watched<T>(
    path: &Path,
    what: &'static str,
    progress: &mut Progress,
    read: impl FnOnce(Watched<'_>) -> Result<T, Error>,
) -> Result<T, Failure> {
    let (name, inner) = open(path)?;
    read(Watched {
        inner,
        what,
        bytes: 0,
        progress,
    })
    .map_err(|error| Failure::in_file(name, explain(&error)))
}

impl GenomeOptions {
    pub(crate) fn are_given(&self) -> bool {
        !self.genomes.is_empty()
    }

    /// Refuses any of these options, for a run that reads no genomes.
    pub(crate) fn refuse(&self, why: &str) -> Result<(), Failure> {
        let options = [
            ("--families", self.families.is_some()),
            ("--genome-per-record", self.genome_per_record),
            ("--circular", self.circular),
        ];
        refuse_unused(&options, why)
    }

    /// Reads the genomes, and says what was found in them.
    pub(crate) fn read(&self) -> Result<Genomes, Failure> {
        let mut progress = Progress::default();
        let mut families = None;
        if let Some(path) = &self.families {
            families = Some(read_watched(path, "families", &mut progress, |file| {
                Families::read(file)
            })?);
        }
        let mut reader = GenomeReader::new()
            .circular(self.circular)
            .genome_per_record(self.genome_per_record);
        if let Some(families) = &families {
            reader = reader.families(families);
        }
        progress.stage("Reading the genomes");
        let genomes = match &self.genomes[..] {
            [only] if only == Path::new("-") => {
                read_watched(only, "genomes", &mut progress, |file| {
                    reader.read("genome", file)
                })?
            }
            paths => {
                let show = |done| {
                    progress
                        .show(|| format!("Reading the genomes: {done} of {} files", paths.len()))
                };
                reader
                    .read_files(paths, show)
                    .map_err(|error| Failure::input(explain(&error)))?
            }
        };
        drop(progress);
        describe(&genomes)?;
        Ok(genomes)
    }
}

/// Says how many genes found a family. Few matches mostly mean that the two files spell ids
/// differently.
fn describe(genomes: &Genomes) -> Result<(), Failure> {
    let matching = genomes.matching();
    let share = matching.matched as f64 / genomes.gene_count() as f64;
    say(format_args!(
        "Read {} with {}. {} of {} ({:.1}%) found a family, of {}.",
        count(genomes.genome_count(), "genome"),
        count(genomes.replicon_count(), "replicon"),
        matching.matched,
        count(genomes.gene_count(), "gene"),
        100.0 * share,
        count(genomes.families().count(), "family")
    ));
    // CSBFinder's text names its families itself, and has no ids to compare.
    let advice = match (&matching.id_in_genomes, &matching.id_in_table) {
        (Some(gene), Some(listed)) => format!(
            "The genomes have ids such as `{gene}`, and the table such as `{listed}`. \
             Was it made from these files?"
        ),
        (Some(gene), None) => format!(
            "Genes such as `{gene}` have neither a COG nor a name. Cluster the proteins, \
             with MMseqs2 for instance, and give the table to --families."
        ),
        (None, _) => return Ok(()),
    };
    let unmatched = &matching.unmatched_genomes;
    if matching.matched == 0 {
        return Err(Failure::input(format!("no gene found a family. {advice}")));
    } else if share < FEW_MATCHED {
        say(format_args!("warning: few genes found a family. {advice}"));
    } else if !unmatched.is_empty() {
        let named = unmatched[..unmatched.len().min(GENOMES_NAMED)].join(", ");
        let more = if unmatched.len() > GENOMES_NAMED {
            ", …"
        } else {
            ""
        };
        let genomes = count(unmatched.len(), "genome");
        say(format_args!(
            "warning: no gene found a family in {genomes}: {named}{more}. {advice}"
        ));
    }
    Ok(())
}

/// The options of the commands that list things from genomes.
#[derive(clap::Args)]
#[command(mut_arg("genomes", |genomes| genomes.required(true)))]
pub(crate) struct Listing {
    #[command(flatten)]
    genomes: GenomeOptions,
    /// Call the genes by the names in this table [default: by the annotation]
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// Write here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Listing {
    /// The genomes are read last, since a fault in the other files shows sooner.
    pub(crate) fn open(&self) -> Result<(Genomes, Names, Output), Failure> {
        let names = files::names(self.names.as_deref())?;
        let output = Output::create(self.output.as_deref())?;
        let genomes = self.genomes.read()?;
        let names = names.or(genomes.names());
        Ok((genomes, names, output))
    }
}
