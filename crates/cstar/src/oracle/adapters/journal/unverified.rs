//! The unverified answers, which a fault may have made wrong. They wait in a second journal beside the first.
//!
//! A stray or skipped line shifts every later answer onto another tree, so the sound answers are the
//! first so many. A weight that none near it shares cannot survive such a shift. So asking its tree
//! again tells on which side it lies, and a binary search finds the sound ones for a few queries.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mta::Weight;
use tree_core::{Alphabet, TreeBuf};

use super::format::{self, Kind, Records};
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};

/// The greatest shift that is allowed for.
const NEAR: usize = 32;

pub(super) fn path_beside(journal: &Path) -> PathBuf {
    let mut name = journal.as_os_str().to_owned();
    name.push(".doubtful");
    name.into()
}

/// What cannot be read could not be trusted either, so that is no error.
pub(super) fn load<W: Weight>(path: &Path, alphabet: &Alphabet) -> Records<W> {
    let contents = fs::read(path)
        .ok()
        .and_then(|bytes| format::read(&bytes, alphabet).ok());
    contents
        .map(|contents| contents.records)
        .unwrap_or_default()
}

pub(super) fn store<W: Weight>(
    path: &Path,
    alphabet: &Alphabet,
    records: &Records<W>,
) -> io::Result<()> {
    let mut text = format::header(alphabet, Kind::of::<W>());
    for (tree, weight) in records {
        text += &format::record(tree, weight);
    }
    let mut file = File::create(path)?;
    file.write_all(text.as_bytes())?;
    file.sync_data()
}

/// How many of the first records the oracle confirms.
pub(super) fn count_sound<W: Weight>(
    records: &Records<W>,
    oracle: &mut impl Membership<W>,
    run: &mut dyn Answers<W>,
) -> Result<usize, OracleError> {
    let weights: Vec<&W> = records.values().collect();
    let is_distinctive = |&number: &usize| {
        let near = &weights[number.saturating_sub(NEAR)..weights.len().min(number + NEAR + 1)];
        !weights[number].is_zero()
            && near
                .iter()
                .filter(|&&other| other == weights[number])
                .count()
                == 1
    };
    let distinctive: Vec<usize> = (0..weights.len()).filter(is_distinctive).collect();
    let mut undecided = &distinctive[..];
    let mut sound = 0;
    while !undecided.is_empty() {
        let middle = undecided.len() / 2;
        let number = undecided[middle];
        let tree = records
            .get_index(number)
            .and_then(|(tree, _)| tree.parse::<TreeBuf>().ok());
        let Some(tree) = tree else { break };
        let mut receiver = Receiver {
            weights: Vec::new(),
            run,
        };
        oracle.query_batch(&[tree.as_tree()], &mut receiver)?;
        if receiver.weights.first() == Some(weights[number]) {
            sound = number + 1;
            undecided = &undecided[middle + 1..];
        } else {
            undecided = &undecided[..middle];
        }
    }
    Ok(sound)
}

/// Takes answers that the run has not asked for, and still checks its limits.
struct Receiver<'a, W> {
    weights: Vec<W>,
    run: &'a mut dyn Answers<W>,
}

impl<W> Answers<W> for Receiver<'_, W> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        self.weights.push(weight);
        self.poll()
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        self.run.poll()
    }
}
