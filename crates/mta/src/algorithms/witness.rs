//! A smallest tree that reaches each state, and a smallest context that leads from it to a final
//! state. Only the transitions' presence counts, not their weights.
//!
//! The trees come from Knuth's search, upward from the leaves. Once their sizes are known, a step
//! from a transition's target down to one child adds a fixed number of nodes, so the contexts come
//! from Dijkstra's search, downward from the final states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tree_core::{Context, Forest, Symbol, TreeId};

use crate::algorithms::groups::Groups;
use crate::algorithms::knuth::{self, Cheapest};
use crate::automaton::{Mta, State, Transition};
use crate::weight::Semiring;

/// A transition, whose cost is the size of a tree.
struct Counted<'a, W>(Transition<'a, W>);

impl<W> knuth::Edge for Counted<'_, W> {
    type Cost = u64;

    fn head(&self) -> usize {
        self.0.target.index()
    }

    fn tails(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.children.iter().map(|child| child.index())
    }

    fn cost(&self, sizes: impl Iterator<Item = u64>) -> u64 {
        sizes.fold(1, u64::saturating_add)
    }
}

/// A way from a state to a final one. The smallest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Exit {
    /// The nodes of its context.
    size: u64,
    state: State,
    /// The transition just above the state, and the state's position in it. A final state has none.
    above: Option<(usize, usize)>,
}

/// The smallest exit of each state that has one, each after that of the state above it.
fn smallest_exits<W>(
    transitions: &[Counted<'_, W>],
    sizes: &Cheapest<u64>,
    is_final: impl Fn(State) -> bool,
) -> Vec<Exit> {
    let state_count = sizes.nodes.len();
    let entering = transitions
        .iter()
        .enumerate()
        .filter_map(|(number, each)| Some((each.0.target.index(), (number, sizes.edges[number]?))));
    let entering = Groups::new(state_count, entering);

    let mut queue = BinaryHeap::new();
    for state in (0..state_count).map(State::new) {
        if sizes.nodes[state.index()].is_some() && is_final(state) {
            queue.push(Reverse(Exit {
                size: 0,
                state,
                above: None,
            }));
        }
    }
    let mut is_settled = vec![false; state_count];
    let mut exits = Vec::new();
    while let Some(Reverse(exit)) = queue.pop() {
        if is_settled[exit.state.index()] {
            continue;
        }
        is_settled[exit.state.index()] = true;
        exits.push(exit);
        for &(number, whole) in &entering[exit.state.index()] {
            for (position, &child) in transitions[number].0.children.iter().enumerate() {
                if !is_settled[child.index()] {
                    let around = whole - sizes.nodes[child.index()].unwrap_or(0);
                    queue.push(Reverse(Exit {
                        size: exit.size.saturating_add(around),
                        state: child,
                        above: Some((number, position)),
                    }));
                }
            }
        }
    }
    exits
}

/// For each state, a smallest tree that reaches it and a smallest sign of life: a context that
/// leads from it to a final state.
#[derive(Clone, Debug)]
pub struct Witnesses {
    trees: Vec<Option<TreeId>>,
    contexts: Vec<Option<Context>>,
}

impl Witnesses {
    /// Finds the witnesses, and stores them in `forest`.
    pub fn new<W: Semiring>(automaton: &Mta<W>, forest: &mut Forest) -> Self {
        let is_final = |state: State| !automaton.final_weights()[state.index()].is_zero();
        Self::search(automaton, is_final, forest)
    }

    /// The same, with contexts that all lead to this one state, whether or not it is final.
    pub fn ending_in<W>(automaton: &Mta<W>, end: State, forest: &mut Forest) -> Self {
        Self::search(automaton, |state| state == end, forest)
    }

    /// Finds the smallest trees from the leaves up, and then the smallest contexts from the root
    /// down.
    fn search<W>(
        automaton: &Mta<W>,
        is_final: impl Fn(State) -> bool,
        forest: &mut Forest,
    ) -> Self {
        let state_count = automaton.state_count();
        let transitions: Vec<_> = automaton.transitions().map(Counted).collect();
        let sizes = knuth::cheapest(state_count, &transitions);
        let mut found = Self {
            trees: vec![None; state_count],
            contexts: vec![None; state_count],
        };
        for &number in &sizes.chosen {
            let Transition {
                symbol,
                children,
                target,
                ..
            } = transitions[number].0;
            found.trees[target.index()] = found.node(symbol, children, forest);
        }
        for exit in smallest_exits(&transitions, &sizes, is_final) {
            found.contexts[exit.state.index()] = match exit.above {
                None => Some(Context::HOLE),
                Some((number, position)) => {
                    found.context_in(&transitions[number].0, position, forest)
                }
            };
        }
        found
    }

    /// A smallest tree that reaches `state`, if any does.
    pub fn tree(&self, state: State) -> Option<TreeId> {
        *self.trees.get(state.index())?
    }

    /// A smallest sign of life, if `state` is useful.
    pub fn context(&self, state: State) -> Option<Context> {
        *self.contexts.get(state.index())?
    }

    /// `symbol` over the smallest trees of `children`.
    pub fn node(&self, symbol: Symbol, children: &[State], forest: &mut Forest) -> Option<TreeId> {
        let children: Option<Vec<_>> = children.iter().map(|&child| self.tree(child)).collect();
        Some(forest.node(symbol, &children?))
    }

    /// A smallest context whose hole is the child at `position` of `transition`.
    pub fn context_in<W>(
        &self,
        transition: &Transition<'_, W>,
        position: usize,
        forest: &mut Forest,
    ) -> Option<Context> {
        let node = self.node(transition.symbol, transition.children, forest)?;
        Some(
            forest
                .descend(self.context(transition.target)?, node, position)?
                .0,
        )
    }

    /// A smallest tree that uses `transition` and ends in a final state.
    pub fn through<W>(
        &self,
        transition: &Transition<'_, W>,
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let node = self.node(transition.symbol, transition.children, forest)?;
        Some(forest.plug(self.context(transition.target)?, node))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_smaller_of_two_ways_is_taken_in_each_direction() {
        let mut automaton = Mta::default();
        let [leaf, middle, top] = [0.0, 0.0, 1.0].map(|weight| automaton.add_state(weight));
        let mut add = |name, children: &[State], target| {
            let symbol = Symbol::new(name, children.len());
            automaton
                .add_transition(symbol, children, target, 1.0)
                .unwrap();
        };
        add("a", &[], leaf);
        add("wide", &[leaf, leaf, leaf], middle);
        add("narrow", &[leaf], middle);
        add("wide", &[middle, middle, middle], top);
        add("pair", &[leaf, middle], top);

        let mut forest = Forest::new();
        let witnesses = Witnesses::new(&automaton, &mut forest);
        let whole = forest.plug(
            witnesses.context(middle).unwrap(),
            witnesses.tree(middle).unwrap(),
        );
        assert_eq!(forest.tree(whole).to_string(), "(pair a (narrow a))");

        let to_middle = Witnesses::ending_in(&automaton, middle, &mut forest);
        assert_eq!(to_middle.context(middle), Some(Context::HOLE));
        assert_eq!(to_middle.context(top), None);
    }
}
