//! The equivalence query for a target that is known as an automaton.
//!
//! Cheap checks come first: trees that were wrong before, then a small tree through each transition. Only a
//! hypothesis that passes those is compared in full, so "equivalent" always rests on [`Mta::compare`].

use mta::{Control, Mta, State, Tolerance, Weight, Witnesses};
use tree_core::{Forest, Tree, TreeId};

use crate::error::Error;
use crate::oracle::{Assurance, Counterexample, Equivalence, Verdict};
use crate::run::teacher::stop_if;
use crate::run::{StopReason, Teacher};

/// The most nodes in the sweep's trees together, times the entries that a node's vector may start
/// with. The full check finds what they leave out.
const SWEEP_NODES: u64 = 20_000_000;
/// A full check costs as much as the target is large, so it gives at least this many differences, and
/// one for so many transitions.
const DIFFERENCES: usize = 256;
const TRANSITIONS_FOR_A_DIFFERENCE: usize = 8;
/// Most of them are mended together, so where trees are deep, fewer are worth building.
const NODES_IN_DIFFERENCES: u64 = 10_000;
/// Where a tree has many derivations, a rule that is missing shows faintly on the trees of other rules.
/// Its own tree tells a learner far more, so gross errors are given first.
const COARSE_LEVELS: &[f64] = &[3e-2, 1e-3, 1e-5, 1e-7];
/// A learner tries up to this many final states for less than larger counterexamples would cost it.
const FEW_FINAL_STATES: usize = 8;
/// Up to this many transitions, a hypothesis is not worth making the target co-linear for.
const SMALL_HYPOTHESIS: usize = 200;
/// A co-linear hypothesis is given up with this many more, if the target has no co-linear form in reach.
const MOST_EXTRA_TRANSITIONS: usize = 10_000;

/// Equivalence with a known automaton. It says [`Verdict::Equivalent`] where [`Mta::compare`] has a
/// proof, and [`Verdict::TestsPassed`] where that only finds no difference.
///
/// A learner may ask once for each transition, so the usual answer must be cheap. A cursor goes
/// round one small tree for each transition, smallest first; the full check runs only after a
/// clean round, and the trees that it finds are tried first from then on.
#[derive(Clone, Debug)]
pub struct Exact<W = f64> {
    target: Mta<W>,
    pub(super) assurance: Assurance,
    forest: Forest,
    sweep: Vec<(TreeId, W)>,
    cursor: usize,
    /// The tolerances at which the sweep has yet to make a clean round, before the run's own.
    coarse_levels: &'static [f64],
    /// From the latest full check, the smallest last.
    suspects: Vec<(TreeId, W)>,
    /// The check against the target's co-linear form, once that has been looked for.
    colinear: Option<Option<Box<Exact<W>>>>,
}

impl<W: Weight> Exact<W> {
    /// Checks hypotheses against `target`.
    ///
    /// # Errors
    /// If the weight of some transition's smallest tree is out of range.
    pub fn new(target: impl Into<Mta<W>>) -> Result<Self, Error> {
        let target = target.into();
        let mut forest = Forest::new();
        let mut sweep = Vec::new();
        for tree in trees_of_sweep(&target, &mut forest) {
            Control::check()?;
            sweep.push((tree, target.weight(forest.tree(tree))?));
        }
        let assurance = Assurance::of(&target);
        let coarse_levels = if target.is_colinear() || W::EXACT {
            &[]
        } else {
            COARSE_LEVELS
        };
        Ok(Self {
            target,
            assurance,
            forest,
            sweep,
            cursor: 0,
            coarse_levels,
            suspects: Vec::new(),
            colinear: None,
        })
    }

    /// The check against the target's co-linear form, if that suits this hypothesis and there is one.
    /// Its sweep has a tree for each transition that C* must find.
    fn for_colinear(&mut self, hypothesis: &Mta<W>) -> Option<&mut Self> {
        let is_large = hypothesis.transition_count() > SMALL_HYPOTHESIS;
        if self.target.is_colinear() || !hypothesis.is_colinear() || !is_large {
            return None;
        }
        if self.colinear.is_none() {
            let form = self.target.determinize_modestly(usize::MAX).ok();
            let check = form.and_then(|form| Self::new(form).ok());
            // A search that was cut short has not shown that there is no such form.
            Control::check().ok()?;
            self.colinear = Some(check.map(Box::new));
        }
        self.colinear.as_mut()?.as_deref_mut()
    }

    /// The next tree of the sweep that is wrong at this tolerance, if there is one in a whole round.
    fn go_round(
        &mut self,
        hypothesis: &Mta<W>,
        tolerance: Tolerance,
        teacher: &Teacher<'_, W>,
    ) -> Result<Option<Counterexample<W>>, Error> {
        for _ in 0..self.sweep.len() {
            let (tree, weight) = &self.sweep[self.cursor];
            let tree = self.forest.tree(*tree);
            if !agrees(hypothesis, tree, weight, tolerance)? {
                return Ok(Some(Counterexample::new(tree).with_weight(weight.clone())));
            }
            self.cursor = (self.cursor + 1) % self.sweep.len();
            teacher.check_limits()?;
        }
        Ok(None)
    }

    fn verdict(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        if let Some(colinear) = self.for_colinear(hypothesis) {
            return colinear.verdict(hypothesis, teacher);
        }
        Control::check()?;
        let is_hopeless = hypothesis.is_colinear()
            && !self.target.is_colinear()
            && hypothesis.transition_count()
                > self.target.transition_count() + MOST_EXTRA_TRANSITIONS;
        stop_if(is_hopeless, StopReason::CheckLimit)?;
        let tolerance = teacher.tolerance();
        if let Some(counterexample) = self.try_suspects(hypothesis, tolerance)? {
            return Ok(Verdict::Wrong(counterexample));
        }
        if let Some(counterexample) = self.sweep(hypothesis, teacher)? {
            return Ok(Verdict::Wrong(counterexample));
        }
        self.compare_in_full(hypothesis, tolerance)
    }

