//! A command that is run once for each text, on a file, and says yes by its exit code.

use std::fmt;
use std::fs;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use mta::Weight;
use tree_core::Tree;

use super::batch_of_one;
use super::process::group::ProcessGroup;
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};

/// How often a wait stops to look for Ctrl-C and the run's limits.
const POLL: Duration = Duration::from_millis(20);
/// A running command is looked at after this share of the time that it has taken, within these bounds.
const LOOKS_IN_ITS_TIME: u32 = 16;
const SHORTEST_SLEEP: Duration = Duration::from_micros(100);
/// A shell's exit codes for a command that it could not run, and for one that a signal ended.
const NOT_RUN: [i32; 2] = [126, 127];
const SIGNALLED: std::ops::RangeInclusive<i32> = 129..=192;
/// So much of what a command last wrote to its standard error is kept.
const MESSAGE_BYTES: u64 = 1_000;

/// A text on which the command crashed or hung, which is a bug of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The text.
    pub text: String,
    /// How the command ended, unless it hung.
    pub status: Option<ExitStatus>,
}

/// How one run of the command ended.
enum Ending {
    Accepted,
    /// With the end of its standard error.
    Rejected(String),
    Broken(Option<ExitStatus>),
}

type OnFinding = Box<dyn FnMut(&Finding) + Send>;

/// An oracle that runs `COMMAND FILE` by the shell for each text, on all cores. Exit code 0 is a yes, and any other
/// a no. So is a crash or a hang, which is also a [`Finding`].
///
/// The text is only ever in the file, which is in a private folder and has a name of its own for each query. On Unix
/// whatever the command started is killed with it.
pub struct Accepts {
    command: String,
    patience: Duration,
    threads: usize,
    ending: String,
    on_finding: Option<OnFinding>,
    folder: Option<PathBuf>,
    queries: usize,
}

impl Accepts {
    /// How long the command may take over one text, unless that is set.
    pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

    /// An oracle that runs `command`, with a file's name after it.
    pub fn new(command: impl Into<String>) -> Self {
        Self {
            command: command.into(),
            patience: Self::DEFAULT_PATIENCE,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            ending: String::new(),
            on_finding: None,
            folder: None,
            queries: 0,
        }
    }

    /// Sets how long it may take over one text.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Sets how many may run at once.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.max(1);
        self
    }

    /// Sets the files' extension, for a command that goes by it. Only its letters and digits count.
    #[must_use]
    pub fn extension(mut self, extension: &str) -> Self {
        let kept = extension.chars().filter(char::is_ascii_alphanumeric);
        self.ending = std::iter::once('.').chain(kept).collect();
        self
    }

    /// Sets what is done with each finding, as soon as it is made.
    #[must_use]
    pub fn on_finding(mut self, keep: impl FnMut(&Finding) + Send + 'static) -> Self {
        self.on_finding = Some(Box::new(keep));
        self
    }

    /// The answer for a text. A command that rejects its first may not work at all, so its message passes through.
    fn answer(&mut self, text: &str, ending: Ending) -> bool {
        match (&ending, &mut self.on_finding) {
            (Ending::Rejected(message), _) if self.queries == 0 && !message.is_empty() => {
                let _ = writeln!(io::stderr(), "{message}");
            }
            (&Ending::Broken(status), Some(keep)) => keep(&Finding {
                text: text.into(),
                status,
            }),
            _ => {}
        }
        matches!(ending, Ending::Accepted)
    }
}

/// What the threads of one batch share.
struct Batch<'a> {
    command: String,
    patience: Duration,
    /// Each text, with its file.
    queries: Vec<(&'a str, PathBuf)>,
    next: AtomicUsize,
    is_cancelled: AtomicBool,
}

