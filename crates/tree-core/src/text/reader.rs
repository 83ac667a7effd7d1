//! The reader of files of trees, and its options.

use std::str::FromStr;

use hashbrown::HashSet;

use super::convert::{self, Conversion};
use super::cursor::Fault;
use super::labels::{Labels, Survey};
use super::markup::Markup;
use super::traces::{self, Traces};
use super::words::{self, Reading, Words};
use super::written::File;
use super::{ReadError, ReadErrorKind, between, file};
use crate::forest::Forest;
use crate::id::TreeId;
use crate::tree_buf::TreeBuf;

/// Finding each one's line takes a pass over the text.
const MAX_WARNINGS: usize = 10;

/// One tree of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The tree, in the forest that was read into.
    pub tree: TreeId,
    /// The text of its weight, with its byte offset in the file.
    pub weight: Option<(&'a str, usize)>,
    /// The line on which the tree starts, from 1.
    pub line: usize,
}

/// Reads files of trees in bracketed, term, Newick or NEXUS text, by default as skeletons.
///
/// A tree may span lines and be followed by a weight. Between trees, `#` starts a comment, and
/// markup is skipped. In a file whose trees have an `ID` under an unlabelled root, `ID` and `CODE`
/// nodes are dropped.
///
/// ```
/// use tree_core::{Forest, TreeReader};
/// let mut forest = Forest::new();
/// let text = "( (S (NP (DT a) (NN dog)) (VP (VBD ran))) )\t3";
/// let records = TreeReader::new().tags_as_leaves(true).read(text, &mut forest)?;
/// assert_eq!(forest.tree(records[0].tree).to_string(), "(? (? DT NN) VBD)");
/// # Ok::<(), tree_core::ReadError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TreeReader {
    labels: Labels,
    keep_labels: bool,
    tags_as_leaves: bool,
    drops_empty: bool,
    words: Words,
    known_leaves: HashSet<String>,
    known_labels: HashSet<String>,
}

impl TreeReader {
    /// A reader of skeletons.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how the first token of a bracket is read.
    #[must_use]
    pub fn labels(mut self, labels: Labels) -> Self {
        self.labels = labels;
        self
    }

    /// Keeps labels and one-child nodes, instead of taking skeletons.
    #[must_use]
    pub fn keep_labels(mut self, keep: bool) -> Self {
        self.keep_labels = keep;
        self
    }

    /// Drops the words under each tag, and makes the tag the leaf.
    #[must_use]
    pub fn tags_as_leaves(mut self, tags: bool) -> Self {
        self.tags_as_leaves = tags;
        self
    }

    /// Drops traces, such as `(-NONE- *T*-1)` and `(NP *pro*)`, and the nodes that they leave empty.
    #[must_use]
    pub fn drop_empty(mut self, drops_empty: bool) -> Self {
        self.drops_empty = drops_empty;
        self
    }

    /// Sets how several words under one label are read.
    #[must_use]
    pub fn words(mut self, words: Words) -> Self {
        self.words = words;
        self
    }

    /// Names that are known to be leaves and labels, which makes [`Labels::Auto`] surer.
    #[must_use]
    pub fn expecting(
        mut self,
        leaves: impl IntoIterator<Item: AsRef<str>>,
        labels: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        self.known_leaves
            .extend(leaves.into_iter().map(|name| name.as_ref().to_owned()));
        self.known_labels
            .extend(labels.into_iter().map(|name| name.as_ref().to_owned()));
        self
    }

