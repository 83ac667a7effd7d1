//! A position in tree text, and the tree being built from it, shared by the three syntaxes.

use std::borrow::Cow;

use super::token::{is_space, scan};
use super::{ReadError, ReadErrorKind};
use crate::{Forest, MAX_NODES, MAX_RANK, Symbol, TreeId};

/// A [`ReadError`] whose line is not yet counted, so that trying a syntax and failing is cheap.
pub(super) struct Fault {
    pub(super) kind: ReadErrorKind,
    pub(super) offset: usize,
    pub(super) message: Cow<'static, str>,
}

impl Fault {
    pub(super) fn syntax(offset: usize, message: impl Into<Cow<'static, str>>) -> Self {
        Self { kind: ReadErrorKind::Syntax, offset, message: message.into() }
    }

    pub(super) fn locate(self, text: &str) -> ReadError {
        ReadError::at(self.kind, text, self.offset, self.message)
    }
}

pub(super) const UNCLOSED: &str = "this bracket is never closed";

pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
    /// The trees as written, labels and all.
    pub(super) forest: Forest,
    pub(super) nodes: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0, forest: Forest::new(), nodes: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.offset += if found { expected.len_utf8() } else { 0 };
        found
    }

    pub(super) fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|character| !keep(character)).unwrap_or(rest.len())];
        self.offset += taken.len();
        taken
    }

    pub(super) fn skip_space(&mut self) {
        self.take_while(is_space);
    }

    /// Skips space up to the end of the line.
    pub(super) fn skip_blanks(&mut self) {
        self.take_while(|character| is_space(character) && character != '\n');
    }

    pub(super) fn name(&mut self, ends: impl Fn(char) -> bool) -> Option<Cow<'a, str>> {
        let (name, length) = scan(self.rest(), ends);
        self.offset += length;
        (length > 0).then_some(name)
    }

    pub(super) fn fault<T>(&self, message: impl Into<Cow<'static, str>>) -> Result<T, Fault> {
        Err(Fault::syntax(self.offset, message))
    }

    /// Refuses to go on if `open` unfinished nodes would take the file past its limit.
    pub(super) fn make_room(&self, open: usize) -> Result<(), Fault> {
        self.within(self.nodes + open, MAX_NODES, "nodes in one file")
    }

    pub(super) fn within(&self, count: usize, limit: usize, what: &str) -> Result<(), Fault> {
        if count <= limit {
            return Ok(());
        }
        let message = format!("more than the limit of {limit} {what}").into();
        Err(Fault { kind: ReadErrorKind::TooLarge, offset: self.offset, message })
    }

    /// Replaces the trees from `first` on with one node over them.
    pub(super) fn reduce(
        &mut self,
        name: &str,
        trees: &mut Vec<TreeId>,
        first: usize,
    ) -> Result<(), Fault> {
        let children = &trees[first..];
        self.nodes += 1;
        self.make_room(0)?;
        self.within(children.len(), MAX_RANK, "children under one node")?;
        let node = self.forest.node(Symbol::new(name, children.len()), children);
        trees.truncate(first);
        trees.push(node);
        Ok(())
    }

    pub(super) fn push_leaf(&mut self, name: &str, trees: &mut Vec<TreeId>) -> Result<(), Fault> {
        let first = trees.len();
        self.reduce(name, trees, first)
    }
}
