//! Files of trees: which syntax each tree is in, the weight after it, and its skeleton.

use std::str::FromStr;

use hashbrown::HashSet;

use super::cursor::{Cursor, Fault};
use super::labels::{self, Labels, Written};
use super::token::{ends_name, is_space};
use super::{ReadError, ReadErrorKind, bracketed, newick, term};
use crate::{Forest, Tree, TreeBuf, TreeId};

const MAX_TREES: usize = 1_000_000;

/// One tree of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The tree, in the forest that was read into.
    pub tree: TreeId,
    /// The text after the tree on its last line, with its byte offset in the file.
    pub weight: Option<(&'a str, usize)>,
    /// The line on which the tree starts, from 1.
    pub line: usize,
}

/// Reads files of trees in bracketed, term or Newick text, by default as skeletons.
///
/// A tree may span lines and be followed by a weight. Between trees, `#` starts a comment.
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
    known_leaves: HashSet<String>,
    known_labels: HashSet<String>,
}

struct Parsed<'a> {
    record: Record<'a>,
    offset: usize,
    /// For bracketed text, whether the tree had an unlabelled outer bracket.
    wrapped: Option<bool>,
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

    /// Drops each word that is alone under a tag, and makes the tag the leaf.
    #[must_use]
    pub fn tags_as_leaves(mut self, tags: bool) -> Self {
        self.tags_as_leaves = tags;
        self
    }

    /// Names that are known to be leaves and labels, which makes [`Labels::Auto`] surer.
    #[must_use]
    pub fn expecting(
        mut self,
        leaves: impl IntoIterator<Item: AsRef<str>>,
        labels: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        self.known_leaves.extend(leaves.into_iter().map(|name| name.as_ref().to_owned()));
        self.known_labels.extend(labels.into_iter().map(|name| name.as_ref().to_owned()));
        self
    }

    /// Reads every tree of `text` into `forest`.
    ///
    /// # Errors
    /// On bad syntax, on a tree whose labels may be leaves, and past
    /// [`MAX_RANK`](crate::MAX_RANK), [`MAX_NODES`](crate::MAX_NODES) or a million trees.
    pub fn read<'a>(
        &self,
        text: &'a str,
        forest: &mut Forest,
    ) -> Result<Vec<Record<'a>>, ReadError> {
        let mut cursor = Cursor::new(text);
        let parsed = self.parse(&mut cursor).map_err(|fault| fault.locate(text))?;
        let written = cursor.forest;
        // Where labels are kept, nothing is lost by taking a leaf for one.
        if self.labels == Labels::Auto && !self.tags_as_leaves && !self.keep_labels {
            let bracketed: Vec<_> = parsed
                .iter()
                .filter_map(|Parsed { record, offset, wrapped }| {
                    let tree = written.tree(record.tree);
                    Some(Written { tree, offset: *offset, wrapped: (*wrapped)? })
                })
                .collect();
            labels::check(&bracketed, &self.known_leaves, &self.known_labels)
                .map_err(|fault| fault.locate(text))?;
        }
        let convert = |Parsed { record, .. }: Parsed<'a>| Record {
            tree: self.convert(written.tree(record.tree), forest),
            ..record
        };
        Ok(parsed.into_iter().map(convert).collect())
    }

    fn convert(&self, written: Tree<'_>, forest: &mut Forest) -> TreeId {
        written.fold(|node, children| match children {
            [_] if self.tags_as_leaves && node.size() == 2 => forest.leaf(node.symbol()),
            [only] if !self.keep_labels => *only,
            [_, _, ..] if !self.keep_labels => forest.branch(children),
            _ => forest.node(node.symbol(), children),
        })
    }

    fn parse<'a>(&self, cursor: &mut Cursor<'a>) -> Result<Vec<Parsed<'a>>, Fault> {
        let (mut parsed, mut line, mut counted) = (Vec::new(), 1, 0);
        loop {
            cursor.skip_space();
            let offset = cursor.offset;
            match cursor.peek() {
                None => return Ok(parsed),
                Some('#') => drop(cursor.take_while(|character| character != '\n')),
                Some(_) => {
                    cursor.within(parsed.len() + 1, MAX_TREES, "trees in one file")?;
                    line += cursor.text[counted..offset].matches('\n').count();
                    counted = offset;
                    let (tree, wrapped) = self.tree(cursor)?;
                    let weight = weight(cursor, cursor.forest.tree(tree).is_leaf())?;
                    parsed.push(Parsed { record: Record { tree, weight, line }, offset, wrapped });
                }
            }
        }
    }

    fn tree(&self, cursor: &mut Cursor<'_>) -> Result<(TreeId, Option<bool>), Fault> {
        let start = cursor.offset;
        if !matches!(cursor.peek(), Some('(' | '[')) {
            let Some(name) = cursor.name(ends_name) else {
                return cursor.fault("this bracket closes nothing");
            };
            if cursor.peek() != Some('(') {
                return Ok((cursor.forest.leaf(&*name), None));
            }
            cursor.offset = start;
            return Ok((term::read(cursor)?, None));
        }
        let nodes = cursor.nodes;
        // `(? ,a)` could be Newick too, but with a space after its first name it must end in `;`.
        let head = cursor.rest()[1..].split(['(', ')', ',', ':', '[', '\'', '"']).next();
        let spaced = head.is_some_and(|head| head.trim_start().contains(is_space));
        let as_newick = match newick::read(cursor, spaced) {
            Ok(tree) => return Ok((tree, None)),
            Err(fault) => fault,
        };
        (cursor.offset, cursor.nodes) = (start, nodes);
        if cursor.peek() == Some('[') || as_newick.kind == ReadErrorKind::TooLarge {
            return Err(as_newick);
        }
        // Report the fault in the syntax that the writer meant.
        let meant_newick = cursor.text[start..as_newick.offset.max(start)].contains(',');
        match bracketed::read(cursor, self.labels) {
            Ok(_) if cursor.peek() == Some(';') => Err(as_newick),
            Ok((tree, wrapped)) => Ok((tree, Some(wrapped))),
            Err(_) if meant_newick => Err(as_newick),
            Err(fault) => Err(fault),
        }
    }
}

/// Reads the rest of a tree's line.
fn weight<'a>(cursor: &mut Cursor<'a>, is_leaf: bool) -> Result<Option<(&'a str, usize)>, Fault> {
    cursor.skip_blanks();
    match cursor.peek() {
        None | Some('\n' | '#') => Ok(None),
        Some('(') if !is_leaf => Ok(None),
        Some(')') => cursor.fault("this bracket closes nothing"),
        Some('0'..='9' | '.' | '-' | '+') => {
            let offset = cursor.offset;
            let text = cursor.take_while(|character| !matches!(character, '\n' | '#'));
            Ok(Some((text.trim_end_matches(is_space), offset)))
        }
        Some(_) if is_leaf => cursor.fault("this is a string and not a tree, which has brackets"),
        Some(_) => cursor.fault("expected a weight or the end of the line"),
    }
}

impl FromStr for TreeBuf {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut forest = Forest::new();
        let reader = TreeReader::new().labels(Labels::First).keep_labels(true);
        match reader.read(text, &mut forest)?.as_slice() {
            [Record { tree, weight: None, .. }] => Ok(forest.tree(*tree).into()),
            records => {
                let line = records.last().map_or(1, |record| record.line);
                Err(ReadError::new(ReadErrorKind::Syntax, line, 1, "expected one tree and no more"))
            }
        }
    }
}
