//! Finding the state of a transition's tree, or making it a new one.
//!
//! A tree joins a state when its row is a multiple of the representative's on that state's tests.
//! Two live contexts that agree on the multiple are seldom chance, so the remaining tests are
//! skipped unless an earlier match with that state proved false. A refuted transition keeps the context that
//! refuted it, and so can never return to that state.

use hashbrown::HashSet;
use mta::{State, Weight};
use tree_core::{Context, Symbol, TreeId};

use super::trust::Case;
use super::{Class, Model, Next, Sparse, TransitionRecord};
use crate::error::Error;
use crate::learner::extensions::Extension;
use crate::run::Teacher;

/// A state that many transitions were withdrawn from has a test for each. In a large model only
/// the first and the latest are made, or the queries would grow as transitions times refutations.
const TESTS_AT_EACH_END: usize = 8;
/// What a batch asks after the state that matches is wasted. Batches grow so that this stays a small share.
const TRIES_FOR_A_WASTED_ONE: usize = 4;

/// How a transition's tree compares with a state.
pub(super) enum Comparison {
    Same,
    /// They differ in this context, by this relative amount.
    Apart(Context, f64),
}

/// How a tree was told apart from a state.
pub(super) struct Difference {
    pub(super) state: State,
    pub(super) context: Context,
    /// The relative amount. It is 1 if just one of the two is zero there.
    pub(super) gap: f64,
}

impl Difference {
    /// Whether both are alive in the context, and only their ratio is off.
    pub(super) fn is_of_ratio(&self) -> bool {
        self.gap < 1.0
    }
}

pub(super) type Differences = Vec<Difference>;

impl<W: Weight> Sparse<W> {
    /// Adds transitions for extensions that are alive in `anchor`, with their queries batched.
    pub(in crate::learner) fn add_all(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        anchor: Context,
        alive: &[Extension],
    ) -> Result<Next, Error> {
        // What is fetched ahead may be wasted on a state that is yet to be found, so start small.
        let mut rest = alive;
        while !rest.is_empty() {
            let (now, later) = rest.split_at(rest.len().min(1 + (alive.len() - rest.len())));
            let transitions: Vec<_> = now
                .iter()
                .map(|each| {
                    self.model
                        .open_transition(each.symbol, each.states(), each.tree, anchor)
                })
                .collect();
            teacher.prefetch(transitions.clone(), |teacher, &transition| {
                self.model
                    .try_guesses(teacher, transition, &mut Vec::new())
                    .map(drop)
            })?;
            if self.settle(teacher, transitions.into_iter().rev().collect())? == Next::Switch {
                return Ok(Next::Switch);
            }
            rest = later;
        }
        Ok(Next::Continue)
    }

    /// Gives each of these transitions a state, the last first.
    pub(super) fn settle(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        mut transitions: Vec<usize>,
    ) -> Result<Next, Error> {
        while let Some(transition) = transitions.pop() {
            teacher.check_limits()?;
            if let Some(differences) = self.settle_one(teacher, transition)?
                && let Some(watch) = &mut self.watch
                && watch.finds_redundancy(teacher, &self.model, &differences)?
            {
                return Ok(Next::Switch);
            }
        }
        Ok(Next::Continue)
    }

    /// If the transition's tree becomes a new state, this gives how it differs from the old ones.
    fn settle_one(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
    ) -> Result<Option<Differences>, Error> {
        let mut differences = Differences::new();
        if let Some(state) = self.try_likely_states(teacher, transition, &mut differences)? {
            self.model.assign(teacher, transition, state)?;
            return Ok(None);
        }
        let needs_proof = !self.trust.grant(&Case {
            states: self.model.state_count(),
            transitions: self.model.transition_of.len(),
            max_states: teacher.state.limits.states(),
            is_near_a_state: differences.iter().any(Difference::is_of_ratio),
        });
        if needs_proof {
            let found = self
                .model
                .try_the_rest(teacher, transition, &mut differences)?;
            self.trust.note_proof(found.is_none());
            if let Some(state) = found {
                self.model.assign(teacher, transition, state)?;
                return Ok(None);
            }
        }
        self.model
            .add_state(teacher, transition, &differences, needs_proof)?;
        Ok(Some(differences))
    }

