//! Withdrawing a claim that a counterexample shows to be false, and the others that fail with it.

use hashbrown::HashSet;
use mta::{State, Weight};
use tree_core::Context;

use super::classify::Comparison;
use super::{Claim, Model};
use crate::error::Error;
use crate::run::Teacher;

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
        self.classes[state.index()].deceptive |= was_confirmed;
        self.add_test(teacher, state, context)?;
        Ok(Some(self.withdraw(teacher, claim, state)?))
    }

    /// A test in which the state is alive tells most, so it goes just after the sign of life.
    fn add_test(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        state: State,
        context: Context,
    ) -> Result<(), Error> {
        let class = &mut self.classes[state.index()];
        let is_alive = !self
            .cells
            .ask(teacher, context, class.representative)?
            .is_zero();
        if !class.tests.contains(&context) {
            class
                .tests
                .insert(if is_alive { 1 } else { class.tests.len() }, context);
        }
        Ok(())
    }

    /// Takes from a state the claim that was refuted, and those that fail its tests now. They are given in
    /// the order for `settle`.
    fn withdraw(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        claim: usize,
        state: State,
    ) -> Result<Vec<usize>, Error> {
        let class = &mut self.classes[state.index()];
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
        Ok(withdrawn)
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
