//! Testing on random trees of the hypothesis.

use mta::algorithms::RandomTrees;
use mta::{Mta, Weight};

use super::{Random, rewind_if_cut_short, seeded};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;

/// The random nodes in a check's first sample, and how many more its last one has.
const FEWEST_CHOICES: usize = 2;
const FURTHER_CHOICES: usize = 30;

/// Tests random trees of the hypothesis, which finds where it is non-zero and wrong.
#[derive(Clone, Debug)]
pub struct Samples {
    count: usize,
    random: Random,
}

impl Samples {
    /// Tests `count` new samples in each check.
    pub fn new(count: usize, seed: u64) -> Self {
        Self {
            count,
            random: seeded(seed),
        }
    }
}

impl<W: Weight> Equivalence<W> for Samples {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let trees = RandomTrees::new(hypothesis, teacher.forest_mut());
        let mut numbers = 0..self.count;
        let before = self.random.clone();
        let verdict = teacher.test(hypothesis, |forest| {
            // They get larger as the check goes on, so that a small counterexample comes first.
            let number = numbers.next()?;
            let choices = FEWEST_CHOICES + FURTHER_CHOICES * number / self.count;
            let is_growing = number % 2 == 1;
            trees.draw_evenly(choices, is_growing, &mut self.random, forest)
        });
        rewind_if_cut_short(&verdict, &mut self.random, before);
        verdict
    }
}
