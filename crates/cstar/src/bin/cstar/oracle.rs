//! The oracle behind `--oracle`, for `learn` and `fit`.

use std::path::PathBuf;
use std::time::Duration;

use cstar::adapters::{Journal, JournalWarning, Process};
use cstar::cli::{Failure, RunOptions, count, refuse_unused, say, stopping, warn};
use cstar::strings::{Accepts, Unit};
use cstar::{Alphabet, Membership, Weight, Wide};

/// The leaves of the trees that a command asks about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Leaves {
    OfTheAlphabet,
    /// A fit's held-out trees may have words of their own, and a query about a string is a leaf.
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
    /// The longest wait for one answer [default: 60, or 10 for --accepts]
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    pub(crate) oracle_timeout: Option<Duration>,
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
        let process = self.process(command).words(alphabet.is_over_words());
        self.journalled(process, alphabet, leaves)
    }

    /// The same, for a command that reads strings.
    pub(crate) fn open_for_strings(
        &self,
        command: &str,
        unit: Unit,
    ) -> Result<Box<dyn Membership<Wide>>, Failure> {
        self.journalled(
            self.process(command).strings(unit),
            &unit.alphabet(),
            Leaves::Any,
        )
    }

    /// The same, for a command that is run on each string.
    pub(crate) fn journalled_strings(
        &self,
        accepts: Accepts,
        unit: Unit,
    ) -> Result<Box<dyn Membership<Wide>>, Failure> {
        refuse_unused(
            &[("--log-scores", self.log_scores)],
            "with --accepts, which answers by its exit code",
        )?;
        self.journalled(accepts, &unit.alphabet(), Leaves::Any)
    }

    fn process(&self, command: &str) -> Process {
        Process::new(command)
            .patience(self.oracle_timeout.unwrap_or(Process::DEFAULT_PATIENCE))
            .log_scores(self.log_scores)
    }

    fn journalled<W: Weight>(
        &self,
        oracle: impl Membership<W> + 'static,
        alphabet: &Alphabet,
        leaves: Leaves,
    ) -> Result<Box<dyn Membership<W>>, Failure> {
        let Some(path) = &self.journal else {
            return Ok(Box::new(oracle));
        };
        let journal = Journal::open(path, alphabet, oracle)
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
