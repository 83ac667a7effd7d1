//! Turning left recursion into repetition, by Arden's rule and Paull's substitutions.

use petgraph::graph::{DiGraph, NodeIndex};
use tree_core::support::within;

use super::expression::Expression;
use super::folding::Choices;
use crate::error::Error;
use crate::text::MAX_SYMBOLS;

/// `A → A x | y` becomes `A → y x*`.
pub(super) fn remove_direct(name: usize, choices: &mut Choices) {
    let is_recursive =
        |choice: &mut Vec<Expression>| choice.first() == Some(&Expression::Name(name));
    let recursive = choices.extract_if(.., is_recursive);
    let rests: Vec<_> = recursive
        .map(|choice| Expression::sequence(choice.into_iter().skip(1)))
        .collect();
    if !rests.is_empty() {
        let repetition = Expression::choice(rests).star();
        choices
            .iter_mut()
            .for_each(|choice| choice.push(repetition.clone()));
    }
}

/// Leaves no non-terminal that starts with itself through others.
pub(super) fn remove_indirect(all: &mut [Choices]) -> Result<(), Error> {
    let first = |choice: &Vec<Expression>| match choice.first() {
        Some(&Expression::Name(name)) => Some(name),
        _ => None,
    };
    let edges = all.iter().enumerate().flat_map(|(name, choices)| {
        choices
            .iter()
            .filter_map(first)
            .map(move |corner| (name, corner))
    });
    let mut symbols = 0;
    for component in petgraph::algo::kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(edges)) {
        let members: Vec<_> = component.into_iter().map(NodeIndex::index).collect();
        for (place, &name) in members.iter().enumerate() {
            for &earlier in &members[..place] {
                mta::Control::check()?;
                let starts_so = |choice: &mut Vec<Expression>| first(choice) == Some(earlier);
                let found = all[name].extract_if(.., starts_so);
                let rests: Vec<_> = found
                    .map(|choice| Expression::sequence(choice.into_iter().skip(1)))
                    .collect();
                if rests.is_empty() {
                    continue;
                }
                let rest = Expression::choice(rests);
                for mut choice in all[earlier].clone() {
                    choice.push(rest.clone());
                    symbols += choice
                        .iter()
                        .map(|part| part.descendants().count())
                        .sum::<usize>();
                    within(
                        symbols,
                        MAX_SYMBOLS,
                        "symbols to remove the left recursion; Lark and EBNF keep it",
                    )?;
                    all[name].push(choice);
                }
            }
            remove_direct(name, &mut all[name]);
        }
    }
    Ok(())
}
