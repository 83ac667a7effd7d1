//! Finding a state that is a copy of an older one, and merging the two.
//!
//! A state that was taken on trust may be a copy. Its uses then repeat the older state's: two transitions
//! have one target, and differ only in those two children. Such a pair is compared, for a query or two.
//!
//! A merge asks nothing. The copy's transitions are rewritten over the older state, and their weights are
//! scaled by the ratio of the two rows. They are marked *inherited*, since they hold only if the merge
//! was right. When a counterexample blames one, it is dropped and measured like a missing one.

use hashbrown::HashMap;
use mta::{State, Weight};

use super::classify::Comparison;
use super::{Model, Sparse, TransitionRecord};
use crate::error::Error;
use crate::run::Teacher;

/// A busy state is compared with those that can stand for it in most of this many latest uses.
const USES_COMPARED: usize = 8;
const SHARE_OF_USES_ALIKE: f64 = 0.75;
/// A transition is held against this many of the latest into its state, which bounds the time for each.
const TRANSITIONS_COMPARED: usize = 16;

impl<W: Weight> Sparse<W> {
    /// Merges the copies that the latest transitions point to, and those that each merge brings to light.
    pub(super) fn merge_copies(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let mut suspects = Vec::new();
        loop {
            teacher.check_limits()?;
            if let Some((first, second)) = suspects.pop() {
                let apart = self.model.told_apart.len();
                if self
                    .model
                    .merge_if_same(teacher, first, second, &mut suspects)?
                {
                    self.trust.note_copy();
                }
                self.trust
                    .note_false_leads(self.model.told_apart.len() - apart);
            } else if let Some(state) = self.model.index.uses_doubled.pop() {
                suspects.extend(
                    self.model
                        .states_used_alike(state)
                        .into_iter()
                        .map(|other| (state, other)),
                );
            } else if let Some(transition) = self.model.retargeted.pop() {
                if self.trust.can_follow_leads() {
                    suspects = self.model.suspects_under(transition);
                }
            } else {
                return Ok(());
            }
        }
    }
}

impl<W: Weight> Model<W> {
    /// The state that this one has become.
    pub(super) fn survivor(&self, mut state: State) -> State {
        while let Some(older) = self.classes[state.index()].merged_into {
            state = older;
        }
        state
    }

    /// Whether the two states are yet to be told apart.
    fn may_be_one(&self, first: State, second: State) -> bool {
        let older = first.min(second);
        let younger = first.max(second);
        older != younger
            && !self.classes[younger.index()].proven
            && younger.index() >= self.seeded_states
            && !self.told_apart.contains(&(older, younger))
    }

    /// The states that can stand for `state` in most of its latest uses, with the same result.
    fn states_used_alike(&self, state: State) -> Vec<State> {
        let uses = &self.index.uses[state.index()];
        let latest = &uses[uses.len().saturating_sub(USES_COMPARED)..];
        let mut counts: HashMap<State, usize> = HashMap::new();
        for &(transition, position) in latest {
            let transition = &self.transitions[transition];
            for other in self.neighbours(transition.symbol, &transition.children, position) {
                if other.target == transition.target && other.children[position] != state {
                    *counts.entry(other.children[position]).or_default() += 1;
                }
            }
        }
        counts.retain(|_, count| *count as f64 >= SHARE_OF_USES_ALIKE * latest.len() as f64);
        let mut alike: Vec<_> = counts.into_keys().collect();
        alike.sort_unstable();
        alike
    }

    /// The pairs of states whose merging would make this transition one with another into the same
    /// state, the likeliest last. Transitions that differ in several children say little, so of those only
    /// a state with no other use is suspected.
    fn suspects_under(&self, number: usize) -> Vec<(State, State)> {
        let transition = &self.transitions[number];
        let Some(target) = transition.target else {
            return Vec::new();
        };
        let mut suspects = Vec::new();
        let latest = self.classes[target.index()]
            .entering
            .iter()
            .rev()
            .map(|&other| &self.transitions[other]);
        let standing = latest
            .filter(|other| other.target.is_some())
            .take(TRANSITIONS_COMPARED);
        for other in standing.filter(|other| other.symbol == transition.symbol) {
            let pairs = transition
                .children
                .iter()
                .copied()
                .zip(other.children.iter().copied());
            let differing: Vec<_> = pairs.filter(|(own, theirs)| own != theirs).collect();
            let uses = |state: State| self.index.uses[state.index()].len();
            let is_young = |&(own, theirs): &(State, State)| uses(own) == 1 || uses(theirs) == 1;
            if !differing
                .iter()
                .all(|&(own, theirs)| self.may_be_one(own, theirs))
            {
                continue;
            }
            if let [only] = differing[..] {
                suspects.push(only);
            } else if let Some(young) = differing.into_iter().find(is_young) {
                suspects.insert(0, young);
            }
        }
        suspects
    }

