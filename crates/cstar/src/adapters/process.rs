//! An oracle in another process. One thread writes the queries and another reads the answers, so
//! neither pipe can fill up and block the other.

use std::fmt::Write as _;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use mta::{ParseWeightError, Weight};
use tree_core::Tree;

use super::batch_of_one;
use super::process_group::ProcessGroup;
use crate::{Answers, Membership, OracleError};

const POLL: Duration = Duration::from_millis(20);
/// How long a process gets to finish by itself once its input is closed.
const GRACE: Duration = Duration::from_secs(2);
const MAX_LINE: u64 = 1 << 16;

/// A child process that reads one bracketed tree on each line, and answers each with one number on
/// a line, in order. Queries are sent ahead of their answers, and its standard error passes through.
///
/// It is started by the first query, so a run that a journal answers whole does not start it. It is
/// killed, with all that it started, after a fault or when this is dropped.
#[derive(Debug)]
pub struct Process {
    /// Until it has been run.
    command: Option<String>,
    running: Option<Running>,
    patience: Duration,
}

impl Process {
    /// How long a new process may take over one answer.
    pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);

    /// An oracle that runs `command` by the shell, once.
    pub fn new(command: impl Into<String>) -> Self {
        Self { command: Some(command.into()), running: None, patience: Self::DEFAULT_PATIENCE }
    }

    /// Sets how long it may take over one answer, its start-up included.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }
}

#[derive(Debug)]
struct Running {
    group: ProcessGroup,
    queries: Sender<String>,
    lines: Receiver<String>,
    patience: Duration,
}

impl Running {
    fn spawn(command: &str, patience: Duration) -> io::Result<Self> {
        let mut group = ProcessGroup::spawn(command)?;
        let pipes = group.shell.stdin.take().zip(group.shell.stdout.take());
        let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        let ((queries, outbox), (inbox, lines)) =
            (mpsc::channel::<String>(), mpsc::sync_channel(256));
        thread::Builder::new()
            .spawn(move || outbox.iter().try_for_each(|text| input.write_all(text.as_bytes())))?;
        thread::Builder::new().spawn(move || {
            let (mut output, mut line) = (BufReader::new(output), Vec::new());
            // A line that the process did not finish may be half a number.
            while output.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).is_ok()
                && (line.ends_with(b"\n") || line.len() as u64 == MAX_LINE)
                && inbox.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
            {
                line.clear();
            }
        })?;
        Ok(Self { group, queries, lines, patience })
    }

    fn exited(&mut self) -> OracleError {
        OracleError::Exited(
            self.group
                .wait(GRACE)
                .map_or("it closed its output".into(), |status| status.to_string()),
        )
    }

    fn receive<W: Weight>(&mut self, answers: &mut dyn Answers<W>) -> Result<W, OracleError> {
        let started = Instant::now();
        loop {
            match self.lines.recv_timeout(POLL) {
                Ok(line) => return parse(&line),
                Err(RecvTimeoutError::Disconnected) => return Err(self.exited()),
                Err(_) if started.elapsed() > self.patience => {
                    return Err(OracleError::Hung(self.patience));
                }
                Err(_) => answers.poll()?,
            }
        }
    }

    /// A line too many would shift every later answer onto the wrong tree.
    fn expect_silence<W: Weight>(&self) -> Result<(), OracleError> {
        self.lines
            .try_recv()
            .map_or(Ok(()), |extra| parse::<W>(&extra).and(Err(OracleError::WrongCount)))
    }

    fn exchange<W: Weight>(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        self.expect_silence::<W>()?;
        let mut text = String::new();
        for tree in trees {
            let _ = writeln!(text, "{tree}");
        }
        // If the process has gone, its output ends too, and that is reported with the right tree.
        let _ = self.queries.send(text);
        for remaining in (0..trees.len()).rev() {
            let weight = self.receive(answers)?;
            if remaining == 0 {
                self.expect_silence::<W>()?;
            }
            answers.push(weight)?;
        }
        Ok(())
    }
}

fn parse<W: Weight>(line: &str) -> Result<W, OracleError> {
    let text = line.trim_start_matches('\u{feff}').trim();
    W::from_text(text).map_err(|error| match error {
        ParseWeightError::OutOfRange(_) => OracleError::OutOfRange,
        _ if text.parse::<f64>().is_ok() => OracleError::NotFinite(text.into()),
        _ => OracleError::NotANumber(text.chars().take(200).collect()),
    })
}

impl<W: Weight> Membership<W> for Process {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        if let Some(command) = self.command.take() {
            self.running =
                Some(Running::spawn(&command, self.patience).map_err(OracleError::other)?);
        }
        let stopped = || OracleError::Exited("it was stopped after an earlier fault".into());
        let running = self.running.as_mut().ok_or_else(stopped)?;
        running.exchange(trees, answers).inspect_err(|_| self.running = None)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(Running { mut group, queries, .. }) = self.running.take() {
            drop(queries);
            group.wait(GRACE);
        }
    }
}
