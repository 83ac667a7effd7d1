//! The linear span of sparse vectors, by incremental elimination. Each stored row is zero at the
//! pivots of the rows before it.
//!
//! With floats, an entry counts as cancelled by comparison with the terms that made it and not with
//! the rest of its vector, so entries of very different sizes keep their meaning.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::Measured;
use crate::control::Control;
use crate::weight::{Tolerance, Weight};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Axis {
    /// A coordinate of the vectors.
    Given(usize),
    /// How much of this basis vector went into a row.
    Basis(usize),
}

/// How a vector relates to a [`Span`].
#[derive(Clone, Debug, PartialEq)]
pub enum Expression<W> {
    /// It is in the span, with these non-zero coefficients on the basis vectors.
    Combination(Vec<(usize, W)>),
    /// It was outside, by this relative amount, and is now the last basis vector.
    Added(f64),
}

/// A growing basis of sparse vectors. The weights should be a [`Field`](crate::Field); without
/// subtraction, every vector but zero counts as independent.
#[derive(Clone, Debug)]
pub struct Span<W> {
    /// Each row's pivot, and its other entries divided by minus the pivot's.
    rows: Vec<(Axis, Vec<(Axis, W)>)>,
    pivots: HashMap<Axis, usize>,
    tolerance: Tolerance,
}

impl<W: Weight> Span<W> {
    /// The span of nothing.
    pub fn new(tolerance: Tolerance) -> Self {
        Self {
            rows: Vec::new(),
            pivots: HashMap::new(),
            tolerance,
        }
    }

    /// The number of basis vectors.
    pub fn dimension(&self) -> usize {
        self.rows.len()
    }

    /// Expresses a vector, given as coordinates and values, in the basis, or else adds it.
    pub fn express_or_add(
        &mut self,
        vector: impl IntoIterator<Item = (usize, W)>,
    ) -> Expression<W> {
        let residue = self.eliminate(vector);
        let given = residue
            .iter()
            .filter(|(axis, _)| matches!(axis, Axis::Given(_)));
        // The entry that lost the fewest digits makes the safest pivot.
        let Some((pivot_axis, pivot)) =
            given.min_by(|a, b| b.1.survival().total_cmp(&a.1.survival()))
        else {
            let coefficient = |(axis, entry): (Axis, Measured<W>)| match axis {
                Axis::Basis(number) => Some((number, entry.value.negated()?)),
                Axis::Given(_) => None,
            };
            return Expression::Combination(residue.into_iter().filter_map(coefficient).collect());
        };
        let mut row = Vec::new();
        if let Some(divisor) = pivot.value.negated() {
            let others = residue.iter().filter(|(axis, _)| axis != pivot_axis);
            row.extend(others.map(|(axis, entry)| (*axis, entry.value.over(&divisor))));
            row.push((Axis::Basis(self.rows.len()), W::one().over(&divisor)));
            self.pivots.insert(*pivot_axis, self.rows.len());
        }
        self.rows.push((*pivot_axis, row));
        Expression::Added(pivot.survival())
    }

    /// What is left of `vector` once every pivot is cleared, in order of axis.
    fn eliminate(&self, vector: impl IntoIterator<Item = (usize, W)>) -> Vec<(Axis, Measured<W>)> {
        let mut entries: HashMap<Axis, Measured<W>> = HashMap::new();
        let mut pending = BTreeSet::new();
        let mut terms: Vec<_> = vector
            .into_iter()
            .map(|(at, value)| (Axis::Given(at), value))
            .collect();
        let survives = |entry: &Measured<W>| {
            !entry.value.is_zero()
                && (!entry.value.in_range() || entry.survival() > self.tolerance.get())
        };
        loop {
            for (axis, term) in terms.drain(..) {
                let entry = entries
                    .entry(axis)
                    .or_insert_with(|| Measured::new(W::zero()));
                entry.add_rounding(&Measured::new(term));
                pending.extend(self.pivots.get(&axis).copied());
            }
            if Control::is_due_for::<W>() {
                return Vec::new();
            }
            let Some(row) = pending.pop_first() else {
                break;
            };
            let (pivot, others) = &self.rows[row];
            if let Some(entry) = entries.remove(pivot).filter(survives) {
                terms.extend(
                    others
                        .iter()
                        .map(|(axis, value)| (*axis, value.times(&entry.value))),
                );
            }
        }
        let mut residue: Vec<_> = entries
            .into_iter()
            .filter(|(_, entry)| survives(entry))
            .collect();
        residue.sort_by_key(|(axis, _)| *axis);
        residue
    }
}
