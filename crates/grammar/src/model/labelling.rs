//! The treebank labels that a grammar's non-terminals stand for.
//!
//! Many non-terminals may refine one label. They change no weight: they only say what a parse shows.

use std::collections::BTreeMap;

use tree_core::{Tree, TreeBuf, TreeId};

use crate::model::{Nonterminal, Wcfg};

/// The label of a tree that would otherwise have several roots.
pub(crate) const ROOT: &str = "ROOT";

#[derive(Clone, Debug, Default)]
pub(crate) struct Labelling {
    /// A non-terminal that is not here shows its name, and one with an empty label makes no node.
    pub(crate) labels: BTreeMap<Nonterminal, String>,
    /// The start symbols of grammars that were fitted apart, and whose posteriors are averaged.
    pub(crate) members: Vec<Nonterminal>,
    /// Whether an unknown word is read as the terminal for its `spelling`, where there is one.
    pub(crate) has_spellings: bool,
}

impl Labelling {
    pub(crate) fn is_empty(&self) -> bool {
        self.labels.is_empty() && self.members.is_empty() && !self.has_spellings
    }
}

impl<W> Wcfg<W> {
    /// What a parse shows for a non-terminal: the treebank label that it refines, or else its name.
    /// `None` if it makes no node there.
    pub fn label(&self, nonterminal: Nonterminal) -> Option<&str> {
        let label = self.class_name(nonterminal);
        (!label.is_empty() && !self.is_inline(nonterminal)).then_some(label)
    }

    /// The same, but an inline non-terminal has one too.
    pub(crate) fn class_name(&self, nonterminal: Nonterminal) -> &str {
        let label = self.labelling.labels.get(&nonterminal);
        label.map_or(self.name(nonterminal), String::as_str)
    }

    /// Whether some non-terminal has a [label](Wcfg::label) other than its name.
    pub fn has_labels(&self) -> bool {
        !self.labelling.labels.is_empty()
    }

    /// Whether it was fitted by splitting a treebank's labels. Its best parse is then
    /// [that of the likeliest spans](crate::Parser::best_by_spans), and not its best derivation.
    pub fn has_split_labels(&self) -> bool {
        !self.labelling.members.is_empty()
    }

    /// Whether an unknown word is read by its spelling, where there is a terminal for that.
    pub fn has_spellings(&self) -> bool {
        self.labelling.has_spellings
    }

    /// A derivation's tree, with each non-terminal's [label](Wcfg::label) in place of its name.
    pub fn labelled(&self, derivation: Tree<'_>) -> TreeBuf {
        let label = |name| match self.names.get_index_of(name) {
            Some(number) => self.label(self.numbered(number)),
            None => Some(name),
        };
        TreeBuf::build(|forest| {
            // Each value is the trees that a node gives its parent.
            let roots = derivation.fold(|node, children: &[Vec<TreeId>]| {
                if node.is_leaf() {
                    return vec![forest.leaf(node.symbol())];
                }
                match label(node.symbol().name()) {
                    Some(label) => vec![forest.node(label, &children.concat())],
                    None => children.concat(),
                }
            });
            match roots[..] {
                [root] => root,
                _ => forest.node(ROOT, &roots),
            }
        })
    }
}
