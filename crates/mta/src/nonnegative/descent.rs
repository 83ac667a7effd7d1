//! Least squares on the negative entries, over all changes of basis (Levenberg and Marquardt).
//!
//! A small change adds E\[x\]\[p\] times state p to each state x. That is the square of the dimension in
//! unknowns, so each step is solved by conjugate gradients, which need only the products in `tensors`.
//! Where a non-negative form is near, the errors soon go to zero.

use ndarray::Array2;

use super::form::{Form, MAX_ENTRIES};
use super::tensors::Layout;
use crate::control::Control;
use crate::linalg::{inverse_of_floats, norm};

/// The multiplications in one descent, which take a few seconds.
const MAX_WORK: usize = 60_000_000_000;
/// The search has stalled if this many steps do not shrink the errors by this factor.
const PATIENCE: usize = 15;
const PROGRESS: f64 = 0.9;
/// A step is solved until its residual has shrunk by this factor, or for this many iterations.
const ROUGHLY: f64 = 0.1;
const MAX_ITERATIONS: usize = 30;
/// The damping is relative to the mean curvature.
const FIRST_DAMPING: f64 = 1e-2;
const LEAST_DAMPING: f64 = 1e-12;
const MOST_DAMPING: f64 = 1e6;
const DAMPING_FACTOR: f64 = 5.0;
/// An error this small is rounding.
const SOLVED: f64 = 2e-15;

/// What a descent is for, besides leaving no entry negative.
#[derive(Clone, Copy, Default)]
pub(super) struct Goal<'a> {
    /// By entry of the form, whether it should vanish. Those that the form lacks then should too.
    pub(super) zeros: Option<&'a [bool]>,
    /// By state, a group. A state is then mixed only with others of its own.
    pub(super) groups: Option<&'a [usize]>,
}

/// The form in the basis where it is as near to the goal as could be found, unless it is too large.
pub(super) fn descend(start: &Form, goal: Goal<'_>) -> Option<Form> {
    if start.size_when_dense() > MAX_ENTRIES || start.dimension == 0 {
        return None;
    }
    let mut descent = Descent::new(start, goal);
    let mut costs: Vec<f64> = Vec::new();
    while descent.work < MAX_WORK {
        Control::check().ok()?;
        descent.balance()?;
        let cost = norm(&descent.errors(&descent.entries));
        let has_stalled =
            costs.len() >= PATIENCE && cost > costs[costs.len() - PATIENCE] * PROGRESS;
        costs.push(cost);
        if cost <= SOLVED || has_stalled || !descent.step(cost) {
            break;
        }
    }
    start.measured_in_basis(&descent.basis)
}

struct Descent {
    layout: Layout,
    /// The form's entries, in the present basis.
    entries: Vec<f64>,
    basis: Array2<f64>,
    should_vanish: Vec<bool>,
    /// 1 for each entry of E that is an unknown, and else 0.
    unknowns: Array2<f64>,
    damping: f64,
    work: usize,
}

impl Descent {
    fn new(form: &Form, goal: Goal<'_>) -> Self {
        let layout = Layout::new(form);
        let may_mix = |(state, added): (usize, usize)| {
            state != added && goal.groups.is_none_or(|group| group[state] == group[added])
        };
        let shape = (form.dimension, form.dimension);
        Self {
            entries: layout.spread(&form.values, 0.0),
            basis: Array2::eye(form.dimension),
            should_vanish: layout.spread(goal.zeros.unwrap_or_default(), goal.zeros.is_some()),
            unknowns: Array2::from_shape_fn(shape, |pair| f64::from(may_mix(pair))),
            damping: FIRST_DAMPING,
            work: 0,
            layout,
        }
    }

    fn is_wrong(&self, at: usize, value: f64) -> bool {
        value < 0.0 || self.should_vanish[at]
    }

    /// The entries that are not as they should be, and zero for the others.
    fn errors(&self, entries: &[f64]) -> Vec<f64> {
        let error = |(at, &value)| if self.is_wrong(at, value) { value } else { 0.0 };
        entries.iter().enumerate().map(error).collect()
    }

    /// The entries in a new basis, which is given in terms of the present one.
    fn changed(&mut self, basis: &Array2<f64>) -> Option<Vec<f64>> {
        self.work += self.layout.work();
        let inverse = inverse_of_floats(basis)?;
        Some(self.layout.in_basis(&self.entries, basis, &inverse))
    }

