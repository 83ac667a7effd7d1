//! Tests of what the hypothesis says is zero, for when there are no typical trees to go by.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::{Mta, Weight, Witnesses};

use tree_core::{Context, Frame};

use crate::{Equivalence, Error, Teacher, Verdict};

const MAX_TREES: usize = 6_000;

/// Tests, in the smallest contexts in which any state is alive, each transition's tree, and each leaf that has no state
/// yet beside each state. That finds a transition that hides a new state, and a leaf's first use.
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
        let mut signs = IndexSet::<_, DefaultHashBuilder>::from_iter([Context::HOLE]);
        for transition in hypothesis.transitions() {
            signs.extend(
                (0..transition.children.len())
                    .filter_map(|position| witnesses.context_in(&transition, position, forest)),
            );
        }
        let size = |frame: Frame<'_>| {
            frame
                .left
                .iter()
                .chain(frame.right)
                .fold(1u64, |size, &tree| size.saturating_add(forest.tree(tree).size()))
        };
        signs
            .sort_by_cached_key(|&sign| forest.frames(sign).map(size).fold(0, u64::saturating_add));
        let mut trees: Vec<_> = hypothesis
            .transitions()
            .filter_map(|each| witnesses.node(each.symbol, each.children, forest))
            .collect();
        let unused =
            alphabet.leaves().iter().filter(|&&leaf| hypothesis.column(leaf, &[]).is_empty());
        let places = alphabet
            .inner()
            .iter()
            .flat_map(|&symbol| (0..symbol.rank()).map(move |position| (symbol, position)));
        let known = hypothesis.states().filter_map(|state| witnesses.tree(state));
        let pairs = unused.flat_map(|&leaf| known.clone().map(move |tree| (leaf, tree)));
        for ((leaf, tree), (symbol, position)) in
            pairs.flat_map(|pair| places.clone().map(move |place| (pair, place))).take(MAX_TREES)
        {
            let mut children = vec![forest.leaf(leaf); symbol.rank()];
            children[position] = tree;
            trees.push(forest.node(symbol, &children));
        }
        let mut cells = signs
            .iter()
            .flat_map(|&sign| trees.iter().map(move |&tree| (sign, tree)))
            .take(MAX_TREES);
        teacher.test(hypothesis, |forest| cells.next().map(|(sign, tree)| forest.plug(sign, tree)))
    }
}
