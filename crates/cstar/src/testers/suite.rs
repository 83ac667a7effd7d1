//! The default testers.

use mta::{Mta, Weight};
use tree_core::TreeBuf;

use super::crossing::Crossing;
use super::{Cover, Exhaustive, Given, Known, Mutations, Samples, Shrink, Then};
use crate::{Equivalence, Error, Teacher, Verdict};

/// Over unary symbols alone, even a few hundred trees would get this deep.
const MAX_ENUMERATED_SIZE: usize = 100;

/// All the testers, in an order and at sizes that need no tuning, with shrinking.
///
/// A hypothesis passes on the given trees, the 500 smallest trees, up to 20,000 transition pairs,
/// 300 samples, 1,500 mutations and every earlier answer. With no given trees it gets 5,000
/// mutations, and 6,000 of its transitions in other states' contexts. Until some non-zero tree is known the 30,000
/// smallest are searched. Later versions may test more.
#[derive(Clone, Debug)]
pub struct Suite(Shrink<Then<Given, Generated>>);

#[derive(Clone, Debug)]
struct Generated {
    usual: Then<Then<Then<Cover, Samples>, Mutations>, Known>,
    crossing: Option<Crossing>,
}

impl Suite {
    /// The suite with no given trees.
    pub fn new(seed: u64) -> Self {
        Self::with_trees(seed, Vec::<TreeBuf>::new())
    }

    /// The suite, starting from these trees. Typical trees of the target help most.
    pub fn with_trees(seed: u64, trees: impl IntoIterator<Item: Into<TreeBuf>>) -> Self {
        let mut trees = trees.into_iter().peekable();
        let unguided = trees.peek().is_none();
        let mutations = Mutations::new(if unguided { 5_000 } else { 1_500 }, seed);
        let usual = Then::new(Cover::new(20_000, seed), Samples::new(300, seed))
            .then(mutations)
            .then(Known::new());
        let generated = Generated { usual, crossing: unguided.then_some(Crossing) };
        Self(Shrink::new(Then::new(Given::new(trees), generated)))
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
        let crossing = self.crossing.as_mut().map(|tester| tester as _);
        for tester in [&mut exhaustive as &mut dyn Equivalence<W>, &mut self.usual]
            .into_iter()
            .chain(crossing)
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
