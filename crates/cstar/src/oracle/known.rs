//! Exact oracles, for a target that is given as an automaton, a grammar or a set of trees.

use grammar::Wcfg;
use hashbrown::HashMap;
use mta::{Cmta, Mta, Weight};
use tree_core::support::within;
use tree_core::{Alphabet, Forest, Tree};

use super::best_form;
use crate::error::Error;
use crate::oracle::{Equivalence, Exact, Membership, Oracle};

/// Each node of a listed tree is a state whose sign of life is the rest of the tree, so the time to
/// learn one is quadratic in its depth.
const MAX_DEPTH: usize = 2_500;
/// Each is a state, and many more would pass the default limit on memory.
const MAX_SUBTREES: usize = 300_000;

/// An [`Oracle`] that answers both kinds of query exactly, from a target that it holds.
///
/// ```
/// use cstar::{ExactOracle, StopReason, Wcfg};
/// let target: Wcfg = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]".parse()?;
/// let outcome = cstar::learn(&mut ExactOracle::from_grammar(&target)?)?;
/// assert_eq!((outcome.stop_reason, outcome.automaton.state_count()), (StopReason::Equivalent, 4));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ExactOracle<W = f64> {
    membership: Mta<W>,
    equivalence: Exact<W>,
}

impl<W: Weight> ExactOracle<W> {
    /// The oracle of an automaton, co-linear or not.
    ///
    /// # Errors
    /// As for [`Exact::new`].
    pub fn from_automaton(target: impl Into<Mta<W>>) -> Result<Self, Error> {
        let target = target.into();
        let (target, assurance) = best_form(target);
        let mut oracle = Self::as_written(target)?;
        oracle.equivalence.assurance = assurance;
        Ok(oracle)
    }

    pub(crate) fn as_written(target: Mta<W>) -> Result<Self, Error> {
        Ok(Self {
            equivalence: Exact::new(target.clone())?,
            membership: target,
        })
    }

    /// The oracle of a grammar's skeletons. The grammar need not be invertible.
    ///
    /// # Errors
    /// As for [`Wcfg::to_automaton`] and [`Exact::new`].
    pub fn from_grammar(target: &Wcfg<W>) -> Result<Self, Error> {
        Self::from_automaton(target.to_automaton()?)
    }

    /// The oracle that gives these trees their weights, and all others zero. Repeats add up.
    ///
    /// # Errors
    /// If a weight is out of range, a tree is over 2,500 deep, or they have over 300,000 distinct
    /// subtrees.
    pub fn from_trees<'a>(trees: impl IntoIterator<Item = (Tree<'a>, W)>) -> Result<Self, Error> {
        let mut forest = Forest::new();
        let mut totals = HashMap::new();
        let mut roots = Vec::new();
        for (tree, weight) in trees {
            let root = forest.insert(tree);
            within(tree.depth(), MAX_DEPTH, "levels in a tree to learn")?;
            within(forest.len(), MAX_SUBTREES, "distinct subtrees to learn")?;
            let total = totals.entry(root).or_insert_with(W::zero);
            *total = total.plus(&weight);
            roots.push(root);
        }
        // Each distinct subtree is a state.
        let mut target = Cmta::default();
        let mut states = HashMap::new();
        for root in roots {
            forest.tree(root).try_fold(|node, children| {
                let final_weight = || totals.get(&node.id()).cloned().unwrap_or_else(W::zero);
                let state = *states
                    .entry(node.id())
                    .or_insert_with(|| target.add_state(final_weight()));
                target
                    .set_transition(node.symbol(), children, state, W::one())
                    .map(|()| state)
            })?;
        }
        Self::from_automaton(target)
    }

    /// The automaton that the oracle answers from.
    pub fn target(&self) -> &Mta<W> {
        &self.membership
    }
}

impl<W: Weight> Oracle<W> for ExactOracle<W> {
    fn alphabet(&self) -> &Alphabet {
        self.membership.alphabet()
    }

    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>) {
        (&mut self.membership, &mut self.equivalence)
    }
}
