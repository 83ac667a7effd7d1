//! The search for a smallest difference. Both automata run side by side on trees in order of size,
//! and a tree is built upon only if it could show a difference that the smaller ones cannot.

use num_traits::Zero;
use smallvec::SmallVec;

use super::divergences::Divergences;
use super::ratios::Ratios;
use super::{Difference, Pair};
use crate::algorithms::explore::{Candidate, Explorer};
use crate::error::Error;
use crate::linalg::vector::{self, BySupport};
use crate::linalg::{Expression, Span};
use crate::weight::{Tolerance, Weight};

/// The steps beyond those that the automata's size accounts for: a few seconds, or a millisecond.
const SPARE_WORK: usize = 10_000_000;
const SPARE_WORK_OF_A_GLANCE: usize = 10_000;
/// However loose the comparison, independence is decided this finely: extra trees do no harm.
const INDEPENDENT: Tolerance = Tolerance(1e-10);
/// After the first difference, the search goes on for as long again, and this many more steps for
/// each transition.
const STEPS_AFTER_A_DIFFERENCE: usize = 20;

/// What a search found.
pub(super) struct Findings<W> {
    pub(super) differences: Vec<Difference<W>>,
    /// Whether the search would have found a difference if there were one.
    pub(super) exhaustive: bool,
}

impl<W> Findings<W> {
    pub(super) fn proof() -> Self {
        Self {
            differences: Vec::new(),
            exhaustive: true,
        }
    }

    pub(super) fn nothing() -> Self {
        Self {
            differences: Vec::new(),
            exhaustive: false,
        }
    }

    pub(super) fn is_proof(&self) -> bool {
        self.exhaustive && self.differences.is_empty()
    }

    pub(super) fn is_decisive(&self) -> bool {
        self.exhaustive || !self.differences.is_empty()
    }
}

/// Decides which vectors are new.
enum Novelty<W> {
    /// For co-linear automata: what takes the ratio of their weights further than before.
    Ratios(Ratios<W>),
    /// Over a field: what is linearly independent.
    Independent(Span<W>),
    /// Otherwise: what is co-linear to nothing before it. Booleans have finitely many of these.
    Directions(BySupport<Vec<SmallVec<[W; 1]>>>),
}

impl<W: Weight> Novelty<W> {
    fn new(colinear: bool, tolerance: Tolerance) -> Self {
        if colinear {
            Self::Ratios(Ratios::new(tolerance))
        } else if W::one().negated().is_none() {
            Self::Directions(BySupport::new())
        } else if tolerance < INDEPENDENT {
            Self::Independent(Span::new(tolerance))
        } else {
            Self::Independent(Span::new(INDEPENDENT))
        }
    }

    fn is_new(&mut self, candidate: &Candidate<W>) -> bool {
        let vector = &candidate.vector;
        match self {
            Self::Ratios(ratios) => ratios.is_new(vector, candidate.size),
            Self::Independent(span) => {
                matches!(
                    span.express_or_add(vector.iter().cloned()),
                    Expression::Added(_)
                )
            }
            Self::Directions(seen) => {
                let known = seen.entry(vector::support(vector)).or_default();
                let direction = vector::direction(vector);
                if known.contains(&direction) {
                    return false;
                }
                known.push(direction);
                true
            }
        }
    }

    /// Notes that a tree was found to weigh the same, within the tolerance, in both automata.
    fn note_agreement(&mut self, left: &W, right: &W, size: u64) {
        if let Self::Ratios(ratios) = self {
            ratios.note_agreement(left, right, size);
        }
    }

    /// Whether nothing that was passed over could have shown a difference.
    fn is_exhaustive(&self) -> bool {
        match self {
            Self::Ratios(ratios) => ratios.is_exhaustive(),
            Self::Independent(_) => W::EXACT,
            Self::Directions(_) => true,
        }
    }
}

impl<W: Weight> Pair<'_, W> {
    /// The smallest differences. A search that runs out of steps has found nothing.
    pub(super) fn search(&self) -> Result<Findings<W>, Error> {
        self.search_within(SPARE_WORK)
    }

    /// The same, given up soon.
    pub(super) fn glance(&self) -> Result<Findings<W>, Error> {
        self.search_within(SPARE_WORK_OF_A_GLANCE)
    }

    /// Takes trees in order of size, until it has enough differences or no tree shows anything new.
    fn search_within(&self, spare_work: usize) -> Result<Findings<W>, Error> {
        let mut explorer = Explorer::new(&[self.left, self.right], spare_work);
        let mut trees = Novelty::new(self.is_colinear(), self.tolerance);
        let mut unfinished = Novelty::new(self.is_colinear(), self.tolerance);
        let mut differences = Vec::new();
        let mut divergences = Divergences::new(self);
        let mut stop_at = usize::MAX;
        while differences.len() < self.most && explorer.work < stop_at {
            let candidate = match explorer.next() {
                Ok(Some(candidate)) => candidate,
                Ok(None) => break,
                Err(_) if !differences.is_empty() => break,
                Err(Error::TooLarge { .. }) => return Ok(Findings::nothing()),
                Err(error) => return Err(error),
            };
            if !candidate.is_tree() {
                if unfinished.is_new(&candidate) {
                    explorer.admit(candidate);
                }
                continue;
            }
            if let Some(difference) = self.difference_on(&candidate, &explorer, &mut trees)? {
                differences.push(difference);
                let extra = STEPS_AFTER_A_DIFFERENCE * self.left.transition_count();
                stop_at = stop_at.min(2 * explorer.work + extra);
            }
            if trees.is_new(&candidate) {
                explorer.admit(candidate);
            } else {
                divergences.consider(candidate, &explorer);
            }
        }
        if !differences.is_empty() {
            divergences.add_to(&mut differences, &explorer);
        }
        let exhaustive = trees.is_exhaustive() && unfinished.is_exhaustive();
        Ok(Findings {
            differences,
            exhaustive,
        })
    }

    /// The difference on a tree, if there is one. An agreement is noted in `trees`.
    fn difference_on(
        &self,
        tree: &Candidate<W>,
        explorer: &Explorer<W>,
        trees: &mut Novelty<W>,
    ) -> Result<Option<Difference<W>>, Error> {
        let (left, right) = self.final_weights(tree)?;
        if self.tolerance.for_size(tree.size).accepts(&left, &right) {
            trees.note_agreement(&left, &right, tree.size);
            return Ok(None);
        }
        let difference = Difference {
            tree: explorer.tree(tree),
            left,
            right,
        };
        Ok(if self.is_cancellation(&difference) {
            None
        } else {
            Some(difference)
        })
    }

    fn final_weights(&self, tree: &Candidate<W>) -> Result<(W, W), Error> {
        let states = self.left.state_count();
        let boundary = tree.vector.partition_point(|(at, _)| *at < states);
        let (left, right) = tree.vector.split_at(boundary);
        Ok((
            self.left
                .final_product(left.iter().map(|(at, weight)| (*at, weight)))?,
            self.right
                .final_product(right.iter().map(|(at, weight)| (at - states, weight)))?,
        ))
    }

    /// Whether a difference is no more than rounding in terms of both signs accounts for.
    fn is_cancellation(&self, difference: &Difference<W>) -> bool {
        let tree = difference.tree.as_tree();
        let rounding = self.left.cancellation(tree) + self.right.cancellation(tree);
        let gap = (difference.left.to_wide() - difference.right.to_wide()).abs();
        !rounding.is_zero() && gap <= rounding
    }
}
