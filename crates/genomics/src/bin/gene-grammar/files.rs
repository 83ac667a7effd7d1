//! Reading the command's files.

use std::fmt::Display;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use cstar::Symbol;
use cstar::cli::{Failure, Output, Progress, Source, open};
use genomics::{Genomes, Names};

pub(crate) fn parse<T: FromStr<Err: Display>>(path: &Path) -> Result<T, Failure> {
    let source = Source::read(path)?;
    source.text.parse().map_err(|error| source.fault(error))
}

pub(crate) fn names(path: Option<&Path>) -> Result<Names, Failure> {
    Ok(path.map(parse).transpose()?.unwrap_or_default())
}

struct Watched<'a> {
    inner: Box<dyn Read>,
    bytes: usize,
    progress: &'a mut Progress,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.bytes += count;
        self.progress.show(|| format!("Reading the genomes: {} MB", self.bytes / 1_000_000));
        Ok(count)
    }
}

pub(crate) fn genomes(path: &Path, progress: &mut Progress) -> Result<Genomes, Failure> {
    let (name, inner) = open(path)?;
    progress.stage("Reading the genomes");
    Genomes::read(Watched { inner, bytes: 0, progress })
        .map_err(|error| Failure::in_file(name, error))
}

/// The options of the commands that list things from genomes.
#[derive(clap::Args)]
pub(crate) struct Listing {
    /// Genomes in CSBFinder's format, plain or gzipped
    #[arg(long, value_name = "FILE")]
    genomes: PathBuf,
    /// Call the genes by the names in this table
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// Write here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Listing {
    /// The genomes are read last, since a fault in the other files shows sooner.
    pub(crate) fn open(
        &self,
        progress: &mut Progress,
    ) -> Result<(Genomes, Names, Output), Failure> {
        let (names, output) =
            (names(self.names.as_deref())?, Output::create(self.output.as_deref())?);
        Ok((genomes(&self.genomes, progress)?, names, output))
    }
}

/// The genes as `--genes` takes them.
pub(crate) fn list(genes: &[Symbol], names: &Names) -> String {
    genes.iter().map(|&gene| names.unique_label(gene).name()).collect::<Vec<_>>().join(",")
}
