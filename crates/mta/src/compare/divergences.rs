//! Further differences between co-linear automata, from the trees that the search passed over.
//!
//! The automata *diverge* at a tree that has a useful state in only one of them, though each child has one
//! in both. That is a transition which the other lacks, and in the state's sign of life it is a
//! difference. The search builds on only one tree for each state, so without these it would show one
//! false transition into a state at a time, and a learner would need a whole search for each.

use tree_core::{Context, Forest, TreeBuf};

use super::{Difference, Pair};
use crate::algorithms::Witnesses;
use crate::algorithms::explore::{Candidate, Explorer};
use crate::automaton::State;
use crate::weight::Weight;

/// The trees at which two automata diverge, smallest first.
pub(super) struct Divergences<'a, W> {
    pair: &'a Pair<'a, W>,
    trees: Vec<Candidate<W>>,
}

impl<'a, W: Weight> Divergences<'a, W> {
    pub(super) fn new(pair: &'a Pair<'a, W>) -> Self {
        Self {
            pair,
            trees: Vec::new(),
        }
    }

    /// Keeps a tree that the search does not build on, if the automata diverge at it.
    pub(super) fn consider(&mut self, tree: Candidate<W>, explorer: &Explorer<W>) {
        let is_wanted = self.trees.len() + 1 < self.pair.most;
        if !is_wanted || !self.pair.is_colinear() || tree.vector.len() != 1 {
            return;
        }
        let is_in_both = |child: usize| explorer.vector_of(child).len() == 2;
        if explorer.children(&tree).into_iter().all(is_in_both) {
            self.trees.push(tree);
        }
    }

    /// Adds a difference for each tree, as far as more are wanted, and keeps the smallest first.
    pub(super) fn add_to(self, differences: &mut Vec<Difference<W>>, explorer: &Explorer<W>) {
        let room = self.pair.most - differences.len();
        let wholes = self.in_signs_of_life(room, explorer);
        // These are extras, so one whose weight is out of range is just left out.
        differences.extend(self.pair.reweigh(wholes).unwrap_or_default());
        differences.sort_by_key(|difference| difference.tree.as_tree().size());
    }

    /// The first `count` trees, each in a context that leads from its state to a final one.
    fn in_signs_of_life(&self, count: usize, explorer: &Explorer<W>) -> Vec<TreeBuf> {
        let mut forest = Forest::new();
        let mut left = None;
        let mut right = None;
        let mut wholes = Vec::new();
        for candidate in self.trees.iter().take(count) {
            let (place, _) = candidate.vector[0];
            let (witnesses, automaton, state) =
                match place.checked_sub(self.pair.left.state_count()) {
                    None => (&mut left, self.pair.left, place),
                    Some(state) => (&mut right, self.pair.right, state),
                };
            let witnesses = witnesses.get_or_insert_with(|| Witnesses::new(automaton, &mut forest));
            // A tree with a final state is a difference as it stands, which the search has reported.
            if let Some(sign_of_life) = witnesses.context(State::new(state))
                && sign_of_life != Context::HOLE
            {
                let tree = forest.insert(explorer.tree(candidate).as_tree());
                let whole = forest.plug(sign_of_life, tree);
                wholes.push(forest.tree(whole).into());
            }
        }
        wholes
    }
}
