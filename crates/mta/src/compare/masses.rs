//! Comparing two automata's total weights, and following a difference in them down to one tree.
//!
//! The totals are over the trees up to some depth, which are finite whether or not the automata
//! converge. A sum of non-negative terms differs relatively by no more than its worst term, so
//! choosing the worst term at each node ends in a tree that differs at least as much as the totals.

use tree_core::{Forest, Symbol, TreeId};

use crate::algorithms::totals::{deepen, through};
use crate::automaton::Mta;
use crate::weight::{Tolerance, Weight, Wide};

/// Totals are compared for the trees of each depth up to this, which also bounds the recursion.
const MAX_DEPTH: usize = 24;
/// Each node may be off by the tolerance, so totals may be off by it times a typical tree's size.
const TYPICAL_SIZE: u64 = 1_000;
/// The nodes of the tree, times the transitions that are looked at for each.
const MAX_WORK: usize = 20_000_000;

/// For each automaton, a weight for each of its states.
type Weights = [Vec<Wide>; 2];

/// A tree that is likely to be weighed differently, if the totals differ at some depth.
pub(super) fn suspect(
    automata: &[Mta<Wide>; 2],
    tolerance: Tolerance,
    forest: &mut Forest,
) -> Option<TreeId> {
    let finals = automata
        .each_ref()
        .map(|each| each.final_weights().to_vec());
    let nothing = automata
        .each_ref()
        .map(|each| vec![Wide::default(); each.state_count()]);
    let mut descent = Descent {
        automata,
        totals: vec![nothing],
        budget: MAX_WORK,
    };
    for depth in 1..=MAX_DEPTH {
        let totals = [0, 1].map(|side| deepen(&automata[side], &descent.totals[depth - 1][side]));
        let [left, right] = [0, 1].map(|side| {
            let terms = finals[side].iter().zip(&totals[side]);
            terms.map(|(weight, total)| *weight * *total).sum::<Wide>()
        });
        descent.totals.push(totals);
        if !tolerance.for_size(TYPICAL_SIZE).accepts(&left, &right) {
            return descent.tree(&finals, depth, forest);
        }
    }
    None
}

struct Descent<'a> {
    automata: &'a [Mta<Wide>; 2],
    /// By the number of levels that the trees may have.
    totals: Vec<Weights>,
    budget: usize,
}

impl Descent<'_> {
    /// A tree of up to `depth` levels that differs in a context which gives the states the weights
    /// `outside`. The recursion is no deeper than `MAX_DEPTH`.
    fn tree(&mut self, outside: &Weights, depth: usize, forest: &mut Forest) -> Option<TreeId> {
        let below = self.totals[depth.checked_sub(1)?].clone();
        let symbol = self.worst_symbol(outside, &below)?;
        // The children not yet chosen stand for all the trees that they could be.
        let mut insides = vec![below; symbol.rank()];
        let mut children = Vec::new();
        for position in 0..symbol.rank() {
            let transitions = self.automata.iter().map(Mta::transition_count).sum();
            self.budget = self.budget.checked_sub(transitions)?;
            let around = [0, 1].map(|side| self.around(side, outside, symbol, &insides, position));
            let child = self.tree(&around, depth - 1, forest)?;
            insides[position] = self
                .automata
                .each_ref()
                .map(|each| inside(each, forest, child));
            children.push(child);
        }
        Some(forest.node(symbol, &children))
    }

    /// The root symbol under which the totals differ most.
    fn worst_symbol(&self, outside: &Weights, below: &Weights) -> Option<Symbol> {
        let mut totals = std::collections::BTreeMap::<Symbol, [Wide; 2]>::new();
        for (side, automaton) in self.automata.iter().enumerate() {
            for transition in automaton.transitions() {
                let mass =
                    outside[side][transition.target.index()] * through(&transition, &below[side]);
                let total = &mut totals.entry(transition.symbol).or_default()[side];
                *total = *total + mass;
            }
        }
        let gap = |[left, right]: &[Wide; 2]| left.relative_difference(right);
        let worst = totals
            .into_iter()
            .max_by(|a, b| gap(&a.1).total_cmp(&gap(&b.1)));
        worst.map(|(symbol, _)| symbol)
    }

    /// What each state weighs as the child at `position`, beside the other children.
    fn around(
        &self,
        side: usize,
        outside: &Weights,
        symbol: Symbol,
        insides: &[Weights],
        position: usize,
    ) -> Vec<Wide> {
        let mut around = vec![Wide::default(); outside[side].len()];
        for transition in self.automata[side]
            .transitions()
            .filter(|each| each.symbol == symbol)
        {
            let mut product = *transition.weight * outside[side][transition.target.index()];
            for (sibling, state) in transition.children.iter().enumerate() {
                if sibling != position {
                    product = product * insides[sibling][side][state.index()];
                }
            }
            let total = &mut around[transition.children[position].index()];
            *total = *total + product;
        }
        around
    }
}

fn inside(automaton: &Mta<Wide>, forest: &Forest, tree: TreeId) -> Vec<Wide> {
    let mut weights = vec![Wide::default(); automaton.state_count()];
    for (state, weight) in automaton.vector(forest.tree(tree)) {
        weights[state.index()] = weight;
    }
    weights
}