impl Batch<'_> {
    /// Runs the command on the queries that no other thread has taken.
    fn work(&self, endings: &mpsc::Sender<(usize, io::Result<Ending>)>) {
        while !self.is_cancelled.load(Ordering::Relaxed) {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            let Some((text, file)) = self.queries.get(number) else {
                return;
            };
            let log = file.with_extension("stderr-of-query");
            let ending = self.run(text, file, &log);
            let _ = (fs::remove_file(file), fs::remove_file(log));
            if let Some(ending) = ending.transpose() {
                let _ = endings.send((number, ending));
            }
        }
    }

    /// There is no ending if the batch is cancelled first.
    fn run(&self, text: &str, file: &Path, log: &Path) -> io::Result<Option<Ending>> {
        fs::write(file, text)?;
        let mut group = ProcessGroup::spawn_on_file(&self.command, file, fs::File::create(log)?)?;
        let started = Instant::now();
        let status = loop {
            if let Some(status) = group.status()? {
                break status;
            } else if self.is_cancelled.load(Ordering::Relaxed) {
                return Ok(None);
            } else if started.elapsed() > self.patience {
                return Ok(Some(Ending::Broken(None)));
            }
            std::thread::sleep((started.elapsed() / LOOKS_IN_ITS_TIME).clamp(SHORTEST_SLEEP, POLL));
        };
        Ok(Some(match status.code() {
            Some(0) => Ending::Accepted,
            Some(code) if NOT_RUN.contains(&code) => {
                return Err(io::Error::other(format!(
                    "the command could not be started: {}",
                    tail(log)?
                )));
            }
            // On Windows a crash has a code with its highest bit set.
            Some(code) if code > 0 && !SIGNALLED.contains(&code) => Ending::Rejected(tail(log)?),
            _ => Ending::Broken(Some(status)),
        }))
    }
}

fn tail(log: &Path) -> io::Result<String> {
    let mut file = fs::File::open(log)?;
    file.seek(io::SeekFrom::Start(
        file.metadata()?.len().saturating_sub(MESSAGE_BYTES),
    ))?;
    let mut bytes = Vec::new();
    file.take(MESSAGE_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).trim().to_owned())
}

/// Makes a new folder that only this user can enter.
fn private_folder() -> io::Result<PathBuf> {
    use std::hash::{BuildHasher, RandomState};
    let name = format!(
        "cstar-{:016x}",
        RandomState::new().hash_one(std::process::id())
    );
    let folder = std::env::temp_dir().join(name);
    let builder = &mut fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
    builder.create(&folder)?;
    Ok(folder)
}

impl<W: Weight> Membership<W> for Accepts {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let folder = match &self.folder {
            Some(folder) => folder,
            None => self
                .folder
                .insert(private_folder().map_err(OracleError::other)?),
        };
        let file = |number: usize| folder.join(format!("{}{}", self.queries + number, self.ending));
        let texts = trees.iter().map(|&tree| super::text_of(tree));
        let queries = texts
            .enumerate()
            .map(|(number, text)| Ok((text?, file(number))));
        let batch = Batch {
            command: self.command.clone(),
            patience: self.patience,
            queries: queries.collect::<Result<_, OracleError>>()?,
            next: AtomicUsize::new(0),
            is_cancelled: AtomicBool::new(false),
        };
        std::thread::scope(|scope| {
            let (sender, endings) = mpsc::channel();
            let result = (0..self.threads.min(trees.len())).try_for_each(|_| {
                let (batch, sender) = (&batch, sender.clone());
                let spawned =
                    std::thread::Builder::new().spawn_scoped(scope, move || batch.work(&sender));
                spawned.map(drop).map_err(OracleError::other)
            });
            drop(sender);
            let result = result.and_then(|()| self.collect(&batch, &endings, answers));
            batch.is_cancelled.store(true, Ordering::Relaxed);
            result
        })
    }
}

impl Accepts {
    /// Passes on the answers in the order of the queries.
    fn collect<W: Weight>(
        &mut self,
        batch: &Batch<'_>,
        endings: &mpsc::Receiver<(usize, io::Result<Ending>)>,
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let mut early = std::collections::HashMap::new();
        for (number, (text, _)) in batch.queries.iter().enumerate() {
            let ending = loop {
                if let Some(ending) = early.remove(&number) {
                    break ending;
                }
                match endings.recv_timeout(POLL) {
                    Ok((other, ending)) => drop(early.insert(other, ending)),
                    Err(RecvTimeoutError::Timeout) => answers.poll()?,
                    Err(RecvTimeoutError::Disconnected) => return Err(OracleError::WrongCount),
                }
            };
            let accepts = self.answer(text, ending.map_err(OracleError::other)?);
            self.queries += 1;
            answers.push(if accepts { W::one() } else { W::zero() })?;
        }
        Ok(())
    }
}

impl Drop for Accepts {
    fn drop(&mut self) {
        if let Some(folder) = &self.folder {
            let _ = fs::remove_dir_all(folder);
        }
    }
}

impl fmt::Debug for Accepts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Accepts")
            .field("command", &self.command)
            .finish_non_exhaustive()
    }
}
