//! Random trees of an automaton.

use mta::{Mta, State, Transition, Weight, Witnesses};
use rand::RngExt;
use rand::seq::IndexedRandom;
use tree_core::{Forest, TreeId};

use super::{Random, rewind_if_cut_short, seeded};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;

/// The random nodes in a check's first sample, and how many more its last one has.
const FEWEST_CHOICES: usize = 2;
const FURTHER_CHOICES: usize = 30;

/// A node of a tree that is being drawn.
struct Node<'a, W> {
    state: State,
    /// Its transition and the number of its first child, once those are chosen.
    expansion: Option<(&'a Transition<'a, W>, usize)>,
}

/// Draws trees that reach a final state. Transitions are chosen evenly and not by weight, so rare
/// rules are tested as much as common ones, and the weights need not be probabilities.
pub(crate) struct RandomTrees<'a, W> {
    witnesses: Witnesses,
    entering: Vec<Vec<Transition<'a, W>>>,
    finals: Vec<State>,
}

impl<'a, W: Weight> RandomTrees<'a, W> {
    pub(crate) fn new(automaton: &'a Mta<W>, forest: &mut Forest) -> Self {
        let witnesses = Witnesses::new(automaton, forest);
        let mut entering = vec![Vec::new(); automaton.state_count()];
        for transition in automaton.transitions() {
            if transition
                .children
                .iter()
                .all(|&child| witnesses.tree(child).is_some())
            {
                entering[transition.target.index()].push(transition);
            }
        }
        let is_final = |state: &State| !automaton.final_weights()[state.index()].is_zero();
        let finals = automaton
            .states()
            .filter(is_final)
            .filter(|&state| witnesses.tree(state).is_some())
            .collect();
        Self {
            witnesses,
            entering,
            finals,
        }
    }

    /// A tree in which up to `choices` nodes are random, and the rest is as small as can be. With
    /// `growing`, a leaf is never chosen where something else could be.
    pub(crate) fn draw(
        &self,
        choices: usize,
        growing: bool,
        random: &mut Random,
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let mut nodes = vec![Node {
            state: *self.finals.choose(random)?,
            expansion: None,
        }];
        let mut open = vec![0];
        for _ in 0..choices {
            if open.is_empty() {
                break;
            }
            let node = open.swap_remove(random.random_range(0..open.len()));
            let entering = &self.entering[nodes[node].state.index()];
            let inner: Vec<_> = entering
                .iter()
                .filter(|each| growing && !each.children.is_empty())
                .collect();
            let transition = inner
                .choose(random)
                .copied()
                .or_else(|| entering.choose(random))?;
            nodes[node].expansion = Some((transition, nodes.len()));
            open.extend(nodes.len()..nodes.len() + transition.children.len());
            nodes.extend(transition.children.iter().map(|&state| Node {
                state,
                expansion: None,
            }));
        }
        self.build(&nodes, forest)
    }

    /// Children come after their parents, so the trees are built from the last node to the first.
    fn build(&self, nodes: &[Node<'_, W>], forest: &mut Forest) -> Option<TreeId> {
        let mut trees: Vec<TreeId> = Vec::new();
        for node in nodes.iter().rev() {
            let Some((transition, first)) = node.expansion else {
                trees.push(self.witnesses.tree(node.state)?);
                continue;
            };
            let numbers = first..first + transition.children.len();
            let children: Vec<_> = numbers
                .map(|child| trees[nodes.len() - 1 - child])
                .collect();
            trees.push(forest.node(transition.symbol, &children));
        }
        trees.pop()
    }
}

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
            trees.draw(choices, is_growing, &mut self.random, forest)
        });
        rewind_if_cut_short(&verdict, &mut self.random, before);
        verdict
    }
}
