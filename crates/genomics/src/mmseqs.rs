//! Families from proteins, by the program MMseqs2 (Steinegger and Söding, 2017).

use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use cstar::Control;
use tempfile::TempDir;

use crate::error::Error;
use crate::genomes::Protein;

const POLL: Duration = Duration::from_millis(50);
const LINES_OF_ITS_LOG: usize = 5;

/// A clustering by `mmseqs easy-cluster`, which is given its proteins one at a time.
#[derive(Debug)]
pub struct Mmseqs {
    folder: TempDir,
    proteins: BufWriter<File>,
}

fn command() -> Command {
    let mut command = Command::new("mmseqs");
    command.stdin(Stdio::null());
    command
}

impl Mmseqs {
    /// Starts a clustering, in a temporary folder.
    ///
    /// # Errors
    /// [`Error::NoMmseqs`] if `mmseqs` is not on the `PATH`.
    pub fn new() -> Result<Self, Error> {
        command()
            .arg("version")
            .output()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => Error::NoMmseqs,
                _ => Error::Mmseqs(error.to_string()),
            })?;
        let folder = tempfile::tempdir()?;
        let proteins = BufWriter::new(File::create(folder.path().join("proteins.faa"))?);
        Ok(Self { folder, proteins })
    }

    /// Adds a protein.
    ///
    /// # Errors
    /// If the temporary folder is full.
    pub fn add(&mut self, protein: &Protein) -> std::io::Result<()> {
        write!(self.proteins, "{protein}")
    }

    /// Gives the table that [`Families`](crate::Families) reads: on each row, a family's representative and a gene. A gene has at least
    /// this `identity` with its representative, over this `coverage` of both. Those are from 0 to 1.
    ///
    /// # Errors
    /// If the program fails, or a [`Control`] stops it.
    pub fn cluster(mut self, identity: f64, coverage: f64) -> Result<String, Error> {
        self.proteins.flush()?;
        let folder = self.folder.path();
        let log = File::create(folder.join("log"))?;
        let mut child = command()
            .args([
                "easy-cluster",
                "proteins.faa",
                "result",
                "work",
                "--dbtype",
                "1",
                "-v",
                "1",
            ])
            .args([
                "--min-seq-id",
                &identity.to_string(),
                "-c",
                &coverage.to_string(),
            ])
            .current_dir(folder)
            .stdout(log.try_clone()?)
            .stderr(log)
            .spawn()?;
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            } else if let Err(stopped) = Control::check() {
                child.kill()?;
                child.wait()?;
                return Err(stopped.into());
            }
            std::thread::sleep(POLL);
        };
        if !status.success() {
            return Err(Error::Mmseqs(format!(
                "{status}\n{}",
                end_of(&folder.join("log"))
            )));
        }
        Ok(fs::read_to_string(folder.join("result_cluster.tsv"))?)
    }
}

fn end_of(log: &Path) -> String {
    let text = fs::read(log).unwrap_or_default();
    let text = String::from_utf8_lossy(&text);
    let lines = Vec::from_iter(text.lines().filter(|line| !line.trim().is_empty()));
    lines[lines.len().saturating_sub(LINES_OF_ITS_LOG)..].join("\n")
}
