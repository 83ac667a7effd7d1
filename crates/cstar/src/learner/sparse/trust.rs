//! When to take a state as new without proof.
//!
//! Proving a state new takes a query for each sign of life, which comes to n²/2 for n states. But
//! where counterexamples are small, a tree that matches no guess nearly always is new, and copies
//! can be merged at the end for no query. So once some proofs in a row have confirmed this, only
//! a sample is proven. That bounds the copies; and since one copy could still multiply the
//! transitions of a high rank, a state whose uses mirror another's is compared with it.

use hashbrown::{HashMap, HashSet};
use mta::{State, Weight};
use tree_core::TreeId;

use super::Sparse;
use super::classify::Comparison;
use crate::{Error, Teacher};

const PROOFS_BEFORE_TRUST: usize = 6;
const PROOFS_FOR_EACH_MISS: usize = 4;
/// Between two proofs this many states may go unproven, or this share of all states, which keeps
/// the cost of proofs linear.
const BETWEEN_PROOFS: usize = 15;
const USES_COMPARED: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Trust {
    allowed: bool,
    /// The proofs that found a new state, and those that found an old one that was not guessed.
    confirmations: usize,
    misses: usize,
    since_proof: usize,
    /// Trees that were once wrongly trusted.
    copies: HashSet<TreeId>,
}

impl Trust {
    pub(super) fn new(allowed: bool) -> Self {
        Self { allowed, confirmations: 0, misses: 0, since_proof: 0, copies: HashSet::new() }
    }

    pub(super) fn fresh(&self) -> Self {
        Self::new(self.allowed)
    }

    pub(super) fn note_proof(&mut self, is_new: bool) {
        *(if is_new { &mut self.confirmations } else { &mut self.misses }) += 1;
        self.since_proof = 0;
    }
}

impl<W: Weight> Sparse<W> {
    /// Whether this claim's tree, which matched no guess, may become a state unproven.
    pub(super) fn may_trust(&mut self, teacher: &Teacher<'_, W>, claim: usize) -> bool {
        let (trust, claim) = (&mut self.trust, &self.model.claims[claim]);
        // Deep contexts make each proof dearer.
        let depth = teacher.forest().frames(claim.anchor).count();
        trust.since_proof += 1;
        trust.allowed
            && trust.confirmations >= PROOFS_BEFORE_TRUST + PROOFS_FOR_EACH_MISS * trust.misses
            && trust.since_proof
                <= BETWEEN_PROOFS.max(self.model.classes.len() / BETWEEN_PROOFS) * (1 + depth / 32)
            && !trust.copies.contains(&claim.tree)
    }

    /// Looks among the states that have become busier for an unproven copy of another.
    pub(super) fn found_a_copy(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        while let Some(state) = self.model.index.busier.pop() {
            for other in self.mirrors(state) {
                let (older, younger) =
                    (state.min(other), &self.model.classes[state.max(other).index()]);
                let (tree, claim) = (younger.representative, younger.entering[0]);
                if !younger.proven
                    && state.max(other).index() >= self.model.seeded_states
                    && matches!(self.model.compare(teacher, claim, older)?, Comparison::Same)
                {
                    self.trust.copies.insert(tree);
                    (self.trust.confirmations, self.trust.misses) = (0, self.trust.misses + 1);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The states that can stand for `state` in most of its latest uses, with the same result.
    fn mirrors(&self, state: State) -> Vec<State> {
        let uses = &self.model.index.uses[state.index()];
        let (latest, mut counts) =
            (&uses[uses.len().saturating_sub(USES_COMPARED)..], HashMap::new());
        for &(claim, position) in latest {
            let claim = &self.model.claims[claim];
            for other in self.model.neighbours(claim.symbol, &claim.children, position) {
                if other.target == claim.target && other.children[position] != state {
                    *counts.entry(other.children[position]).or_insert(0) += 1;
                }
            }
        }
        let mut mirrors: Vec<_> = counts
            .into_iter()
            .filter(|(_, count)| 4 * count >= 3 * latest.len())
            .map(|(other, _)| other)
            .collect();
        mirrors.sort_unstable();
        mirrors
    }
}
