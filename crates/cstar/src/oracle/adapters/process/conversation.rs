//! The queries to one running process, and its answers.
//!
//! One thread writes and another reads, so neither pipe can fill up and block the other. Only their
//! order ties the answers to the trees. A line too many or too few shifts every later answer onto the
//! wrong tree, and shows only afterwards, so such a fault withdraws the answers before it.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{ChildStdin, ChildStdout};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use mta::Weight;

use super::answer::Scale;
use super::group::ProcessGroup;
use crate::error::OracleError;
use crate::oracle::{Answers, Doubt};

/// How often a wait for an answer stops to look for Ctrl-C and the run's limits.
const POLL: Duration = Duration::from_millis(20);
/// How long a process gets to finish by itself once its input is closed.
const GRACE: Duration = Duration::from_secs(2);
const MAX_LINE: u64 = 1 << 16;
/// The lines that are read ahead, so that a process that never stops printing cannot fill the memory.
const LINES_READ_AHEAD: usize = 256;
/// A process that is a line ahead owes one more, which comes within about the time of an answer. So it
/// is listened to for twice its slowest, within these bounds.
const SHORTEST_LISTENING: Duration = Duration::from_millis(5);
const LONGEST_LISTENING: Duration = Duration::from_secs(1);
/// It is listened to once in this many times as long, which costs a run 5%.
const TIME_FOR_A_LISTENING: u32 = 20;
/// A signal's handler may raise the run's flag on another thread, and gets this long to do so.
const TIME_FOR_A_HANDLER: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct Conversation {
    group: ProcessGroup,
    scale: Scale,
    queries: Sender<String>,
    lines: Receiver<String>,
    /// The trees of a cancelled batch that are yet to be answered, in order.
    owed: VecDeque<String>,
    /// By tree, the answers that came after their batch was cancelled.
    late: HashMap<String, String>,
    /// The longest wait for an answer but the first, once there has been a first.
    slowest: Option<Duration>,
    listened_at: Instant,
}

/// A tree of the batch in hand, with its answer if that came earlier.
struct Query {
    tree: String,
    line: Option<String>,
}

impl Conversation {
    pub(super) fn start(command: &str, scale: Scale) -> io::Result<Self> {
        let (group, input, output) = ProcessGroup::spawn(command)?;
        let (queries, outbox) = mpsc::channel();
        let (inbox, lines) = mpsc::sync_channel(LINES_READ_AHEAD);
        thread::Builder::new().spawn(move || write_queries(&outbox, input))?;
        thread::Builder::new().spawn(move || read_lines(output, &inbox))?;
        Ok(Self {
            group,
            scale,
            queries,
            lines,
            owed: VecDeque::new(),
            late: HashMap::new(),
            slowest: None,
            listened_at: Instant::now(),
        })
    }

    /// Closes the process's input, and waits for it to exit unless it is busy with unwanted answers.
    pub(super) fn end(mut self) {
        drop(self.queries);
        if self.owed.is_empty() {
            self.group.wait(GRACE);
        }
    }

    pub(super) fn exchange<W: Weight>(
        &mut self,
        trees: Vec<String>,
        patience: Duration,
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        self.collect_owed(patience, answers)?;
        if let Ok(extra) = self.lines.try_recv() {
            return Err(self.stray(&extra, answers));
        }
        let mut batch = self.send(trees);
        let result = self.answer(&mut batch, patience, answers);
        for Query { tree, line } in batch {
            match line {
                Some(line) => drop(self.late.insert(tree, line)),
                None => self.owed.push_back(tree),
            }
        }
        result?;
        if self.listened_at.elapsed() > TIME_FOR_A_LISTENING * self.listening_time() {
            return self.listen(answers);
        }
        match self.lines.try_recv() {
            Ok(extra) => Err(self.stray(&extra, answers)),
            Err(_) => Ok(()),
        }
    }

    fn collect_owed<W>(
        &mut self,
        patience: Duration,
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        while !self.owed.is_empty() {
            let line = self.receive(patience, answers)?;
            if let Some(tree) = self.owed.pop_front() {
                self.late.insert(tree, line);
            }
            answers.poll()?;
        }
        Ok(())
    }

    /// Sends the trees that have no answer yet.
    fn send(&mut self, trees: Vec<String>) -> VecDeque<Query> {
        let mut batch = VecDeque::new();
        let mut text = String::new();
        for tree in trees {
            let line = self.late.remove(&tree);
            if line.is_none() {
                text += &tree;
                text.push('\n');
            }
            batch.push_back(Query { tree, line });
        }
        // If the process has gone, its output ends too, and that is reported with the right tree.
        let _ = self.queries.send(text);
        batch
    }

