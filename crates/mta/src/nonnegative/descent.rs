//! Least squares on the negative entries, over all changes of basis (Levenberg and Marquardt).
//!
//! A small change adds E\[x\]\[p\] times state p to each state x. An entry with the child x then gains
//! that multiple of its neighbour with the child p, and an entry for p loses that multiple of the one
//! for x in its column. Where a non-negative form is near, the errors go to zero quadratically.

use ndarray::Array2;

use super::form::{Form, Neighbours, largest};
use crate::linalg::solve_definite;

use crate::control::Control;

/// Near a solution a handful of steps do, so this many mean that there is none near.
const MAX_STEPS: usize = 80;
/// The entries of all the forms that may be tried.
const MAX_WORK: usize = 40_000_000;
/// The search has stalled if this many steps do not halve the errors.
const PATIENCE: usize = 10;
/// Fewer will do once it is known which entries should vanish, and fewer still near the noise.
const PATIENCE_WITH_ZEROS: usize = 4;
const PATIENCE_IN_NOISE: usize = 2;
/// Solving for more unknowns at once takes too long, so the least promising wait.
const MAX_UNKNOWNS: usize = 400;
/// The entries that one step may add to a sparse form, and the share of what is left of them that one
/// unknown may take.
const NEW_ENTRIES: usize = 200_000;
const SHARE_OF_ROOM: f64 = 0.1;
/// Errors are relative to their column, but to no less than this share of a neighbouring one, nor than
/// `LEAST_SIZE`. Else a column that should vanish would be all error to the end.
const NEIGHBOURS_SHARE: f64 = 0.05;
const LEAST_SIZE: f64 = 6e-6;
const FIRST_DAMPING: f64 = 0.1;
const LEAST_DAMPING: f64 = 1e-12;
const MOST_DAMPING: f64 = 1e6;
const DAMPING_FACTOR: f64 = 5.0;
/// An error this small is rounding.
const SOLVED: f64 = 2e-15;
/// Below this, errors that do not fall fast have met the noise in the weights.
const NEARLY_SOLVED: f64 = 1e-8;
/// A slope this far below the largest of its entry makes no difference to a step.
const NEGLIGIBLE_SLOPE: f64 = 1e-7;

/// The form in the basis where it is as nearly non-negative as could be found, and as nearly zero at
/// the entries marked in `zeros`, if any are.
pub(super) fn descend(start: &Form, zeros: &[bool]) -> Option<Form> {
    let mut form = start.clone();
    let mut basis = Array2::eye(form.dimension);
    let mut damping = if zeros.is_empty() {
        FIRST_DAMPING
    } else {
        LEAST_DAMPING.sqrt()
    };
    let mut history: Vec<f64> = Vec::new();
    let mut work = 0;
    while history.len() < MAX_STEPS && damping <= MOST_DAMPING && work < MAX_WORK {
        let neighbours = form.neighbours();
        let goal = Goal {
            zeros,
            weights: weights(&form, &neighbours),
        };
        let errors = goal.errors(&form);
        let cost = length(&errors);
        if cost <= SOLVED || has_stalled(&history, cost, !zeros.is_empty()) {
            break;
        }
        history.push(cost);
        let equations = Equations::new(&form, &neighbours, &goal, &errors);
        while damping <= MOST_DAMPING && work < MAX_WORK {
            Control::check().ok()?;
            if let Some(step) = equations.step(damping) {
                // A step that fills in too many entries will do so however short it is.
                let changed = form.in_basis(&step)?;
                work += changed.values.len();
                if length(&goal.errors(&changed)) < cost {
                    form = changed;
                    basis = step.dot(&basis);
                    damping = LEAST_DAMPING.max(damping / DAMPING_FACTOR);
                    break;
                }
            }
            damping = (damping * DAMPING_FACTOR).max(damping.sqrt());
        }
    }
    start.measured_in_basis(&basis)
}

/// Whether the last few steps, whose costs were `history`, have failed to halve the errors.
fn has_stalled(history: &[f64], cost: f64, knows_zeros: bool) -> bool {
    let patience = if cost < NEARLY_SOLVED {
        PATIENCE_IN_NOISE
    } else if knows_zeros {
        PATIENCE_WITH_ZEROS
    } else {
        PATIENCE
    };
    history.len() >= patience && cost > history[history.len() - patience] / 2.0
}

