//! Making a form sparse, by adding a multiple of one state to another.
//!
//! A grammar that people wrote has few rules, so of all the bases its own is nearly always the
//! sparsest, and is non-negative. Each entry votes for the multiple that would cancel it, and the
//! multiples with the most votes are tried. Only ratios are compared, so scale does not matter.

use super::form::{Form, Neighbours};
use super::trial::{Shear, Trial};
use crate::control::Control;

/// A negative entry counts as this many positive ones. At first it is a few, so that the form gets sparse.
const MILD: isize = 4;
/// Then it is so many that those which are left go at any price, and no new one may come.
const SEVERE: isize = 1_000;
/// Votes this close are for one multiple. They are first-order, so they need not agree exactly.
const SAME_VOTE: f64 = 1e-3;
/// Of a group of votes, those this close to the middle one have no term of a higher order.
const SAME_EXACTLY: f64 = 1e-6;
/// A shear waits for a later sweep if another gains this many times more, since it could spoil that.
const FAR_BETTER: isize = 3;
/// The multiples that are tried for each pair of states in a sweep.
const TRIED_FOR_A_PAIR: usize = 4;
const MAX_SWEEPS: usize = 30;
/// The entries that may be looked at on trial, in all and in one sweep.
const MAX_WORK: usize = 200_000_000;
const MAX_WORK_IN_A_SWEEP: usize = 10_000_000;
/// Casting and sorting a vote takes as long as looking at this many entries.
const WORK_FOR_A_VOTE: usize = 100;

/// Applies shears for as long as they lower the cost. A non-negative form stays so.
pub(super) fn sparsify(form: &mut Form, threshold: f64) {
    let given = form.clone();
    lower_cost(form, threshold, MILD);
    if form.is_nonnegative(threshold) {
        return;
    }
    // Shears that made the form sparser may be in the way, so it is also tried without them.
    for mut forced in [form.clone(), given] {
        lower_cost(&mut forced, threshold, SEVERE);
        if forced.is_nonnegative(threshold) {
            *form = forced;
            return;
        }
    }
}

/// In each sweep, tries every shear alone, and then applies those that gained, the best first.
fn lower_cost(form: &mut Form, threshold: f64, negative_cost: isize) {
    let mut trial = Trial::new(form, threshold, negative_cost);
    for _ in 0..MAX_SWEEPS {
        // A form with few zeros has too many votes to count, and is far from any sparse one.
        let entries = (0..trial.form.values.len()).filter(|&at| trial.form.counts(at, threshold));
        trial.work += entries.count() * trial.form.dimension * WORK_FOR_A_VOTE;
        if trial.work > MAX_WORK {
            return;
        }
        let keep_signs = negative_cost == SEVERE || trial.form.is_nonnegative(threshold);
        let mut ranked = Vec::new();
        let work_allowed = trial.work + MAX_WORK_IN_A_SWEEP;
        for shear in candidates(trial.form, threshold, negative_cost) {
            if trial.work > work_allowed || Control::is_due() {
                break;
            }
            if let Some(gain) = trial.apply(shear, keep_signs) {
                ranked.push((gain, shear));
            }
            trial.take_back();
        }
        if ranked.is_empty() {
            return;
        }
        ranked.sort_by_key(|(gain, _)| -gain);
        let best = ranked[0].0;
        for (_, shear) in ranked {
            if Control::is_due() {
                return;
            }
            if trial
                .apply(shear, keep_signs)
                .is_some_and(|gain| FAR_BETTER * gain >= best)
            {
                trial.keep();
            }
            trial.take_back();
        }
    }
}

/// One entry's wish for one pair of states.
struct Vote {
    pair: usize,
    factor: f64,
    at: usize,
}

