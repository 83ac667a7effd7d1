//! The model for a small frame: every symbol over every tuple of probes, as in M*.
//!
//! A tree's vector is its coordinates in the probes. The table also holds the rows of many new trees
//! and the columns of many new contexts, which serve to make the frame purer and to test its rank.

use mta::linalg::Scalar;
use mta::{Mta, State, Weight};
use rand::RngExt;
use rand::seq::IndexedRandom;
use tree_core::{Alphabet, Context, TreeId, Tuples};

use super::exchange;
use super::frame::{Column, Frame, measure};
use super::growth::{self, CELLS_FOR_A_STATE};
use super::terms::{Site, Term, Terms};
use crate::error::Error;
use crate::learner::extensions::extension_count;
use crate::run::Teacher;
use crate::testers::seeded;

/// A table of this many cells for symbols above the leaves is always worth asking.
const FEW_CELLS: usize = 10_000;
/// A larger one is worth it while this share of its sites is not zero, since a sparse model would need as
/// many terms. Past the last limit, only the terms that show are learned.
const LEAST_LIVE_SHARE: f64 = 0.1;
const MAX_CELLS: usize = 300_000;
/// Above this rank, even three states would pass that, so the first two are not worth their queries.
const MAX_RANK: usize = 8;
/// Each time that the frame is made purer, the table must be asked again.
const MAX_REFILLS: usize = 3;
/// A mismatch with fewer digits than this to spare is left for a counterexample to confirm.
const CLEAR_MISMATCH: f64 = 1e3;

pub(super) fn is_affordable(alphabet: &Alphabet, states: usize, live_share: f64) -> bool {
    let cells = inner_sites(alphabet, states).saturating_mul(states);
    let most = if live_share >= LEAST_LIVE_SHARE {
        MAX_CELLS
    } else {
        FEW_CELLS
    };
    alphabet.max_rank() <= MAX_RANK && cells <= most
}

/// The ways to put a symbol that is no leaf over probes.
pub(super) fn inner_sites(alphabet: &Alphabet, states: usize) -> usize {
    extension_count(alphabet, states) - alphabet.leaves().len()
}

/// The terms of a frame that is as pure as they can make it.
pub(super) fn fill<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
) -> Result<Terms<W>, Error> {
    frame.refresh();
    let mut terms = table(teacher, frame)?;
    for _ in 0..MAX_REFILLS {
        let recipes = exchange::promising(frame, &terms);
        if !exchange::follow(teacher, frame, recipes)? {
            break;
        }
        terms = table(teacher, frame)?;
    }
    Ok(terms)
}

fn table<W: Weight>(teacher: &mut Teacher<'_, W>, frame: &Frame<W>) -> Result<Terms<W>, Error> {
    let mut terms = Terms::new();
    for symbol in teacher.alphabet().symbols().to_vec() {
        let mut sites = Vec::new();
        let mut tuples = Tuples::new(vec![frame.len(); symbol.rank()]);
        while let Some(tuple) = tuples.advance() {
            sites.push(Site {
                symbol,
                children: tuple.to_vec(),
            });
        }
        let trees: Vec<_> = sites
            .iter()
            .map(|site| site.tree(&frame.probes, teacher.forest_mut()))
            .collect();
        for (site, row) in sites
            .into_iter()
            .zip(measure(teacher, &trees, &frame.columns)?)
        {
            if !row.iter().all(|cell| cell.is_void()) {
                terms.push(Term { site, row });
            }
        }
    }
    Ok(terms)
}

/// Tries the table's trees in its contexts, at one query each, and adds the states that this shows.
/// It tells whether there were any.
pub(super) fn grow<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
    terms: &Terms<W>,
) -> Result<bool, Error> {
    // After a failed query the same cells are drawn again, and those answered cost nothing.
    let random = &mut seeded(frame.len() as u64);
    let terms: Vec<_> = terms.all().collect();
    let mut cells: Vec<(Context, TreeId)> = Vec::new();
    for _ in 0..CELLS_FOR_A_STATE * frame.len() {
        let (Some(inner), Some(outer)) = (terms.choose(random), terms.choose(random)) else {
            break;
        };
        let live: Vec<_> = (0..frame.len())
            .filter(|&column| !outer.row[column].is_void())
            .collect();
        let context = match live.choose(random) {
            Some(&column) if !outer.site.children.is_empty() => {
                let position = random.random_range(0..outer.site.children.len());
                frame.slot(&outer.site, position, column, teacher.forest_mut())
            }
            _ => None,
        };
        let tree = inner.site.tree(&frame.probes, teacher.forest_mut());
        cells.push((context.unwrap_or(Context::HOLE), tree));
    }
    growth::grow(teacher, frame, cells, CLEAR_MISMATCH * frame.rounding)
}

/// The automaton whose states are the probes.
pub(super) fn automaton<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &Frame<W>,
    terms: &Terms<W>,
) -> Result<Mta<W>, Error> {
    let mut automaton = Mta::new(teacher.alphabet().clone());
    for weight in frame.on_probes(teacher, Column::Context(Context::HOLE))? {
        automaton.add_state(weight.value);
    }
    for Term { site, row } in terms.all() {
        let children: Vec<_> = site.children.iter().copied().map(State::new).collect();
        let weights = frame
            .coordinates(row)
            .into_iter()
            .map(|coordinate| coordinate.value);
        automaton.set_column(site.symbol, &children, automaton.states().zip(weights))?;
    }
    Ok(automaton)
}
