//! A search through trees by size, which equivalence and determinisation share.
//!
//! A node takes its children one at a time, walking a trie of the transitions' left sides. So the
//! search only ever *joins* two things, an unfinished node and a tree, and its cost is not
//! exponential in the rank. The caller sees each candidate's vector, and *admits* those that are
//! new in its own sense; only admitted ones are built upon.
//!
//! The invariant: each admitted node has been queued once with each admitted tree that it can take
//! next. A join is larger than both of its parts, so candidates come out smallest first.

mod trie;

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use hashbrown::HashMap;
use smallvec::SmallVec;
use tree_core::support::within;
use tree_core::{Forest, Symbol, TreeBuf, TreeId};

use crate::automaton::Mta;
use crate::control::Control;
use crate::error::Error;
use crate::linalg::vector::Vector;
use crate::weight::Semiring;
use trie::Trie;

/// Going once through each transition takes fewer steps than this for each prefix, so a budget
/// counts only what is beyond that.
const WORK_FOR_EACH_PREFIX: usize = 8;

/// A tree, or a node that still lacks some children.
pub(crate) struct Candidate<W> {
    /// For a tree, over the states of all the automata in turn; else over the trie's prefixes.
    pub(crate) vector: Vector<usize, W>,
    pub(crate) symbol: Symbol,
    /// Its nodes so far.
    pub(crate) size: u64,
    missing_children: usize,
    /// There are none for a symbol that has no children yet.
    parts: Option<Join>,
}

impl<W> Candidate<W> {
    pub(crate) fn is_tree(&self) -> bool {
        self.missing_children == 0
    }
}

/// An admitted node, and the admitted tree that is its next child.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Join {
    node: u32,
    tree: u32,
}

/// The admitted nodes, or the admitted trees.
struct Admitted<W> {
    candidates: Vec<Candidate<W>>,
    /// By state, the nodes that can take it next, or the trees that have it.
    by_state: Vec<SmallVec<[u32; 4]>>,
}

impl<W> Admitted<W> {
    fn new(state_count: usize) -> Self {
        Self {
            candidates: Vec::new(),
            by_state: vec![SmallVec::new(); state_count],
        }
    }

    fn get(&self, number: u32) -> &Candidate<W> {
        &self.candidates[number as usize]
    }

    /// Files a candidate under these states, and gives its number.
    fn add(&mut self, candidate: Candidate<W>, states: &[usize]) -> u32 {
        let number = self.candidates.len() as u32;
        self.candidates.push(candidate);
        for &state in states {
            self.by_state[state].push(number);
        }
        number
    }

