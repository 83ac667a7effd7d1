//! Withdrawing a transition that a counterexample shows to be false, and the others that fail with it.

use hashbrown::HashSet;
use mta::{State, Weight};
use tree_core::Context;

use super::classify::Comparison;
use super::{Model, TransitionRecord};
use crate::error::Error;
use crate::run::Teacher;

/// In a large model, the earlier transitions into a state are tried only if one of these
/// latest fails too.
const TRANSITIONS_SAMPLED: usize = 16;

impl<W: Weight> Model<W> {
    /// Withdraws a transition that fails in `context`, and those into the same state that fail there
    /// too. It is `None` if the transition holds after all.
    pub(super) fn refute(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        context: Context,
    ) -> Result<Option<Vec<usize>>, Error> {
        let TransitionRecord {
            tree,
            anchor,
            target: Some(state),
            ..
        } = self.transitions[transition]
        else {
            return Ok(Some(vec![transition]));
        };
        let representative = self.classes[state.index()].representative;
        let was_confirmed = self.cells.alive(tree).any(|other| {
            other != anchor && other != context && self.cells.is_known_alive(other, representative)
        });
        self.transitions[transition].refutations.push(context);
        if let Comparison::Same = self.compare(teacher, transition, state)? {
            return Ok(None);
        }
        self.classes[state.index()].has_matched_falsely |= was_confirmed;
        self.add_test(teacher, state, context)?;
        Ok(Some(self.withdraw(teacher, transition, state)?))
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

    /// Takes from a state the transition that was refuted, and those that fail its tests now. They are given in
    /// the order for `settle`.
    fn withdraw(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        state: State,
    ) -> Result<Vec<usize>, Error> {
        let class = &mut self.classes[state.index()];
        // Inherited transitions cannot be compared, and stay until a counterexample blames them.
        let standing = class
            .entering
            .drain(1..)
            .filter(|&other| self.transitions[other].target.is_some());
        let (inherited, others): (Vec<_>, Vec<_>) =
            standing.partition(|&other| self.transitions[other].is_inherited);
        class.entering.extend(inherited);
        let untried = if self.is_thorough() {
            0
        } else {
            others.len().saturating_sub(TRANSITIONS_SAMPLED)
        };
        let (earlier, latest) = others.split_at(untried);
        let mut withdrawn = self.failing(teacher, latest, state)?;
        if withdrawn.iter().any(|&other| other != transition) {
            withdrawn.extend(self.failing(teacher, earlier, state)?);
        } else if withdrawn.is_empty() {
            withdrawn.push(transition);
        }
        let is_withdrawn: HashSet<_> = withdrawn.iter().copied().collect();
        let kept = others.iter().filter(|other| !is_withdrawn.contains(*other));
        self.classes[state.index()].entering.extend(kept);
        // The smallest tree is settled first, since it may become a representative.
        withdrawn.sort_by_key(|&other| {
            std::cmp::Reverse((
                teacher.forest().tree(self.transitions[other].tree).size(),
                other,
            ))
        });
        Ok(withdrawn)
    }

    /// Those of these transitions that no longer match the state.
    fn failing(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transitions: &[usize],
        state: State,
    ) -> Result<Vec<usize>, Error> {
        teacher.prefetch(transitions.to_vec(), |teacher, &transition| {
            self.compare(teacher, transition, state).map(drop)
        })?;
        let mut failing = Vec::new();
        for &transition in transitions {
            if let Comparison::Apart(..) = self.compare(teacher, transition, state)? {
                failing.push(transition);
            }
        }
        Ok(failing)
    }
}
