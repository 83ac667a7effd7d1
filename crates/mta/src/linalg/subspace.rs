//! A subspace in reduced echelon form, and the edges of its cone of non-negative vectors.
//!
//! Each row is 1 at its own pivot and 0 at the others'. Every entry carries the size of the terms
//! that made it, so that what is left of a cancellation is dropped however small its neighbours are.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Zero;

use super::{Measured, Scalar};
use crate::control::Control;
use crate::linalg::vector::Vector;
use crate::weight::Wide;

type Row = BTreeMap<usize, Measured<Wide>>;

pub(crate) struct Subspace {
    /// By pivot.
    rows: BTreeMap<usize, Row>,
    /// An entry of which no more than this share survives is zero.
    cancellation: f64,
}

impl Subspace {
    pub(crate) fn new(cancellation: f64) -> Self {
        Self {
            rows: BTreeMap::new(),
            cancellation,
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.rows.len()
    }

    /// Grows the subspace to hold these vectors. It is `None` if the budget runs out.
    pub(crate) fn add_all(
        &mut self,
        mut vectors: Vec<Vector<usize, Wide>>,
        budget: &mut usize,
    ) -> Option<()> {
        // Sparse vectors lose the fewest digits in elimination.
        vectors.sort_by_key(|vector| vector.len());
        for vector in &vectors {
            self.add(vector, budget)?;
        }
        Some(())
    }

    /// Adds what is left of a vector after elimination, if anything. It is `None` when the budget
    /// or time is out.
    fn add(&mut self, vector: &[(usize, Wide)], budget: &mut usize) -> Option<()> {
        Control::check().ok()?;
        let mut new: Row = vector
            .iter()
            .map(|(at, value)| (*at, Measured::new(*value)))
            .collect();
        for (pivot, _) in vector {
            if let Some(row) = self.rows.get(pivot) {
                *budget = budget.checked_sub(row.len())?;
                eliminate(&mut new, row, *pivot);
            }
        }
        drop_cancelled(&mut new, self.cancellation);
        // The entry that lost the fewest digits makes the safest pivot.
        let safest = new
            .iter()
            .min_by(|a, b| b.1.survival().total_cmp(&a.1.survival()));
        let Some((&pivot, divisor)) = safest else {
            return Some(());
        };
        let factor = divisor.reciprocal();
        for entry in new.values_mut() {
            *entry = entry.times(&factor);
        }
        new.insert(pivot, Measured::one());
        *budget = budget.checked_sub(self.rows.len())?;
        for row in self
            .rows
            .values_mut()
            .filter(|row| row.contains_key(&pivot))
        {
            *budget = budget.checked_sub(new.len())?;
            eliminate(row, &new, pivot);
            drop_cancelled(row, self.cancellation);
        }
        self.rows.insert(pivot, new);
        Some(())
    }

    /// Vectors with positive entries whose combinations are the non-negative vectors of the
    /// subspace. It is `None` if the budget runs out.
    ///
    /// This is the double description method. The rows generate the vectors that are non-negative at
    /// the pivots, and each other coordinate then cuts that cone down.
    pub(crate) fn nonnegative_edges(&self, budget: &mut usize) -> Option<Vec<Vector<usize, Wide>>> {
        let mut edges: Vec<Row> = self.rows.values().cloned().collect();
        let mut pending = BTreeSet::new();
        for (at, entry) in edges.iter().flatten() {
            if entry.value < Wide::zero() {
                pending.insert(*at);
            }
        }
        while let Some(coordinate) = pending.pop_first() {
            edges = self.cut(edges, coordinate, &pending, budget)?;
        }
        let values = |edge: Row| {
            edge.into_iter()
                .map(|(at, entry)| (at, entry.value))
                .collect()
        };
        Some(edges.into_iter().map(values).collect())
    }

    /// The edges of the part of a cone that is non-negative at `coordinate`.
    fn cut(
        &self,
        edges: Vec<Row>,
        coordinate: usize,
        uncut: &BTreeSet<usize>,
        budget: &mut usize,
    ) -> Option<Vec<Row>> {
        let is_below = |edge: &Row| {
            edge.get(&coordinate)
                .is_some_and(|at| at.value < Wide::zero())
        };
        let (below, mut kept): (Vec<_>, Vec<_>) = edges.into_iter().partition(is_below);
        let mut crossings = Vec::new();
        for above in kept.iter().filter(|edge| edge.contains_key(&coordinate)) {
            Control::check().ok()?;
            for edge in &below {
                *budget = budget.checked_sub(edge.len() + above.len() + kept.len())?;
                let mut crossing = edge.clone();
                eliminate(&mut crossing, above, coordinate);
                drop_cancelled(&mut crossing, self.cancellation);
                crossings.push(crossing);
            }
        }
        // A vector is an edge unless another is zero on all the cut coordinates where it is zero.
        let cut = |at: &&usize| !uncut.contains(*at);
        crossings.sort_by_key(|crossing| crossing.keys().filter(cut).count());
        for crossing in crossings {
            *budget = budget.checked_sub(kept.len())?;
            let is_within =
                |edge: &Row| edge.keys().filter(cut).all(|at| crossing.contains_key(at));
            if !crossing.is_empty() && !kept.iter().any(is_within) {
                kept.push(crossing);
            }
        }
        Some(kept)
    }
}

/// Adds to `row` the multiple of `other` that clears its entry at `coordinate`.
fn eliminate(row: &mut Row, other: &Row, coordinate: usize) {
    let Some(cleared) = row.remove(&coordinate) else {
        return;
    };
    let factor = cleared.times(&other[&coordinate].reciprocal()).negated();
    for (at, entry) in other.iter().filter(|(at, _)| **at != coordinate) {
        row.entry(*at)
            .or_insert_with(Measured::zero)
            .add(entry.times(&factor));
    }
}

fn drop_cancelled(row: &mut Row, cancellation: f64) {
    row.retain(|_, entry| entry.survival() > cancellation);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_of_equal_sums_has_an_edge_for_each_pair() {
        // The span is x₀ + x₁ = x₂ + x₃, of dimension 3, and its cone has four edges.
        let mut subspace = Subspace::new(1e-12);
        let mut budget = 1_000;
        for vector in [
            [1., 2., 2., 1.],
            [3., 1., 2., 2.],
            [1., 1., 0.5, 1.5],
            [2., 2., 3., 1.],
        ] {
            let entries: Vec<_> = vector.into_iter().map(Wide::from).enumerate().collect();
            subspace.add(&entries, &mut budget).unwrap();
        }
        assert_eq!(subspace.dimension(), 3);
        let edges = subspace.nonnegative_edges(&mut budget).unwrap();
        let mut supports: Vec<_> = edges
            .iter()
            .map(|edge| crate::linalg::vector::support(edge).to_vec())
            .collect();
        supports.sort();
        assert_eq!(supports, [[0, 2], [0, 3], [1, 2], [1, 3]]);
    }
}
