//! Answers on disk, so that a run can be resumed. Nothing that is `unverified` stays in the `file`.

mod file;
mod format;
mod problems;
mod unverified;

use std::path::{Path, PathBuf};
use std::{fs, io};

use mta::Weight;
use tree_core::{Alphabet, Tree};

use super::batch_of_one;
use super::relay::{Memory, end_run, relay};
use crate::error::OracleError;
use crate::oracle::{Answers, Doubt, Membership};
use file::JournalFile;
use format::{Contents, Kind, Records};
pub use problems::{JournalError, JournalWarning};

/// Appends each answer to a file as it arrives, and never asks for one that is there.
///
/// Runs are deterministic, so repeating one replays its journal and carries on where it ended.
/// The journal cannot tell that the oracle has been changed; start a new one then.
///
/// Answers that a fault [leaves unverified](Answers::withdraw) are moved to a file with `.doubtful` after
/// its name. Before the oracle's next answer, a few of those are asked again, and the sound ones return.
#[derive(Debug)]
pub struct Journal<M, W = f64> {
    inner: M,
    book: Book<W>,
    recovered: usize,
    warnings: Vec<JournalWarning>,
}

/// The answers, in memory and on disk.
#[derive(Debug)]
struct Book<W> {
    file: JournalFile,
    alphabet: Alphabet,
    records: Records<W>,
    /// The kind in force at the end of the file.
    kind: Option<Kind>,
    /// While the file has format 1, the offset of that digit.
    old_format_at: Option<u64>,
    /// Where the inner oracle's answers begin: all of them, and those of the batch in hand.
    start_of_all: Mark,
    start_of_batch: Mark,
    unverified: Records<W>,
    unverified_path: PathBuf,
}

/// A place to go back to.
#[derive(Clone, Copy, Debug)]
struct Mark {
    records: usize,
    bytes: u64,
    kind: Option<Kind>,
}

impl<M, W: Weight> Journal<M, W> {
    /// Opens or creates the journal, and locks it until it is dropped. Every sound answer in it is
    /// kept, and the [warnings](Journal::warnings) name the rest.
    pub fn open(
        path: impl AsRef<Path>,
        alphabet: &Alphabet,
        inner: M,
    ) -> Result<Self, JournalError> {
        let path = std::path::absolute(path)?;
        let (mut file, mut bytes) = JournalFile::open(&path)?;
        let unverified_path = unverified::path_beside(&path);
        let is_new = format::is_unfinished_header(&bytes, alphabet);
        if is_new {
            let header = format::header(alphabet, Kind::of::<W>());
            file.truncate(0)?;
            file.append(&header)?;
            file::sync_folder_of(&path);
            bytes = header.into_bytes();
        }
        let Contents {
            records,
            mut warnings,
            kind,
            old_format_at,
            length,
        } = format::read(&bytes, alphabet)?;
        file.truncate(length)?;
        let unverified = unverified::load(&unverified_path, alphabet);
        let start = Mark {
            records: records.len(),
            bytes: length,
            kind,
        };
        let mut book = Book {
            file,
            alphabet: alphabet.clone(),
            records,
            kind,
            old_format_at,
            start_of_all: start,
            start_of_batch: start,
            unverified,
            unverified_path,
        };
        if is_new {
            // They were left by a journal that has been deleted, perhaps since its oracle changed.
            book.drop_unverified();
        } else if !book.unverified.is_empty() {
            warnings.push(JournalWarning::Doubtful(book.unverified.len()));
        }
        Ok(Self {
            inner,
            book,
            recovered: start.records,
            warnings,
        })
    }

    /// The number of answers that were in the file when it was opened.
    pub fn recovered(&self) -> usize {
        self.recovered
    }

    /// What was wrong with the file when it was opened.
    pub fn warnings(&self) -> &[JournalWarning] {
        &self.warnings
    }

    /// The weights that it holds, in the order in which they were answered.
    pub fn weights(&self) -> impl ExactSizeIterator<Item = &W> {
        self.book.records.values()
    }

    /// The inner oracle.
    pub fn get_ref(&self) -> &M {
        &self.inner
    }

    /// The inner oracle, to change. The answers that are recorded stay.
    pub fn get_mut(&mut self) -> &mut M {
        &mut self.inner
    }

    /// Closes the file, and gives the inner oracle back.
    pub fn into_inner(self) -> M {
        self.inner
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the journal cannot be written: {0}")]
struct Unwritable(#[source] io::Error);

fn unwritable(error: io::Error) -> OracleError {
    OracleError::other(Unwritable(error))
}

impl<W: Weight> Book<W> {
    fn mark(&self) -> Mark {
        Mark {
            records: self.records.len(),
            bytes: self.file.length(),
            kind: self.kind,
        }
    }

    fn add(&mut self, tree: String, weight: &W) -> io::Result<()> {
        if let Some(offset) = self.old_format_at {
            self.file.overwrite(offset, format::FORMAT)?;
            self.old_format_at = None;
        }
        let kind = Kind::of::<W>();
        if self.kind != Some(kind) {
            self.file.append(&kind.line())?;
            self.kind = Some(kind);
        }
        self.file.append(&format::record(&tree, weight))?;
        self.records.insert(tree, weight.clone());
        Ok(())
    }

    /// Takes back as many of the unverified answers as the oracle confirms.
    fn settle(
        &mut self,
        oracle: &mut impl Membership<W>,
        run: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let sound = unverified::count_sound(&self.unverified, oracle, run)?;
        for (tree, weight) in self.unverified.clone().into_iter().take(sound) {
            if !self.records.contains_key(&tree) {
                self.add(tree, &weight).map_err(unwritable)?;
            }
        }
        self.file.sync().map_err(unwritable)?;
        self.drop_unverified();
        self.start_of_all = self.mark();
        Ok(())
    }

    fn drop_unverified(&mut self) {
        // A file that stays costs a few queries the next time, and no more.
        if !std::mem::take(&mut self.unverified).is_empty() {
            let _ = fs::remove_file(&self.unverified_path);
        }
    }
}

impl<W: Weight> Memory<W> for Book<W> {
    fn recall(&mut self, tree: Tree<'_>) -> Option<W> {
        self.records.get(&tree.to_string()).cloned()
    }

    fn begin_batch(&mut self) {
        self.start_of_batch = self.mark();
    }

    fn remember(&mut self, tree: Tree<'_>, weight: &W) -> Result<(), OracleError> {
        self.add(tree.to_string(), weight).map_err(unwritable)
    }

    fn withdraw(&mut self, doubt: Doubt) -> Result<(), OracleError> {
        let mark = if doubt == Doubt::Batch {
            self.start_of_batch
        } else {
            self.start_of_all
        };
        if mark.records == self.records.len() {
            return Ok(());
        }
        self.unverified = self.records.split_off(mark.records);
        self.kind = mark.kind;
        self.start_of_batch = mark;
        // In this order a crash loses only what was unverified, and so does a folder that cannot be written.
        self.file
            .truncate(mark.bytes)
            .and_then(|()| self.file.sync())
            .map_err(unwritable)?;
        let _ = unverified::store(&self.unverified_path, &self.alphabet, &self.unverified);
        Ok(())
    }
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
        if !self.book.unverified.is_empty()
            && trees.iter().any(|&tree| self.book.recall(tree).is_none())
        {
            self.book.settle(&mut self.inner, answers)?;
        }
        relay(&mut self.inner, &mut self.book, trees, answers)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        end_run(&mut self.inner, &mut self.book, answers)?;
        self.book.file.sync().map_err(unwritable)
    }
}
