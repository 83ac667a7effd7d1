//! The total weight of an automaton's trees, and drawing them in proportion to their weights.
//!
//! Both go through a grammar that has one derivation for each run of the automaton.

use mta::algorithms::totals::sum_by_levels;
use mta::{Mta, Weight, Wide};
use tree_core::{Forest, Tree, TreeId};

use crate::model::{Item, Pcfg, Sampler, Wcfg};

/// A larger tree is not drawn. An oracle may be slow on it, and it shows nothing that small ones do not.
const LARGEST_DRAWN: usize = 500;

/// The sum of the weights of all trees, unless it is infinite or cannot be found.
pub fn total_mass<W: Weight>(automaton: &Mta<W>) -> Option<Wide> {
    if automaton.has_negative_weight() {
        sum_by_levels(&automaton.trim().map_weights(W::to_wide).ok()?)
    } else {
        grammar_of_runs(automaton)?.mass().ok()
    }
}

/// A grammar with one derivation for each run, over any alphabet. A state is a non-terminal, and a
/// transition is a rule with its symbol's name and then its children.
fn grammar_of_runs<W: Weight>(automaton: &Mta<W>) -> Option<Wcfg<Wide>> {
    let mut grammar = Wcfg::new("start");
    let mut names = Vec::new();
    for (number, weight) in automaton.final_weights().iter().enumerate() {
        let name = grammar.nonterminal(&number.to_string());
        names.push(name);
        if !weight.is_zero() {
            grammar
                .add_rule(grammar.start(), [name.into()], weight.to_wide())
                .ok()?;
        }
    }
    for transition in automaton.transitions() {
        let mut right = vec![Item::terminal(transition.symbol.name())];
        right.extend(
            transition
                .children
                .iter()
                .map(|child| Item::from(names[child.index()])),
        );
        let left = names[transition.target.index()];
        grammar
            .add_rule(left, right, transition.weight.to_wide())
            .ok()?;
    }
    Some(grammar)
}

/// Up to `count` random trees, the smaller first. There are none unless the weights are a
/// distribution up to scale.
pub fn draw_by_weight<W: Weight>(
    automaton: &Mta<W>,
    count: usize,
    forest: &mut Forest,
) -> Vec<TreeId> {
    let runs: Option<Pcfg> = grammar_of_runs(automaton).and_then(|runs| runs.normalize().ok());
    let Some(runs) = runs else { return Vec::new() };
    // With one seed, a hypothesis that has changed little gets mostly trees that were asked before.
    let mut sampler = Sampler::new(&runs, 0).max_size(2 * LARGEST_DRAWN);
    let mut trees = Vec::new();
    for _ in 0..count {
        if let Ok(derivation) = sampler.sample() {
            let run = derivation.tree.as_tree().child(0);
            if let Some(tree) = run.and_then(|run| tree_of_run(run, forest)) {
                trees.push(tree);
            }
        }
    }
    trees.sort_by_key(|&tree| (forest.tree(tree).size(), tree));
    trees.dedup();
    trees
}

fn tree_of_run(run: Tree<'_>, forest: &mut Forest) -> Option<TreeId> {
    run.fold(|node, below: &[Option<TreeId>]| {
        // The leaves of a derivation are only names.
        let name = node.child(0)?.symbol().name();
        let children: Vec<_> = below.iter().flatten().copied().collect();
        Some(forest.node(name, &children))
    })
}

#[cfg(test)]
mod tests {
    use tree_core::Symbol;

    use super::*;

    /// A chain of n links weighs 2⁻ⁿ + 4⁻ⁿ, by a recurrence that subtracts.
    fn chains() -> Mta {
        let mut chains = Mta::default();
        let link = Symbol::new("link", 1);
        let first = chains.add_state(2.0);
        let second = chains.add_state(0.75);
        chains.add_transition("a".into(), &[], first, 1.0).unwrap();
        chains.add_transition(link, &[first], second, 1.0).unwrap();
        chains
            .set_column(link, &[second], [(first, -0.125), (second, 0.75)])
            .unwrap();
        chains
    }

    #[test]
    fn weights_of_both_signs_have_a_mass_unless_they_diverge() {
        let mass = total_mass(&chains()).unwrap().saturating_f64();
        assert!((mass - (2.0 + 4.0 / 3.0)).abs() < 1e-8, "{mass}");
        assert_eq!(
            total_mass(&chains().map_weights(|weight| 3.0 * weight).unwrap()),
            None
        );
    }

    #[test]
    fn the_trees_drawn_are_the_automatons_own() {
        let grammar: Wcfg = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.25]".parse().unwrap();
        let automaton = grammar.to_automaton().unwrap();
        assert_eq!(total_mass(&automaton), Some(Wide::from(0.5)));
        let mut forest = Forest::new();
        let trees = draw_by_weight(&automaton, 100, &mut forest);
        assert_eq!(forest.tree(trees[1]).to_string(), "(? a (? a b) b)");
        assert!(
            trees
                .iter()
                .all(|&tree| automaton.weight(forest.tree(tree)).unwrap() > 0.0)
        );
    }
}
