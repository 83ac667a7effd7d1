//! Tests of what the hypothesis says is zero, for when there are no typical trees to go by.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::{Mta, Weight, Witnesses};
use tree_core::support::context_size;
use tree_core::{Alphabet, Context, Forest, TreeId};

use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;

/// The pairs of a tree and a context are quadratic, so only about as many are tried as there are mutations.
const MAX_TREES: usize = 6_000;

/// Tests, in the smallest contexts in which any state is alive, each transition's tree, and each leaf
/// that has no state yet beside each state. That finds a transition that hides a new state, and a
/// leaf's first use.
#[derive(Clone, Debug)]
pub(super) struct Crossing;

impl<W: Weight> Equivalence<W> for Crossing {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let alphabet = teacher.alphabet().clone();
        let forest = teacher.forest_mut();
        let witnesses = Witnesses::new(hypothesis, forest);
        let contexts = contexts_of_children(hypothesis, &witnesses, forest);
        let mut trees: Vec<_> = hypothesis
            .transitions()
            .filter_map(|each| witnesses.node(each.symbol, each.children, forest))
            .collect();
        trees.extend(nodes_over_unused_leaves(
            hypothesis, &alphabet, &witnesses, forest,
        ));
        let mut cells = contexts
            .iter()
            .flat_map(|&context| trees.iter().map(move |&tree| (context, tree)))
            .take(MAX_TREES);
        teacher.test(hypothesis, |forest| {
            let (context, tree) = cells.next()?;
            Some(forest.plug(context, tree))
        })
    }
}

/// The hole, and a smallest context for each child of each transition. The smallest come first.
fn contexts_of_children<W>(
    hypothesis: &Mta<W>,
    witnesses: &Witnesses,
    forest: &mut Forest,
) -> IndexSet<Context, DefaultHashBuilder> {
    let mut contexts = IndexSet::from_iter([Context::HOLE]);
    for transition in hypothesis.transitions() {
        let positions = 0..transition.children.len();
        contexts.extend(
            positions.filter_map(|position| witnesses.context_in(&transition, position, forest)),
        );
    }
    contexts.sort_by_cached_key(|&context| context_size(forest, context));
    contexts
}

/// Nodes that have one state's tree for a child, and an unused leaf for all the others.
fn nodes_over_unused_leaves<W>(
    hypothesis: &Mta<W>,
    alphabet: &Alphabet,
    witnesses: &Witnesses,
    forest: &mut Forest,
) -> Vec<TreeId> {
    let unused = alphabet
        .leaves()
        .iter()
        .filter(|&&leaf| hypothesis.column(leaf, &[]).is_empty());
    let places = alphabet
        .inner()
        .iter()
        .flat_map(|&symbol| (0..symbol.rank()).map(move |position| (symbol, position)));
    let mut nodes = Vec::new();
    for &leaf in unused {
        for tree in hypothesis
            .states()
            .filter_map(|state| witnesses.tree(state))
        {
            for (symbol, position) in places.clone().take(MAX_TREES - nodes.len()) {
                let mut children = vec![forest.leaf(leaf); symbol.rank()];
                children[position] = tree;
                nodes.push(forest.node(symbol, &children));
            }
            if nodes.len() == MAX_TREES {
                return nodes;
            }
        }
    }
    nodes
}