    /// The candidates that are filed under any of these states. Each look is a step of `work`.
    fn under(&self, states: &[usize], work: &mut usize) -> SmallVec<[u32; 16]> {
        let mut numbers = SmallVec::new();
        for &state in states {
            numbers.extend_from_slice(&self.by_state[state]);
        }
        *work += states.len() + numbers.len();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

/// The search. Call [`Explorer::next`] until it ends, and [`Explorer::admit`] on what is new.
pub(crate) struct Explorer<W> {
    trie: Trie<W>,
    nodes: Admitted<W>,
    trees: Admitted<W>,
    /// The joins that are yet to be made, by size.
    queue: BinaryHeap<Reverse<(u64, Join)>>,
    /// The steps so far. The caller may add its own.
    pub(crate) work: usize,
    max_work: usize,
}

impl<W: Semiring> Explorer<W> {
    /// A search over the useful parts of these automata, side by side. It gives up after
    /// `spare_work` steps beyond those that the automata's own size accounts for.
    pub(crate) fn new(automata: &[&Mta<W>], spare_work: usize) -> Self {
        let trie = Trie::new(automata);
        Self {
            nodes: Admitted::new(trie.state_count),
            trees: Admitted::new(trie.state_count),
            queue: BinaryHeap::new(),
            work: 0,
            max_work: spare_work + WORK_FOR_EACH_PREFIX * trie.prefix_count,
            trie,
        }
    }

    /// The smallest candidate not yet seen whose vector is not zero.
    pub(crate) fn next(&mut self) -> Result<Option<Candidate<W>>, Error> {
        loop {
            Control::check()?;
            let Some(mut candidate) = self.start_symbol().or_else(|| self.make_join()) else {
                return Ok(None);
            };
            if candidate.is_tree() {
                candidate.vector = self.trie.finish(&candidate.vector);
            }
            self.work += candidate.vector.len();
            within(self.work, self.max_work, "steps of search")?;
            if !candidate.vector.iter().all(|(_, weight)| weight.in_range()) {
                return Err(Error::OutOfRange);
            }
            if !candidate.vector.is_empty() {
                return Ok(Some(candidate));
            }
        }
    }

    /// The next symbol with no children yet. These have one node, so they come before any join.
    fn start_symbol(&mut self) -> Option<Candidate<W>> {
        let (symbol, vector) = self.trie.roots.pop_first()?;
        Some(Candidate {
            vector,
            symbol,
            size: 1,
            missing_children: symbol.rank(),
            parts: None,
        })
    }

    fn make_join(&mut self) -> Option<Candidate<W>> {
        let Reverse((size, join)) = self.queue.pop()?;
        let node = self.nodes.get(join.node);
        let child = self.trees.get(join.tree);
        Some(Candidate {
            vector: self.trie.extend(&node.vector, &child.vector),
            symbol: node.symbol,
            size,
            missing_children: node.missing_children - 1,
            parts: Some(join),
        })
    }

    /// Builds on this candidate from now on. Admitted trees are numbered from 0.
    pub(crate) fn admit(&mut self, candidate: Candidate<W>) {
        if candidate.is_tree() {
            self.admit_tree(candidate);
        } else {
            self.admit_node(candidate);
        }
    }

    fn admit_tree(&mut self, candidate: Candidate<W>) {
        let states: SmallVec<[usize; 8]> =
            candidate.vector.iter().map(|(state, _)| *state).collect();
        let tree = self.trees.add(candidate, &states);
        for node in self.nodes.under(&states, &mut self.work) {
            self.enqueue(Join { node, tree });
        }
    }

    fn admit_node(&mut self, candidate: Candidate<W>) {
        let mut states = SmallVec::<[usize; 8]>::new();
        for (prefix, _) in &candidate.vector {
            states.extend(self.trie.next_states(*prefix));
        }
        states.sort_unstable();
        states.dedup();
        let node = self.nodes.add(candidate, &states);
        for tree in self.trees.under(&states, &mut self.work) {
            self.enqueue(Join { node, tree });
        }
    }

    fn enqueue(&mut self, join: Join) {
        let size = self
            .nodes
            .get(join.node)
            .size
            .saturating_add(self.trees.get(join.tree).size);
        self.queue.push(Reverse((size, join)));
    }

    /// Builds on this vector as if a tree had it. What is built on it has no tree to show.
    pub(crate) fn assume(&mut self, vector: Vector<usize, W>) {
        let symbol = Symbol::leaf("");
        self.admit_tree(Candidate {
            vector,
            symbol,
            size: 1,
            missing_children: 0,
            parts: None,
        });
    }

    /// The numbers of the admitted trees that are this candidate's children.
    pub(crate) fn children(&self, candidate: &Candidate<W>) -> Vec<usize> {
        let mut children = Vec::new();
        let mut parts = candidate.parts;
        while let Some(Join { node, tree }) = parts {
            children.push(tree as usize);
            parts = self.nodes.get(node).parts;
        }
        children.reverse();
        children
    }

    /// The vector of an admitted tree.
    pub(crate) fn vector_of(&self, tree: usize) -> &Vector<usize, W> {
        &self.trees.candidates[tree].vector
    }

    /// The tree that a finished candidate stands for.
    pub(crate) fn tree(&self, candidate: &Candidate<W>) -> TreeBuf {
        TreeBuf::build(|forest| {
            // A tree is admitted after its children, so building in order of number is bottom-up.
            let mut built = HashMap::new();
            for number in self.descendants(candidate) {
                let tree = self.build(&self.trees.candidates[number], &built, forest);
                built.insert(number, tree);
            }
            self.build(candidate, &built, forest)
        })
    }

    /// The numbers of the admitted trees below a candidate.
    fn descendants(&self, candidate: &Candidate<W>) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut pending = self.children(candidate);
        while let Some(number) = pending.pop() {
            if found.insert(number) {
                pending.extend(self.children(&self.trees.candidates[number]));
            }
        }
        found
    }

    fn build(
        &self,
        candidate: &Candidate<W>,
        built: &HashMap<usize, TreeId>,
        forest: &mut Forest,
    ) -> TreeId {
        let children: Vec<_> = self
            .children(candidate)
            .iter()
            .map(|child| built[child])
            .collect();
        forest.node(candidate.symbol, &children)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One state, which counts nothing: `a` weighs 2, and a pair 3 times its children.
    fn pairs() -> Mta {
        let mut automaton = Mta::default();
        let state = automaton.add_state(1.0);
        automaton
            .add_transition("a".into(), &[], state, 2.0)
            .unwrap();
        automaton
            .add_transition(Symbol::new("f", 2), &[state, state], state, 3.0)
            .unwrap();
        automaton
    }

    /// The first `count` trees, if those up to `largest` nodes are admitted.
    fn trees(explorer: &mut Explorer<f64>, largest: u64, count: usize) -> Vec<(String, f64)> {
        let mut found = Vec::new();
        while found.len() < count
            && let Some(candidate) = explorer.next().unwrap()
        {
            if candidate.is_tree() {
                found.push((explorer.tree(&candidate).to_string(), candidate.vector[0].1));
            }
            if !candidate.is_tree() || candidate.size <= largest {
                explorer.admit(candidate);
            }
        }
        found
    }

    #[test]
    fn each_tree_comes_once_with_its_vector_and_the_smallest_first() {
        let found = trees(&mut Explorer::new(&[&pairs()], 1000), u64::MAX, 4);
        let expected = [
            ("a", 2.0),
            ("(f a a)", 12.0),
            ("(f a (f a a))", 72.0),
            ("(f (f a a) a)", 72.0),
        ];
        assert_eq!(
            found,
            expected.map(|(tree, weight)| (tree.to_owned(), weight))
        );
    }

    #[test]
    fn only_admitted_trees_are_built_upon() {
        assert_eq!(
            trees(&mut Explorer::new(&[&pairs()], 1000), 1, usize::MAX).len(),
            2
        );
    }

    #[test]
    fn an_endless_search_stops_at_its_budget() {
        let mut explorer = Explorer::new(&[&pairs()], 100);
        let error = loop {
            match explorer.next() {
                Ok(candidate) => explorer.admit(candidate.unwrap()),
                Err(error) => break error,
            }
        };
        assert!(matches!(error, Error::TooLarge { .. }));
    }
}
