//! Derivations in a grammar's own rules.

use mta::{One, Weight, Wide};
use tree_core::TreeBuf;

use crate::{Item, Wcfg};

/// A derivation tree and its weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derivation {
    /// The tree, with a node for each rule that is labelled by its left side.
    pub tree: TreeBuf,
    /// The product of the rules' weights.
    pub weight: Wide,
}

impl Derivation {
    /// The derivation that applies these rules, each to the leftmost non-terminal.
    pub(crate) fn leftmost<W: Weight>(grammar: &Wcfg<W>, rules: &[usize]) -> Self {
        let mut weight = Wide::one();
        let tree = TreeBuf::build(|forest| {
            let mut finished = Vec::new();
            for rule in rules.iter().rev().map(|&rule| &grammar.rules[rule]) {
                let child = |item: &Item| match item {
                    Item::Terminal(symbol) => Some(forest.leaf(*symbol)),
                    Item::Nonterminal(_) => finished.pop(),
                };
                let children: Vec<_> = rule.right.iter().filter_map(child).collect();
                let label = tree_core::Symbol::new(grammar.name(rule.left), children.len());
                finished.push(forest.node(label, &children));
                weight = weight * rule.weight.to_wide();
            }
            finished[0]
        });
        Self { tree, weight }
    }
}