    /// Scales each state so that it weighs about as much as a child as it does as a result (Osborne,
    /// 1960), and each symbol so that its largest entry is 1. Then no error can hide in a small scale.
    fn balance(&mut self) -> Option<()> {
        let [as_child, as_result] = [0.0, 1.0].map(|sign| {
            let squares = self.layout.transposed(&self.entries, &self.entries, sign);
            squares.diag().to_owned()
        });
        let as_result = as_result - &as_child;
        let scale = |state: usize| {
            let ratio = as_result[state] / as_child[state];
            // The fourth root would balance one state alone. All move at once, so each goes half the way.
            if ratio.is_normal() && ratio > 0.0 {
                ratio.powf(0.25 / 2.0)
            } else {
                1.0
            }
        };
        let scales = Array2::from_diag(
            &(0..self.layout.dimension)
                .map(scale)
                .collect::<ndarray::Array1<_>>(),
        );
        self.entries = self.changed(&scales)?;
        self.basis = scales.dot(&self.basis);
        for symbol in self.layout.symbols() {
            let largest =
                super::form::largest(&self.entries[symbol.clone()]).max(f64::MIN_POSITIVE);
            self.entries[symbol]
                .iter_mut()
                .for_each(|entry| *entry /= largest);
        }
        Some(())
    }

    /// Takes a step that lowers the cost, and tells whether there was one.
    fn step(&mut self, cost: f64) -> bool {
        while self.damping <= MOST_DAMPING && self.work < MAX_WORK && !Control::is_due() {
            let basis = Array2::eye(self.layout.dimension) + self.solve();
            if let Some(changed) = self.changed(&basis)
                && changed.iter().all(|entry| entry.is_finite())
                && norm(&self.errors(&changed)) < cost
            {
                self.entries = changed;
                self.basis = basis.dot(&self.basis);
                self.damping = LEAST_DAMPING.max(self.damping / DAMPING_FACTOR);
                return true;
            }
            self.damping = (self.damping * DAMPING_FACTOR).max(self.damping.sqrt());
        }
        false
    }

    /// The damped Gauss–Newton step E, by conjugate gradients with Jacobi's preconditioner.
    fn solve(&mut self) -> Array2<f64> {
        let Self {
            layout,
            entries,
            unknowns,
            ..
        } = &*self;
        let is_wrong = |(at, &value)| f64::from(self.is_wrong(at, value));
        let wrong: Vec<_> = entries.iter().enumerate().map(is_wrong).collect();
        let squares: Vec<_> = entries.iter().map(|entry| entry * entry).collect();
        let curvatures = layout.transposed(&squares, &wrong, 1.0) * unknowns;
        let damping = self.damping * curvatures.sum() / unknowns.sum();
        let curvatures = curvatures + damping;
        let normal_product = |direction: &Array2<f64>| {
            let mut effect = layout.derivative(entries, direction);
            for (entry, wrong) in effect.iter_mut().zip(&wrong) {
                *entry *= wrong;
            }
            layout.transposed(entries, &effect, -1.0) * unknowns + damping * direction
        };

        let mut step = Array2::zeros(unknowns.dim());
        let mut residual = -layout.transposed(entries, &self.errors(entries), -1.0) * unknowns;
        let mut direction = &residual / &curvatures;
        let mut size = (&residual * &direction).sum();
        let small_enough = ROUGHLY.powi(2) * size;
        let mut iterations = 0;
        while size > small_enough && iterations < MAX_ITERATIONS && !Control::is_due() {
            let product = normal_product(&direction);
            let length = size / (&direction * &product).sum();
            step.scaled_add(length, &direction);
            residual.scaled_add(-length, &product);
            let preconditioned = &residual / &curvatures;
            let previous = std::mem::replace(&mut size, (&residual * &preconditioned).sum());
            direction = preconditioned + size / previous * direction;
            iterations += 1;
        }
        self.work += 2 * (iterations + 1) * self.layout.work();
        step
    }
}

#[cfg(test)]
mod tests {
    use super::super::form::tests::dense_form;
    use super::*;

    #[test]
    fn a_form_that_was_sheared_into_negative_weights_descends_out_of_them() {
        let shear = ndarray::array![[1.0, -0.6], [0.0, 1.0]];
        let sheared = dense_form().measured_in_basis(&shear).unwrap();
        assert!(!sheared.is_nonnegative(1e-9));
        let descended = descend(&sheared, Goal::default()).unwrap();
        assert!(descended.is_nonnegative(1e-9));
    }
}
