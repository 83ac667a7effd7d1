//! Making a form sparse, by adding a multiple of one state to another.
//!
//! A grammar that people wrote has few rules, so of all the bases its own is nearly always the
//! sparsest, and is non-negative. Each entry votes for the multiple that would cancel it, and the
//! multiples with the most votes are tried. Only ratios are compared, so scale does not matter.

use super::descent::slopes;
use super::form::Form;

/// A negative entry counts as this many positive ones: first a few, so that the form gets sparse, and
/// then so many that those which are left go at any price.
const NEGATIVE_COSTS: [isize; 2] = [4, 1_000];
/// Votes this close are for one multiple. They are first-order, so they need not agree exactly.
const SAME_VOTE: f64 = 1e-3;
/// The multiples that are tried for each pair of states in a sweep.
const TRIED_FOR_A_PAIR: usize = 4;
/// A huge multiple would bury entries in rounding, and they would seem to have cancelled.
const MAX_GROWTH: f64 = 300.0;
const MAX_NEW_COLUMNS: usize = 1_000;
const MAX_SWEEPS: usize = 30;
const NEWTON_STEPS: usize = 12;
/// The entries that may be looked at on trial, in all and in one sweep.
const MAX_WORK: usize = 200_000_000;
const MAX_WORK_IN_A_SWEEP: usize = 10_000_000;

/// Adds a multiple of `added` to `state`, to cancel the entry at `aim`.
#[derive(Clone, Copy)]
struct Shear {
    state: usize,
    added: usize,
    factor: f64,
    aim: usize,
}

/// Applies shears for as long as they lower the cost. A non-negative form stays so.
pub(super) fn sparsify(form: &mut Form, threshold: f64) {
    let [mild, severe] = NEGATIVE_COSTS;
    let given = form.clone();
    lower_cost(form, threshold, mild);
    if form.is_nonnegative(threshold) {
        return;
    }
    // Shears that made the form sparser may be in the way, so it is also tried without them.
    for mut forced in [form.clone(), given] {
        lower_cost(&mut forced, threshold, severe);
        if forced.is_nonnegative(threshold) {
            *form = forced;
            return;
        }
    }
}

