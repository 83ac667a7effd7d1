//! Noticing that the classes outgrow the rank, as they do when they have no end.
//!
//! If a target is merely large, its classes and the rank of their rows grow together. Endless classes must
//! come to differ only in a ratio of weights, so only states that do are looked at, in two ways:
//!
//! - If one's tree contains the other's, the part between them is [pumped](Teacher::pumped_rows). That takes
//!   a dozen queries, and shows most ambiguous targets while they have only a few states.
//! - Each time that such states have doubled, the latest are asked on some contexts. That also shows a
//!   target with no recursion, such as a mixture.
//!
//! Rows that differ by noise are independent, so noise is not mistaken for this.

use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexSet;
use mta::linalg::{add_scaled, norm, pivots, unit};
use mta::{State, Tolerance, Weight, Wide};
use tree_core::{Context, Forest, TreeId};

use super::Model;
use super::classify::{Difference, Differences};
use crate::error::Error;
use crate::run::Teacher;
use crate::run::teacher::{NEAR, Pump};

/// The rows of a pumped tree, which double while each is a class and adds to the rank.
const PUMPED_ROWS: [usize; 3] = [4, 8, 16];
/// A finite target may have many pumps, so they get no more than one query in this many.
const QUERIES_FOR_A_PUMPED_ONE: usize = 8;
/// The states at the first test of their own rows, and the most in any.
const FIRST_TEST: usize = 16;
const MAX_ROWS: usize = 64;
/// Rows can fit by chance, so the rank must be this far below both the classes and the contexts.
const MARGIN: usize = 2;
/// A combination must hold to this share of the tolerance, which is below any noise that matters.
const EXACTNESS: f64 = 0.01;

/// Watches the new states of a model.
#[derive(Clone, Debug)]
pub(super) struct Watch {
    /// The states that differ from an earlier one only in a ratio, and are no leaves. Words are often
    /// combinations of each other, and are few all the same.
    near_states: Vec<State>,
    /// The queries that pumps have taken.
    pumped: usize,
}

impl Watch {
    pub(super) fn new() -> Self {
        Self {
            near_states: Vec::new(),
            pumped: 0,
        }
    }

    /// Looks at the latest state, which these differences told apart from the others.
    pub(super) fn finds_redundancy<W: Weight>(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        model: &Model<W>,
        differences: &Differences,
    ) -> Result<bool, Error> {
        let state = State::new(model.classes.len() - 1);
        let tree = teacher
            .forest()
            .tree(model.classes[state.index()].representative);
        if tree.is_leaf() || !differences.iter().any(Difference::is_of_ratio) {
            return Ok(false);
        }
        self.near_states.push(state);
        if self.finds_endless_pump(teacher, model, state, differences)? {
            return Ok(true);
        }
        let count = self.near_states.len();
        Ok(count >= FIRST_TEST && count.is_power_of_two() && self.is_redundant(teacher, model)?)
    }

    fn finds_endless_pump<W: Weight>(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        model: &Model<W>,
        state: State,
        differences: &Differences,
    ) -> Result<bool, Error> {
        let class = &model.classes[state.index()];
        let anchor = model.transitions[class.entering[0]].anchor;
        for difference in differences.iter().rev().filter(|each| each.is_of_ratio()) {
            let inner = model.classes[difference.state.index()].representative;
            for step in contexts_around(teacher.forest_mut(), class.representative, inner) {
                let before = teacher.queries_asked();
                if self.pumped * QUERIES_FOR_A_PUMPED_ONE > before {
                    return Ok(false);
                } else if is_endless(teacher, Pump { inner, step }, [anchor, difference.context])? {
                    return Ok(true);
                }
                self.pumped += teacher.queries_asked() - before;
            }
        }
        Ok(false)
    }

    /// Whether the rows of the latest near states are far more than their rank.
    pub(super) fn is_redundant<W: Weight>(
        &self,
        teacher: &mut Teacher<'_, W>,
        model: &Model<W>,
    ) -> Result<bool, Error> {
        let states = &self.near_states[self.near_states.len().saturating_sub(MAX_ROWS)..];
        let trees = states
            .iter()
            .map(|state| model.classes[state.index()].representative);
        let mut rows = vec![Vec::new(); states.len()];
        for context in contexts_of(teacher.forest_mut(), model, states)
            .into_iter()
            .take(states.len())
        {
            let column = teacher.ask_all(trees.clone().map(|tree| (context, tree)))?;
            for (row, weight) in rows.iter_mut().zip(&column) {
                row.push(weight.to_wide());
            }
        }
        let rows = balanced(rows);
        let classes = gaps_between_classes(&rows, teacher.tolerance()).len();
        // Of a finite target's classes, some are combinations of others by right.
        Ok(outgrow_rank(&rows, classes * 3 / 4, teacher.tolerance()))
    }
}

