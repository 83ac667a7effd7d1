//! The transition-pair cover.

use mta::{Mta, Weight, Witnesses};
use rand::RngExt;

use super::{Random, rewind_if_cut_short, seeded};
use crate::{Equivalence, Error, Teacher, Verdict};

/// Tests each transition's tree alone, and under each transition that can follow it, completed by
/// a sign of life. That finds a transition that leads to the wrong state.
#[derive(Clone, Debug)]
pub struct Cover {
    max_pairs: usize,
    random: Random,
}

impl Cover {
    /// Tests every pair, or `max_pairs` random ones where there are more.
    pub fn new(max_pairs: usize, seed: u64) -> Self {
        Self { max_pairs, random: seeded(seed) }
    }
}

impl<W: Weight> Equivalence<W> for Cover {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let before = self.random.clone();
        let forest = teacher.forest_mut();
        let witnesses = Witnesses::new(hypothesis, forest);
        let (mut trees, mut above) = (Vec::new(), vec![Vec::new(); hypothesis.state_count()]);
        for transition in hypothesis.transitions() {
            trees.extend(
                witnesses
                    .node(transition.symbol, transition.children, forest)
                    .map(|tree| (tree, transition.target)),
            );
            for (position, child) in transition.children.iter().enumerate() {
                above[child.index()].extend(witnesses.context_in(&transition, position, forest));
            }
        }
        let pairs: usize = trees.iter().map(|(_, state)| above[state.index()].len()).sum();
        // When not all pairs fit, each transition gets an equal share of contexts.
        let share =
            if pairs <= self.max_pairs { usize::MAX } else { self.max_pairs.div_ceil(trees.len()) };
        let mut cells: Vec<_> =
            trees.iter().map(|(tree, _)| (tree_core::Context::HOLE, *tree)).collect();
        for (tree, state) in &trees {
            let contexts = &above[state.index()];
            let mut pick = |number| {
                if share < contexts.len() {
                    self.random.random_range(0..contexts.len())
                } else {
                    number
                }
            };
            cells.extend(
                (0..contexts.len().min(share)).map(|number| (contexts[pick(number)], *tree)),
            );
        }
        let mut cells = cells.into_iter();
        let verdict = teacher.test(hypothesis, |forest| {
            cells.next().map(|(context, tree)| forest.plug(context, tree))
        });
        rewind_if_cut_short(&verdict, &mut self.random, before);
        verdict
    }
}
