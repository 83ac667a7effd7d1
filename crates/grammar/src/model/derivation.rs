//! Derivations in a grammar's own rules.

use mta::{One, Weight, Wide};
use tree_core::{Symbol, TreeBuf, TreeId};

use crate::model::{Item, Wcfg};

/// A derivation tree and its weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derivation {
    /// The tree, with a node for each rule that is labelled by its left side. A rule of an inline
    /// non-terminal makes no node.
    pub tree: TreeBuf,
    /// The product of the rules' weights.
    pub weight: Wide,
}

impl Derivation {
    /// The derivation that applies these rules, each to the leftmost non-terminal.
    pub(crate) fn leftmost<W: Weight>(grammar: &Wcfg<W>, rules: &[usize]) -> Self {
        let mut weight = Wide::one();
        let tree = TreeBuf::build(|forest| {
            // For each finished rule, the trees that it gives its parent, last one first.
            let mut finished: Vec<Vec<TreeId>> = Vec::new();
            for rule in rules.iter().rev().map(|&rule| &grammar.rules[rule]) {
                let mut below = finished
                    .split_off(finished.len() - rule.children().count())
                    .into_iter();
                let mut children = Vec::new();
                for item in rule.right.iter().rev() {
                    match item {
                        Item::Terminal(symbol) => children.push(forest.leaf(*symbol)),
                        Item::Nonterminal(_) if children.is_empty() => {
                            children = below.next().unwrap_or_default();
                        }
                        Item::Nonterminal(_) => children.extend(below.next().unwrap_or_default()),
                    }
                }
                if !grammar.is_inline(rule.left) {
                    children.reverse();
                    children = vec![forest.node(grammar.name(rule.left), &children)];
                }
                finished.push(children);
                weight = weight * rule.weight.to_wide();
            }
            finished[0][0]
        });
        Self { tree, weight }
    }

    /// The same derivation over other words, one for each leaf.
    pub(crate) fn with_leaves(self, words: &[impl AsRef<str>]) -> Self {
        let nodes: Vec<_> = self
            .tree
            .as_tree()
            .preorder()
            .map(|node| node.symbol())
            .collect();
        let mut words = words.iter().rev().map(|word| Symbol::leaf(word.as_ref()));
        let tree = TreeBuf::build(|forest| {
            let mut finished = Vec::new();
            for symbol in nodes.into_iter().rev() {
                let mut children = finished.split_off(finished.len() - symbol.rank());
                children.reverse();
                let name = if children.is_empty() {
                    words.next().unwrap_or(symbol)
                } else {
                    symbol
                };
                finished.push(forest.node(name, &children));
            }
            finished[0]
        });
        Self { tree, ..self }
    }
}
