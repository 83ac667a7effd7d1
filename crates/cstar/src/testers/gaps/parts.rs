//! What a hypothesis offers to build new trees from.

use mta::{Mta, State, Weight, Witnesses};
use tree_core::{Alphabet, Forest, Symbol, TreeId};

pub(super) struct Parts<'a, W> {
    pub(super) hypothesis: &'a Mta<W>,
    pub(super) alphabet: &'a Alphabet,
    pub(super) witnesses: Witnesses,
    /// The leaves that are in no tree of the hypothesis.
    pub(super) unused_leaves: Vec<Symbol>,
    /// By state, whether some transition above the leaves enters it.
    is_phrase: Vec<bool>,
}

impl<'a, W: Weight> Parts<'a, W> {
    pub(super) fn new(hypothesis: &'a Mta<W>, alphabet: &'a Alphabet, forest: &mut Forest) -> Self {
        let witnesses = Witnesses::new(hypothesis, forest);
        let is_used = |leaf: Symbol| {
            hypothesis
                .column(leaf, &[])
                .iter()
                .any(|(state, _)| witnesses.context(*state).is_some())
        };
        let unused_leaves = alphabet
            .leaves()
            .iter()
            .copied()
            .filter(|&leaf| !is_used(leaf))
            .collect();
        let mut is_phrase = vec![false; hypothesis.state_count()];
        for transition in hypothesis.transitions() {
            is_phrase[transition.target.index()] |= !transition.children.is_empty();
        }
        Self {
            hypothesis,
            alphabet,
            witnesses,
            unused_leaves,
            is_phrase,
        }
    }

    pub(super) fn is_phrase(&self, state: State) -> bool {
        self.is_phrase[state.index()]
    }

    /// The states that some tree reaches, each with the smallest that does.
    pub(super) fn representatives(&self) -> impl Iterator<Item = (State, TreeId)> {
        self.hypothesis
            .states()
            .filter_map(|state| Some((state, self.witnesses.tree(state)?)))
    }
}