/// The shears worth a trial, those with the most votes first.
fn candidates(form: &Form, threshold: f64, negative_cost: isize) -> Vec<Shear> {
    let mut votes = collect_votes(form, threshold);
    votes.sort_unstable_by(|a, b| a.pair.cmp(&b.pair).then(a.factor.total_cmp(&b.factor)));
    let mut shears = Vec::new();
    for votes_for_pair in votes.chunk_by(|a, b| a.pair == b.pair) {
        for (support, group) in best_groups(form, votes_for_pair, negative_cost) {
            if let Some(shear) = shear_of(form, group) {
                shears.push((support, shear));
            }
        }
    }
    shears.sort_by_key(|(support, _)| -support);
    shears.into_iter().map(|(_, shear)| shear).collect()
}

/// For each entry and each pair of states that moves it, the multiple that would cancel it.
fn collect_votes(form: &Form, threshold: f64) -> Vec<Vote> {
    let neighbours = form.neighbours();
    let mut votes = Vec::new();
    let mut row = Vec::new();
    for at in (0..form.values.len()).filter(|&at| form.counts(at, threshold)) {
        if Control::is_due() {
            return Vec::new();
        }
        slopes(form, &neighbours, at, &mut row);
        row.sort_by_key(|(pair, _)| *pair);
        for terms in row.chunk_by(|a, b| a.0 == b.0) {
            let slope: f64 = terms.iter().map(|(_, slope)| slope).sum();
            // A slope that is only rounding would call for an absurd multiple.
            if slope.abs() > threshold * form.magnitudes[at] {
                votes.push(Vote {
                    pair: terms[0].0,
                    factor: -form.values[at] / slope,
                    at,
                });
            }
        }
    }
    votes
}

/// How one entry changes when a little of a state is added to another, as pairs of `state × dimension +
/// added` and a slope. A pair may repeat.
fn slopes(form: &Form, neighbours: &Neighbours, at: usize, found: &mut Vec<(usize, f64)>) {
    let column = at / form.dimension;
    let entry = at % form.dimension;
    let key = &form.keys[column];
    found.clear();
    for (position, &child) in key.children.iter().enumerate() {
        for &(other, neighbour) in neighbours.at(column, position) {
            let slope = form.column(neighbour)[entry];
            if neighbour != column && slope != 0.0 {
                found.push((usize::from(child) * form.dimension + other, slope));
            }
        }
    }
    if key.symbol.is_some() {
        for (other, &value) in form.column(column).iter().enumerate() {
            if other != entry && value != 0.0 {
                found.push((other * form.dimension + entry, -value));
            }
        }
    }
}

/// Of one pair's sorted votes, the groups that agree and have the most support, each with that support.
fn best_groups<'a>(
    form: &Form,
    votes: &'a [Vote],
    negative_cost: isize,
) -> Vec<(isize, &'a [Vote])> {
    let agree = |a: &Vote, b: &Vote| b.factor - a.factor <= SAME_VOTE * a.factor.abs();
    let cost = |vote: &Vote| {
        if form.values[vote.at] < 0.0 {
            negative_cost
        } else {
            1
        }
    };
    let mut groups = Vec::new();
    for group in votes.chunk_by(agree) {
        groups.push((group.iter().map(cost).sum::<isize>(), group));
    }
    // Among equals the smallest multiple is first, since it turns no other entry negative.
    groups.sort_by(|(_, a), (_, b)| a[0].factor.abs().total_cmp(&b[0].factor.abs()));
    groups.sort_by_key(|(support, _)| -support);
    groups.truncate(TRIED_FOR_A_PAIR);
    groups
}

/// The shear of a group's central vote that has lost the fewest digits.
fn shear_of(form: &Form, group: &[Vote]) -> Option<Shear> {
    let middle = group[group.len() / 2].factor;
    let central = group
        .iter()
        .filter(|vote| (vote.factor - middle).abs() <= SAME_EXACTLY * middle.abs());
    let survival = |vote: &&Vote| form.values[vote.at].abs() / form.magnitudes[vote.at];
    let vote = central.max_by(|a, b| survival(a).total_cmp(&survival(b)))?;
    Some(Shear {
        state: vote.pair / form.dimension,
        added: vote.pair % form.dimension,
        factor: vote.factor,
        aim: vote.at,
    })
}
