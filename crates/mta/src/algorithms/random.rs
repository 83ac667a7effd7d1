//! Random trees of an automaton, for tests.
//!
//! A tree grows from its root. Each step gives a transition to one open node, taken at random, and after
//! a set number of steps each node that is still open gets its state's smallest tree. So every draw ends,
//! and the weights need not be probabilities. The trees follow no particular distribution; for that, see
//! the `grammar` crate's `Sampler`.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use tree_core::{Forest, TreeId};

use super::Witnesses;
use crate::automaton::{Mta, State, Transition};
use crate::weight::Semiring;

/// Draws trees that reach a final state.
#[derive(Debug)]
pub struct RandomTrees<'a, W> {
    pub(crate) witnesses: Witnesses,
    /// By state, the transitions into it whose children all have a tree.
    pub(crate) entering: Vec<Vec<Transition<'a, W>>>,
    /// The final states that have a tree.
    pub(crate) finals: Vec<State>,
}

/// A node of a tree that is being drawn.
struct Node<'a, W> {
    state: State,
    /// Its transition and the number of its first child, once those are chosen.
    expansion: Option<(&'a Transition<'a, W>, usize)>,
}

impl<'a, W: Semiring> RandomTrees<'a, W> {
    /// Prepares to draw into `forest`.
    pub fn new(automaton: &'a Mta<W>, forest: &mut Forest) -> Self {
        let witnesses = Witnesses::new(automaton, forest);
        let is_reached = |state: &State| witnesses.tree(*state).is_some();
        let mut entering = vec![Vec::new(); automaton.state_count()];
        for transition in automaton.transitions() {
            if transition.children.iter().all(is_reached) {
                entering[transition.target.index()].push(transition);
            }
        }
        let is_final = |state: &State| !automaton.final_weights()[state.index()].is_zero();
        let finals = automaton
            .states()
            .filter(is_final)
            .filter(is_reached)
            .collect();
        Self {
            witnesses,
            entering,
            finals,
        }
    }

    /// A tree of `steps` even choices, so that rare transitions are tested as much as common ones. With
    /// `is_growing`, a leaf is never chosen where something else could be.
    pub fn draw_evenly(
        &self,
        steps: usize,
        is_growing: bool,
        random: &mut Xoshiro256PlusPlus,
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let root = *self.finals.choose(random)?;
        self.draw(root, steps, random, forest, |state, random| {
            let entering = &self.entering[state.index()];
            let inner: Vec<_> = entering
                .iter()
                .filter(|each| is_growing && !each.children.is_empty())
                .collect();
            inner
                .choose(random)
                .copied()
                .or_else(|| entering.choose(random))
        })
    }

    /// A tree of `root`, in which `choose` gives up to `steps` nodes a transition into their state.
    pub(crate) fn draw<'s>(
        &'s self,
        root: State,
        steps: usize,
        random: &mut Xoshiro256PlusPlus,
        forest: &mut Forest,
        mut choose: impl FnMut(State, &mut Xoshiro256PlusPlus) -> Option<&'s Transition<'a, W>>,
    ) -> Option<TreeId> {
        let open_node = |&state: &State| Node {
            state,
            expansion: None,
        };
        let mut nodes = vec![open_node(&root)];
        let mut open = vec![0];
        for _ in 0..steps {
            if open.is_empty() {
                break;
            }
            let node = open.swap_remove(random.random_range(0..open.len()));
            let transition = choose(nodes[node].state, random)?;
            nodes[node].expansion = Some((transition, nodes.len()));
            open.extend(nodes.len()..nodes.len() + transition.children.len());
            nodes.extend(transition.children.iter().map(open_node));
        }
        self.build(&nodes, forest)
    }

    /// Children come after their parents, so the tree is built from the last node back.
    fn build(&self, nodes: &[Node<'_, W>], forest: &mut Forest) -> Option<TreeId> {
        let mut trees = vec![None; nodes.len()];
        for (number, node) in nodes.iter().enumerate().rev() {
            trees[number] = match node.expansion {
                None => self.witnesses.tree(node.state),
                Some((transition, first)) => {
                    let children = &trees[first..first + transition.children.len()];
                    let children: Vec<_> = children.iter().copied().collect::<Option<_>>()?;
                    Some(forest.node(transition.symbol, &children))
                }
            };
        }
        trees[0]
    }
}
