//! Comparing what two automata compute. *Equivalent* is said only with a proof.
//!
//! With exact weights, agreement on a basis of small trees is a proof. With floats it is not: a
//! branch that is 1e-10 of every small tree's weight can be all of a large one's. So floats need one
//! of three others:
//!
//! - `ratios`: co-linear automata, or co-linear forms, keep the ratio of their weights within bounds;
//! - `certificate`: automata without negative weights both follow a third one, entry by entry;
//! - the floats, read as the fractions that they are, agree exactly.
//!
//! With none of these, `samples` and `masses` look for a difference, and finding none proves nothing.

mod certificate;
mod divergences;
mod masses;
mod ratios;
mod samples;
mod search;

use tree_core::{Tree, TreeBuf};

use crate::automaton::Mta;
use crate::control::Control;
use crate::error::Error;
use crate::weight::{Residue, Tolerance, Weight, Wide};
use search::Findings;

/// A co-linear form with this many transitions more than its automaton is too slow to search.
const SPARE_TRANSITIONS: usize = 200_000;
/// Determinising merges at [`Tolerance::ROUNDING`], which must be negligible beside the tolerance.
const FINEST_TOLERANCE_TO_DETERMINIZE: f64 = 1e-11;

/// A co-linear automaton with more transitions than this makes the search for a basis slow.
const LARGE: usize = 500;
/// Weights that were solved for have about this precision, and so has a sum in which they cancel.
const LOST_TO_ROUNDING: f64 = 1e-11;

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

/// The answer of [`Mta::compare`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Comparison<W> {
    /// It is proven that they weigh every tree alike: exactly, or for floats to within the
    /// tolerance for each of the tree's nodes.
    Equivalent,
    /// They differ on this tree.
    Different(Difference<W>),
    /// There is no proof, but they agree on the smallest trees, on a tree through each transition,
    /// on samples of both, and in their total weights.
    Tested,
}

impl<W: Weight> Mta<W> {
    /// Proves two automata equivalent, or finds a tree on which they differ, or says that it could
    /// do neither.
    ///
    /// Floats are compared at [`Tolerance::for_size`]. The tree is a smallest one if the weights are
    /// exact or both automata are co-linear, and else the smallest that was found.
    ///
    /// ```
    /// use mta::{Comparison, Mta, Tolerance};
    /// let mut coin = Mta::default();
    /// let state = coin.add_state(1.0);
    /// coin.add_transition("heads".into(), &[], state, 0.5)?;
    /// let doubled = coin.map_weights(|weight| 2.0 * weight)?;
    /// assert_eq!(coin.compare(&coin, Tolerance::default())?, Comparison::Equivalent);
    /// assert!(matches!(coin.compare(&doubled, Tolerance::default())?, Comparison::Different(_)));
    /// # Ok::<(), mta::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a weight leaves its range.
    pub fn compare(&self, other: &Self, tolerance: Tolerance) -> Result<Comparison<W>, Error> {
        match self.difference(other, tolerance) {
            Ok(None) => Ok(Comparison::Equivalent),
            Ok(Some(difference)) => Ok(Comparison::Different(difference)),
            Err(Error::Undecided) => Ok(Comparison::Tested),
            Err(error) => Err(error),
        }
    }

    /// A tree that the two automata weigh differently, or `None` if they are proven equivalent.
    ///
    /// # Errors
    /// [`Error::Undecided`] where [`Mta::compare`] says [`Comparison::Tested`]. Also if a weight
    /// leaves its range.
    pub fn difference(
        &self,
        other: &Self,
        tolerance: Tolerance,
    ) -> Result<Option<Difference<W>>, Error> {
        Ok(self.differences(other, tolerance, 1)?.pop())
    }

    /// That difference, and after it those that come cheaply, up to `most` in all.
    ///
    /// # Errors
    /// As for [`Mta::difference`].
    pub fn differences(
        &self,
        other: &Self,
        tolerance: Tolerance,
        most: usize,
    ) -> Result<Vec<Difference<W>>, Error> {
        if most == 0 {
            return Ok(Vec::new());
        }
        let pair = Pair {
            left: self,
            right: other,
            tolerance,
            most,
        };
        let findings = if W::EXACT || W::one().negated().is_none() {
            pair.first_of(&[Pair::search_exactly, Pair::test])?
        } else if pair.is_colinear() {
            pair.first_of(&[Pair::search, Pair::test])?
        } else if most > 1 && other.is_colinear() && other.transition_count() > LARGE {
            // C* needs a difference for each transition, and samples give the most for their cost.
            pair.first_of(&[
                Pair::test,
                Pair::certify,
                Pair::search,
                Pair::search_determinized,
            ])?
        } else {
            // Proofs are slow to fail, so each comes after a search that costs about as much.
            pair.first_of(&[
                Pair::glance,
                Pair::certify,
                Pair::search,
                Pair::test,
                Pair::prove_as_fractions,
                Pair::search_determinized,
            ])?
        };
        if findings.is_decisive() {
            Ok(findings.differences)
        } else {
            Err(Error::Undecided)
        }
    }

