//! Holding a run to the promise that its oracle sums to 1.
//!
//! A hypothesis is accepted only when it has passed the run's own check, is right on its own typical
//! trees, and has nearly all the mass. While it has less, the search for gaps goes on. The check may
//! cost thousands of queries, so it is not repeated for every rule that the search finds.

use grammar::{draw_by_weight, total_mass};
use mta::{Mta, Weight};
use tree_core::TreeBuf;

use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::{StopReason, Teacher};
use crate::testers::Gaps;

/// The share of the mass that may be missing, or be too much.
const NEGLIGIBLE: f64 = 0.001;
/// If the hypothesis is wrong on a negligible share of its own mass or more, this many draws show
/// that 19 times in 20.
const DRAWS: usize = 3_000;
/// Between two checks, the search may ask this many times what the costliest check has.
const SEARCH_FOR_A_CHECK: usize = 4;
const COSTLY_CHECK: usize = 15_000;
/// At most one query in this many is kept back from the search, to check its last hypothesis.
const QUERIES_FOR_ONE_KEPT: usize = 10;

/// A mass is not this near to 1 by chance.
const NO_CHANCE: f64 = 1e-6;

/// Whether the mass is so near to 1 that the oracle must be a distribution, all of which has been found.
pub(crate) fn is_whole<W: Weight>(
    hypothesis: &Mta<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<bool, Error> {
    let mass = teacher.on_time(|_| Ok(total_mass(hypothesis)))?;
    // Truth values have no mass: their total is a count of trees.
    let is_numeric = W::one().negated().is_some();
    Ok(is_numeric && mass.is_some_and(|mass| (mass.saturating_f64() - 1.0).abs() <= NO_CHANCE))
}

/// What becomes of a hypothesis that has passed its check.
pub(crate) enum Finding {
    Wrong(TreeBuf),
    End(StopReason),
}

/// How a hypothesis's total compares with 1.
#[derive(Clone, Copy, PartialEq)]
enum Mass {
    Short,
    Whole,
    TooMuch,
}

impl Mass {
    fn of<W: Weight>(automaton: &Mta<W>) -> Self {
        match total_mass(automaton).map(|mass| mass.saturating_f64()) {
            Some(mass) if mass < 1.0 - NEGLIGIBLE => Self::Short,
            Some(mass) if mass <= 1.0 + NEGLIGIBLE => Self::Whole,
            _ => Self::TooMuch,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Audit {
    gaps: Gaps,
    has_searched: bool,
    /// While the search is finding things, the count of queries at which the check is due again.
    check_due_at: Option<usize>,
    costliest_check: usize,
}

impl Audit {
    pub(crate) fn new() -> Self {
        Self {
            gaps: Gaps::new(usize::MAX),
            has_searched: false,
            check_due_at: None,
            costliest_check: 0,
        }
    }

    /// The run's own check, unless the search is under way and finds a counterexample first.
    pub(crate) fn check<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        equivalence: &mut dyn Equivalence<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        if let Some(due_at) = self.check_due_at {
            if let Some(tree) =
                teacher.on_time(|teacher| self.go_on(hypothesis, due_at, teacher))?
            {
                return Ok(Verdict::wrong_on(tree));
            }
            self.check_due_at = None;
        }
        let before = teacher.queries_asked();
        let verdict = equivalence.check(hypothesis, teacher)?;
        let cost = teacher.queries_asked() - before;
        self.costliest_check = self.costliest_check.max(cost);
        // A check that looks this long for one counterexample is the costlier way to the next.
        if cost >= COSTLY_CHECK {
            self.put_off_check(teacher);
        }
        Ok(verdict)
    }

    fn put_off_check<W: Weight>(&mut self, teacher: &Teacher<'_, W>) {
        let allowed = SEARCH_FOR_A_CHECK * self.costliest_check.max(DRAWS);
        self.check_due_at = Some(teacher.queries_asked() + allowed);
    }

    fn go_on<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        until: usize,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Option<TreeBuf>, Error> {
        // The answers in hand are cheaper to go through than the mass is to compute.
        let in_hand = self.gaps.search(hypothesis, 0, teacher)?;
        if in_hand.is_some() || Mass::of(hypothesis) != Mass::Short {
            return Ok(in_hand);
        }
        self.gaps
            .search(hypothesis, until.min(self.last_query(teacher)), teacher)
    }

    /// The count of queries at which the search must end.
    fn last_query<W: Weight>(&self, teacher: &Teacher<'_, W>) -> usize {
        let limit = teacher.state.limits.queries();
        limit - (self.costliest_check + DRAWS).min(limit / QUERIES_FOR_ONE_KEPT)
    }

    /// Judges a hypothesis that would otherwise end the run as `passed`.
    pub(crate) fn conclude<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        passed: StopReason,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Finding, Error> {
        let is_proven = passed == StopReason::Equivalent;
        teacher.on_time(|teacher| {
            if !is_proven && let Some(tree) = wrong_on_its_own_trees(hypothesis, teacher)? {
                return Ok(Finding::Wrong(tree));
            }
            match Mass::of(hypothesis) {
                Mass::Whole => Ok(Finding::End(passed)),
                Mass::TooMuch => Ok(Finding::End(StopReason::ExcessMass)),
                Mass::Short if is_proven => Ok(Finding::End(StopReason::MissingMass)),
                Mass::Short => self.search(hypothesis, teacher),
            }
        })
    }

    fn search<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Finding, Error> {
        self.has_searched = true;
        let last_query = self.last_query(teacher);
        match self.gaps.search(hypothesis, last_query, teacher)? {
            Some(tree) => {
                self.put_off_check(teacher);
                Ok(Finding::Wrong(tree))
            }
            None if teacher.queries_asked() >= last_query => {
                Err(Error::Stopped(StopReason::QueryLimit))
            }
            None => Ok(Finding::End(StopReason::MissingMass)),
        }
    }

    /// Whether the limit that ended the run ended a look for missing mass, and not the learner's own work.
    pub(crate) fn was_cut_short<W: Weight>(
        &self,
        ending: StopReason,
        result: &Mta<W>,
        was_refining: bool,
    ) -> bool {
        matches!(ending, StopReason::QueryLimit | StopReason::MemoryLimit)
            && (self.has_searched || !was_refining)
            && Mass::of(result) == Mass::Short
    }
}

/// Weight that the hypothesis gives wrongly would hide as much that it lacks.
fn wrong_on_its_own_trees<W: Weight>(
    hypothesis: &Mta<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<Option<TreeBuf>, Error> {
    let mut trees = draw_by_weight(hypothesis, DRAWS, teacher.forest_mut()).into_iter();
    match teacher.test(hypothesis, |_| trees.next())? {
        Verdict::Wrong(counterexample) => Ok(Some(counterexample.tree)),
        _ => Ok(None),
    }
}
