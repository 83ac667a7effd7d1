//! The reader of files of trees, and its options.

use std::str::FromStr;

use hashbrown::HashSet;

use super::convert::{self, Conversion};
use super::cursor::Fault;
use super::file::Conventions;
use super::labels::{Labels, Survey};
use super::markup::Markup;
use super::notes::{self, Notes};
use super::traces::Traces;
use super::words::{self, Reading, Words};
use super::written::File;
use super::{ReadError, ReadErrorKind, between, failures, file, foreign, indices};
use crate::forest::Forest;
use crate::id::TreeId;
use crate::support::count;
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

/// Reads files of trees in bracketed, discbracket, CCGbank, term, Newick or NEXUS text, by default as
/// skeletons.
///
/// A tree may span lines and be followed by a weight. Between trees, `#` starts a comment, and
/// markup is skipped. A treebank's ids, metadata and lemma nodes are dropped. Failed parses and trees
/// with crossing branches are skipped, and [warnings](TreeReader::read_with_warnings) count them.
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
    /// Whether whatever a tree could print as is that tree, even if some parser or corpus means another by it.
    is_literal: bool,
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
    /// On bad syntax or another format, on a tree whose labels may be leaves, on text between the trees, and past
    /// [`MAX_RANK`](crate::MAX_RANK), [`MAX_NODES`](crate::MAX_NODES) or a million trees.
    pub fn read<'a>(
        &self,
        text: &'a str,
        forest: &mut Forest,
    ) -> Result<Vec<Record<'a>>, ReadError> {
        Ok(self.read_with_warnings(text, forest)?.0)
    }

    /// The same, with the first ten places where the text may not mean what it was read as. The last
    /// says how many more there are.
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
        if warnings.len() > MAX_WARNINGS {
            let more = count(warnings.len() - MAX_WARNINGS, "more warning");
            warnings.truncate(MAX_WARNINGS);
            *warnings[MAX_WARNINGS - 1].message.to_mut() += &format!(" (and {more})");
        }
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
        let mut doubts = Vec::new();
        let mut file = self.file(text, &mut doubts)?;
        let mut notes = Notes::default();
        if !self.is_literal || notes::has_id_nodes(&file) {
            notes = notes::drop_notes(&mut file);
        }
        if !self.is_literal {
            failures::drop_stand_ins(&mut file);
            let crossing = indices::restore_order(&mut file)?;
            warnings.extend(skipped(&file.failures, "failed parse", ""));
            warnings.extend(skipped(&crossing, "tree", " with crossing branches"));
        }
        let conversion = self.conversion(&file, notes, warnings)?;
        warnings.extend(doubts);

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
                None => warnings.push(Fault::ambiguous(
                    written.offset,
                    "nothing is left of this tree",
                )),
            }
        }
        Ok(records)
    }

    /// The trees as they are written, without what stands between them.
    fn file<'a>(&self, text: &'a str, warnings: &mut Vec<Fault>) -> Result<File<'a>, Fault> {
        let conventions = Conventions {
            labels: self.labels,
            markup: Markup::of(text),
            is_literal: self.is_literal,
        };
        let read = file::read(text, &conventions);
        if !self.is_literal {
            foreign::refuse(text, read.as_ref().ok())?;
        }
        let mut file = read?;
        between::check_comments(text, &file, &self.known_leaves, warnings);
        between::sift(&mut file, &conventions.markup, &self.known_leaves, warnings)?;
        Ok(file)
    }

    /// Settles how the file is to be read, or refuses it if that is unclear.
    fn conversion(
        &self,
        file: &File<'_>,
        notes: Notes,
        warnings: &mut Vec<Fault>,
    ) -> Result<Conversion, Fault> {
        let has_ids = notes.has_ids;
        let is_treebank = has_ids || notes.has_lemmas;
        let reading = match self.words {
            Words::Auto if notes.has_lemmas => Reading::all(Words::Joined),
            Words::Auto if self.tags_as_leaves => Reading::all(Words::First),
            Words::Auto => Reading::guess(file, warnings),
            words => Reading::all(words),
        };
        if self.tags_as_leaves && !notes.has_lemmas {
            words::check_tags(file, self.words, warnings);
        }
        if self.labels == Labels::Auto {
            let survey = Survey::of(file, |node| reading.is_one_word(node));
            survey.check_unlabelled(is_treebank)?;
            // Where labels are kept, nothing is lost by taking a leaf for one.
            if !self.tags_as_leaves && !self.keep_labels && !is_treebank {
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

/// A warning that counts what was skipped at these offsets, if anything was.
fn skipped(offsets: &[usize], noun: &str, kind: &str) -> Option<Fault> {
    let first = offsets.iter().min()?;
    let which = if offsets.len() > 1 {
        ", the first here"
    } else {
        ""
    };
    let message = format!("skipped {}{kind}{which}", count(offsets.len(), noun));
    Some(Fault::ambiguous(*first, message))
}

impl FromStr for TreeBuf {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut forest = Forest::new();
        let reader = TreeReader {
            labels: Labels::First,
            words: Words::Apart,
            keep_labels: true,
            is_literal: true,
            ..TreeReader::default()
        };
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
