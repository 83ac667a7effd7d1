//! The oracle behind `--oracle`, for `learn` and `fit`.

use std::path::PathBuf;
use std::time::Duration;

use cstar::adapters::{Journal, Process};
use cstar::cli::{Failure, RunOptions, count, say};
use cstar::{Alphabet, Membership, Weight};

#[derive(clap::Args)]
#[command(next_help_heading = "With --oracle")]
#[group(requires = "oracle", multiple = true)]
pub(crate) struct ProcessOptions {
    /// Record each answer here, and carry on from those already recorded
    #[arg(long, value_name = "FILE")]
    pub(crate) journal: Option<PathBuf>,
    /// The longest wait for one answer [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    oracle_timeout: Option<Duration>,
}

impl ProcessOptions {
    /// The oracle that runs `command` when it is first asked something that the journal lacks.
    pub(crate) fn open<W: Weight>(
        &self,
        command: &str,
        alphabet: &Alphabet,
    ) -> Result<Box<dyn Membership<W>>, Failure> {
        let patience = self.oracle_timeout.unwrap_or(Process::DEFAULT_PATIENCE);
        let process = Process::new(command).patience(patience);
        let Some(path) = &self.journal else { return Ok(Box::new(process)) };
        let journal = Journal::open(path, alphabet, process)
            .map_err(|error| Failure::in_file(path.display(), error))?;
        if journal.recovered() > 0 {
            say(format_args!(
                "Carrying on from {} in {}.",
                count(journal.recovered(), "answer"),
                path.display()
            ));
        }
        Ok(Box::new(journal))
    }
}
