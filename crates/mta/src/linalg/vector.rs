//! Sparse vectors: sorted by coordinate, with no zero entry.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::control::Control;
use crate::weight::{Semiring, Weight};

pub(crate) type Vector<K, W> = SmallVec<[(K, W); 2]>;

/// A sum that keeps its signs apart until the end, so that a cancellation is seen whole.
pub(crate) fn sum<W: Semiring>(terms: impl Iterator<Item = W>) -> W {
    let mut positive = W::zero();
    let mut negative = W::zero();
    for term in terms {
        if Control::is_due_for::<W>() {
            return term;
        }
        let side = if term.is_below_zero() {
            &mut negative
        } else {
            &mut positive
        };
        *side = side.plus(&term);
    }
    negative.plus(&positive)
}

/// The vector with these terms; those at one coordinate add up.
pub(crate) fn collect<K: Copy + Ord, W: Semiring>(
    terms: impl IntoIterator<Item = (K, W)>,
) -> Vector<K, W> {
    let mut terms: Vector<K, W> = terms.into_iter().collect();
    if !terms.is_sorted_by(|left, right| left.0 < right.0) {
        terms.sort_by_key(|(coordinate, _)| *coordinate);
        terms = terms
            .chunk_by(|left, right| left.0 == right.0)
            .map(|run| (run[0].0, sum(run.iter().map(|(_, weight)| weight.clone()))))
            .collect();
    }
    terms.retain(|(_, weight)| !weight.is_zero());
    terms
}

/// What [`collect`] gives, for many terms over few coordinates. It sums them in place, and sorts nothing.
pub(crate) fn collect_densely<W: Semiring>(
    terms: impl IntoIterator<Item = (usize, W)>,
    dimension: usize,
) -> impl Iterator<Item = (usize, W)> {
    let mut sums = vec![[W::zero(), W::zero()]; dimension];
    for (coordinate, term) in terms {
        let side = &mut sums[coordinate][usize::from(term.is_below_zero())];
        *side = side.plus(&term);
    }
    let totals = sums
        .into_iter()
        .map(|[positive, negative]| negative.plus(&positive));
    totals.enumerate().filter(|(_, total)| !total.is_zero())
}

/// The entry at `coordinate`, unless it is zero.
pub fn get<K: Copy + Ord, W>(vector: &[(K, W)], coordinate: K) -> Option<&W> {
    let position = vector
        .binary_search_by_key(&coordinate, |(coordinate, _)| *coordinate)
        .ok()?;
    Some(&vector[position].1)
}

/// Things filed by which coordinates of a vector are non-zero, since co-linear vectors share that.
pub(crate) type BySupport<T> = HashMap<SmallVec<[usize; 2]>, T>;

pub(crate) fn support<W>(vector: &[(usize, W)]) -> SmallVec<[usize; 2]> {
    vector.iter().map(|(coordinate, _)| *coordinate).collect()
}

/// The entries after the first, divided by the first: equal for co-linear vectors.
pub(crate) fn direction<W: Weight>(vector: &[(usize, W)]) -> SmallVec<[W; 1]> {
    vector
        .iter()
        .skip(1)
        .map(|(_, weight)| weight.over(&vector[0].1))
        .collect()
}
