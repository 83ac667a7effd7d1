//! From a tree as it is written to the tree that was asked for.

use super::cursor::Fault;
use super::traces::Traces;
use super::words::{Reading, Words, is_tag};
use super::written::{File, Kind, Node, Syntax, Written};
use crate::forest::Forest;
use crate::id::TreeId;
use crate::symbol::Symbol;

pub(super) struct Conversion {
    pub(super) keeps_labels: bool,
    pub(super) has_tags_as_leaves: bool,
    /// It is there if traces are dropped.
    pub(super) traces: Option<Traces>,
    pub(super) reading: Reading,
    /// Whether the file writes its words in brackets of their own, as in `(N (dogs))`.
    pub(super) has_bracketed_words: bool,
}

pub(super) fn has_bracketed_words(file: &File<'_>) -> bool {
    file.bracketed()
        .flatten()
        .all(|node| node.kind != Kind::Word)
}

impl Conversion {
    /// The tree in `forest`, unless nothing is left of it.
    pub(super) fn apply(
        &self,
        file: &File<'_>,
        written: &Written<'_>,
        forest: &mut Forest,
    ) -> Result<Option<TreeId>, Fault> {
        let tree = file.nodes_of(written);
        // What became of each node whose parent is still to come.
        let mut pending: Vec<Option<TreeId>> = Vec::new();
        let mut children = Vec::new();
        for (place, node) in tree.iter().enumerate() {
            children.clear();
            children.extend(
                pending
                    .drain(pending.len() - node.symbol.rank()..)
                    .flatten(),
            );
            let is_trace = self
                .traces
                .is_some_and(|traces| traces.is_trace(tree, place));
            pending.push(match node.kind {
                _ if is_trace => None,
                Kind::Word => Some(forest.leaf(node.symbol)),
                Kind::Childless => self.childless(node, forest)?,
                _ if children.is_empty() => None,
                Kind::Unlabelled if children.len() == 1 && place + 1 == tree.len() => {
                    Some(children[0])
                }
                _ => Some(self.inner(node, written.syntax, &children, forest)),
            });
        }
        Ok(pending.pop().flatten())
    }

    fn childless(&self, node: &Node, forest: &mut Forest) -> Result<Option<TreeId>, Fault> {
        // Some treebanks write `(,)` for `(, ,)`.
        let is_punctuation = node.name() != "?" && !node.name().contains(char::is_alphanumeric);
        if self.has_bracketed_words || is_punctuation {
            Ok(Some(forest.leaf(node.symbol)))
        } else if self.traces.is_some() {
            Ok(None)
        } else {
            Err(Fault::syntax(
                node.offset,
                "this node has no children; `--drop-empty` drops such nodes",
            ))
        }
    }

    fn inner(
        &self,
        node: &Node,
        syntax: Syntax,
        children: &[TreeId],
        forest: &mut Forest,
    ) -> TreeId {
        let is_bracketed = syntax == Syntax::Bracketed;
        let may_have_several = is_bracketed && self.reading.words != Words::Apart;
        if self.has_tags_as_leaves && is_tag(node) && (node.size == 2 || may_have_several) {
            return forest.leaf(node.name());
        }
        if is_bracketed && self.reading.is_one_word(node) {
            let word = self.one_word(children, forest);
            return if self.keeps_labels {
                forest.node(Symbol::new(node.name(), 1), &[word])
            } else {
                word
            };
        }
        match children {
            _ if self.keeps_labels => forest.node(node.symbol.with_rank(children.len()), children),
            [only] => *only,
            _ => forest.branch(children),
        }
    }

    fn one_word(&self, words: &[TreeId], forest: &mut Forest) -> TreeId {
        if self.reading.words == Words::First {
            return words[0];
        }
        let names: Vec<&str> = words
            .iter()
            .map(|&word| forest.tree(word).symbol().name())
            .collect();
        forest.leaf(names.join(" ").as_str())
    }
}