    /// Takes queries off the batch as they are answered. Once it is cancelled, only the answers that
    /// have arrived are passed on.
    fn answer<W: Weight>(
        &mut self,
        batch: &mut VecDeque<Query>,
        patience: Duration,
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let mut is_cancelled = false;
        while let Some(query) = batch.front_mut() {
            let line = match query.line.take() {
                Some(line) => line,
                None if is_cancelled => {
                    self.lines.try_recv().map_err(|_| OracleError::Cancelled)?
                }
                None => self.receive(patience, answers)?,
            };
            batch.pop_front();
            let weight = self.parse(&line, answers)?;
            match answers.push(weight) {
                Err(OracleError::Cancelled) => is_cancelled = true,
                pushed => pushed?,
            }
        }
        if is_cancelled {
            Err(OracleError::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Waits for the next line, while checking the run's limits and any request for the terminal.
    fn receive<W>(
        &mut self,
        patience: Duration,
        answers: &mut dyn Answers<W>,
    ) -> Result<String, OracleError> {
        let started = Instant::now();
        let line = loop {
            match self.lines.recv_timeout(POLL) {
                Ok(line) => break line,
                Err(RecvTimeoutError::Disconnected) => return Err(self.exited(answers)),
                Err(RecvTimeoutError::Timeout) if started.elapsed() > patience => {
                    // It may have skipped a tree of this batch, and be waiting for the next.
                    answers.withdraw(Doubt::Batch);
                    return Err(OracleError::Hung(patience));
                }
                Err(RecvTimeoutError::Timeout) => {
                    if let Err(error) = answers.poll() {
                        self.group.take_back_terminal();
                        return Err(error);
                    }
                    self.group.lend_terminal_if_wanted()?;
                }
            }
        };
        self.group.take_back_terminal();
        self.slowest = Some(
            self.slowest
                .map_or(Duration::ZERO, |slowest| slowest.max(started.elapsed())),
        );
        Ok(line)
    }

    fn exited<W>(&mut self, answers: &mut dyn Answers<W>) -> OracleError {
        let status = self.group.wait(GRACE);
        if status.is_some_and(|status| self.group.pass_on_interrupt(status)) {
            thread::sleep(TIME_FOR_A_HANDLER);
        }
        match (answers.poll(), status) {
            (Err(cancelled), _) => cancelled,
            (Ok(()), Some(status)) => OracleError::Exited(status.to_string()),
            (Ok(()), None) => OracleError::Exited("it closed its output".into()),
        }
    }

    fn parse<W: Weight>(&self, line: &str, answers: &mut dyn Answers<W>) -> Result<W, OracleError> {
        let weight = self.scale.parse(line);
        // That is the logarithm of zero, so the other answers were most likely logarithms too.
        if weight.is_err() && line.trim().parse() == Ok(f64::NEG_INFINITY) {
            answers.withdraw(Doubt::All);
        }
        weight
    }

    /// The fault of a line that answers no query. Text is itself the stray line. A number may be the
    /// last answer, after a stray line that was taken for an earlier one.
    fn stray<W: Weight>(&self, line: &str, answers: &mut dyn Answers<W>) -> OracleError {
        match self.scale.parse::<W>(line) {
            Err(text @ OracleError::NotANumber(_)) => text,
            _ => {
                answers.withdraw(Doubt::All);
                OracleError::WrongCount
            }
        }
    }

    fn listening_time(&self) -> Duration {
        (2 * self.slowest.unwrap_or_default()).clamp(SHORTEST_LISTENING, LONGEST_LISTENING)
    }

    /// Waits a little for a line that should not come.
    pub(super) fn listen<W: Weight>(
        &mut self,
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let until = Instant::now() + self.listening_time();
        while self.owed.is_empty() && answers.poll().is_ok() {
            let left = until.saturating_duration_since(Instant::now());
            match self.lines.recv_timeout(left.min(POLL)) {
                Ok(extra) => return Err(self.stray(&extra, answers)),
                Err(RecvTimeoutError::Timeout) if left > POLL => {}
                Err(_) => break,
            }
        }
        self.listened_at = Instant::now();
        Ok(())
    }
}

fn write_queries(outbox: &Receiver<String>, mut input: ChildStdin) -> io::Result<()> {
    for text in outbox {
        input.write_all(text.as_bytes())?;
    }
    Ok(())
}

fn read_lines(output: ChildStdout, inbox: &SyncSender<String>) {
    let mut output = BufReader::new(output);
    let mut line = Vec::new();
    // A line that the process did not finish may be half a number.
    while output
        .by_ref()
        .take(MAX_LINE)
        .read_until(b'\n', &mut line)
        .is_ok()
        && (line.ends_with(b"\n") || line.len() as u64 == MAX_LINE)
        && inbox
            .send(String::from_utf8_lossy(&line).into_owned())
            .is_ok()
    {
        line.clear();
    }
}