    /// How far off the weight of `tree` may be because floats of both signs cancel in it. It is zero
    /// for exact weights, and where nothing is subtracted.
    pub fn cancellation(&self, tree: Tree<'_>) -> Wide {
        if W::EXACT || self.is_colinear() || !self.has_negative_weight() {
            return Wide::default();
        }
        let unsigned = |weight: &W, value: &Wide| weight.to_wide().abs() * *value;
        self.inside(tree, unsigned)
            .iter()
            .map(|(state, value)| unsigned(&self.final_weights()[state.index()], value))
            .sum::<Wide>()
            * Wide::from(LOST_TO_ROUNDING)
    }
}

/// Two automata being compared.
#[derive(Clone, Copy)]
struct Pair<'a, W> {
    left: &'a Mta<W>,
    right: &'a Mta<W>,
    tolerance: Tolerance,
    /// The most differences that are wanted.
    most: usize,
}

type Method<P, W> = fn(&P) -> Result<Findings<W>, Error>;

impl<W: Weight> Pair<'_, W> {
    /// The same comparison, of other forms of the two automata.
    fn of<'a, V>(&self, left: &'a Mta<V>, right: &'a Mta<V>) -> Pair<'a, V> {
        Pair {
            left,
            right,
            tolerance: self.tolerance,
            most: self.most,
        }
    }

    fn is_colinear(&self) -> bool {
        self.left.is_colinear() && self.right.is_colinear()
    }

    /// What the first decisive method finds.
    fn first_of(&self, methods: &[Method<Self, W>]) -> Result<Findings<W>, Error> {
        for method in methods {
            let findings = method(self)?;
            Control::check()?;
            if findings.is_decisive() {
                return Ok(findings);
            }
        }
        Ok(Findings::nothing())
    }

    fn search_exactly(&self) -> Result<Findings<W>, Error> {
        // Elimination makes the digits of fractions grow, and those of residues do not.
        if !self.is_colinear()
            && let Some(left) = self.left.residues_of_fractions()
            && let Some(right) = self.right.residues_of_fractions()
        {
            return self.translate(self.of(&left, &right).search()?);
        }
        self.search()
    }

    fn certify(&self) -> Result<Findings<W>, Error> {
        let left = self.left.map_weights(W::to_wide)?;
        let right = self.right.map_weights(W::to_wide)?;
        let exhaustive = left == right || certificate::exists(&left, &right, self.tolerance);
        Ok(Findings {
            differences: Vec::new(),
            exhaustive,
        })
    }

    fn test(&self) -> Result<Findings<W>, Error> {
        let trees = samples::disagreements(self.left, self.right, self.tolerance)?;
        Ok(Findings {
            differences: self.reweigh(trees)?,
            exhaustive: false,
        })
    }

    /// An exact difference between floats may be mere rounding, so only a proof is of use.
    fn prove_as_fractions(&self) -> Result<Findings<W>, Error> {
        let residue = |weight: &W| Residue::of_float(&weight.to_wide());
        let left = self.left.map_weights(residue)?;
        let right = self.right.map_weights(residue)?;
        let exhaustive = Pair {
            most: 1,
            ..self.of(&left, &right)
        }
        .search()?
        .is_proof();
        Ok(Findings {
            differences: Vec::new(),
            exhaustive,
        })
    }

    fn search_determinized(&self) -> Result<Findings<W>, Error> {
        let determinize = |each: &Mta<W>| {
            let floats = each.map_weights(W::to_wide)?;
            let max_transitions = floats.transition_count() + SPARE_TRANSITIONS;
            floats.merge_directions(floats.modest_state_count(), max_transitions)
        };
        if self.tolerance.get() >= FINEST_TOLERANCE_TO_DETERMINIZE
            && let Ok(left) = determinize(self.left)
            && let Ok(right) = determinize(self.right)
        {
            return self.translate(self.of(&left, &right).search()?);
        }
        Ok(Findings::nothing())
    }

    /// What was found for other forms of the automata, with the weights of these.
    fn translate<V>(&self, findings: Findings<V>) -> Result<Findings<W>, Error> {
        if findings.is_proof() {
            return Ok(Findings::proof());
        }
        let trees = findings
            .differences
            .into_iter()
            .map(|difference| difference.tree)
            .collect();
        Ok(Findings {
            differences: self.reweigh(trees)?,
            exhaustive: false,
        })
    }

    /// The first of these trees on which the automata do differ. A tree whose weight is out of
    /// range is an error only if no other will do.
    fn reweigh(&self, trees: Vec<TreeBuf>) -> Result<Vec<Difference<W>>, Error> {
        let mut differences = Vec::new();
        let mut failure = None;
        for tree in trees {
            if differences.len() == self.most {
                break;
            }
            match self.weights(tree.as_tree()) {
                Err(error) => failure = Some(error),
                Ok((left, right)) => {
                    if !self
                        .tolerance
                        .for_size(tree.as_tree().size())
                        .accepts(&left, &right)
                    {
                        differences.push(Difference { tree, left, right });
                    }
                }
            }
        }
        match failure {
            Some(error) if differences.is_empty() => Err(error),
            _ => Ok(differences),
        }
    }

    fn weights(&self, tree: Tree<'_>) -> Result<(W, W), Error> {
        Ok((self.left.weight(tree)?, self.right.weight(tree)?))
    }
}
