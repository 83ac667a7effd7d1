//! Withdrawing a claim that a counterexample shows to be false, and the others that fail with it.

use hashbrown::HashSet;
use mta::{State, Weight};
use tree_core::Context;

use super::classify::Comparison;
use super::{Claim, Model};
use crate::{Error, Teacher};

/// In a large model, the earlier claims into a state are tried only if one of these
/// latest fails too.
const CLAIMS_SAMPLED: usize = 16;

impl<W: Weight> Model<W> {
    /// Withdraws a claim that fails in `context`, and those into the same state that fail there
    /// too. It is `None` if the claim holds after all.
    pub(super) fn refute(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        claim: usize,
        context: Context,
    ) -> Result<Option<Vec<usize>>, Error> {
        let Claim {
            tree,
            anchor,
            target: Some(state),
            ..
        } = self.claims[claim]
        else {
            return Ok(Some(vec![claim]));
        };
        let representative = self.classes[state.index()].representative;
        let was_confirmed = self.cells.alive(tree).any(|other| {
            other != anchor && other != context && self.cells.is_known_alive(other, representative)
        });
        self.claims[claim].refutations.push(context);
        if let Comparison::Same = self.compare(teacher, claim, state)? {
            return Ok(None);
        }
        let is_alive = !self.cells.ask(teacher, context, representative)?.is_zero();
        let class = &mut self.classes[state.index()];
        class.deceptive |= was_confirmed;
        if !class.tests.contains(&context) {
            class
                .tests
                .insert(if is_alive { 1 } else { class.tests.len() }, context);
        }
        // Inherited claims cannot be compared, and stay until a counterexample blames them.
        let standing = class
            .entering
            .drain(1..)
            .filter(|&other| self.claims[other].target.is_some());
        let (inherited, others): (Vec<_>, Vec<_>) =
            standing.partition(|&other| self.claims[other].is_inherited);
        class.entering.extend(inherited);
        let untried = if self.is_thorough() {
            0
        } else {
            others.len().saturating_sub(CLAIMS_SAMPLED)
        };
        let (earlier, latest) = others.split_at(untried);
        let mut withdrawn = self.failing(teacher, latest, state)?;
        if withdrawn.iter().any(|&other| other != claim) {
            withdrawn.extend(self.failing(teacher, earlier, state)?);
        } else if withdrawn.is_empty() {
            withdrawn.push(claim);
        }
        let is_withdrawn: HashSet<_> = withdrawn.iter().copied().collect();
        let kept = others.iter().filter(|other| !is_withdrawn.contains(*other));
        self.classes[state.index()].entering.extend(kept);
        // The smallest tree is settled first, since it may become a representative.
        withdrawn.sort_by_key(|&other| {
            std::cmp::Reverse((teacher.forest().tree(self.claims[other].tree).size(), other))
        });
        Ok(Some(withdrawn))
    }

    /// Those of these claims that no longer match the state.
    fn failing(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        claims: &[usize],
        state: State,
    ) -> Result<Vec<usize>, Error> {
        teacher.prefetch(claims.to_vec(), |teacher, &claim| {
            self.compare(teacher, claim, state).map(drop)
        })?;
        let mut failing = Vec::new();
        for &claim in claims {
            if let Comparison::Apart(..) = self.compare(teacher, claim, state)? {
                failing.push(claim);
            }
        }
        Ok(failing)
    }
}