    /// Reads every tree of `text` into `forest`.
    ///
    /// # Errors
    /// On bad syntax, on a tree whose labels may be leaves, on text between the trees, and past
    /// [`MAX_RANK`](crate::MAX_RANK), [`MAX_NODES`](crate::MAX_NODES) or a million trees.
    pub fn read<'a>(
        &self,
        text: &'a str,
        forest: &mut Forest,
    ) -> Result<Vec<Record<'a>>, ReadError> {
        Ok(self.read_with_warnings(text, forest)?.0)
    }

    /// The same, with the first ten places where the text may not mean what it was read as.
    ///
    /// # Errors
    /// As for [`TreeReader::read`].
    pub fn read_with_warnings<'a>(
        &self,
        text: &'a str,
        forest: &mut Forest,
    ) -> Result<(Vec<Record<'a>>, Vec<ReadError>), ReadError> {
        let mut warnings = Vec::new();
        let records = self
            .records(text, forest, &mut warnings)
            .map_err(|fault| fault.locate(text))?;
        warnings.truncate(MAX_WARNINGS);
        Ok((
            records,
            warnings
                .into_iter()
                .map(|warning| warning.locate(text))
                .collect(),
        ))
    }

    /// Reads the file as it is written, settles what its labels and lone words mean, and then makes
    /// its trees.
    fn records<'a>(
        &self,
        text: &'a str,
        forest: &mut Forest,
        warnings: &mut Vec<Fault>,
    ) -> Result<Vec<Record<'a>>, Fault> {
        let markup = Markup::of(text);
        let mut file = file::read(text, self.labels, &markup)?;
        let mut notes = Vec::new();
        between::sift(&mut file, &markup, &self.known_leaves, &mut notes)?;
        let has_ids = traces::mark_notes(&mut file);
        let conversion = self.conversion(&file, has_ids, warnings)?;
        warnings.extend(notes);

        let mut records = Vec::new();
        let mut line = 1;
        let mut counted = 0;
        for written in &file.trees {
            line += text[counted..written.offset].matches('\n').count();
            counted = written.offset;
            match conversion.apply(&file, written, forest)? {
                Some(tree) => records.push(Record {
                    tree,
                    weight: written.weight,
                    line,
                }),
                // A note in a tree of its own was never a sentence.
                None if has_ids && !self.drops_empty => {}
                None => warnings.push(Fault::ambiguous(
                    written.offset,
                    "nothing is left of this tree",
                )),
            }
        }
        Ok(records)
    }

    /// Settles how the file is to be read, or refuses it if that is unclear.
    fn conversion(
        &self,
        file: &File<'_>,
        has_ids: bool,
        warnings: &mut Vec<Fault>,
    ) -> Result<Conversion, Fault> {
        let reading = match self.words {
            Words::Auto if self.tags_as_leaves => Reading::all(Words::First),
            Words::Auto => Reading::guess(file, warnings),
            words => Reading::all(words),
        };
        if self.tags_as_leaves {
            words::check_tags(file, self.words, warnings);
        }
        if self.labels == Labels::Auto {
            let survey = Survey::of(file, |node| reading.is_one_word(node));
            survey.check_unlabelled(has_ids)?;
            // Where labels are kept, nothing is lost by taking a leaf for one.
            if !self.tags_as_leaves && !self.keep_labels && !has_ids {
                survey.check_labels(&self.known_leaves, &self.known_labels)?;
            }
        }
        Ok(Conversion {
            keeps_labels: self.keep_labels,
            has_tags_as_leaves: self.tags_as_leaves,
            traces: self.drops_empty.then(|| Traces::of(file, has_ids)),
            reading,
            has_bracketed_words: convert::has_bracketed_words(file),
        })
    }
}

impl FromStr for TreeBuf {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut forest = Forest::new();
        let reader = TreeReader::new()
            .labels(Labels::First)
            .words(Words::Apart)
            .keep_labels(true);
        match reader.read(text, &mut forest)?.as_slice() {
            [
                Record {
                    tree, weight: None, ..
                },
            ] => Ok(forest.tree(*tree).into()),
            records => {
                let line = records.last().map_or(1, |record| record.line);
                Err(ReadError::new(
                    ReadErrorKind::Syntax,
                    line,
                    1,
                    "expected one tree and no more",
                ))
            }
        }
    }
}
