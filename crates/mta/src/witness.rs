//! Which states matter: a smallest tree that reaches each, and a smallest context that leads from
//! it to a final state. Only the transitions' presence counts, not their weights.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tree_core::{Context, Forest, Symbol, TreeId};

use crate::{Mta, Semiring, State, Transition};

/// The shortest paths themselves, as numbers into the list of transitions.
pub(crate) struct Paths<'a, W> {
    transitions: Vec<Transition<'a, W>>,
    /// Each reachable state with the root transition of its smallest tree, smallest first.
    upward: Vec<(State, usize)>,
    /// Each useful state with the transition and position above it, unless it is final.
    downward: Vec<(State, Option<(usize, usize)>)>,
    pub(crate) useful: Vec<bool>,
}

impl<'a, W: Semiring> Paths<'a, W> {
    pub(crate) fn new(automaton: &'a Mta<W>) -> Self {
        let transitions: Vec<_> = automaton.transitions().collect();
        let useful = vec![false; automaton.state_count()];
        let mut paths = Self { transitions, upward: vec![], downward: vec![], useful };
        let (state_sizes, transition_sizes) = paths.search_upward();
        paths.search_downward(automaton, &state_sizes, &transition_sizes);
        paths
    }

    /// Knuth's generalisation of Dijkstra's search. Gives the size of each state's and each
    /// transition's smallest tree.
    fn search_upward(&mut self) -> (Vec<Option<u64>>, Vec<Option<u64>>) {
        let mut uses = vec![Vec::new(); self.useful.len()];
        let (mut progress, mut heap) = (Vec::new(), BinaryHeap::new());
        for (number, transition) in self.transitions.iter().enumerate() {
            transition.children.iter().for_each(|child| uses[child.index()].push(number));
            progress.push((transition.children.len(), 1u64));
            heap.extend(transition.children.is_empty().then_some(Reverse((1, number))));
        }
        let mut sizes = vec![None; self.useful.len()];
        while let Some(Reverse((size, number))) = heap.pop() {
            let target = self.transitions[number].target;
            if sizes[target.index()].is_some() {
                continue;
            }
            sizes[target.index()] = Some(size);
            self.upward.push((target, number));
            for &user in &uses[target.index()] {
                let (missing, total) = &mut progress[user];
                (*missing, *total) = (*missing - 1, total.saturating_add(size));
                heap.extend((*missing == 0).then_some(Reverse((*total, user))));
            }
        }
        (
            sizes,
            progress.into_iter().map(|(missing, size)| (missing == 0).then_some(size)).collect(),
        )
    }

    fn search_downward(
        &mut self,
        automaton: &Mta<W>,
        states: &[Option<u64>],
        wholes: &[Option<u64>],
    ) {
        let mut entering = vec![Vec::new(); self.useful.len()];
        for (number, transition) in self.transitions.iter().enumerate() {
            entering[transition.target.index()].extend(wholes[number].map(|size| (number, size)));
        }
        let is_final = |state: &State| !automaton.final_weights()[state.index()].is_zero();
        let reached = self.upward.iter().map(|(state, _)| *state);
        let mut heap: BinaryHeap<_> =
            reached.filter(is_final).map(|state| Reverse((0u64, state, None))).collect();
        while let Some(Reverse((size, state, above))) = heap.pop() {
            if std::mem::replace(&mut self.useful[state.index()], true) {
                continue;
            }
            self.downward.push((state, above));
            for &(number, whole) in &entering[state.index()] {
                for (position, &child) in self.transitions[number].children.iter().enumerate() {
                    if !self.useful[child.index()] {
                        let around = whole - states[child.index()].unwrap_or(0);
                        heap.push(Reverse((
                            size.saturating_add(around),
                            child,
                            Some((number, position)),
                        )));
                    }
                }
            }
        }
    }

    /// The transitions among useful states.
    pub(crate) fn useful_transitions(&self) -> impl Iterator<Item = &Transition<'a, W>> {
        self.transitions.iter().filter(|transition| {
            transition
                .children
                .iter()
                .chain([&transition.target])
                .all(|state| self.useful[state.index()])
        })
    }
}

/// For each state, a smallest tree that reaches it and a smallest sign of life: a context that
/// leads from it to a final state.
#[derive(Clone, Debug)]
pub struct Witnesses {
    trees: Vec<Option<TreeId>>,
    contexts: Vec<Option<Context>>,
}

impl Witnesses {
    /// Finds the witnesses, and stores them in `forest`.
    pub fn new<W: Semiring>(automaton: &Mta<W>, forest: &mut Forest) -> Self {
        let paths = Paths::new(automaton);
        let states = automaton.state_count();
        let mut found = Self { trees: vec![None; states], contexts: vec![None; states] };
        for &(state, number) in &paths.upward {
            let Transition { symbol, children, .. } = paths.transitions[number];
            found.trees[state.index()] = found.node(symbol, children, forest);
        }
        for &(state, above) in &paths.downward {
            found.contexts[state.index()] = above
                .map_or(Some(Context::HOLE), |(number, position)| {
                    found.context_in(&paths.transitions[number], position, forest)
                });
        }
        found
    }

    /// A smallest tree that reaches `state`, if any does.
    pub fn tree(&self, state: State) -> Option<TreeId> {
        *self.trees.get(state.index())?
    }

    /// A smallest sign of life, if `state` is useful.
    pub fn context(&self, state: State) -> Option<Context> {
        *self.contexts.get(state.index())?
    }

    /// `symbol` over the smallest trees of `children`.
    pub fn node(&self, symbol: Symbol, children: &[State], forest: &mut Forest) -> Option<TreeId> {
        let children: Option<Vec<_>> = children.iter().map(|&child| self.tree(child)).collect();
        Some(forest.node(symbol, &children?))
    }

    /// A smallest context whose hole is the child at `position` of `transition`.
    pub fn context_in<W>(
        &self,
        transition: &Transition<'_, W>,
        position: usize,
        forest: &mut Forest,
    ) -> Option<Context> {
        let node = self.node(transition.symbol, transition.children, forest)?;
        Some(forest.descend(self.context(transition.target)?, node, position)?.0)
    }

    /// A smallest tree that uses `transition` and ends in a final state.
    pub fn through<W>(
        &self,
        transition: &Transition<'_, W>,
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let node = self.node(transition.symbol, transition.children, forest)?;
        Some(forest.plug(self.context(transition.target)?, node))
    }
}

impl<W: Semiring> Mta<W> {
    /// The same automaton without the states that no tree reaches or that lead to no final state.
    #[must_use]
    pub fn trim(&self) -> Self {
        let paths = Paths::new(self);
        let mut trimmed = Self::new(self.alphabet().clone());
        let keep =
            |(useful, weight): (&bool, &W)| useful.then(|| trimmed.add_state(weight.clone()));
        let renamed: Vec<_> = paths.useful.iter().zip(self.final_weights()).map(keep).collect();
        for column in &self.columns {
            let rename = |state: &State| renamed[state.index()];
            if let Some(children) = column.children.iter().map(rename).collect::<Option<Vec<_>>>() {
                let entries = column.entries.iter();
                let kept = entries.filter_map(|(target, w)| Some((rename(target)?, w.clone())));
                trimmed.store_column(column.symbol, &children, kept.collect());
            }
        }
        trimmed
    }
}
