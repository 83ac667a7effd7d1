//! Answers on disk, so that a run can be resumed.
//!
//! The file is UTF-8: a line with the format, a line with the alphabet, then a tree, a tab and a
//! weight on each line. A line counts only once its line end is written.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;

use hashbrown::HashMap;
use mta::Weight;
use tree_core::{Alphabet, Tree, escape_token};

use super::batch_of_one;
use super::relay::relay;
use crate::{Answers, Membership, OracleError};

const MAGIC: &str = "cstar-journal ";
const FORMAT: &str = "1";

/// Why a journal cannot be opened. The file is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournalError {
    /// Another run holds it.
    #[error("this journal is in use by another run")]
    InUse,
    /// It is some other file.
    #[error("this file is not a journal; name a new file, or one from an earlier run")]
    NotAJournal,
    /// It has this format, from a later version.
    #[error("this journal has format {0}, and this version reads format {FORMAT}")]
    LaterFormat(String),
    /// It was recorded over this other alphabet.
    #[error("this journal is from another alphabet: {0}")]
    OtherAlphabet(String),
    /// The line with this number is not a tree and a weight, or gives a tree a second weight.
    #[error("line {0}: this journal is damaged; delete that line to carry on")]
    Damaged(usize),
    /// The file cannot be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Appends each answer to a file as it arrives, and never asks for one that is there.
///
/// Runs are deterministic, so repeating one replays its journal and carries on where it ended.
/// The journal cannot tell that the oracle has been changed; start a new one then.
#[derive(Debug)]
pub struct Journal<M, W = f64> {
    inner: M,
    file: File,
    answers: HashMap<String, W>,
    recovered: usize,
}

impl<M, W: Weight> Journal<M, W> {
    /// Opens or creates the journal, and locks it until it is dropped. A torn last line is cut off.
    pub fn open(
        path: impl AsRef<Path>,
        alphabet: &Alphabet,
        inner: M,
    ) -> Result<Self, JournalError> {
        let mut file = File::options().read(true).append(true).create(true).open(path)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => JournalError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        if !file.metadata()?.is_file() {
            return Err(JournalError::NotAJournal);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let symbols: Vec<_> = alphabet
            .symbols()
            .iter()
            .map(|symbol| format!("{}/{}", escape_token(symbol.name()), symbol.rank()))
            .collect();
        let symbols = symbols.join(" ");
        let header = format!("{MAGIC}{FORMAT}\nalphabet {symbols}\n");
        if let Some(unwritten) = header.as_bytes().strip_prefix(&bytes[..]) {
            file.write_all(unwritten)?;
            return Ok(Self { inner, file, answers: HashMap::new(), recovered: 0 });
        }
        let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let answers = parse(&String::from_utf8_lossy(&bytes[..whole]), &symbols)?;
        file.set_len(whole as u64)?;
        Ok(Self { inner, file, recovered: answers.len(), answers })
    }

    /// The number of answers that were in the file when it was opened.
    pub fn recovered(&self) -> usize {
        self.recovered
    }

    /// The inner oracle.
    pub fn get_ref(&self) -> &M {
        &self.inner
    }
}

fn parse<W: Weight>(text: &str, symbols: &str) -> Result<HashMap<String, W>, JournalError> {
    let mut lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    match lines.next().and_then(|(line, _)| line.strip_prefix(MAGIC)) {
        Some(FORMAT) => {}
        Some(other) => return Err(JournalError::LaterFormat(other.into())),
        None => return Err(JournalError::NotAJournal),
    }
    match lines.next().and_then(|(line, _)| line.strip_prefix("alphabet ")) {
        Some(recorded) if recorded == symbols => {}
        Some(recorded) => return Err(JournalError::OtherAlphabet(recorded.into())),
        None => return Err(JournalError::Damaged(2)),
    }
    let mut answers = HashMap::new();
    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let entry = line
            .split_once('\t')
            .and_then(|(tree, weight)| Some((tree, W::from_text(weight).ok()?)));
        let (tree, weight) = entry.ok_or(JournalError::Damaged(number))?;
        if answers.insert(tree.to_owned(), weight.clone()).is_some_and(|earlier| earlier != weight)
        {
            return Err(JournalError::Damaged(number));
        }
    }
    Ok(answers)
}

impl<W: Weight, M: Membership<W>> Membership<W> for Journal<M, W> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let recalled =
            trees.iter().map(|tree| self.answers.get(&tree.to_string()).cloned()).collect();
        let remember = |tree: Tree<'_>, weight: &W| {
            let tree = tree.to_string();
            let written = self.file.write_all(format!("{tree}\t{}\n", weight.to_text()).as_bytes());
            self.answers.insert(tree, weight.clone());
            written.map_err(|error| {
                OracleError::other(format!("the journal cannot be written: {error}"))
            })
        };
        relay(&mut self.inner, trees, recalled, remember, answers)
    }
}
