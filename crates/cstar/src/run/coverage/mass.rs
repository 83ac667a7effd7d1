//! The total weight of an automaton's trees, and drawing them in proportion to their weights.

use grammar::{Item, Pcfg, Sampler, Wcfg};
use mta::{Control, Mta, Weight, Wide};
use tree_core::{Forest, Tree, TreeId};

use crate::error::Error;
use crate::run::Teacher;

/// A mass is not this near to 1 by chance.
const NO_CHANCE: f64 = 1e-6;
/// With weights of both signs, the totals are summed level by level until they change by this share.
const SETTLED: f64 = 1e-10;
/// The transitions that are gone through for that, which takes about a second.
const MAX_WORK: usize = 30_000_000;
/// A larger tree is not drawn. An oracle may be slow on it, and it shows nothing that small ones do not.
const LARGEST_DRAWN: usize = 500;

/// The sum of the weights of all trees, unless it is infinite or cannot be found.
pub(crate) fn total_mass<W: Weight>(automaton: &Mta<W>) -> Option<Wide> {
    if automaton.has_negative_weight() {
        sum_by_levels(&automaton.trim().map_weights(W::to_wide).ok()?)
    } else {
        grammar_of_runs(automaton)?.mass().ok()
    }
}

/// Whether the mass is so near to 1 that the oracle must be a distribution, all of which has been found.
pub(crate) fn is_whole<W: Weight>(
    hypothesis: &Mta<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<bool, Error> {
    let mass = teacher.on_time(|_| Ok(total_mass(hypothesis)))?;
    // Truth values have no mass: their total is a count of trees.
    let is_numeric = W::one().negated().is_some();
    Ok(is_numeric && mass.is_some_and(|mass| (mass.saturating_f64() - 1.0).abs() <= NO_CHANCE))
}

fn sum_by_levels(automaton: &Mta<Wide>) -> Option<Wide> {
    let mut totals = vec![Wide::default(); automaton.state_count()];
    for _ in 0..MAX_WORK / automaton.transition_count().max(1) {
        Control::check().ok()?;
        let mut deeper = vec![Wide::default(); totals.len()];
        for transition in automaton.transitions() {
            let mut product = *transition.weight;
            for child in transition.children {
                product = product * totals[child.index()];
            }
            let total = &mut deeper[transition.target.index()];
            *total = *total + product;
        }
        if !deeper.iter().all(mta::Semiring::in_range) {
            return None;
        }
        if deeper
            .iter()
            .zip(&totals)
            .all(|(new, old)| new.relative_difference(old) <= SETTLED)
        {
            let terms = automaton.final_weights().iter().zip(deeper);
            return Some(terms.map(|(weight, total)| *weight * total).sum());
        }
        totals = deeper;
    }
    None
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
pub(super) fn draw<W: Weight>(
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
        let trees = draw(&automaton, 100, &mut forest);
        assert_eq!(forest.tree(trees[1]).to_string(), "(? a (? a b) b)");
        assert!(
            trees
                .iter()
                .all(|&tree| automaton.weight(forest.tree(tree)).unwrap() > 0.0)
        );
    }
}
