//! Exact equivalence. Both automata run side by side on trees in order of size, and a tree is
//! built upon only if it could show a difference that the smaller ones cannot. So the search ends,
//! and the first difference is a smallest one.

use smallvec::SmallVec;
use tree_core::TreeBuf;

use crate::explore::{Candidate, Explorer};
use crate::vector::{self, BySupport};
use crate::{Error, Expression, Mta, Span, Tolerance, Weight};

const SPARE_WORK: usize = 10_000_000;
/// However loose the comparison, independence is decided this finely: extra trees do no harm.
const INDEPENDENT: Tolerance = Tolerance(1e-10);

/// A tree that two automata weigh differently.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference<W> {
    /// The tree.
    pub tree: TreeBuf,
    /// Its weight in the first automaton.
    pub left: W,
    /// Its weight in the second.
    pub right: W,
}

/// Decides which vectors are new.
enum Novelty<W> {
    /// For co-linear automata: by pair of states, the first ratio of their weights, and the
    /// largest departure from it. Of two different ratios one must be wrong in any sign of life,
    /// so a third adds nothing unless the second could hide within the tolerance.
    Ratios(BySupport<(SmallVec<[W; 1]>, f64)>),
    /// Over a field: what is linearly independent.
    Independent(Span<W>),
    /// Otherwise: what is co-linear to nothing before it. Booleans have finitely many of these.
    Directions(BySupport<Vec<SmallVec<[W; 1]>>>),
}

impl<W: Weight> Novelty<W> {
    fn new(colinear: bool, tolerance: Tolerance) -> Self {
        if colinear {
            Self::Ratios(BySupport::new())
        } else if W::one().negated().is_some() {
            Self::Independent(Span::new(if tolerance < INDEPENDENT {
                tolerance
            } else {
                INDEPENDENT
            }))
        } else {
            Self::Directions(BySupport::new())
        }
    }

    fn is_new(&mut self, vector: &[(usize, W)], tolerance: Tolerance) -> bool {
        match self {
            Self::Ratios(seen) => {
                let ratio = vector::direction(vector);
                let Some((first, largest)) = seen.get_mut(&vector::support(vector)) else {
                    seen.insert(vector::support(vector), (ratio, 0.0));
                    return true;
                };
                let Some((first, ratio)) = first.first().zip(ratio.first()) else { return false };
                let departure = first.relative_difference(ratio);
                let new = !tolerance.accepts(first, ratio) && departure > 2.0 * *largest;
                if new {
                    *largest = if W::EXACT { f64::INFINITY } else { departure };
                }
                new
            }
            Self::Independent(span) => {
                matches!(span.express_or_add(vector.iter().cloned()), Expression::Added(_))
            }
            Self::Directions(seen) => {
                let (known, direction) =
                    (seen.entry(vector::support(vector)).or_default(), vector::direction(vector));
                let new = !known.contains(&direction);
                known.extend(new.then_some(direction));
                new
            }
        }
    }
}

impl<W: Weight> Mta<W> {
    /// A smallest tree that the two automata weigh differently, or `None` if they are equivalent.
    ///
    /// Floats are compared at [`Tolerance::for_size`].
    ///
    /// # Errors
    /// If a weight leaves its range, or the search takes over ten million extra steps.
    pub fn difference(
        &self,
        other: &Self,
        tolerance: Tolerance,
    ) -> Result<Option<Difference<W>>, Error> {
        Ok(self.differences(other, tolerance, 1)?.pop())
    }

    /// The smallest difference, and after it those that come cheaply, up to `most` in all.
    ///
    /// # Errors
    /// As for [`Mta::difference`].
    pub fn differences(
        &self,
        other: &Self,
        tolerance: Tolerance,
        most: usize,
    ) -> Result<Vec<Difference<W>>, Error> {
        let mut explorer = Explorer::new(&[self, other], SPARE_WORK);
        let colinear = self.is_colinear() && other.is_colinear();
        let mut novelty = [(); 2].map(|()| Novelty::new(colinear, tolerance));
        let (mut found, mut stop_at) = (Vec::new(), usize::MAX);
        while found.len() < most && explorer.work < stop_at {
            let candidate = match explorer.next() {
                Ok(Some(candidate)) => candidate,
                Err(error) if found.is_empty() => return Err(error),
                _ => break,
            };
            let tolerance = tolerance.for_size(candidate.size);
            if candidate.is_tree() {
                let (left, right) = self.both_weights(other, &candidate)?;
                if !tolerance.accepts(&left, &right) {
                    found.push(Difference { tree: explorer.tree(&candidate), left, right });
                    stop_at = stop_at.min(2 * explorer.work + 20 * self.transition_count());
                }
            }
            if novelty[usize::from(candidate.is_tree())].is_new(&candidate.vector, tolerance) {
                explorer.admit(candidate);
            }
        }
        Ok(found)
    }

    fn both_weights(&self, other: &Self, tree: &Candidate<W>) -> Result<(W, W), Error> {
        let states = self.state_count();
        let (left, right) =
            tree.vector.split_at(tree.vector.partition_point(|(at, _)| *at < states));
        Ok((
            self.final_product(left.iter().map(|(at, weight)| (*at, weight)))?,
            other.final_product(right.iter().map(|(at, weight)| (at - states, weight)))?,
        ))
    }
}
