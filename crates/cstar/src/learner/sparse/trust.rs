//! When to take a state as new without proof.
//!
//! Proving a state new takes a query for each sign of life, which comes to n²/2 for n states. A state
//! that is wrongly taken as new costs only a few, when `merge` finds it out. So states are proven
//! while there are few, and from then on only where copies would be both common and dear.
//!
//! Each proof of a new state allows a bounded number of unproven ones. Proven states all differ, so
//! where the target has finitely many classes the states, copies included, are finitely many too.

use mta::Weight;

use super::Sparse;
use super::classify::Differences;
use crate::Teacher;

/// So many proofs of new states show that a tree which matches no guess nearly always is new.
const PROOFS_BEFORE_TRUST: usize = 12;
const PROOFS_FOR_EACH_MISS: usize = 4;
/// From this many states on, a proof costs more than a copy does.
const FEW_STATES: usize = 16;
/// It does only while there are this many states for each refuted claim, and this many pairs of
/// states for each transition.
const STATES_FOR_EACH_REFUTATION: usize = 8;
const SPARSENESS: usize = 6;
/// The false leads that may be followed, for each miss and for so many trusted states.
const LEADS_FOR_EACH_MISS: usize = 8;
const STATES_FOR_A_LEAD: usize = 4;
/// Each proof of a new state multiplies by this the unproven states that are allowed.
const GROWTH_OF_THE_ALLOWANCE: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Trust {
    allowed: bool,
    /// The proofs that found a new state.
    confirmations: usize,
    /// The *misses*: trees that matched no guess and were of an old state, as a proof or a merge showed.
    failed_proofs: usize,
    copies: usize,
    /// The states that were taken on trust, merged ones included.
    trusted: usize,
    /// The hints and the suspected copies that proved false.
    false_leads: usize,
    /// The claims that a counterexample showed to be false.
    refutations: usize,
}

impl Trust {
    pub(super) fn new(allowed: bool) -> Self {
        Self {
            allowed,
            confirmations: 0,
            failed_proofs: 0,
            copies: 0,
            trusted: 0,
            false_leads: 0,
            refutations: 0,
        }
    }

    pub(super) fn fresh(&self) -> Self {
        Self::new(self.allowed)
    }

    pub(super) fn is_allowed(&self) -> bool {
        self.allowed
    }

    pub(super) fn note_proof(&mut self, is_new: bool) {
        if is_new {
            self.confirmations += 1;
        } else {
            self.failed_proofs += 1;
        }
    }

    pub(super) fn note_refutation(&mut self) {
        self.refutations += 1;
    }

    pub(super) fn note_copy(&mut self) {
        self.copies += 1;
    }

    pub(super) fn note_false_leads(&mut self, count: usize) {
        self.false_leads += count;
    }

    fn misses(&self) -> usize {
        self.failed_proofs + self.copies
    }

    /// Whether queries may be spent on hints and on suspected copies. They pay where counterexamples
    /// are large, so that several transitions are missing in each. Elsewhere only a few are tried.
    pub(super) fn is_wary(&self) -> bool {
        let affordable = LEADS_FOR_EACH_MISS * self.misses() + self.trusted / STATES_FOR_A_LEAD;
        self.allowed && self.false_leads < affordable
    }
}

impl<W: Weight> Sparse<W> {
    /// Whether a tree that matched no guess, and had these differences, may become a state unproven.
    pub(super) fn may_trust(
        &mut self,
        teacher: &Teacher<'_, W>,
        differences: &Differences,
    ) -> bool {
        let trust = &mut self.trust;
        let states = self.model.state_count();
        let is_likely_new =
            trust.confirmations >= PROOFS_BEFORE_TRUST + PROOFS_FOR_EACH_MISS * trust.misses();
        // Proofs that often find an old state show that there are few, and so that proofs are cheap.
        let proofs_are_dear = states >= FEW_STATES + trust.failed_proofs;
        // Where states deceive or have many uses, copies are slow to show, and breed more.
        let copies_are_cheap = states >= STATES_FOR_EACH_REFUTATION * trust.refutations
            && self.model.claim_of.len() * SPARSENESS <= states * states;
        // A state that differs only by a ratio may be noise, or one of endlessly many. And near the
        // limit on states, copies would stop a run that fits.
        let is_safe = differences.iter().all(|(_, _, gap)| *gap >= 1.0)
            && 2 * states < teacher.limits.states();
        let is_worth_the_risk = proofs_are_dear && copies_are_cheap && is_safe;
        let proofs = u32::try_from(trust.confirmations).unwrap_or(u32::MAX);
        let allowance = GROWTH_OF_THE_ALLOWANCE.saturating_pow(proofs);
        let is_trusted =
            trust.allowed && (is_likely_new || is_worth_the_risk) && trust.trusted < allowance;
        trust.trusted += usize::from(is_trusted);
        is_trusted
    }
}
