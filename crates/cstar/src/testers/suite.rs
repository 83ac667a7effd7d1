//! The default testers.

use mta::{Mta, Weight};
use tree_core::TreeBuf;

use super::{Cover, Exhaustive, Given, Known, Mutations, Samples, Shrink, Then};
use crate::{Equivalence, Error, Teacher, Verdict};

/// Over unary symbols alone, even a few hundred trees would get this deep.
const MAX_ENUMERATED_SIZE: usize = 100;

/// All the testers, in an order and at sizes that need no tuning, with shrinking.
///
/// A hypothesis passes on the given trees, every earlier answer, the 500 smallest trees, up to
/// 20,000 transition pairs, 300 samples and 1,500 mutations. Until some non-zero tree is known,
/// the 30,000 smallest are searched.
#[derive(Clone, Debug)]
pub struct Suite(Shrink<Then<Given, Generated>>);

#[derive(Clone, Debug)]
struct Generated {
    known: Known,
    random: Then<Then<Cover, Samples>, Mutations>,
}

impl Suite {
    /// The suite with no given trees.
    pub fn new(seed: u64) -> Self {
        Self::with_trees(seed, Vec::<TreeBuf>::new())
    }

    /// The suite, starting from these trees. Typical trees of the target help most.
    pub fn with_trees(seed: u64, trees: impl IntoIterator<Item: Into<TreeBuf>>) -> Self {
        let random = Then::new(Cover::new(20_000, seed), Samples::new(300, seed))
            .then(Mutations::new(1_500, seed));
        Self(Shrink::new(Then::new(Given::new(trees), Generated { known: Known::new(), random })))
    }
}

impl<W: Weight> Equivalence<W> for Generated {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let smallest = if hypothesis.state_count() == 0 { 30_000 } else { 500 };
        let mut exhaustive = Exhaustive::new(MAX_ENUMERATED_SIZE).at_most(smallest);
        for tester in
            [&mut exhaustive as &mut dyn Equivalence<W>, &mut self.random, &mut self.known]
        {
            if let wrong @ Verdict::Wrong(_) = tester.check(hypothesis, teacher)? {
                return Ok(wrong);
            }
        }
        Ok(Verdict::TestsPassed)
    }
}

impl<W: Weight> Equivalence<W> for Suite {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        self.0.check(hypothesis, teacher)
    }
}
