//! Which state to try first. All of this is read off the hypothesis and costs no query; a wrong
//! guess costs queries, but never makes a wrong result.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use hashbrown::HashMap;
use mta::{State, Tolerance, Weight};
use tree_core::{Context, Symbol};

use super::classify::Differences;
use super::{Claim, Model};
use crate::Teacher;

/// Past these, a false hint costs more than the copy of a state that it might save.
const MOST_HINTS: usize = 4;

/// The claims and states, filed for guessing.
#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    /// By the hash of a symbol and all children but one, the claims that have them.
    by_gap: HashMap<u64, Vec<u32>>,
    /// By state, the claims and positions at which it is a child.
    pub(super) uses: Vec<Vec<(usize, usize)>>,
    /// The states whose number of uses has just doubled.
    pub(super) busier: Vec<State>,
    /// By context, the states that were alive in it when they were found.
    found_alive: HashMap<Context, Vec<State>>,
    /// How many claims with this child at this end lead to this state.
    ends: HashMap<(End, State, State), u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum End {
    First,
    Last,
}

fn ends(claim: &Claim) -> impl Iterator<Item = (End, State)> {
    let ends = [(End::First, claim.children.first()), (End::Last, claim.children.last())];
    ends.into_iter().filter_map(|(end, child)| Some((end, *child?)))
}

/// For each position, a hash of the symbol and the children at the others.
fn gaps(symbol: Symbol, children: &[State]) -> impl Iterator<Item = u64> {
    let part = move |(position, child)| FixedState::default().hash_one((symbol, position, child));
    let parts =
        children.iter().enumerate().map(move |(position, &child)| part((position, Some(child))));
    let whole = parts.clone().fold(0, u64::wrapping_add);
    parts
        .enumerate()
        .map(move |(position, own)| whole.wrapping_sub(own).wrapping_add(part((position, None))))
}

impl Index {
    pub(super) fn add(&mut self, number: usize, claim: &Claim) {
        for (position, (gap, child)) in
            gaps(claim.symbol, &claim.children).zip(&claim.children).enumerate()
        {
            self.by_gap.entry(gap).or_default().push(number as u32);
            let uses = &mut self.uses[child.index()];
            uses.push((number, position));
            self.busier.extend((uses.len() > 1 && uses.len().is_power_of_two()).then_some(*child));
        }
    }

    pub(super) fn add_state(&mut self, state: State, alive_in: impl Iterator<Item = Context>) {
        self.uses.push(Vec::new());
        alive_in.for_each(|context| self.found_alive.entry(context).or_default().push(state));
    }