    /// Compares two states, merges them if they are one, and says so.
    fn merge_if_same(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        first: State,
        second: State,
        suspects: &mut Vec<(State, State)>,
    ) -> Result<bool, Error> {
        let first = self.survivor(first);
        let second = self.survivor(second);
        if !self.may_be_one(first, second) {
            return Ok(false);
        }
        let older = first.min(second);
        let copy = first.max(second);
        let founder = self.classes[copy.index()].entering[0];
        let ratio = match self.compare(teacher, founder, older)? {
            Comparison::Same => self.factor(teacher, founder, older)?,
            Comparison::Apart(..) => None,
        };
        let Some(ratio) = ratio else {
            self.told_apart.insert((older, copy));
            return Ok(false);
        };
        let class = &mut self.classes[copy.index()];
        class.merged_into = Some(older);
        self.represented.remove(&class.representative);
        self.redirect_entering(copy, older, &ratio)?;
        self.rewrite_uses(teacher, copy, older, &ratio, suspects)?;
        Ok(true)
    }

    /// The copy's row is `ratio` times the older state's.
    fn redirect_entering(&mut self, copy: State, older: State, ratio: &W) -> Result<(), Error> {
        let entering = self.classes[copy.index()].entering.clone();
        for (place, number) in entering.into_iter().enumerate() {
            let Some(weight) = self.weight_of(number) else {
                continue;
            };
            // The first has just been compared. It stays measured, so that a refutation sticks to it.
            self.transitions[number].is_inherited |= place > 0;
            self.set_target(number, older, weight.times(ratio))?;
        }
        Ok(())
    }

    /// Where the rewritten transition is there already, the two targets should be one state too.
    fn rewrite_uses(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        copy: State,
        older: State,
        ratio: &W,
        suspects: &mut Vec<(State, State)>,
    ) -> Result<(), Error> {
        for (number, _) in std::mem::take(&mut self.index.uses[copy.index()]) {
            let TransitionRecord {
                symbol,
                anchor,
                target,
                ..
            } = self.transitions[number];
            let (Some(target), Some(mut weight)) = (target, self.weight_of(number)) else {
                continue;
            };
            let mut children = self.transitions[number].children.clone();
            for child in children.iter_mut().filter(|child| **child == copy) {
                *child = older;
                weight = weight.over(ratio);
            }
            self.retire(number)?;
            let trees: Vec<_> = children
                .iter()
                .map(|child| self.classes[child.index()].representative)
                .collect();
            let tree = teacher.forest_mut().node(symbol, &trees);
            if let Some(&known) = self.transition_of.get(&tree) {
                if let Some(other) = self.transitions[known].target {
                    suspects.push((target, other));
                }
            } else {
                let heir = self.open_transition(symbol, children, tree, anchor);
                self.transitions[heir].is_inherited = true;
                self.set_target(heir, target, weight)?;
            }
        }
        Ok(())
    }

    /// The weight of a transition, unless it is retired.
    fn weight_of(&self, number: usize) -> Option<W> {
        let transition = &self.transitions[number];
        transition.target?;
        Some(
            self.hypothesis
                .transition(transition.symbol, &transition.children)?
                .1
                .clone(),
        )
    }

    /// Takes a transition out of the hypothesis. Its record keeps its number, and no target.
    pub(super) fn retire(&mut self, number: usize) -> Result<(), Error> {
        let transition = &mut self.transitions[number];
        self.index.forget_target(transition);
        if let Some(target) = transition.target.take() {
            self.hypothesis.set_transition(
                transition.symbol,
                &transition.children,
                target,
                W::zero(),
            )?;
            self.transition_of.remove(&transition.tree);
        }
        Ok(())
    }
}
