//! The held-out trees, with their labels, that a fit's parses are compared with.

use std::collections::HashMap;

use grammar::fit::{Observed, Treebank};
use tree_core::Tree;

use crate::error::Error;

/// They give an F1 to within about a point, and are parsed in seconds.
pub(super) const MOST_TREES: usize = 300;
/// A longer one would take as long as all the others.
const LONGEST: usize = 100;

/// An even sample of those that have labels.
pub(super) fn sample(treebank: &Treebank) -> Treebank {
    let has_labels = |tree: &Tree<'_>| {
        tree.preorder()
            .any(|node| !node.is_leaf() && node.symbol() != "?")
    };
    let trees = treebank
        .iter()
        .map(|(tree, _)| tree)
        .filter(|_| treebank.observed() == Observed::Trees);
    let trees = Vec::from_iter(
        trees
            .filter(has_labels)
            .filter(|tree| tree.leaves().count() <= LONGEST),
    );
    let wanted = trees.len().min(MOST_TREES);
    let evenly = (0..wanted).map(|number| trees[number * trees.len() / wanted]);
    Treebank::of(evenly).unwrap_or_default()
}

/// For each of some skeletons, a tree of `labelled` that has its leaves.
pub(super) fn with_labels(skeletons: &Treebank, labelled: &Treebank) -> Result<Treebank, Error> {
    if labelled.observed() != Observed::Trees {
        return Ok(Treebank::new());
    }
    let by_leaves: HashMap<Vec<_>, _> = labelled
        .iter()
        .map(|(tree, _)| (tree.leaves().collect(), tree))
        .collect();
    let find =
        |(skeleton, _): (Tree<'_>, f64)| by_leaves.get(&Vec::from_iter(skeleton.leaves())).copied();
    Ok(Treebank::of(skeletons.iter().filter_map(find))?)
}
