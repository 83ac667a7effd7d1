//! Comparing a hypothesis with the oracle on many trees: the part that all testers share.

use mta::{Mta, Weight, Wide, Zero};
use tree_core::{Context, Forest, TreeId};

use super::Teacher;
use crate::error::Error;
use crate::oracle::Verdict;

/// Batches start small, since the first tree often fails and the rest would be wasted.
const FIRST_BATCH: usize = 4;
const LARGEST_BATCH: usize = 256;

/// For single and double precision, the smallest normal number and the step between those below.
const UNDERFLOWS: [(f64, f64); 2] = [
    (f32::MIN_POSITIVE as f64, 1.5e-45),
    (f64::MIN_POSITIVE, 5e-324),
];

/// What is known of a tree that was given as typical.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GivenTree {
    pub(crate) count: usize,
    pub(crate) was_counterexample: bool,
}

impl<W: Weight> Teacher<'_, W> {
    /// Tests `hypothesis` on the trees that `next` builds, until one fails or there are no more.
    ///
    /// # Errors
    /// As for [`Teacher::ask`].
    pub fn test(
        &mut self,
        hypothesis: &Mta<W>,
        mut next: impl FnMut(&mut Forest) -> Option<TreeId>,
    ) -> Result<Verdict<W>, Error> {
        self.check_ranks()?;
        let mut waiting = Vec::new();
        let mut batch = FIRST_BATCH;
        while let Some(tree) = next(&mut self.state.forest) {
            self.check_limits()?;
            if self.knows(tree) {
                if self.fails(hypothesis, tree)? {
                    return Ok(Verdict::wrong_on(self.state.forest.tree(tree)));
                }
            } else if self.is_in_range(hypothesis, tree)? {
                waiting.push(tree);
            }
            if waiting.len() >= batch {
                if let wrong @ Verdict::Wrong(_) = self.test_batch(hypothesis, &waiting)? {
                    return Ok(wrong);
                }
                waiting.clear();
                batch = LARGEST_BATCH.min(2 * batch);
            }
        }
        self.test_batch(hypothesis, &waiting)
    }

    /// A tree whose weight seems out of range could only get an error for an answer.
    fn is_in_range(&mut self, hypothesis: &Mta<W>, tree: TreeId) -> Result<bool, Error> {
        self.on_time(|teacher| Ok(hypothesis.weight(teacher.state.forest.tree(tree)).is_ok()))
    }

    /// Asks about these trees at once, and gives the smallest that fails.
    fn test_batch(&mut self, hypothesis: &Mta<W>, trees: &[TreeId]) -> Result<Verdict<W>, Error> {
        self.ask_all(trees.iter().map(|&tree| (Context::HOLE, tree)))?;
        let mut failures = Vec::new();
        for &tree in trees {
            if self.fails(hypothesis, tree)? {
                failures.push(tree);
            }
        }
        let failures = failures
            .into_iter()
            .map(|tree| self.state.forest.tree(tree));
        Ok(failures
            .min_by_key(|tree| tree.size())
            .map_or(Verdict::TestsPassed, Verdict::wrong_on))
    }

    /// Notes that a tree was given this many times, as typical of the target.
    pub(crate) fn note_given(&mut self, tree: TreeId, count: usize) {
        let given = self.state.given.entry(tree).or_default();
        given.count = given.count.saturating_add(count);
    }

    /// Notes that a given tree has shown a hypothesis to be wrong.
    pub(crate) fn note_given_counterexample(&mut self, tree: TreeId) {
        self.state.given.entry(tree).or_default().was_counterexample = true;
    }

    pub(crate) fn given(&self) -> impl Iterator<Item = (TreeId, GivenTree)> {
        self.state.given.iter().map(|(tree, given)| (*tree, *given))
    }

    /// Starts the count of tested trees afresh, for a new hypothesis.
    pub(crate) fn forget_tests(&mut self) {
        self.state.tested.clear();
        self.state.statistics.tested_trees = 0;
        self.state.statistics.largest_tested = 0;
    }

    /// Whether the hypothesis is surely wrong on a tree that has been answered.
    pub(crate) fn fails(&mut self, hypothesis: &Mta<W>, tree: TreeId) -> Result<bool, Error> {
        self.on_time(|teacher| Ok(teacher.is_surely_wrong(hypothesis, tree)))
    }

    fn is_surely_wrong(&mut self, hypothesis: &Mta<W>, id: TreeId) -> bool {
        let tree = self.state.forest.tree(id);
        let truth = &self.state.answers[&id];
        let Ok(predicted) = hypothesis.weight(tree) else {
            return !truth.is_zero();
        };
        let tolerance = self.state.tolerance.for_size(tree.size());
        if !tolerance.accepts(&predicted, truth) {
            let predicted = predicted.to_wide();
            let truth = truth.to_wide();
            let cancelled = || (predicted - truth).abs() <= hypothesis.cancellation(tree);
            return !(self.may_have_underflowed(predicted, truth) || cancelled());
        }
        self.state.tested.insert(id);
        self.state.statistics.tested_trees = self.state.tested.len();
        self.state.statistics.largest_tested =
            tree.size().max(self.state.statistics.largest_tested);
        false
    }

    /// Whether `answer` is what an oracle would say for `predicted` if that is below the floor, or
    /// below the range of a precision that the oracle has not been seen to exceed.
    fn may_have_underflowed(&self, predicted: Wide, answer: Wide) -> bool {
        let explains = |&(normal, step): &(f64, f64)| {
            let step = Wide::from(step);
            self.state.smallest_answer >= step * Wide::from(0.5)
                && predicted.abs() < Wide::from(normal)
                && (answer.is_zero() || (answer - predicted).abs() <= step)
        };
        let floored = answer.is_zero() && predicted.abs() < self.state.floor;
        floored || (!W::EXACT && !predicted.is_zero() && UNDERFLOWS.iter().any(explains))
    }
}