    /// The numbers of the claims that may have these children everywhere but at `position`.
    pub(super) fn with_gap(&self, symbol: Symbol, children: &[State], position: usize) -> &[u32] {
        let gap = gaps(symbol, children).nth(position);
        gap.and_then(|gap| self.by_gap.get(&gap)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn forget_target(&mut self, claim: &Claim) {
        for (end, child) in ends(claim) {
            if let Some(count) = claim.target.and_then(|old| self.ends.get_mut(&(end, child, old)))
            {
                *count -= 1;
            }
        }
    }

    pub(super) fn retarget(&mut self, claim: &Claim, target: State) {
        self.forget_target(claim);
        for (end, child) in ends(claim) {
            *self.ends.entry((end, child, target)).or_default() += 1;
        }
    }
}

/// The states still to be tried for one claim.
pub(super) struct Guesses<W> {
    claim: usize,
    /// By state: its likelihood, and its predicted weight in the claim's anchor.
    candidates: Vec<(State, f64, Option<W>)>,
    /// How many of the tree's known cells have been taken into account.
    seen: usize,
}

impl<W: Weight> Guesses<W> {
    /// The likeliest state, given all that is now known of the claim's tree.
    pub(super) fn next(&mut self, model: &Model<W>, teacher: &Teacher<'_, W>) -> Option<State> {
        let Claim { tree, anchor, .. } = model.claims[self.claim];
        let row = model.cells.row(tree);
        for (&context, weight) in &row[std::mem::replace(&mut self.seen, row.len())..] {
            if context != anchor && self.candidates.len() > 1 {
                let ratio = weight.over(row.get(&anchor)?);
                self.weigh(model.predict(teacher.forest(), context), &ratio, teacher.tolerance());
            }
        }
        let likelier = |best: usize, next: usize| {
            if self.candidates[next].1 > self.candidates[best].1 { next } else { best }
        };
        let best = (0..self.candidates.len()).reduce(likelier)?;
        Some(self.candidates.remove(best).0)
    }

    /// Favours the states that are predicted to have this ratio between a context and the anchor.
    /// A predicted zero says little, since it may be a transition that is still to be found.
    fn weigh(&mut self, predictions: Vec<(State, W)>, ratio: &W, tolerance: Tolerance) {
        for (state, predicted) in predictions {
            if let Ok(place) = self.candidates.binary_search_by_key(&state, |(state, ..)| *state) {
                let (_, likelihood, in_anchor) = &mut self.candidates[place];
                let fits = |in_anchor: &W| {
                    tolerance.for_size(8).accepts(&predicted.over(in_anchor), ratio)
                };
                *likelihood *=
                    if in_anchor.as_ref().map_or(!ratio.is_zero(), fits) { 1e4 } else { 1e-3 };
            }
        }
    }
}

impl<W: Weight> Model<W> {
    /// The states that are known or predicted to be alive in the claim's anchor.
    pub(super) fn guesses(&self, teacher: &Teacher<'_, W>, number: usize) -> Guesses<W> {
        let claim = &self.claims[number];
        let predicted = self.predict(teacher.forest(), claim.anchor).into_iter();
        let mut states: Vec<_> = predicted.map(|(state, weight)| (state, Some(weight))).collect();
        states.extend(self.states_found_alive(claim.anchor).map(|state| (state, None)));
        states.sort_by_key(|(state, _)| *state);
        states.dedup_by_key(|(state, _)| *state);
        let candidate = |(state, in_anchor)| (state, self.likelihood(claim, state), in_anchor);
        Guesses { claim: number, candidates: states.into_iter().map(candidate).collect(), seen: 0 }
    }

    /// The best few hints for a claim, without the states that it has been told apart from.
    pub(super) fn likeliest_hints(
        &self,
        teacher: &Teacher<'_, W>,
        number: usize,
        differences: &Differences,
    ) -> Vec<State> {
        let claim = &self.claims[number];
        let mut hints = Vec::new();
        for (state, fitted) in self.hints(teacher.forest(), claim.anchor) {
            if differences.iter().all(|(tried, ..)| *tried != state) {
                hints.push((fitted, self.likelihood(claim, state), state));
            }
        }
        hints.sort_by(|left, right| right.0.cmp(&left.0).then(right.1.total_cmp(&left.1)));
        hints.into_iter().take(MOST_HINTS).map(|(.., state)| state).collect()
    }

    /// Naive Bayes over the first and the last child. One that has no other use says nothing.
    fn likelihood(&self, claim: &Claim, state: State) -> f64 {
        let total = self.classes[state.index()].entering.len() as f64;
        let count = |(end, child)| {
            f64::from(self.index.ends.get(&(end, child, state)).copied().unwrap_or(0))
        };
        let telling = ends(claim).filter(|(_, child)| self.index.uses[child.index()].len() > 1);
        telling.map(|end| (count(end) + 0.2) / (total + 2.0)).product::<f64>() * total
    }

    /// The states that were alive in `context` when they were found.
    pub(super) fn states_found_alive(&self, context: Context) -> impl Iterator<Item = State> {
        let found = self.index.found_alive.get(&context).into_iter().flatten();
        found.map(|&state| self.survivor(state))
    }

    /// The standing claims that have this symbol, and these children everywhere but at `position`.
    pub(super) fn neighbours(
        &self,
        symbol: Symbol,
        children: &[State],
        position: usize,
    ) -> impl DoubleEndedIterator<Item = &Claim> {
        let numbers = self.index.with_gap(symbol, children, position);
        let claims = numbers.iter().map(|&number| &self.claims[number as usize]);
        claims.filter(move |claim| claim.symbol == symbol && claim.target.is_some())
    }
}
