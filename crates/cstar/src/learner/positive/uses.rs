//! How often a tree uses each weight of a non-negative automaton, on average over its derivations.
//!
//! It is an outside pass, which needs what each single transition gives each node. `Mta::step` gives only their
//! sums, so the inside weights are summed here from the same terms, and a node's shares add up to 1.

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

    /// Each node's weight in each state. Children must come before their parents.
    fn insides(&self, nodes: &[Tree<'_>]) -> HashMap<TreeId, Vec<Wide>> {
        let mut insides = HashMap::new();
        for node in nodes {
            let mut inside = vec![Wide::zero(); self.automaton.state_count()];
            for (_, transition, weight) in self.fitting(*node, &insides) {
                let target = transition.target.index();
                inside[target] = inside[target] + weight;
            }
            insides.insert(node.id(), inside);
        }
        insides
    }

    /// A tree's weight and uses, by the inside and outside passes, unless its weight is zero.
    pub(super) fn uses(&self, tree: Tree<'_>) -> Option<(Wide, Uses)> {
        let nodes = tree.subtrees();
        let insides = self.insides(&nodes);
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
                    let of_child = visits
                        .entry(child.id())
                        .or_insert_with(|| vec![0.0; own.len()]);
                    of_child[state.index()] += count;
                }
            }
        }
        uses.retain(|_, count| *count > 0.0);
        Some((weight, uses.into_iter().collect()))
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

#[cfg(test)]
mod tests {
    use grammar::Wcfg;
    use tree_core::TreeBuf;

    use super::*;

    /// A weight's uses are the slope of the tree's log weight against the log of that weight.
    #[test]
    fn uses_are_the_slopes_of_the_log_weight() {
        const STEP: f64 = 1e-7;
        let text = "S -> S S [0.3] | S T [0.2] | 'a' [0.5]\nT -> S S [0.9] | 'a' [0.1]";
        let automaton = text.parse::<Wcfg<Wide>>().unwrap().to_automaton().unwrap();
        let tree: TreeBuf = "(? (? a a) (? (? a a) a))".parse().unwrap();
        let (weight, uses) = Parameters::new(&automaton).uses(tree.as_tree()).unwrap();
        let uses: HashMap<_, _> = uses.into_iter().collect();

        for (number, transition) in automaton.transitions().enumerate() {
            let mut nudged = automaton.clone();
            let extra = *transition.weight * Wide::from(STEP);
            nudged
                .add_transition(
                    transition.symbol,
                    transition.children,
                    transition.target,
                    extra,
                )
                .unwrap();
            let slope = (nudged.weight(tree.as_tree()).unwrap() / weight).ln() / STEP;
            let found = uses.get(&number).copied().unwrap_or(0.0);
            assert!(
                (slope - found).abs() < 1e-5,
                "{number}: {slope} and {found}"
            );
        }
    }
}