/// For each column, one over the size that its errors are relative to.
fn weights(form: &Form, neighbours: &Neighbours) -> Vec<f64> {
    let sizes: Vec<_> = (0..form.keys.len())
        .map(|column| largest(form.column(column)))
        .collect();
    let weight = |column: usize| {
        let beside = neighbours
            .of(column)
            .map(|other| sizes[other])
            .fold(0.0, f64::max);
        1.0 / sizes[column].max(NEIGHBOURS_SHARE * beside).max(LEAST_SIZE)
    };
    (0..sizes.len()).map(weight).collect()
}

/// What the entries should be: none negative, and the marked ones zero.
struct Goal<'a> {
    zeros: &'a [bool],
    weights: Vec<f64>,
}

impl Goal<'_> {
    fn weight(&self, column: usize) -> f64 {
        self.weights
            .get(column)
            .copied()
            .unwrap_or(1.0 / NEIGHBOURS_SHARE)
    }

    /// The entries that are not as they should be, each with its weighted value.
    fn errors(&self, form: &Form) -> Vec<(usize, f64)> {
        // A column that is newer than the marks was zero when they were made.
        let should_vanish = |at: usize| {
            self.zeros
                .get(at)
                .copied()
                .unwrap_or(!self.zeros.is_empty())
        };
        let mut errors = Vec::new();
        for (at, &value) in form.values.iter().enumerate() {
            if value < 0.0 || should_vanish(at) {
                errors.push((at, value * self.weight(at / form.dimension)));
            }
        }
        errors
    }
}

fn length(errors: &[(usize, f64)]) -> f64 {
    errors
        .iter()
        .map(|(_, error)| error * error)
        .sum::<f64>()
        .sqrt()
}

