//! A position in tree text, and the nodes read so far, shared by all the syntaxes.

use std::borrow::Cow;

use super::token::{is_space, scan};
use super::written::{Kind, Node, Written};
use super::{ReadError, ReadErrorKind};
use crate::MAX_NODES;
use crate::support::{TooLarge, check_rank, within};
use crate::symbol::Symbol;

/// A [`ReadError`] whose line is not yet counted, so that trying a syntax and failing is cheap.
pub(super) struct Fault {
    pub(super) kind: ReadErrorKind,
    pub(super) offset: usize,
    pub(super) message: Cow<'static, str>,
}

impl Fault {
    pub(super) fn syntax(offset: usize, message: impl Into<Cow<'static, str>>) -> Self {
        Self {
            kind: ReadErrorKind::Syntax,
            offset,
            message: message.into(),
        }
    }

    pub(super) fn ambiguous(offset: usize, message: impl Into<Cow<'static, str>>) -> Self {
        Self {
            kind: ReadErrorKind::Ambiguous,
            offset,
            message: message.into(),
        }
    }

    pub(super) fn locate(self, text: &str) -> ReadError {
        ReadError::at(self.kind, text, self.offset, self.message)
    }
}

pub(super) const UNCLOSED: &str = "this bracket is never closed";

pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
    pub(super) nodes: Vec<Node>,
    /// How many of the nodes have no parent yet.
    roots: usize,
    /// Whether a backslash protects what follows it, or is an ordinary character.
    pub(super) has_escapes: bool,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            offset: 0,
            nodes: Vec::new(),
            roots: 0,
            has_escapes: true,
        }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        if found {
            self.offset += expected.len_utf8();
        }
        found
    }

    pub(super) fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest
            .find(|character| !keep(character))
            .unwrap_or(rest.len())];
        self.offset += taken.len();
        taken
    }

    pub(super) fn skip_space(&mut self) {
        self.take_while(is_space);
    }

    pub(super) fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// Skips space up to the end of the line.
    pub(super) fn skip_blanks(&mut self) {
        self.take_while(|character| is_space(character) && character != '\n');
    }

    pub(super) fn name(&mut self, ends: impl Fn(char) -> bool) -> Option<Cow<'a, str>> {
        if !self.has_escapes {
            let name = self.take_while(|character| !ends(character));
            return if name.is_empty() {
                None
            } else {
                Some(name.into())
            };
        }
        let (name, length) = scan(self.rest(), ends);
        self.offset += length;
        (length > 0).then_some(name)
    }

    pub(super) fn fault<T>(&self, message: impl Into<Cow<'static, str>>) -> Result<T, Fault> {
        Err(Fault::syntax(self.offset, message))
    }

    /// Refuses to go on if `open` unfinished nodes would take the file past its limit.
    pub(super) fn make_room(&self, open: usize) -> Result<(), Fault> {
        within(self.nodes.len() + open, MAX_NODES, "nodes in one file")
            .map_err(|excess| self.too_large(excess))
    }

    /// The fault of passing a limit here.
    pub(super) fn too_large(&self, excess: TooLarge) -> Fault {
        let message = excess.to_string().into();
        Fault {
            kind: ReadErrorKind::TooLarge,
            offset: self.offset,
            message,
        }
    }

    pub(super) fn open(&self, offset: usize) -> Result<Open, Fault> {
        self.make_room(1)?;
        Ok(Open {
            offset,
            first_node: self.nodes.len(),
            first_root: self.roots,
        })
    }

    /// The number of children that an open node has so far.
    pub(super) fn children(&self, open: &Open) -> usize {
        self.roots - open.first_root
    }

    /// Makes a node over all that was read since it was opened.
    pub(super) fn close(&mut self, open: &Open, name: &str, kind: Kind) -> Result<(), Fault> {
        let children = self.children(open);
        self.make_room(1)?;
        check_rank(children).map_err(|excess| self.too_large(excess))?;
        let size = self.nodes.len() - open.first_node + 1;
        self.nodes.push(Node {
            symbol: Symbol::new(name, children),
            kind,
            offset: open.offset,
            size,
        });
        self.roots = open.first_root + 1;
        Ok(())
    }

    pub(super) fn push_word(&mut self, name: &str, offset: usize) -> Result<(), Fault> {
        self.close(&self.open(offset)?, name, Kind::Word)
    }

    /// Goes back to where a node was opened, and forgets what was read since.
    pub(super) fn rewind(&mut self, open: &Open) {
        self.offset = open.offset;
        self.nodes.truncate(open.first_node);
        self.roots = open.first_root;
    }
}

/// A node whose children are being read.
pub(super) struct Open {
    pub(super) offset: usize,
    pub(super) first_node: usize,
    first_root: usize,
}

/// With the limit on nodes, this keeps a file's trees within about 1 GiB.
const MAX_TREES: usize = 1_000_000;

pub(super) fn add_tree<'a>(
    cursor: &Cursor<'_>,
    trees: &mut Vec<Written<'a>>,
    tree: Written<'a>,
) -> Result<(), Fault> {
    trees.push(tree);
    within(trees.len(), MAX_TREES, "trees in one file").map_err(|excess| cursor.too_large(excess))
}
