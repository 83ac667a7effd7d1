//! When to take a state as new without proof.
//!
//! Proving a state new takes a query for each sign of life, which comes to n²/2 for n states. A state
//! that is wrongly taken as new costs only a few, when `merge` finds it out. So states are proven
//! while there are few, and from then on only where copies would be both common and costly.
//!
//! Each proof of a new state allows a bounded number of unproven ones. Proven states all differ, so
//! where the target has finitely many classes the states, copies included, are finitely many too.

/// So many proofs of new states show that a tree which matches no guess nearly always is new. Each
/// time that one was not, it takes a few more.
const PROOFS_BEFORE_TRUST: usize = 12;
const PROOFS_FOR_EACH_MISS: usize = 4;
/// From this many states on, a proof costs more than a copy does.
const FEW_STATES: usize = 16;
/// That holds only while refutations are this rare, and the transitions this sparse.
const STATES_FOR_EACH_REFUTATION: usize = 8;
const PAIRS_OF_STATES_FOR_A_TRANSITION: usize = 6;
/// The false leads that may be followed, for each miss and for so many trusted states.
const LEADS_FOR_EACH_MISS: usize = 8;
const STATES_FOR_A_LEAD: usize = 4;
/// Each proof of a new state multiplies by this the unproven states that are allowed.
const GROWTH_OF_THE_ALLOWANCE: usize = 4;

/// The record of one model's guesses, by which its later ones are trusted.
#[derive(Clone, Debug)]
pub(super) struct Trust {
    /// It is false for a careful learner, which proves every state.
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
    /// The transitions that a counterexample showed to be false.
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
    pub(super) fn can_follow_leads(&self) -> bool {
        let affordable = LEADS_FOR_EACH_MISS * self.misses() + self.trusted / STATES_FOR_A_LEAD;
        self.allowed && self.false_leads < affordable
    }

    /// Whether a tree that matched no guess may become a state unproven. If so, that is counted.
    pub(super) fn grant(&mut self, case: &Case) -> bool {
        let is_worth_the_risk =
            self.are_proofs_dear(case) && self.are_copies_cheap(case) && case.is_safe();
        let is_granted =
            self.allowed && self.has_allowance() && (self.is_likely_new() || is_worth_the_risk);
        if is_granted {
            self.trusted += 1;
        }
        is_granted
    }

    fn is_likely_new(&self) -> bool {
        self.confirmations >= PROOFS_BEFORE_TRUST + PROOFS_FOR_EACH_MISS * self.misses()
    }

    /// Proofs that often find an old state show that there are few, and so that proofs are cheap.
    fn are_proofs_dear(&self, case: &Case) -> bool {
        case.states >= FEW_STATES + self.failed_proofs
    }

    /// Where matches often prove false or states have many uses, copies are slow to show, and make more.
    fn are_copies_cheap(&self, case: &Case) -> bool {
        case.states >= STATES_FOR_EACH_REFUTATION * self.refutations
            && case.transitions * PAIRS_OF_STATES_FOR_A_TRANSITION <= case.states * case.states
    }

    fn has_allowance(&self) -> bool {
        let proofs = u32::try_from(self.confirmations).unwrap_or(u32::MAX);
        self.trusted < GROWTH_OF_THE_ALLOWANCE.saturating_pow(proofs)
    }
}

/// What is known when a tree has matched no guess.
pub(super) struct Case {
    pub(super) states: usize,
    pub(super) transitions: usize,
    pub(super) max_states: usize,
    /// Whether only a ratio of weights told it from some state, and no zero.
    pub(super) is_near_a_state: bool,
}

impl Case {
    /// A state that differs only by a ratio may be noise, or one of endlessly many. And past half the
    /// limit on states, copies could stop a run that fits.
    fn is_safe(&self) -> bool {
        !self.is_near_a_state && 2 * self.states < self.max_states
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL: Case = Case {
        states: 5,
        transitions: 8,
        max_states: 500,
        is_near_a_state: false,
    };
    const LARGE: Case = Case {
        states: 100,
        transitions: 300,
        ..SMALL
    };

    fn after_proofs(count: usize) -> Trust {
        let mut trust = Trust::new(true);
        for _ in 0..count {
            trust.note_proof(true);
        }
        trust
    }

    #[test]
    fn a_run_of_proofs_earns_trust_and_a_miss_takes_it_away() {
        assert!(!after_proofs(PROOFS_BEFORE_TRUST - 1).grant(&SMALL));
        let mut trust = after_proofs(PROOFS_BEFORE_TRUST);
        assert!(trust.grant(&SMALL));
        trust.note_copy();
        assert!(!trust.grant(&SMALL));
    }

    #[test]
    fn a_large_model_takes_the_risk_only_where_it_is_sparse_and_safe() {
        assert!(after_proofs(3).grant(&LARGE));
        assert!(!after_proofs(3).grant(&Case {
            transitions: 5_000,
            ..LARGE
        }));
        assert!(!after_proofs(3).grant(&Case {
            is_near_a_state: true,
            ..LARGE
        }));
        assert!(!after_proofs(3).grant(&Case {
            max_states: 150,
            ..LARGE
        }));
        assert!(!Trust::new(false).grant(&LARGE));
    }

    #[test]
    fn without_new_proofs_the_trusted_states_are_finitely_many() {
        let mut trust = after_proofs(2);
        let granted = (0..1_000).filter(|_| trust.grant(&LARGE)).count();
        assert_eq!(granted, GROWTH_OF_THE_ALLOWANCE.pow(2));
    }
}