fn lower_cost(form: &mut Form, threshold: f64, negative_cost: isize) {
    let mut trial = Trial::new(form, threshold, negative_cost);
    for _ in 0..MAX_SWEEPS {
        let keep_signs = negative_cost == NEGATIVE_COSTS[1] || trial.form.is_nonnegative(threshold);
        let mut ranked = Vec::new();
        let work_allowed = trial.work + MAX_WORK_IN_A_SWEEP;
        for shear in candidates(trial.form, threshold, negative_cost) {
            if trial.work > work_allowed {
                break;
            }
            if let Some(gain) = trial.apply(shear, keep_signs) {
                ranked.push((gain, shear));
            }
            trial.take_back();
        }
        if ranked.is_empty() || trial.work > MAX_WORK {
            return;
        }
        ranked.sort_by_key(|(gain, _)| -gain);
        let best = ranked[0].0;
        for (_, shear) in ranked {
            // A small gain now can spoil a large one, so it waits for a later sweep.
            if trial.apply(shear, keep_signs).is_some_and(|gain| 3 * gain >= best) {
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
    let neighbours = form.neighbours();
    let mut votes = Vec::new();
    let mut row = Vec::new();
    for at in (0..form.values.len()).filter(|&at| form.counts(at, threshold)) {
        slopes(form, &neighbours, at, &mut row);
        row.sort_by_key(|(pair, _)| *pair);
        for terms in row.chunk_by(|a, b| a.0 == b.0) {
            let slope: f64 = terms.iter().map(|(_, slope)| slope).sum();
            // A slope that is only rounding would call for an absurd multiple.
            if slope.abs() > threshold * form.magnitudes[at] {
                votes.push(Vote { pair: terms[0].0, factor: -form.values[at] / slope, at });
            }
        }
    }
    votes.sort_unstable_by(|a, b| a.pair.cmp(&b.pair).then(a.factor.total_cmp(&b.factor)));
    let survival = |vote: &&Vote| form.values[vote.at].abs() / form.magnitudes[vote.at];
    let mut shears = Vec::new();
    for votes in votes.chunk_by(|a, b| a.pair == b.pair) {
        let agree = |a: &Vote, b: &Vote| b.factor - a.factor <= SAME_VOTE * a.factor.abs();
        let cost = |vote: &Vote| if form.values[vote.at] < 0.0 { negative_cost } else { 1 };
        let weigh = |group| (<[Vote]>::iter(group).map(cost).sum::<isize>(), group);
        let mut groups: Vec<_> = votes.chunk_by(agree).map(weigh).collect();
        // Among equals the smallest multiple is first, since it turns no other entry negative.
        groups.sort_by(|a, b| {
            b.0.cmp(&a.0).then(a.1[0].factor.abs().total_cmp(&b.1[0].factor.abs()))
        });
        for (support, group) in groups.into_iter().take(TRIED_FOR_A_PAIR) {
            let middle = group[group.len() / 2].factor;
            let central =
                group.iter().filter(|vote| (vote.factor - middle).abs() <= 1e-6 * middle.abs());
            if let Some(vote) = central.max_by(|a, b| survival(a).total_cmp(&survival(b))) {
                let state = vote.pair / form.dimension;
                let added = vote.pair % form.dimension;
                shears.push((support, Shear { state, added, factor: vote.factor, aim: vote.at }));
            }
        }
    }
    shears.sort_by_key(|(support, _)| -support);
    shears.into_iter().map(|(_, shear)| shear).collect()
}

/// A form whose latest changes can be taken back.
struct Trial<'a> {
    form: &'a mut Form,
    threshold: f64,
    negative_cost: isize,
    /// Each changed entry, with its former value and magnitude.
    undo: Vec<(usize, f64, f64)>,
    /// The columns that stay. Later ones were added on trial.
    kept_columns: usize,
    /// By state, the columns that stay and have it for a child.
    users: Vec<Vec<usize>>,
    work: usize,
}

impl<'a> Trial<'a> {
    fn new(form: &'a mut Form, threshold: f64, negative_cost: isize) -> Self {
        let users = vec![Vec::new(); form.dimension];
        let mut trial = Self {
            form,
            threshold,
            negative_cost,
            undo: Vec::new(),
            kept_columns: 0,
            users,
            work: 0,
        };
        trial.keep();
        trial
    }

    fn keep(&mut self) {
        self.undo.clear();
        for column in self.kept_columns..self.form.keys.len() {
            for &child in &self.form.keys[column].children {
                let users = &mut self.users[usize::from(child)];
                if users.last() != Some(&column) {
                    users.push(column);
                }
            }
        }
        self.kept_columns = self.form.keys.len();
    }

    fn take_back(&mut self) {
        while let Some((at, value, magnitude)) = self.undo.pop() {
            self.form.values[at] = value;
            self.form.magnitudes[at] = magnitude;
        }
        self.form.truncate(self.kept_columns);
    }

    /// Applies a shear, and gives the fall in cost if there is one.
    fn apply(&mut self, shear: Shear, keep_signs: bool) -> Option<isize> {
        if !self.form.counts(shear.aim, self.threshold) {
            return None;
        }
        let factor = self.exact_factor(shear)?;
        let mut tally = Tally::default();
        let users = self.users[shear.added].clone();
        let positions = users.iter().map(|&column| self.form.keys[column].children.len()).max();
        for position in 0..positions.unwrap_or(0) {
            for column in users.iter().copied().chain(self.kept_columns..self.form.keys.len()) {
                if self.form.keys[column].child(position) == Some(shear.added)
                    && self.is_live(column)
                {
                    let key = self.form.keys[column].with_child(position, shear.state);
                    let target = self.form.column_for(key)?;
                    self.work += self.form.dimension;
                    for (to, from) in self.form.entries(target).zip(self.form.entries(column)) {
                        self.add(to, factor, from, &mut tally);
                    }
                }
            }
            // The columns can double at each position.
            if self.form.keys.len() > self.kept_columns + MAX_NEW_COLUMNS {
                return None;
            }
        }
        self.work += self.form.keys.len();
        for column in 0..self.form.keys.len() {
            if self.form.keys[column].symbol.is_some() {
                let first = self.form.entries(column).start;
                self.add(first + shear.added, -factor, first + shear.state, &mut tally);
            }
        }
        let gain = -(tally.entries + (self.negative_cost - 1) * tally.negatives);
        (gain > 0 && !tally.is_swamped && !(keep_signs && self.made_a_negative())).then_some(gain)
    }

    /// Whether an entry that was not negative before the trial is so now.
    fn made_a_negative(&self) -> bool {
        let mut seen = hashbrown::HashSet::new();
        self.undo.iter().any(|&(at, value, magnitude)| {
            let is_negative = self.form.values[at] < 0.0 && self.form.counts(at, self.threshold);
            is_negative && seen.insert(at) && value >= -self.threshold * magnitude
        })
    }

    fn is_live(&self, column: usize) -> bool {
        self.form.column(column).iter().any(|&value| value != 0.0)
    }

    fn add(&mut self, to: usize, factor: f64, from: usize, tally: &mut Tally) {
        let form = &mut *self.form;
        if form.values[from] == 0.0 {
            return;
        }
        self.work += 1;
        self.undo.push((to, form.values[to], form.magnitudes[to]));
        tally.count(form, to, self.threshold, -1);
        let magnitude = factor.abs() * form.magnitudes[from];
        let is_real = form.counts(to, self.threshold);
        tally.is_swamped |= is_real && magnitude > MAX_GROWTH * form.magnitudes[to];
        form.values[to] += factor * form.values[from];
        form.magnitudes[to] = form.magnitudes[to].max(magnitude);
        tally.count(form, to, self.threshold, 1);
    }

    /// The multiple near the shear's own that cancels its aim exactly. That entry is a polynomial in
    /// the multiple, of a higher degree where the state stands in several places.
    fn exact_factor(&self, shear: Shear) -> Option<f64> {
        let coefficients = self.polynomial(shear)?;
        let mut factor = shear.factor;
        for _ in 0..NEWTON_STEPS {
            let mut value = 0.0;
            let mut slope = 0.0;
            for coefficient in coefficients.iter().rev() {
                slope = slope * factor + value;
                value = value * factor + coefficient;
            }
            factor -= value / slope;
        }
        (factor.is_normal() && factor.abs() <= MAX_GROWTH).then_some(factor)
    }

    fn polynomial(&self, shear: Shear) -> Option<Vec<f64>> {
        let form = &*self.form;
        let aimed = &form.keys[shear.aim / form.dimension];
        let entry = shear.aim % form.dimension;
        let mut coefficients = vec![0.0; aimed.children.len() + 2];
        let own = shear.aim / form.dimension;
        let others = self.users[shear.added].iter().copied().filter(|&column| column != own);
        for column in others.chain([own]).filter(|&column| form.keys[column].symbol == aimed.symbol)
        {
            let key = &form.keys[column];
            let mut changes =
                key.children.iter().zip(&aimed.children).filter(|(child, aim)| child != aim);
            let degree = changes.clone().count();
            if changes
                .all(|(&child, &aim)| (child.into(), aim.into()) == (shear.added, shear.state))
            {
                coefficients[degree] += form.column(column)[entry];
                if entry == shear.added && key.symbol.is_some() {
                    coefficients[degree + 1] -= form.column(column)[shear.state];
                }
            }
        }
        coefficients[1..].iter().any(|&each| each != 0.0).then_some(coefficients)
    }
}

/// The change in the number of entries that count, and of those that are negative.
#[derive(Default)]
struct Tally {
    entries: isize,
    negatives: isize,
    /// Whether an entry lost its digits beside a far larger term.
    is_swamped: bool,
}

impl Tally {
    fn count(&mut self, form: &Form, at: usize, threshold: f64, step: isize) {
        if form.counts(at, threshold) {
            self.entries += step;
            if form.values[at] < 0.0 {
                self.negatives += step;
            }
        }
    }
}
