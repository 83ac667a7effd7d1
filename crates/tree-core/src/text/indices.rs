//! Discbracket text, in which each word has its place in the sentence: `(VP (V 0=Ring) (PRT 2=up))`.
//!
//! The children of a node may be written in any order. A tree can be put in the order of its words only
//! if the words of each node are consecutive.

use super::cursor::Fault;
use super::written::{File, Kind, Node, Syntax};
use crate::symbol::Symbol;

/// The index and the word in `2=up`.
fn split(node: &Node) -> Option<(usize, &'static str)> {
    let (index, word) = node.name().split_once('=')?;
    let is_digits = index.bytes().all(|byte| byte.is_ascii_digit());
    Some((index.parse().ok().filter(|_| is_digits)?, word))
}

/// Whether most words have an index. A skeleton's words are always as they are written.
fn is_discbracket(file: &File<'_>) -> bool {
    let nodes = || file.bracketed().flatten();
    let words = || nodes().filter(|node| node.is_leaf());
    let is_of_skeleton = |node: &Node| node.kind == Kind::Labelled && node.name() == "?";
    2 * words().filter_map(split).count() > words().count() && !nodes().any(is_of_skeleton)
}

/// If the file is in this format, puts each tree in the order of its words and takes out the indices.
/// It gives the offsets of the trees that had to go, since their branches cross.
pub(super) fn restore_order(file: &mut File<'_>) -> Result<Vec<usize>, Fault> {
    let mut crossing = Vec::new();
    if !is_discbracket(file) {
        return Ok(crossing);
    }
    for tree in std::mem::take(&mut file.trees) {
        if tree.syntax != Syntax::Bracketed || reorder(&mut file.nodes[tree.nodes.clone()])? {
            file.trees.push(tree);
        } else {
            crossing.push(tree.offset);
        }
    }
    Ok(crossing)
}

/// The words under a node, by their places in the sentence.
struct Span {
    first: usize,
    last: usize,
    words: usize,
}

/// Reorders one tree, unless its branches cross.
fn reorder(tree: &mut [Node]) -> Result<bool, Fault> {
    let indices = sorted_indices(tree)?;
    let mut pending: Vec<Span> = Vec::new();
    let mut keyed = Vec::new();
    for mut node in tree.iter().copied() {
        let children = pending.drain(pending.len() - node.symbol.rank()..);
        let joined = children.reduce(|left, right| Span {
            first: left.first.min(right.first),
            last: left.last.max(right.last),
            words: left.words + right.words,
        });
        let span = joined.unwrap_or_else(|| {
            let (index, word) = split(&node).unwrap_or_default();
            node.symbol = Symbol::leaf(word);
            let place = indices.partition_point(|&other| other < index);
            Span {
                first: place,
                last: place,
                words: 1,
            }
        });
        if span.last - span.first + 1 != span.words {
            return Ok(false);
        }
        keyed.push((span.last, node));
        pending.push(span);
    }
    // In postorder a node follows its last word, and the smaller nodes that end there.
    keyed.sort_by_key(|(last, node)| (*last, node.size));
    for (place, (_, node)) in tree.iter_mut().zip(keyed) {
        *place = node;
    }
    Ok(true)
}

fn sorted_indices(tree: &[Node]) -> Result<Vec<usize>, Fault> {
    let mut indices = Vec::new();
    for word in tree.iter().filter(|node| node.is_leaf()) {
        let missing =
            "this word has no index, though the file is in discbracket format, as in `(N 0=dogs)`";
        let (index, _) = split(word).ok_or(Fault::syntax(word.offset, missing))?;
        indices.push((index, word.offset));
    }
    indices.sort_unstable();
    match indices.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(Fault::syntax(
            pair[1].1,
            "another word of this discbracket tree has the same index",
        )),
        None => Ok(indices.into_iter().map(|(index, _)| index).collect()),
    }
}
