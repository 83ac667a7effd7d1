//! How often a tree uses each weight of a non-negative automaton, on average over its derivations.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use mta::{Mta, Transition, Wide, Zero};
use tree_core::{Symbol, Tree, TreeId};

/// For one tree, the parameters that it uses, each with its average number of uses.
pub(super) type Uses = Vec<(usize, f64)>;

/// An automaton's weights, numbered: the transitions in order, and then the final weights.
pub(super) struct Parameters<'a> {
    automaton: &'a Mta<Wide>,
    by_symbol: HashMap<Symbol, Vec<(usize, Transition<'a, Wide>)>>,
}

impl<'a> Parameters<'a> {
    pub(super) fn new(automaton: &'a Mta<Wide>) -> Self {
        let mut by_symbol = HashMap::<_, Vec<_>>::new();
        for (number, transition) in automaton.transitions().enumerate() {
            by_symbol
                .entry(transition.symbol)
                .or_default()
                .push((number, transition));
        }
        Self {
            automaton,
            by_symbol,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.automaton.transition_count() + self.automaton.state_count()
    }

    /// A tree's weight and uses, by the inside and outside passes, unless its weight is zero.
    pub(super) fn uses(&self, tree: Tree<'_>) -> Option<(Wide, Uses)> {
        let nodes = tree.subtrees();
        let nothing = vec![Wide::zero(); self.automaton.state_count()];
        let mut insides: HashMap<TreeId, Vec<Wide>> = HashMap::new();
        for node in &nodes {
            let mut inside = nothing.clone();
            for (_, transition, weight) in self.fitting(*node, &insides) {
                inside[transition.target.index()] = inside[transition.target.index()] + weight;
            }
            insides.insert(node.id(), inside);
        }
        let finals = self.automaton.final_weights();
        let at_the_root: Vec<_> = insides[&tree.id()]
            .iter()
            .zip(finals)
            .map(|(a, b)| *a * *b)
            .collect();
        let weight: Wide = at_the_root.iter().copied().sum();
        if weight.is_zero() {
            return None;
        }
        // For each node and state, how often a derivation of the tree has that state there.
        let shares: Vec<_> = at_the_root
            .iter()
            .map(|part| (*part / weight).saturating_f64())
            .collect();
        let first_final = self.automaton.transition_count();
        let mut uses: BTreeMap<_, _> = (first_final..).zip(shares.iter().copied()).collect();
        let mut visits = HashMap::<TreeId, Vec<f64>>::from([(tree.id(), shares)]);
        for node in nodes.iter().rev() {
            let Some(own) = visits.remove(&node.id()) else {
                continue;
            };
            for (number, transition, weight) in self.fitting(*node, &insides) {
                let target = transition.target.index();
                let count = own[target] * (weight / insides[&node.id()][target]).saturating_f64();
                if count == 0.0 {
                    continue;
                }
                *uses.entry(number).or_default() += count;
                for (child, state) in node.children().zip(transition.children) {
                    visits
                        .entry(child.id())
                        .or_insert_with(|| vec![0.0; own.len()])[state.index()] += count;
                }
            }
        }
        Some((
            weight,
            uses.into_iter().filter(|(_, count)| *count > 0.0).collect(),
        ))
    }

    /// The transitions that fit a node, each with its number and the weight that it gives the node.
    fn fitting(
        &self,
        node: Tree<'_>,
        insides: &HashMap<TreeId, Vec<Wide>>,
    ) -> Vec<(usize, &Transition<'a, Wide>, Wide)> {
        let children: Vec<_> = node.children().map(|child| &insides[&child.id()]).collect();
        let mut fitting = Vec::new();
        for (number, transition) in self.by_symbol.get(&node.symbol()).into_iter().flatten() {
            let factors = children
                .iter()
                .zip(transition.children)
                .map(|(inside, state)| inside[state.index()]);
            if factors.clone().all(|factor| !factor.is_zero()) {
                fitting.push((
                    *number,
                    transition,
                    factors.fold(*transition.weight, |a, b| a * b),
                ));
            }
        }
        fitting
    }
}
