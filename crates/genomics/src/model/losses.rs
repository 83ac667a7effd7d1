//! Lost genes. Each observed tree has descendants that lack some of its genes, with all their copies.
//!
//! A descendant counts as its ancestor does, times the rate for each gene lost, and the counts of equal trees add up. The
//! oracle takes them all for observed, so swaps and duplications lead on from them too.

use cstar::{Control, Symbol, Tree};
use indexmap::IndexSet;
use tree_core::{Forest, TreeId};

use crate::error::Error;
use crate::observed::Observed;

/// An oracle's classes multiply with its trees. Past this many, further losses at once are left to the strays.
const MOST_DESCENDANTS: usize = 400;

pub(super) struct Losses {
    /// The observed trees in their order, and then the others. Their counts mean nothing.
    pub(super) trees: Observed,
    /// An observed tree, a descendant or itself, and the number of genes lost between them.
    descents: Vec<(usize, usize, i32)>,
}

fn without(tree: Tree<'_>, lost: &[Symbol], forest: &mut Forest) -> Option<TreeId> {
    tree.fold(|node, children: &[Option<TreeId>]| match *children {
        [Some(left), Some(right)] => Some(forest.branch(&[left, right])),
        [left, right] => left.or(right),
        _ => (!lost.contains(&node.symbol())).then(|| forest.leaf(node.symbol())),
    })
}

impl Losses {
    /// No descendant has fewer distinct genes than `fewest`.
    pub(super) fn new(observed: &Observed, fewest: usize) -> Result<Self, Error> {
        let ancestors = Vec::from_iter(
            observed
                .iter()
                .map(|(tree, _)| (tree, IndexSet::<_>::from_iter(tree.leaves()))),
        );
        let mut forest = Forest::new();
        let mut trees = IndexSet::<TreeId>::new();
        let mut descents = Vec::new();
        // An ancestor with the places of the genes that it loses, in order.
        let mut level =
            Vec::from_iter((0..ancestors.len()).map(|number| (number, Vec::<usize>::new())));
        while !level.is_empty() {
            let mut next = Vec::new();
            for (number, places) in level {
                Control::check()?;
                let (tree, genes) = &ancestors[number];
                let lost = Vec::from_iter(places.iter().map(|&place| genes[place]));
                let descendant = without(*tree, &lost, &mut forest);
                descents.extend(
                    descendant.map(|tree| (number, trees.insert_full(tree).0, lost.len() as i32)),
                );
                if genes.len() - lost.len() > fewest && next.len() <= MOST_DESCENDANTS {
                    let later = places.last().map_or(0, |last| last + 1)..genes.len();
                    next.extend(later.map(|place| (number, [&places[..], &[place]].concat())));
                }
            }
            let is_first = descents.len() == ancestors.len();
            level = if is_first || descents.len() + next.len() <= MOST_DESCENDANTS {
                next
            } else {
                Vec::new()
            };
        }
        Ok(Self {
            trees: Observed::new(trees.iter().map(|&tree| (forest.tree(tree), 1.0)))?,
            descents,
        })
    }

    pub(super) fn are_possible(&self) -> bool {
        self.descents.iter().any(|&(.., lost)| lost > 0)
    }

    /// The count of each tree, from those of the observed ones.
    pub(super) fn counts(&self, observed: &[f64], rate: f64) -> Vec<f64> {
        let mut counts = vec![0.0; self.trees.iter().len()];
        for &(ancestor, descendant, lost) in &self.descents {
            counts[descendant] += observed[ancestor] * rate.powi(lost);
        }
        counts
    }

    /// The trees with those counts.
    pub(super) fn observed(&self, observed: &[f64], rate: f64) -> Result<Observed, Error> {
        Observed::new(
            self.trees
                .iter()
                .map(|(tree, _)| tree)
                .zip(self.counts(observed, rate)),
        )
    }
}