    /// The smallest suspect that is still wrong. Those before it are dropped.
    fn try_suspects(
        &mut self,
        hypothesis: &Mta<W>,
        tolerance: Tolerance,
    ) -> Result<Option<Counterexample<W>>, Error> {
        while let Some((tree, weight)) = self.suspects.last() {
            if !agrees(hypothesis, self.forest.tree(*tree), weight, tolerance)? {
                return Ok(self.give_last_suspect());
            }
            self.suspects.pop();
        }
        Ok(None)
    }

    /// It joins the sweep, since a later change to the hypothesis can bring its fault back.
    fn give_last_suspect(&mut self) -> Option<Counterexample<W>> {
        let (tree, weight) = self.suspects.last()?;
        if self.sweep.last().is_none_or(|(latest, _)| latest != tree) {
            self.sweep.push((*tree, weight.clone()));
        }
        Some(Counterexample::new(self.forest.tree(*tree)).with_weight(weight.clone()))
    }

    /// Goes round at each coarse level that is left, and then at the run's tolerance.
    fn sweep(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &Teacher<'_, W>,
    ) -> Result<Option<Counterexample<W>>, Error> {
        while let Some((&coarse, finer)) = self.coarse_levels.split_first() {
            let level = Tolerance::new(coarse.max(teacher.tolerance().get()))?;
            if let Some(counterexample) = self.go_round(hypothesis, level, teacher)? {
                return Ok(Some(counterexample));
            }
            self.coarse_levels = finer;
        }
        self.go_round(hypothesis, teacher.tolerance(), teacher)
    }

    /// The differences that this finds are the new suspects.
    fn compare_in_full(
        &mut self,
        hypothesis: &Mta<W>,
        tolerance: Tolerance,
    ) -> Result<Verdict<W>, Error> {
        self.cursor = 0;
        let latest = self
            .sweep
            .last()
            .map_or(1, |(tree, _)| self.forest.tree(*tree).size());
        let affordable = (NODES_IN_DIFFERENCES / latest).max(1) as usize;
        let wanted = DIFFERENCES
            .min(affordable)
            .max(self.target.transition_count() / TRANSITIONS_FOR_A_DIFFERENCE);
        let differences = match self.target.differences(hypothesis, tolerance, wanted) {
            Err(mta::Error::Undecided) => return Ok(Verdict::TestsPassed),
            found => found?,
        };
        for difference in differences.into_iter().rev() {
            let tree = self.forest.insert(difference.tree.as_tree());
            self.suspects.push((tree, difference.left));
        }
        Ok(self
            .give_last_suspect()
            .map_or(Verdict::Equivalent, Verdict::Wrong))
    }
}

impl<W: Weight> Equivalence<W> for Exact<W> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        teacher.on_time(|teacher| self.verdict(hypothesis, teacher))
    }

    fn assurance(&self) -> Assurance {
        self.assurance
    }
}

/// A small tree through each transition, the smallest first, as far as the budget goes.
fn trees_of_sweep<W: Weight>(target: &Mta<W>, forest: &mut Forest) -> Vec<TreeId> {
    let witnesses = Witnesses::new(target, forest);
    let to_main = main_final_state(target).map(|end| Witnesses::ending_in(target, end, forest));
    let widths = target
        .transitions()
        .map(|each| target.column(each.symbol, each.children).len());
    let most_nodes = SWEEP_NODES / widths.max().unwrap_or(1) as u64;
    let mut trees = Vec::new();
    let mut nodes = 0u64;
    for transition in target.transitions() {
        let tree = to_main
            .as_ref()
            .and_then(|to_main| to_main.through(&transition, forest));
        let Some(tree) = tree.or_else(|| witnesses.through(&transition, forest)) else {
            continue;
        };
        nodes = nodes.saturating_add(forest.tree(tree).size());
        if nodes > most_nodes {
            break;
        }
        trees.push(tree);
    }
    trees.sort_by_key(|&tree| (forest.tree(tree).size(), tree));
    trees.dedup();
    trees
}

/// The one final state that the sweep's trees should end in, if the target has many.
///
/// A transition into a final state has its smallest tree at the root, where any final state could be its
/// target. On the way to a single one it has nodes above it, which tell the learner which it is.
fn main_final_state<W: Weight>(target: &Mta<W>) -> Option<State> {
    let finals = target.final_weights();
    let is_final = |state: &State| !finals[state.index()].is_zero();
    if !target.is_colinear() || target.states().filter(is_final).count() <= FEW_FINAL_STATES {
        return None;
    }
    // The one that most transitions enter is likely to be reached from most states.
    let mut entering = vec![0usize; target.state_count()];
    for transition in target.transitions() {
        entering[transition.target.index()] += 1;
    }
    target
        .states()
        .filter(is_final)
        .max_by_key(|state| entering[state.index()])
}

/// Whether the hypothesis gives `tree` this weight, as far as its own rounding lets one tell.
fn agrees<W: Weight>(
    hypothesis: &Mta<W>,
    tree: Tree<'_>,
    weight: &W,
    tolerance: Tolerance,
) -> Result<bool, Error> {
    let predicted = hypothesis.weight(tree)?;
    if tolerance.for_size(tree.size()).accepts(&predicted, weight) {
        return Ok(true);
    }
    let gap = (predicted.to_wide() - weight.to_wide()).abs();
    Ok(!W::EXACT && gap < hypothesis.cancellation(tree))
}