    /// Tries the guesses, and then the hints if those have been paying.
    fn try_likely_states(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        differences: &mut Differences,
    ) -> Result<Option<State>, Error> {
        // After a merge, a state's own tree can get a transition anew.
        if let Some(&state) = self
            .model
            .represented
            .get(&self.model.transitions[transition].tree)
        {
            return Ok(Some(state));
        }
        let guessed = self.model.try_guesses(teacher, transition, differences)?;
        if guessed.is_some() || !self.trust.can_follow_leads() {
            return Ok(guessed);
        }
        let tried = differences.len();
        let hinted = self.model.try_hints(teacher, transition, differences)?;
        self.trust.note_false_leads(differences.len() - tried);
        Ok(hinted)
    }
}

impl<W: Weight> Model<W> {
    /// Opens a transition that has no target yet.
    pub(super) fn open_transition(
        &mut self,
        symbol: Symbol,
        children: Vec<State>,
        tree: TreeId,
        anchor: Context,
    ) -> usize {
        let transition = TransitionRecord::new(symbol, children, tree, anchor);
        self.index.add(self.transitions.len(), &transition);
        self.transition_of.insert(tree, self.transitions.len());
        self.transitions.push(transition);
        self.transitions.len() - 1
    }

    /// The multiple of the state's row that the transition's would have to be, unless there is none.
    pub(super) fn factor(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        state: State,
    ) -> Result<Option<W>, Error> {
        let TransitionRecord { anchor, tree, .. } = self.transitions[transition];
        let theirs = self
            .cells
            .ask(teacher, anchor, self.classes[state.index()].representative)?;
        let own = self.cells.ask(teacher, anchor, tree)?;
        if theirs.is_zero() {
            return Ok(None);
        }
        let factor = own.over(&theirs);
        if factor.in_range() {
            Ok(Some(factor))
        } else {
            Err(mta::Error::OutOfRange.into())
        }
    }

    /// Compares on what is known already, and then on what is still needed.
    pub(super) fn compare(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        state: State,
    ) -> Result<Comparison, Error> {
        let TransitionRecord { tree, anchor, .. } = self.transitions[transition];
        let Class {
            representative,
            has_matched_falsely,
            ..
        } = self.classes[state.index()];
        let mut required = Vec::new();
        for (context, [first, second]) in self.cells.shared([tree, representative]) {
            if first.is_zero() != second.is_zero() {
                return Ok(Comparison::Apart(context, 1.0));
            }
            if !first.is_zero() {
                required.push(context);
            }
        }
        required.extend(&self.transitions[transition].refutations);
        let Some(factor) = self.factor(teacher, transition, state)? else {
            return Ok(Comparison::Apart(anchor, 1.0));
        };
        let mut confirmed = false;
        let tests = &self.classes[state.index()].tests;
        let most = if self.is_thorough() {
            tests.len()
        } else {
            TESTS_AT_EACH_END
        };
        let (first, rest) = tests.split_at(tests.len().min(most));
        let last = &rest[rest.len().saturating_sub(most)..];
        for (number, &context) in required.iter().chain(first).chain(last).enumerate() {
            if confirmed && !has_matched_falsely && number >= required.len() {
                break;
            }
            let own = self.cells.ask(teacher, context, tree)?;
            let expected = self
                .cells
                .ask(teacher, context, representative)?
                .times(&factor);
            if !expected.in_range() {
                return Err(mta::Error::OutOfRange.into());
            } else if !teacher.tolerance().accepts(&own, &expected) {
                return Ok(Comparison::Apart(
                    context,
                    own.relative_difference(&expected),
                ));
            }
            confirmed |= context != anchor && !own.is_zero();
        }
        Ok(Comparison::Same)
    }

    fn matches(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        state: State,
        differences: &mut Differences,
    ) -> Result<bool, Error> {
        let Comparison::Apart(context, gap) = self.compare(teacher, transition, state)? else {
            return Ok(true);
        };
        differences.push(Difference {
            state,
            context,
            gap,
        });
        Ok(false)
    }

