//! The transition-pair cover.

use mta::{Mta, Weight, Witnesses};
use rand::RngExt;
use tree_core::{Context, Forest, TreeId};

use super::{Random, rewind_if_cut_short, seeded};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;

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
        Self {
            max_pairs,
            random: seeded(seed),
        }
    }

    /// Each transition's tree alone, and then in the contexts that its state can fill.
    fn cells<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        forest: &mut Forest,
    ) -> Vec<(Context, TreeId)> {
        let witnesses = Witnesses::new(hypothesis, forest);
        let mut trees = Vec::new();
        let mut above = vec![Vec::new(); hypothesis.state_count()];
        for transition in hypothesis.transitions() {
            if let Some(tree) = witnesses.node(transition.symbol, transition.children, forest) {
                trees.push((tree, transition.target));
            }
            for (position, child) in transition.children.iter().enumerate() {
                if let Some(context) = witnesses.context_in(&transition, position, forest) {
                    above[child.index()].push(context);
                }
            }
        }
        let pairs: usize = trees
            .iter()
            .map(|(_, state)| above[state.index()].len())
            .sum();
        // When not all pairs fit, each transition gets an equal share of contexts.
        let share = if pairs <= self.max_pairs {
            usize::MAX
        } else {
            self.max_pairs.div_ceil(trees.len())
        };
        let mut cells: Vec<_> = trees
            .iter()
            .map(|(tree, _)| (Context::HOLE, *tree))
            .collect();
        for &(tree, state) in &trees {
            let contexts = &above[state.index()];
            if contexts.len() <= share {
                cells.extend(contexts.iter().map(|&context| (context, tree)));
                continue;
            }
            for _ in 0..share {
                cells.push((contexts[self.random.random_range(0..contexts.len())], tree));
            }
        }
        cells
    }
}

impl<W: Weight> Equivalence<W> for Cover {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let before = self.random.clone();
        let mut cells = self.cells(hypothesis, teacher.forest_mut()).into_iter();
        let verdict = teacher.test(hypothesis, |forest| {
            cells
                .next()
                .map(|(context, tree)| forest.plug(context, tree))
        });
        rewind_if_cut_short(&verdict, &mut self.random, before);
        verdict
    }
}
