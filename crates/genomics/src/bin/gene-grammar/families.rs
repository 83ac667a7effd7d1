//! `gene-grammar families`.

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;

use cstar::cli::{
    Failure, Output, Progress, check_outputs, count, refuse_unused, say, stopping, write_result,
};
use genomics::{Error, Mmseqs, Protein};

use crate::files::explain;

const USUAL_IDENTITY: f64 = 0.3;
const USUAL_COVERAGE: f64 = 0.5;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Genomes as GenBank, or as GFF3 with its bases within it or in a .fna file beside it
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    genomes: Vec<PathBuf>,
    /// Write the table here, and not to standard output
    #[arg(short, long, value_name = "TABLE")]
    output: Option<PathBuf>,
    /// Only write the proteins, for any other tool, with ids that --families takes back
    #[arg(long, value_name = "FASTA")]
    proteins_out: Option<PathBuf>,
    /// The least share of a gene's residues that are its family's representative's [default: 0.3]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    identity: Option<f64>,
    /// The least share of both that must align [default: 0.5]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    coverage: Option<f64>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let Some(path) = &self.proteins_out else {
            return self.cluster();
        };
        let options = [
            ("-o", self.output.is_some()),
            ("--identity", self.identity.is_some()),
            ("--coverage", self.coverage.is_some()),
        ];
        refuse_unused(
            &options,
            "with --proteins-out, which only writes the proteins",
        )?;
        let mut output = Output::create(Some(path))?;
        let mut unwritten = None;
        let read = self.read(|protein| {
            unwritten = output.text(protein).err();
            unwritten
                .as_ref()
                .map_or(Ok(()), |_| Err(io::ErrorKind::Other.into()))
        });
        unwritten.map_or(read.map_err(failure), Err)?;
        output.finish()
    }

    fn read(&self, mut take: impl FnMut(&Protein) -> io::Result<()>) -> Result<(), Error> {
        let mut progress = Progress::default();
        let show = |done| {
            progress.show(|| {
                format!(
                    "Reading the proteins: {done} of {} files",
                    self.genomes.len()
                )
            })
        };
        let mut proteins = 0;
        let without = genomics::read_proteins(&self.genomes, show, |protein| {
            proteins += 1;
            take(&protein)
        })?;
        drop(progress);
        say(format_args!(
            "Read {} from {}.",
            count(proteins, "protein"),
            count(self.genomes.len(), "file")
        ));
        if without > 0 {
            say(format_args!(
                "warning: there is neither a translation nor bases for {}, which will have no family",
                count(without, "gene")
            ));
        }
        Ok(())
    }

    fn cluster(&self) -> Result<(), Failure> {
        check_outputs(self.output.as_deref())?;
        // At Ctrl-C there is a temporary folder to remove.
        stopping::limit_time(None);
        let work = || {
            let mut mmseqs = Mmseqs::new()?;
            self.read(|protein| mmseqs.add(protein))?;
            let progress = Progress::default();
            progress.stage("Clustering them with MMseqs2");
            mmseqs.cluster(
                self.identity.unwrap_or(USUAL_IDENTITY),
                self.coverage.unwrap_or(USUAL_COVERAGE),
            )
        };
        let table = stopping::deadline(None)
            .run(work)
            .map_err(|_| Failure::STOPPED)?
            .map_err(failure)?;
        let families =
            HashSet::<_>::from_iter(table.lines().filter_map(|row| row.split('\t').next())).len();
        say(format_args!(
            "MMseqs2 made {} of them.",
            count(families, "family")
        ));
        write_result(self.output.as_deref(), table)
    }
}

fn failure(error: Error) -> Failure {
    match error {
        Error::NoMmseqs => Failure::input(format!(
            "{error}\nFor any other tool, --proteins-out writes the proteins."
        )),
        _ => Failure::input(explain(&error)),
    }
}
