//! Comparing a hypothesis with the oracle on many trees: the part that all testers share.

use mta::{Mta, Weight, Wide, Zero};
use tree_core::{Context, Forest, TreeId};

use super::Teacher;
use crate::{Error, Verdict};

/// Batches start small, since the first tree often fails and the rest would be wasted.
const FIRST_BATCH: usize = 4;
const LARGEST_BATCH: usize = 256;

/// For single and double precision, the smallest normal number and the step between those below.
const UNDERFLOWS: [(f64, f64); 2] =
    [(f32::MIN_POSITIVE as f64, 1.5e-45), (f64::MIN_POSITIVE, 5e-324)];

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
        let (mut waiting, mut batch) = (Vec::new(), FIRST_BATCH);
        loop {
            let tree = next(&mut self.forest);
            match tree {
                // A tree whose weight seems out of range could only get an error for an answer.
                Some(tree) if !self.answers.contains_key(&tree) => {
                    waiting
                        .extend(hypothesis.weight(self.forest.tree(tree)).is_ok().then_some(tree));
                    self.check_memory()?;
                }
                Some(tree) if self.fails(hypothesis, tree) => {
                    return Ok(Verdict::wrong_on(self.forest.tree(tree)));
                }
                _ => self.check_limits()?,
            }
            if waiting.len() >= batch || tree.is_none() {
                self.ask_all(waiting.iter().map(|&tree| (Context::HOLE, tree)))?;
                waiting.retain(|&tree| self.fails(hypothesis, tree));
                let smallest = waiting
                    .iter()
                    .map(|&tree| self.forest.tree(tree))
                    .min_by_key(|tree| tree.size());
                match (smallest, tree) {
                    (Some(smallest), _) => return Ok(Verdict::wrong_on(smallest)),
                    (None, None) => return Ok(Verdict::TestsPassed),
                    (None, Some(_)) => batch = LARGEST_BATCH.min(2 * batch),
                }
            }
        }
    }

    /// Starts the count of tested trees afresh, for a new hypothesis.
    pub(crate) fn forget_tests(&mut self) {
        self.tested.clear();
        (self.statistics.tested_trees, self.statistics.largest_tested) = (0, 0);
    }

    /// Whether the hypothesis is surely wrong on a tree that has been answered.
    fn fails(&mut self, hypothesis: &Mta<W>, id: TreeId) -> bool {
        let (tree, truth) = (self.forest.tree(id), &self.answers[&id]);
        let Ok(predicted) = hypothesis.weight(tree) else { return !truth.is_zero() };
        let tolerance = self.tolerance.for_size(tree.size());
        if !tolerance.accepts(&predicted, truth) {
            let (predicted, truth) = (predicted.to_wide(), truth.to_wide());
            let cancelled = || (predicted - truth).abs() <= hypothesis.cancellation(tree);
            return !(self.may_have_underflowed(predicted, truth) || cancelled());
        }
        self.statistics.tested_trees += usize::from(self.tested.insert(id));
        self.statistics.largest_tested = tree.size().max(self.statistics.largest_tested);
        false
    }

    /// Whether `answer` is what an oracle would say for `predicted` if that is below the floor, or
    /// below the range of a precision that the oracle has not been seen to exceed.
    fn may_have_underflowed(&self, predicted: Wide, answer: Wide) -> bool {
        let explains = |&(normal, step): &(f64, f64)| {
            let step = Wide::from(step);
            self.smallest_answer >= step * Wide::from(0.5)
                && predicted.abs() < Wide::from(normal)
                && (answer.is_zero() || (answer - predicted).abs() <= step)
        };
        let floored = answer.is_zero() && predicted.abs() < self.floor;
        floored || (!W::EXACT && !predicted.is_zero() && UNDERFLOWS.iter().any(explains))
    }
}
