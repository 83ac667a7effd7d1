//! Telling a faulty oracle from a hard target: noise, contradictions and false counterexamples.

use mta::{Mta, Weight};
use tree_core::{Tree, TreeId};

use super::Teacher;
use super::asking::checked;
use crate::error::Error;
use crate::learner::Shape;
use crate::oracle::{Assurance, Counterexample};

/// States that differ by less than this may be one state and noise.
pub(crate) const NEAR: f64 = 0.05;
/// A target can have some such pairs by right, but hardly this many, and most of its states.
const MANY_NEAR_MISSES: usize = 24;
/// Noise explains gaps of up to this many times its measured size, since each compares several answers.
const GAPS_IN_NOISE: f64 = 1e3;
/// An oracle that changes its mind mostly does so on every tree, so a few show it.
const ASKED_AGAIN: usize = 8;
/// Positions in a counterexample are counted in 64 bits.
const MAX_COUNTEREXAMPLE: u64 = 1 << 62;

impl<W: Weight> Teacher<'_, W> {
    /// Copies a counterexample into the forest.
    ///
    /// # Errors
    /// If it has a symbol from outside the alphabet, or over 2⁶² nodes.
    pub fn insert(&mut self, tree: Tree<'_>) -> Result<TreeId, Error> {
        self.check_ranks()?;
        if let Some(symbol) = self.state.alphabet.foreign_symbol(tree) {
            return Err(Error::ForeignSymbol {
                tree: tree.into(),
                symbol,
            });
        } else if tree.size() > MAX_COUNTEREXAMPLE {
            let limit = usize::try_from(MAX_COUNTEREXAMPLE).unwrap_or(usize::MAX);
            return Err(mta::Error::TooLarge {
                what: "nodes in a counterexample",
                limit,
            }
            .into());
        }
        Ok(self.state.forest.insert(tree))
    }

    /// Whether `hypothesis` gives `tree` its true weight, within the tolerance for its size.
    ///
    /// # Errors
    /// As for [`Teacher::ask`], and if the hypothesis's weight is out of range.
    pub fn agrees(&mut self, hypothesis: &Mta<W>, tree: TreeId) -> Result<bool, Error> {
        let truth = self.ask(tree)?;
        let predicted =
            self.on_time(|teacher| Ok(hypothesis.weight(teacher.state.forest.tree(tree))?))?;
        Ok(self
            .state
            .tolerance
            .for_size(self.state.forest.tree(tree).size())
            .accepts(&predicted, &truth))
    }

    /// Takes in a counterexample, if it is one.
    pub(crate) fn accept(
        &mut self,
        hypothesis: &Mta<W>,
        given: &Counterexample<W>,
    ) -> Result<TreeId, Error> {
        let tree = self.insert(given.tree())?;
        if let Some(weight) = given.weight.clone() {
            let weight = checked(weight).map_err(|cause| Error::Oracle {
                tree: given.tree.clone(),
                cause,
            })?;
            if self.state.answers.contains_key(&tree) {
                self.confirm(tree, weight)?;
            } else {
                self.record(tree, weight);
            }
        }
        if self.agrees(hypothesis, tree)? {
            let weight = self.state.answers[&tree].to_wide();
            return Err(Error::FalseCounterexample {
                tree: given.tree.clone(),
                weight,
            });
        }
        self.note_size(given.tree());
        Ok(tree)
    }

    fn confirm(&self, id: TreeId, second: W) -> Result<(), Error> {
        let first = &self.state.answers[&id];
        let second = self.floored(second);
        let tree = self.state.forest.tree(id);
        if self
            .state
            .tolerance
            .for_size(tree.size())
            .accepts(first, &second)
        {
            return Ok(());
        }
        let difference = first.relative_difference(&second);
        if difference < NEAR && !W::EXACT {
            return Err(self.noise(id, difference));
        }
        Err(Error::Contradiction {
            tree: tree.into(),
            first: first.to_wide(),
            second: second.to_wide(),
        })
    }

    /// Asks again about a few trees of non-zero weight from all through the run. No other query is
    /// ever repeated, so this is where an oracle that changes its mind shows.
    pub(crate) fn ask_again(&mut self) -> Result<(), Error> {
        let live: Vec<_> = self
            .answers()
            .filter(|(_, weight)| !weight.is_zero())
            .map(|(tree, _)| tree)
            .collect();
        let wanted = ASKED_AGAIN
            .min(self.queries_left())
            .min(self.state.limits.batch());
        if live.is_empty() || wanted == 0 || self.out_of_time().is_some() {
            return Ok(());
        }
        let trees: Vec<_> = live
            .iter()
            .copied()
            .step_by(live.len().div_ceil(wanted))
            .collect();
        let (weights, result) = self.consult(&trees);
        self.state.statistics.repeated_queries += weights.len();
        let faults = trees
            .into_iter()
            .zip(weights)
            .filter_map(|(tree, weight)| self.confirm(tree, weight).err());
        // One answer that is far off outweighs any that are near by chance.
        match faults.min_by_key(|fault| matches!(fault, Error::Noise { .. })) {
            Some(fault) => Err(fault),
            None => result,
        }
    }

    /// The error for a counterexample that no single step of the hypothesis accounts for.
    pub(crate) fn drift(&self, hypothesis: &Mta<W>, tree: TreeId) -> Error {
        match hypothesis.weight(self.state.forest.tree(tree)) {
            Ok(predicted) => self.noise(
                tree,
                predicted.relative_difference(&self.state.answers[&tree]),
            ),
            Err(error) => error.into(),
        }
    }

    pub(crate) fn noise(&self, tree: TreeId, noise: f64) -> Error {
        Error::Noise {
            tree: self.state.forest.tree(tree).into(),
            noise,
        }
    }

    /// Forgets how close the states were, when a learner gives them up for others.
    pub(crate) fn forget_states(&mut self) {
        self.state.near_misses.clear();
        self.state.statistics.closest_states = None;
        self.state.shape = Shape::default();
    }

    /// Notes that `tree` became state number `states`, differing from the nearest other by `gap`.
    pub(crate) fn note_gap(&mut self, tree: TreeId, gap: f64, states: usize) -> Result<(), Error> {
        if W::EXACT || gap >= NEAR {
            return Ok(());
        }
        self.state.near_misses.insert(tree, gap);
        let closest = &mut self.state.statistics.closest_states;
        *closest = Some(closest.map_or(gap, |closest| closest.min(gap)));
        let count = self.state.near_misses.len();
        if self.state.limits.assurance > Assurance::None
            || count < MANY_NEAR_MISSES
            || 2 * count < states
        {
            return Ok(());
        }
        // The largest few may be true differences, so the upper quartile stands for the noise.
        let mut gaps: Vec<_> = self.state.near_misses.values().copied().collect();
        gaps.sort_by(f64::total_cmp);
        let noise = gaps[count * 3 / 4];
        // The classes of an exact oracle can lie as close, so the noise is measured where it can be.
        if self.state.measured_noise.is_none() {
            self.state.measured_noise = self.measure_noise()?;
        }
        let explains =
            |measured: f64| measured < NEAR && gaps[count / 4] <= GAPS_IN_NOISE * measured;
        if self.state.measured_noise.is_none_or(explains) {
            return Err(self.noise(tree, noise));
        }
        Ok(())
    }
}
