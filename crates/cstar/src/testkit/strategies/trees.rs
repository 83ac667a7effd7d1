//! Trees and contexts, grown from a leaf by putting one new node at a time above some subtree.

use proptest::collection::vec;
use proptest::prelude::*;
use tree_core::{Alphabet, Context, Forest, MAX_RANK, TreeBuf, TreeId};

use super::{CHOICES, LARGEST_SIZE, pick};

/// A node is chosen by its preorder number, modulo the tree's size.
const PLACES: u64 = 256;

/// A new node, which has leaves for its other children.
#[derive(Clone, Debug)]
struct Step {
    symbol: usize,
    place: u64,
    /// The position of the old subtree, and then the leaves.
    children: Vec<usize>,
}

impl Step {
    fn apply(&self, alphabet: &Alphabet, tree: TreeId, forest: &mut Forest) -> Option<TreeId> {
        let Some(symbol) = pick(alphabet.inner(), self.symbol) else {
            return Some(tree);
        };
        let (context, below) = forest.split(tree, self.place % forest.tree(tree).size())?;
        let mut children = Vec::new();
        for &leaf in self.children.get(1..symbol.rank())? {
            children.push(forest.leaf(pick(alphabet.leaves(), leaf)?));
        }
        children.insert(self.children[0] % symbol.rank(), below);
        let node = forest.node(symbol, &children);
        Some(forest.plug(context, node))
    }
}

/// Trees over `alphabet`, with up to `max_inner` inner nodes. An alphabet with no leaf has none.
pub fn trees(alphabet: &Alphabet, max_inner: usize) -> impl Strategy<Value = TreeBuf> + use<> {
    let alphabet = alphabet.clone();
    let choices = CHOICES.max(alphabet.symbols().len());
    let step = (
        0..choices,
        0..PLACES,
        vec(0..choices, alphabet.max_rank().min(MAX_RANK)),
    )
        .prop_map(|(symbol, place, children)| Step {
            symbol,
            place,
            children,
        });
    let plan = (0..choices, vec(step, 0..=max_inner.min(LARGEST_SIZE)));
    plan.prop_filter_map(
        "the alphabet has no leaf, or too high a rank",
        move |(first, steps)| {
            let mut forest = Forest::new();
            let mut tree = forest.leaf(pick(alphabet.leaves(), first)?);
            for step in steps {
                tree = step.apply(&alphabet, tree, &mut forest)?;
            }
            Some(forest.tree(tree).into())
        },
    )
}

/// Contexts over `alphabet`, each in a forest of its own.
pub fn contexts(
    alphabet: &Alphabet,
    max_inner: usize,
) -> impl Strategy<Value = (Forest, Context)> + use<> {
    (trees(alphabet, max_inner), 0..PLACES).prop_map(|(tree, place)| {
        let mut forest = Forest::new();
        let root = forest.insert(tree.as_tree());
        let split = forest.split(root, place % tree.as_tree().size());
        let context = split.map_or(Context::HOLE, |(context, _)| context);
        (forest, context)
    })
}
