//! The oracle behind `--oracle`, for `learn` and `fit`.

use std::path::PathBuf;
use std::time::Duration;

use cstar::adapters::{Journal, JournalWarning, Process};
use cstar::cli::{Failure, RunOptions, count, refuse_unused, say, stopping, warn};
use cstar::{Alphabet, Membership, Weight};

/// The leaves of the trees that a command asks about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Leaves {
    OfTheAlphabet,
    /// A fit's held-out trees may have words of their own.
    Any,
}

#[derive(clap::Args)]
#[command(next_help_heading = "With --oracle")]
pub(crate) struct ProcessOptions {
    /// Record each answer here, and carry on from those already recorded
    #[arg(long, value_name = "FILE")]
    pub(crate) journal: Option<PathBuf>,
    /// The oracle prints natural logarithms, and -inf for zero
    #[arg(long)]
    log_scores: bool,
    /// The longest wait for one answer [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    oracle_timeout: Option<Duration>,
}

/// Why the options for an oracle have no effect.
pub(crate) const WITHOUT_ORACLE: &str =
    "without --oracle, since no other program is asked anything";

impl ProcessOptions {
    /// Refuses any of these options, for a run that has no oracle.
    pub(crate) fn refuse(&self) -> Result<(), Failure> {
        let options = [
            ("--journal", self.journal.is_some()),
            ("--log-scores", self.log_scores),
            ("--oracle-timeout", self.oracle_timeout.is_some()),
        ];
        refuse_unused(&options, WITHOUT_ORACLE)
    }

    /// The oracle that runs `command` when it is first asked something that the journal lacks.
    pub(crate) fn open<W: Weight>(
        &self,
        command: &str,
        alphabet: &Alphabet,
        leaves: Leaves,
    ) -> Result<Box<dyn Membership<W>>, Failure> {
        let patience = self.oracle_timeout.unwrap_or(Process::DEFAULT_PATIENCE);
        let process = Process::new(command)
            .patience(patience)
            .words(alphabet.is_over_words())
            .log_scores(self.log_scores);
        let Some(path) = &self.journal else {
            return Ok(Box::new(process));
        };
        let journal = Journal::open(path, alphabet, process)
            .map_err(|error| Failure::in_file(path.display(), error))?;
        let mut warnings = journal.warnings().to_vec();
        if leaves == Leaves::Any {
            warnings.retain(|warning| !matches!(warning, JournalWarning::ForeignLeaf(_)));
        }
        warn(path.display(), &warnings);
        if self.log_scores && journal.weights().any(W::is_below_zero) {
            let cause =
                "it has negative answers, so it was recorded without --log-scores; start a new one";
            return Err(Failure::in_file(path.display(), cause));
        }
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

/// Drops an oracle. Its process is given time to exit only as long as the command has any.
pub(crate) fn dismiss<T>(oracle: T) {
    let _ = stopping::last_deadline().run(|| drop(oracle));
}
