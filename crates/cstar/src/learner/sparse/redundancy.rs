//! Noticing that the classes are far more than the rank, as they are when they do not end.
//!
//! The first sign costs nothing: a new state's tree contains an old state's, and the two differ only
//! in a ratio of weights. After a few of those, the states' rows are asked on some contexts. If many are
//! linear combinations of the rest, more will follow. Rows that differ by noise are independent, so
//! noise is not mistaken for this.

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexSet;
use mta::{Expression, Span, State, Tolerance, Weight};
use tree_core::{Context, TreeId};

use super::classify::Differences;
use super::{Model, TransitionRecord};
use crate::error::Error;
use crate::run::Teacher;

/// The signs before the first test. Finite targets often show a few, and should not pay for it.
const FIRST_TEST: usize = 20;
/// Many transitions are a sign too, which the first test waits for if there is no other.
const TRANSITIONS_AT_FIRST_TEST: usize = 400;
/// The most rows of a test, and the slots that each adds to its contexts.
const MAX_ROWS: usize = 40;
const SLOTS_FOR_A_STATE: usize = 3;
/// The rows that must be combinations of others.
const REDUNDANT_ROWS: usize = 6;
/// A combination of n rows fits any n cells, so it must fit this many more.
const SPARE_CELLS: usize = 2;
/// A combination must hold to this share of the tolerance, which is below any noise that matters.
const EXACTNESS: f64 = 0.01;

/// Watches the new states of a model.
#[derive(Clone, Debug)]
pub(super) struct Watch {
    /// The representatives that have shown the sign.
    signs: HashSet<TreeId>,
    signs_at_next_test: usize,
    transitions_at_next_test: usize,
}

impl Watch {
    pub(super) fn new() -> Self {
        Self {
            signs: HashSet::new(),
            signs_at_next_test: FIRST_TEST,
            transitions_at_next_test: TRANSITIONS_AT_FIRST_TEST,
        }
    }

    /// Looks at the latest state, which these differences told apart from the others.
    pub(super) fn finds_redundancy<W: Weight>(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        model: &Model<W>,
        differences: &Differences,
    ) -> Result<bool, Error> {
        let Some(class) = model.classes.last() else {
            return Ok(false);
        };
        let near = differences
            .iter()
            .filter(|difference| difference.is_of_ratio());
        let near: Vec<_> = near
            .map(|difference| model.classes[difference.state.index()].representative)
            .collect();
        if !near.is_empty() {
            let subtrees = teacher.forest().tree(class.representative).subtrees();
            if subtrees.iter().any(|subtree| near.contains(&subtree.id())) {
                self.signs.insert(class.representative);
            }
        }
        if self.signs.len() >= self.signs_at_next_test {
            self.signs_at_next_test += self.signs_at_next_test / 2;
        } else if model.transitions.len() >= self.transitions_at_next_test {
            self.transitions_at_next_test = 2 * model.transitions.len();
        } else {
            return Ok(false);
        }
        is_redundant(teacher, model)
    }
}

/// Whether many of the latest states' rows are combinations of the others.
pub(super) fn is_redundant<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    model: &Model<W>,
) -> Result<bool, Error> {
    // Words are often combinations of each other, and are few all the same.
    let is_phrase = |state: &State| {
        !teacher
            .forest()
            .tree(model.classes[state.index()].representative)
            .is_leaf()
    };
    let phrases: Vec<_> = model.states().filter(is_phrase).collect();
    let latest = &phrases[phrases.len().saturating_sub(MAX_ROWS)..];
    let mut contexts = contexts_of(teacher, model, latest);
    let mut count = count_combinations(teacher, model, latest, &contexts)?;
    if count.sure < REDUNDANT_ROWS && count.sure + count.unsure >= REDUNDANT_ROWS {
        contexts.extend(longer_contexts_of(teacher, model, latest));
        count = count_combinations(teacher, model, latest, &contexts)?;
    }
    Ok(count.sure >= REDUNDANT_ROWS)
}

type Contexts = IndexSet<Context, DefaultHashBuilder>;

/// The rows that are combinations of those before them.
#[derive(Default)]
struct Combinations {
    sure: usize,
    /// Those with too few cells for the fit to mean anything.
    unsure: usize,
}

/// A few of the transitions that have this state as a child, each with the child's position.
fn some_uses<W>(
    model: &Model<W>,
    state: State,
) -> impl Iterator<Item = (&TransitionRecord, usize)> {
    let uses = &model.index.uses[state.index()];
    let step = uses.len().div_ceil(SLOTS_FOR_A_STATE).max(1);
    uses.iter()
        .step_by(step)
        .map(|&(transition, position)| (&model.transitions[transition], position))
}

/// The states' tests, and some of the slots that they fill.
fn contexts_of<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    model: &Model<W>,
    states: &[State],
) -> Contexts {
    let mut contexts = Contexts::default();
    for &state in states {
        contexts.extend(&model.classes[state.index()].tests);
        for (transition, position) in some_uses(model, state) {
            if let Some((slot, _)) =
                teacher
                    .forest_mut()
                    .descend(transition.anchor, transition.tree, position)
            {
                contexts.insert(slot);
            }
        }
    }
    contexts
}

/// The same slots, under each test of the state that they lead to.
fn longer_contexts_of<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    model: &Model<W>,
    states: &[State],
) -> Contexts {
    let mut contexts = Contexts::default();
    for &state in states {
        for (transition, position) in some_uses(model, state) {
            let Some(target) = transition.target else {
                continue;
            };
            for &test in &model.classes[target.index()].tests {
                if let Some((slot, _)) =
                    teacher
                        .forest_mut()
                        .descend(test, transition.tree, position)
                {
                    contexts.insert(slot);
                }
            }
        }
    }
    contexts
}

fn count_combinations<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    model: &Model<W>,
    states: &[State],
    contexts: &Contexts,
) -> Result<Combinations, Error> {
    let mut span = Span::new(Tolerance::new(EXACTNESS * teacher.tolerance().get())?);
    let mut count = Combinations::default();
    for state in states {
        let tree = model.classes[state.index()].representative;
        let weights = teacher.ask_all(contexts.iter().map(|&context| (context, tree)))?;
        let row: Vec<_> = weights
            .into_iter()
            .enumerate()
            .filter(|(_, weight)| !weight.is_zero())
            .collect();
        let cells = row.len();
        match span.express_or_add(row) {
            Expression::Combination(parts) if cells >= parts.len() + SPARE_CELLS => count.sure += 1,
            Expression::Combination(_) => count.unsure += 1,
            Expression::Added(_) => {}
        }
    }
    Ok(count)
}