    /// Tries the states that the hypothesis says are alive in the transition's anchor, likeliest first.
    fn try_guesses(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        differences: &mut Differences,
    ) -> Result<Option<State>, Error> {
        self.cells.ask(
            teacher,
            self.transitions[transition].anchor,
            self.transitions[transition].tree,
        )?;
        if let Some(candidate) = self.sift(teacher, transition)? {
            let is_match = self.matches(teacher, transition, candidate, differences)?;
            return Ok(is_match.then_some(candidate));
        }
        let mut guesses = self.guesses(teacher, transition);
        while let Some(state) = guesses.next(self, teacher) {
            if self.matches(teacher, transition, state, differences)? {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }

    /// Tries the states that fit the lowest nodes of the transition's anchor.
    fn try_hints(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        differences: &mut Differences,
    ) -> Result<Option<State>, Error> {
        for state in self.likeliest_hints(teacher, transition, differences) {
            if self.matches(teacher, transition, state, differences)? {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }

    /// Tries the tree on every sign of life, in batches that grow as a match gets less likely.
    fn try_the_rest(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        differences: &mut Differences,
    ) -> Result<Option<State>, Error> {
        // Sifting has told the tree from all the other states.
        if self.sift(teacher, transition)?.is_some() {
            return Ok(None);
        }
        let tree = self.transitions[transition].tree;
        let tried: HashSet<_> = differences.iter().map(|each| each.state).collect();
        let untried: Vec<_> = self
            .states()
            .filter(|state| !tried.contains(state))
            .collect();
        let mut rest = &untried[..];
        while !rest.is_empty() {
            let tried = untried.len() - rest.len();
            let (now, later) = rest.split_at(rest.len().min(1 + tried / TRIES_FOR_A_WASTED_ONE));
            teacher.ask_all(
                now.iter()
                    .map(|state| (self.classes[state.index()].tests[0], tree)),
            )?;
            for &state in now {
                let alive = !self
                    .cells
                    .ask(teacher, self.classes[state.index()].tests[0], tree)?
                    .is_zero();
                if alive && self.matches(teacher, transition, state, differences)? {
                    return Ok(Some(state));
                }
            }
            rest = later;
        }
        Ok(None)
    }

    pub(super) fn assign(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        number: usize,
        state: State,
    ) -> Result<(), Error> {
        let weight = self.factor(teacher, number, state)?.unwrap_or_else(W::zero);
        self.set_target(number, state, weight)
    }

    pub(super) fn set_target(
        &mut self,
        number: usize,
        state: State,
        weight: W,
    ) -> Result<(), Error> {
        let transition = &mut self.transitions[number];
        self.hypothesis
            .set_transition(transition.symbol, &transition.children, state, weight)?;
        self.index.retarget(transition, state);
        transition.target = Some(state);
        self.classes[state.index()].entering.push(number);
        self.retargeted.push(number);
        Ok(())
    }

    /// Makes the transition's tree a state.
    pub(super) fn add_state(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
        differences: &Differences,
        proven: bool,
    ) -> Result<(), Error> {
        let TransitionRecord { tree, anchor, .. } = self.transitions[transition];
        let states = self.state_count() + 1;
        teacher.admit_state(tree, states)?;
        let least_gap = differences.iter().map(|each| each.gap).fold(1.0, f64::min);
        teacher.note_gap(tree, least_gap, states)?;
        let final_weight = self.cells.ask(teacher, Context::HOLE, tree)?;

        // An old sign of life is preferred, since each new one is a query in every later proof.
        let alive: Vec<_> = self.cells.alive(tree).collect();
        let old_sign = alive
            .iter()
            .filter_map(|context| self.signs.get_index_of(context))
            .min();
        let mut tests = vec![old_sign.map_or(anchor, |number| self.signs[number])];
        self.signs.insert(tests[0]);
        for context in alive
            .into_iter()
            .chain(differences.iter().map(|each| each.context))
        {
            if !tests.contains(&context) {
                tests.push(context);
            }
        }
        self.classes.push(Class {
            representative: tree,
            tests,
            has_matched_falsely: false,
            proven,
            entering: Vec::new(),
            merged_into: None,
        });
        let state = self.hypothesis.add_state(final_weight);
        self.represented.insert(tree, state);
        self.index.add_state(state, self.cells.alive(tree));
        self.assign(teacher, transition, state)
    }
}
