//! The options that say where the genomes are, and what is said about reading them.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, Output, Progress, count, open, refuse_unused, say};
use genomics::{Error, Families, GenomeReader, Genomes, Names};

use crate::files::{self, explain};

/// If a table has fewer of the genes than this, its ids are probably not the genomes'.
const FEW_MATCHED: f64 = 0.5;
const NAMES_SHOWN: usize = 3;
const CLUSTER: &str =
    "`gene-grammar families --genomes … -o families.tsv` makes a table for --families.";

#[derive(clap::Args)]
pub(crate) struct GenomeOptions {
    /// Genomes as GFF3, GenBank or CSBFinder's text, plain or gzipped; an annotation file is one genome
    #[arg(long, value_name = "FILE", num_args = 1..)]
    genomes: Vec<PathBuf>,
    /// Each gene's family: the table of `gene-grammar families`, or of MMseqs2, Roary, Panaroo, OrthoFinder and the like [default: the annotation's COG or PHROG, or else the gene's name]
    #[arg(long, value_name = "TABLE")]
    families: Option<PathBuf>,
    /// Take each record of a file for a genome of its own
    #[arg(long)]
    genome_per_record: bool,
    /// Take replicons to be circular where their file does not say
    #[arg(long)]
    circular: bool,
    /// Take every replicon to be circular, even if its file says linear
    #[arg(long)]
    all_circular: bool,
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
            ("--all-circular", self.all_circular),
        ];
        refuse_unused(&options, why)
    }

    /// Reads the genomes, and says what was found in them. `genes` may have ids of single genes.
    pub(crate) fn read(&self, genes: &[String]) -> Result<Genomes, Failure> {
        let mut progress = Progress::default();
        let mut families = None;
        if let Some(path) = &self.families {
            families = Some(read_watched(path, "families", &mut progress, |file| {
                Families::read(file)
            })?);
        }
        let members = Vec::from_iter(genes.iter().map(|gene| gene.trim().to_owned()));
        let mut reader = GenomeReader::new()
            .members(&members)
            .all_circular(self.all_circular)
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

/// The first of some names, of which there are so many.
fn first_few(names: &[String], all: usize) -> String {
    names[..names.len().min(NAMES_SHOWN)].join(", ") + if all > NAMES_SHOWN { ", …" } else { "" }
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
    if matching.kept_linear > 0 {
        say(format_args!(
            "warning: --circular has no effect on {} whose file says linear; --all-circular overrides that",
            count(matching.kept_linear, "replicon")
        ));
    }
    if !matching.disputed_names.is_empty() {
        say(format_args!(
            "warning: these names go with several COGs, so genes with the name and no COG are a family apart: {}. {CLUSTER}",
            first_few(&matching.disputed_names, matching.disputed_names.len())
        ));
    }
    if matching.repeated > 0 {
        let message = format!(
            "the table has ids such as {} in several families, so there is none for {}. Ids that repeat across genomes, as \
             Prodigal's do, cannot be told apart there. `gene-grammar families` makes them distinct, and so does a table with \
             the header `gene`, `genome`, `family`.",
            first_few(&matching.repeated_ids, 0),
            count(matching.repeated, "gene")
        );
        if matching.matched == 0 {
            return Err(Failure::input(message));
        }
        say(format_args!("warning: {message}"));
    }
    // CSBFinder's text names its families itself, and has no ids to compare.
    let advice = match (&matching.id_in_genomes, &matching.id_in_table) {
        (Some(gene), Some(listed)) => format!(
            "The genomes have ids such as `{gene}`, and the table such as `{listed}`. \
             Was it made from these files? {CLUSTER}"
        ),
        (Some(gene), None) => {
            format!("Genes such as `{gene}` have neither a COG nor a name. {CLUSTER}")
        }
        (None, _) => return Ok(()),
    };
    let unmatched = &matching.unmatched_genomes;
    if matching.matched == 0 {
        return Err(Failure::input(format!("no gene found a family. {advice}")));
    } else if share < FEW_MATCHED {
        say(format_args!("warning: most genes have no family. {advice}"));
    } else if !unmatched.is_empty() {
        let named = first_few(unmatched, unmatched.len());
        let genomes = count(unmatched.len(), "genome");
        say(format_args!(
            "warning: no gene found a family in {genomes}: {named}. {advice}"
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
    pub(crate) fn open(&self, genes: &[String]) -> Result<(Genomes, Names, Output), Failure> {
        let names = files::names(self.names.as_deref())?;
        let output = Output::create(self.output.as_deref())?;
        let genomes = self.genomes.read(genes)?;
        let names = names.or(genomes.names());
        Ok((genomes, names, output))
    }
}
