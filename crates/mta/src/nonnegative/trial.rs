//! Applying one shear to a form, counting what it gains, and taking it back.

use super::form::Form;

/// A huge multiple would bury entries in rounding, and they would seem to have cancelled.
const MAX_GROWTH: f64 = 300.0;
/// A shear that makes more columns than this will not make the form sparser.
const MAX_NEW_COLUMNS: usize = 1_000;
/// Far more than is needed from a first-order estimate that is any good.
const NEWTON_STEPS: usize = 12;

/// Adds a multiple of `added` to `state`, to cancel the entry at `aim`.
#[derive(Clone, Copy)]
pub(super) struct Shear {
    pub(super) state: usize,
    pub(super) added: usize,
    pub(super) factor: f64,
    pub(super) aim: usize,
}

/// A form whose latest changes can be taken back.
pub(super) struct Trial<'a> {
    pub(super) form: &'a mut Form,
    threshold: f64,
    negative_cost: isize,
    /// Each changed entry, with its former value and magnitude.
    undo: Vec<(usize, f64, f64)>,
    /// The columns that stay. Later ones were added on trial.
    kept_columns: usize,
    /// By state, the columns that stay and have it for a child.
    users: Vec<Vec<usize>>,
    pub(super) work: usize,
}

impl<'a> Trial<'a> {
    pub(super) fn new(form: &'a mut Form, threshold: f64, negative_cost: isize) -> Self {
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

    pub(super) fn keep(&mut self) {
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

    pub(super) fn take_back(&mut self) {
        while let Some((at, value, magnitude)) = self.undo.pop() {
            self.form.values[at] = value;
            self.form.magnitudes[at] = magnitude;
        }
        self.form.truncate(self.kept_columns);
    }

    /// Applies a shear, and gives the fall in cost if there is one.
    pub(super) fn apply(&mut self, shear: Shear, keep_signs: bool) -> Option<isize> {
        if !self.form.counts(shear.aim, self.threshold) {
            return None;
        }
        let factor = self.exact_factor(shear)?;
        let mut tally = Tally::default();
        self.shear_children(shear, factor, &mut tally)?;
        self.shear_results(shear, factor, &mut tally);
        let gain = -(tally.entries + (self.negative_cost - 1) * tally.negatives);
        let spoils_signs = || keep_signs && self.made_a_negative();
        (gain > 0 && !tally.is_swamped && !spoils_signs()).then_some(gain)
    }

    /// Gives the changed state a share of each column that has the added one as a child, one position
    /// at a time. It is `None` if that makes too many columns.
    fn shear_children(&mut self, shear: Shear, factor: f64, tally: &mut Tally) -> Option<()> {
        let users = self.users[shear.added].clone();
        let ranks = users
            .iter()
            .map(|&column| self.form.keys[column].children.len());
        let highest_rank = ranks.max().unwrap_or(0);
        for position in 0..highest_rank {
            let new_columns = self.kept_columns..self.form.keys.len();
            for column in users.iter().copied().chain(new_columns) {
                let key = &self.form.keys[column];
                if key.child(position) != Some(shear.added) || !self.is_live(column) {
                    continue;
                }
                let changed = key.with_child(position, shear.state);
                let target = self.form.column_for(changed)?;
                self.work += self.form.dimension;
                for (to, from) in self.form.entries(target).zip(self.form.entries(column)) {
                    self.add(to, factor, from, tally);
                }
            }
            // The columns can double at each position.
            if self.form.keys.len() > self.kept_columns + MAX_NEW_COLUMNS {
                return None;
            }
        }
        Some(())
    }

    /// The changed state now brings some of the added one with it, so each result takes that off.
    fn shear_results(&mut self, shear: Shear, factor: f64, tally: &mut Tally) {
        self.work += self.form.keys.len();
        for column in 0..self.form.keys.len() {
            if self.form.keys[column].symbol.is_some() {
                let first = self.form.entries(column).start;
                self.add(first + shear.added, -factor, first + shear.state, tally);
            }
        }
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
        let others = self.users[shear.added]
            .iter()
            .copied()
            .filter(|&column| column != own);
        for column in others
            .chain([own])
            .filter(|&column| form.keys[column].symbol == aimed.symbol)
        {
            let key = &form.keys[column];
            let mut changes = key
                .children
                .iter()
                .zip(&aimed.children)
                .filter(|(child, aim)| child != aim);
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
        coefficients[1..]
            .iter()
            .any(|&each| each != 0.0)
            .then_some(coefficients)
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