/// Whether pumping gives classes that outgrow their rank, as seen from these contexts.
fn is_endless<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    pump: Pump,
    outer: [Context; 2],
) -> Result<bool, Error> {
    for count in PUMPED_ROWS {
        let Some(rows) = teacher.pumped_rows(pump, &outer, count)? else {
            break;
        };
        let gaps = gaps_between_classes(&rows, teacher.tolerance());
        // Classes that go round a cycle can outgrow their rank too, but stay far apart.
        let converge = gaps.iter().any(|&gap| gap < NEAR);
        if converge && outgrow_rank(&rows, gaps.len(), teacher.tolerance()) {
            return Ok(true);
        } else if gaps.len() < count {
            break;
        }
    }
    Ok(false)
}

/// For each child of `tree` that contains `inner`, the context around its first occurrence there.
fn contexts_around(forest: &mut Forest, tree: TreeId, inner: TreeId) -> Vec<Context> {
    let mut holders = HashSet::new();
    for node in forest.tree(tree).subtrees() {
        if node.id() == inner || node.children().any(|child| holders.contains(&child.id())) {
            holders.insert(node.id());
        }
    }
    let rank = forest.child_ids(tree).len();
    let around = |position| {
        let (mut context, mut below) = forest.descend(Context::HOLE, tree, position)?;
        while below != inner {
            let position = forest
                .child_ids(below)
                .iter()
                .position(|child| holders.contains(child))?;
            (context, below) = forest.descend(context, below, position)?;
        }
        Some(context)
    };
    (0..rank).filter_map(around).collect()
}

/// For each row that is a new class, its distance from the nearest before it. The rows have length 1.
fn gaps_between_classes(rows: &[Vec<f64>], tolerance: Tolerance) -> Vec<f64> {
    let gap = |number: usize| {
        let distance = |earlier: &Vec<f64>| {
            let mut difference = rows[number].clone();
            add_scaled(&mut difference, &-1.0, earlier);
            norm(&difference)
        };
        rows[..number].iter().map(distance).fold(1.0, f64::min)
    };
    (0..rows.len())
        .map(gap)
        .filter(|&gap| gap > tolerance.get())
        .collect()
}

/// Whether the rank of the rows is well below this number of classes, and not for want of contexts.
fn outgrow_rank(rows: &[Vec<f64>], classes: usize, tolerance: Tolerance) -> bool {
    let least = (EXACTNESS * tolerance.get()).max(Tolerance::ROUNDING.get());
    let rank = pivots(rows, least).len();
    let live_columns = |row: &Vec<f64>| row.iter().filter(|&&entry| entry != 0.0).count();
    let contexts = rows.iter().map(live_columns).max().unwrap_or(0);
    rank + MARGIN <= classes.min(contexts)
}

/// The matrix with its rows and columns scaled to sizes that can be compared, and its rows to length 1.
fn balanced(mut rows: Vec<Vec<Wide>>) -> Vec<Vec<f64>> {
    let larger = |most: Wide, entry: &Wide| most.max(entry.abs());
    let scale = |entry: &mut Wide, largest: Wide| {
        if largest > Wide::default() {
            *entry = *entry / largest;
        }
    };
    for row in &mut rows {
        let largest = row.iter().fold(Wide::default(), larger);
        row.iter_mut().for_each(|entry| scale(entry, largest));
    }
    for column in 0..rows.first().map_or(0, Vec::len) {
        let largest = rows
            .iter()
            .map(|row| &row[column])
            .fold(Wide::default(), larger);
        rows.iter_mut()
            .for_each(|row| scale(&mut row[column], largest));
    }
    let floats = |row: &Vec<Wide>| {
        row.iter()
            .map(|entry| entry.saturating_f64())
            .collect::<Vec<_>>()
    };
    rows.iter().map(|row| unit(&floats(row))).collect()
}

/// The states' tests, and then those of the states above them, seen from the slots that they fill.
fn contexts_of<W: Weight>(
    forest: &mut Forest,
    model: &Model<W>,
    states: &[State],
) -> IndexSet<Context, DefaultHashBuilder> {
    let tests = |state: State| &model.classes[state.index()].tests;
    let mut contexts: IndexSet<_, _> = states
        .iter()
        .flat_map(|&state| tests(state))
        .copied()
        .collect();
    for &(transition, position) in states
        .iter()
        .flat_map(|state| &model.index.uses[state.index()])
    {
        let transition = &model.transitions[transition];
        for &test in transition.target.into_iter().flat_map(tests) {
            contexts.extend(
                forest
                    .descend(test, transition.tree, position)
                    .map(|(slot, _)| slot),
            );
        }
        if contexts.len() >= states.len() {
            break;
        }
    }
    contexts
}