/// How one entry changes with E, as pairs of `x × dimension + p` and a slope. A pair may repeat.
pub(super) fn slopes(
    form: &Form,
    neighbours: &Neighbours,
    at: usize,
    found: &mut Vec<(usize, f64)>,
) {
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

/// The first of these unknowns, but for those that would make too many new columns. A state that a
/// long rule uses several times multiplies that rule when it is added to others.
fn affordable(form: &Form, unknowns: Vec<usize>) -> Vec<usize> {
    let most_columns = (form.keys.len() + NEW_ENTRIES / form.dimension) as f64;
    if form.size_when_dense() <= NEW_ENTRIES {
        return unknowns.into_iter().take(MAX_UNKNOWNS).collect();
    }
    let mut users = vec![Vec::new(); form.dimension];
    for (column, key) in form.keys.iter().enumerate() {
        for &child in &key.children {
            if users[usize::from(child)].last() != Some(&column) {
                users[usize::from(child)].push(column);
            }
        }
    }
    // For each state, the number of new states that it is a part of.
    let mut copies = vec![1.0; form.dimension];
    let made_of = |columns: &[usize], copies: &[f64]| {
        let of_one = |&column: &usize| {
            form.keys[column]
                .children
                .iter()
                .map(|&child| copies[usize::from(child)])
                .product::<f64>()
        };
        columns.iter().map(of_one).sum::<f64>()
    };
    let mut columns = form.keys.len() as f64;
    let mut chosen = Vec::new();
    for unknown in unknowns {
        let added = unknown % form.dimension;
        let before = made_of(&users[added], &copies);
        copies[added] += 1.0;
        let growth = made_of(&users[added], &copies) - before;
        if chosen.len() < MAX_UNKNOWNS && growth <= (most_columns - columns) * SHARE_OF_ROOM {
            columns += growth;
            chosen.push(unknown);
        } else {
            copies[added] -= 1.0;
        }
    }
    chosen
}

/// How half the sum of the squared errors changes with each entry of E.
fn gradient(
    form: &Form,
    neighbours: &Neighbours,
    goal: &Goal<'_>,
    errors: &[(usize, f64)],
) -> Vec<f64> {
    let mut gradient = vec![0.0; form.dimension * form.dimension];
    let mut row = Vec::new();
    for &(at, error) in errors {
        slopes(form, neighbours, at, &mut row);
        let weight = goal.weight(at / form.dimension);
        for &(unknown, slope) in &row {
            gradient[unknown] += slope * weight * error;
        }
    }
    gradient
}

/// The normal equations of one step.
struct Equations {
    dimension: usize,
    /// The entries of E that are solved for.
    unknowns: Vec<usize>,
    lower: Vec<Vec<f64>>,
    right: Vec<f64>,
}

impl Equations {
    /// Takes the unknowns with the steepest gradient, as many as can be afforded.
    fn new(form: &Form, neighbours: &Neighbours, goal: &Goal<'_>, errors: &[(usize, f64)]) -> Self {
        let gradient = gradient(form, neighbours, goal, errors);
        let mut unknowns: Vec<_> = (0..gradient.len())
            .filter(|&each| gradient[each] != 0.0)
            .collect();
        unknowns.sort_by(|&a, &b| gradient[b].abs().total_cmp(&gradient[a].abs()));
        let unknowns = affordable(form, unknowns);
        let mut places = vec![None; gradient.len()];
        for (place, &unknown) in unknowns.iter().enumerate() {
            places[unknown] = Some(place);
        }

        let mut lower = vec![vec![0.0; unknowns.len()]; unknowns.len()];
        let mut row = Vec::new();
        let mut placed = Vec::new();
        for &(at, _) in errors {
            if Control::is_due() {
                break;
            }
            slopes(form, neighbours, at, &mut row);
            let weight = goal.weight(at / form.dimension);
            let steepest = row
                .iter()
                .fold(0.0, |most: f64, (_, slope)| most.max(slope.abs()));
            row.retain(|(_, slope)| slope.abs() > NEGLIGIBLE_SLOPE * steepest);
            placed.clear();
            for &(unknown, slope) in &row {
                if let Some(place) = places[unknown] {
                    placed.push((place, slope * weight));
                }
            }
            for &(first, left) in &placed {
                let sums = &mut lower[first];
                for &(second, right) in &placed {
                    sums[second] += left * right;
                }
            }
        }
        let right = unknowns.iter().map(|&unknown| -gradient[unknown]).collect();
        Self {
            dimension: form.dimension,
            unknowns,
            lower,
            right,
        }
    }

    /// The new basis, I + E.
    fn step(&self, damping: f64) -> Option<Array2<f64>> {
        let mut lower = self.lower.clone();
        for (number, row) in lower.iter_mut().enumerate() {
            row[number] += damping * (1.0 + NEIGHBOURS_SHARE * row[number]);
        }
        let mut basis = Array2::eye(self.dimension);
        for (unknown, change) in self
            .unknowns
            .iter()
            .zip(solve_definite(lower, &self.right)?)
        {
            basis[(unknown / self.dimension, unknown % self.dimension)] = change;
        }
        Some(basis)
    }
}

#[cfg(test)]
mod tests {
    use super::super::form::tests::dense_form;
    use super::*;

    #[test]
    fn slopes_are_what_a_tiny_change_of_basis_does() {
        const STEP: f64 = 1e-7;
        let form = dense_form();
        let neighbours = form.neighbours();
        let mut found = Vec::new();
        for (state, added) in [(0, 1), (1, 0)] {
            let mut basis = Array2::eye(form.dimension);
            basis[(state, added)] = STEP;
            let changed = form.in_basis(&basis).unwrap();
            for at in 0..form.values.len() {
                slopes(&form, &neighbours, at, &mut found);
                found.retain(|&(unknown, _)| unknown == state * form.dimension + added);
                let slope: f64 = found.iter().map(|(_, slope)| slope).sum();
                let measured = (changed.values[at] - form.values[at]) / STEP;
                assert!(
                    (slope - measured).abs() < 1e-5,
                    "{at}: {slope} and {measured}"
                );
            }
        }
    }

    #[test]
    fn a_form_that_was_sheared_into_negative_weights_descends_out_of_them() {
        let shear = ndarray::array![[1.0, -0.6], [0.0, 1.0]];
        let sheared = dense_form().measured_in_basis(&shear).unwrap();
        assert!(!sheared.is_nonnegative(1e-9));
        assert!(descend(&sheared, &[]).unwrap().is_nonnegative(1e-9));
    }
}
