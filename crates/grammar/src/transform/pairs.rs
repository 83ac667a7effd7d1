//! Skeletons of any rank as trees of two ranks, so that an automaton can weigh and compare grammars
//! with inline non-terminals.
//!
//! A node is written as its first child and its *tail*, which is its last child, or else a marked
//! triple of a child and the next tail: `(? a b c d)` is `(? a (? + b (? + c d)))`. Each skeleton has
//! one such form, and every other tree weighs zero, so two grammars agree exactly if their forms do.

use mta::{Comparison, Mta, Semiring, Tolerance, Weight};
use tree_core::{Symbol, Tree, TreeBuf, TreeId};

use super::units::Numbering;
use crate::error::Error;
use crate::model::{Item, Nonterminal, Wcfg};

/// The first child of a triple. Its place tells it from a terminal of the same name.
const MARK: &str = "+";

/// A grammar as an automaton over the pair forms of skeletons.
#[derive(Clone, Debug)]
pub(crate) struct PairAutomaton<W> {
    automaton: Mta<W>,
    numbering: Numbering,
}

impl<W: Semiring> PairAutomaton<W> {
    pub(crate) fn new(grammar: &Wcfg<W>) -> Result<Self, Error> {
        let grammar = grammar.trim();
        let mut paired = grammar.with_rules([]);
        paired.inline.clear();
        let mark = Item::terminal(MARK);
        for rule in &grammar.rules {
            let Some((&last, before)) = rule.right.split_last() else {
                continue;
            };
            let mut tail = last;
            for &item in before.iter().skip(1).rev() {
                let longer = paired.fresh_nonterminal();
                paired.add_rule(longer, [mark, item, tail], W::one())?;
                tail = longer.into();
            }
            let right = match before.first() {
                None => vec![tail],
                Some(&first) if grammar.is_inline(rule.left) => vec![mark, first, tail],
                Some(&first) => vec![first, tail],
            };
            paired.add_rule(rule.left, right, rule.weight.clone())?;
        }
        Ok(Self {
            automaton: paired.to_automaton()?,
            numbering: Numbering::new(&grammar),
        })
    }

    /// The weight of the skeleton of `tree`.
    pub(crate) fn weight(&self, tree: Tree<'_>) -> Result<W, Error> {
        let paired = TreeBuf::build(|forest| {
            tree.fold(|node, children: &[TreeId]| match children {
                [] => forest.leaf(self.read_word(node.symbol())),
                [only] => *only,
                [first, middle @ .., last] => {
                    let mut tail = *last;
                    for &child in middle.iter().rev() {
                        let mark = forest.leaf(MARK);
                        tail = forest.branch(&[mark, child, tail]);
                    }
                    forest.branch(&[*first, tail])
                }
            })
        });
        Ok(self.automaton.weight(paired.as_tree())?)
    }

    fn read_word(&self, word: Symbol) -> Symbol {
        let terminal = self.numbering.word(word.name());
        terminal.map_or(word, |terminal| self.numbering.symbol(terminal))
    }
}

/// The skeleton that has this pair form.
fn unpair(paired: Tree<'_>) -> TreeBuf {
    TreeBuf::build(|forest| {
        // Each value is the children that a tree gives its parent.
        let roots = paired.fold(|node, children: &[Vec<TreeId>]| match children {
            [] => vec![forest.leaf(node.symbol())],
            [_mark, child, tail] => [&child[..], tail].concat(),
            _ => vec![forest.branch(&children.concat())],
        });
        roots[0]
    })
}

impl<W> Wcfg<W> {
    pub(crate) fn fresh_nonterminal(&mut self) -> Nonterminal {
        let mut name = format!("tail {}", self.names.len());
        while self.names.contains(&name) {
            name.push('\'');
        }
        self.nonterminal(&name)
    }
}

impl<W: Weight> Wcfg<W> {
    /// Compares the weights that two grammars give to skeletons, as [`Mta::compare`] does, and
    /// honours inline non-terminals. The unknown word counts as an ordinary terminal.
    ///
    /// # Errors
    /// If a cycle of unit rules diverges, or a weight leaves its range.
    pub fn compare(&self, other: &Self, tolerance: Tolerance) -> Result<Comparison<W>, Error> {
        if self.inline.is_empty() && other.inline.is_empty() {
            return Ok(self
                .to_automaton()?
                .compare(&other.to_automaton()?, tolerance)?);
        }
        let left = PairAutomaton::new(self)?.automaton;
        if self.has_the_rules_of(other) {
            return Ok(Comparison::Equivalent);
        }
        let right = PairAutomaton::new(other)?.automaton;
        let mut comparison = left.compare(&right, tolerance)?;
        if let Comparison::Different(difference) = &mut comparison {
            difference.tree = unpair(difference.tree.as_tree());
        }
        Ok(comparison)
    }
}
