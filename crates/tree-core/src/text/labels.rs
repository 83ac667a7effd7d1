//! Whether the first token of a bracket is a label. Skeletons drop labels, so a leaf that is
//! taken for one is lost; this module spots the files in which that would happen.

use hashbrown::HashSet;

use super::ReadErrorKind;
use super::cursor::Fault;
use crate::Tree;

/// How to read the first token after an opening bracket.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Labels {
    /// As a label, but refuse a file that looks as if it was typed without labels.
    #[default]
    Auto,
    /// As a label, always.
    First,
    /// As a leaf: `(a (a b))` has three leaves.
    None,
}

pub(super) fn ambiguous(offset: usize, cause: &str) -> Fault {
    let message = format!(
        "{cause}, so this tree may have been typed without labels; start each node with `?`, \
         as in `(? a (? a b))`, or set labels to `none` or `first`"
    );
    Fault { kind: ReadErrorKind::Ambiguous, offset, message: message.into() }
}

/// A bracketed tree as written.
pub(super) struct Written<'a> {
    pub(super) tree: Tree<'a>,
    pub(super) offset: usize,
    pub(super) wrapped: bool,
}

/// Refuses the first tree with a label that is more likely a leaf.
pub(super) fn check(
    trees: &[Written<'_>],
    known_leaves: &HashSet<String>,
    known_labels: &HashSet<String>,
) -> Result<(), Fault> {
    let nodes = || trees.iter().flat_map(|written| written.tree.preorder());
    let is_lowercase = |node: Tree<'_>| node.symbol().name().starts_with(char::is_lowercase);
    let branches = nodes().any(|node| node.symbol().rank() > 1 && node.symbol() != "?");
    let rooted = trees
        .iter()
        .any(|written| written.wrapped || matches!(written.tree.symbol().name(), "ROOT" | "TOP"));
    // In a treebank each word is alone under its tag, and a tag such as `,` may equal a word.
    let tagged = nodes().filter(|node| !node.is_leaf()).all(|node| {
        !is_lowercase(node) && (node.symbol().rank() == 1 || !node.children().any(Tree::is_leaf))
    });
    if tagged && (branches || rooted) {
        return Ok(());
    }
    let leaves: HashSet<_> =
        nodes().filter(|node| node.is_leaf()).map(|node| node.symbol().name()).collect();
    for written in trees {
        for node in written.tree.preorder().filter(|node| !node.is_leaf()) {
            let label = node.symbol().name();
            let cause = if label == "?" || known_labels.contains(label) {
                continue;
            } else if leaves.contains(label) || known_leaves.contains(label) {
                "is also a leaf"
            } else if node.symbol().rank() == 1 && (is_lowercase(node) || !branches) {
                "has only one child"
            } else {
                continue;
            };
            return Err(ambiguous(written.offset, &format!("the label `{label}` {cause}")));
        }
    }
    Ok(())
}
