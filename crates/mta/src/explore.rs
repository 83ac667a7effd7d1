//! A search through trees by size, which equivalence and determinisation share.
//!
//! A node takes its children one at a time, walking a trie of the transitions' left sides. So the
//! search only ever joins two things, an unfinished node and a tree, and its cost is not
//! exponential in the rank. The caller sees each candidate's vector, and admits those that are
//! new in its own sense; only admitted ones are built upon.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use hashbrown::HashMap;
use tree_core::{Symbol, TreeBuf};

use crate::vector::{self, Vector};
use crate::witness::Paths;
use crate::{Deadline, Error, Mta, Semiring};

/// A tree, or a node that still lacks some children.
pub(crate) struct Candidate<W> {
    /// For a tree, over the states of all the automata in turn; else over the trie's nodes.
    pub(crate) vector: Vector<usize, W>,
    pub(crate) symbol: Symbol,
    pub(crate) size: u64,
    missing: usize,
    /// The unfinished node and the tree that were joined.
    parts: Option<(u32, u32)>,
}

impl<W> Candidate<W> {
    pub(crate) fn is_tree(&self) -> bool {
        self.missing == 0
    }
}

struct TrieNode<W> {
    next_states: Vec<usize>,
    outputs: Vector<usize, W>,
}

pub(crate) struct Explorer<W> {
    trie: Vec<TrieNode<W>>,
    edges: HashMap<(usize, usize), usize>,
    /// The symbols not yet started, each with its roots in the trie.
    unstarted: BTreeMap<Symbol, Vector<usize, W>>,
    nodes: Vec<Candidate<W>>,
    trees: Vec<Candidate<W>>,
    /// By state, the admitted nodes that can take it next, and the admitted trees that have it.
    waiting: Vec<Vec<u32>>,
    having: Vec<Vec<u32>>,
    joins: BinaryHeap<Reverse<(u64, u32, u32)>>,
    pub(crate) work: usize,
    max_work: usize,
}

impl<W: Semiring> Explorer<W> {
    /// A search over the useful parts of these automata, side by side. It gives up after
    /// `spare_work` steps beyond those that the automata's own size accounts for.
    pub(crate) fn new(automata: &[&Mta<W>], spare_work: usize) -> Self {
        let (mut trie, mut edges, mut offset) = (Vec::new(), HashMap::new(), 0);
        let mut unstarted: BTreeMap<Symbol, Vector<usize, W>> = BTreeMap::new();
        let add_node = |trie: &mut Vec<_>| {
            trie.push(TrieNode { next_states: Vec::new(), outputs: Vector::new() });
            trie.len() - 1
        };
        for automaton in automata {
            let mut roots = HashMap::new();
            for transition in Paths::new(automaton).useful_transitions() {
                let mut node =
                    *roots.entry(transition.symbol).or_insert_with(|| add_node(&mut trie));
                for state in transition.children.iter().map(|child| offset + child.index()) {
                    node = *edges.entry((node, state)).or_insert_with(|| {
                        trie[node].next_states.push(state);
                        add_node(&mut trie)
                    });
                }
                trie[node]
                    .outputs
                    .push((offset + transition.target.index(), transition.weight.clone()));
            }
            for (symbol, root) in roots {
                unstarted.entry(symbol).or_default().push((root, W::one()));
            }
            offset += automaton.state_count();
        }
        let max_work = spare_work + 8 * trie.len();
        let (waiting, having) = (vec![Vec::new(); offset], vec![Vec::new(); offset]);
        let (nodes, trees, joins) = Default::default();
        Self { trie, edges, unstarted, nodes, trees, waiting, having, joins, work: 0, max_work }
    }

    /// The smallest candidate not yet seen whose vector is not zero.
    pub(crate) fn next(&mut self) -> Result<Option<Candidate<W>>, Error> {
        loop {
            Deadline::check()?;
            let mut candidate = if let Some((symbol, vector)) = self.unstarted.pop_first() {
                Candidate { vector, symbol, size: 1, missing: symbol.rank(), parts: None }
            } else if let Some(Reverse((size, node, tree))) = self.joins.pop() {
                self.join(size, node, tree)
            } else {
                return Ok(None);
            };
            if candidate.is_tree() {
                candidate.vector =
                    vector::collect(candidate.vector.iter().flat_map(|(node, factor)| {
                        self.trie[*node]
                            .outputs
                            .iter()
                            .map(move |(state, w)| (*state, w.times(factor)))
                    }));
            }
            self.work += candidate.vector.len();
            if self.work > self.max_work {
                return Err(Error::TooLarge { what: "steps of search", limit: self.max_work });
            } else if !candidate.vector.iter().all(|(_, weight)| weight.in_range()) {
                return Err(Error::OutOfRange);
            } else if !candidate.vector.is_empty() {
                return Ok(Some(candidate));
            }
        }
    }

    fn join(&self, size: u64, node: u32, tree: u32) -> Candidate<W> {
        let Candidate { vector: prefixes, symbol, missing, .. } = &self.nodes[node as usize];
        let states = &self.trees[tree as usize].vector;
        let vector = vector::collect(prefixes.iter().flat_map(|(prefix, left)| {
            states.iter().filter_map(move |(state, right)| {
                Some((*self.edges.get(&(*prefix, *state))?, left.times(right)))
            })
        }));
        Candidate { vector, symbol: *symbol, size, missing: missing - 1, parts: Some((node, tree)) }
    }

    /// Builds on this candidate from now on. Admitted trees are numbered from 0.
    pub(crate) fn admit(&mut self, candidate: Candidate<W>) {
        let (is_tree, size) = (candidate.is_tree(), candidate.size);
        let mut states: Vec<usize> = candidate.vector.iter().map(|(at, _)| *at).collect();
        let (own, own_index, other, other_index) = if is_tree {
            (&mut self.trees, &mut self.having, &self.nodes, &self.waiting)
        } else {
            states =
                states.iter().flat_map(|&node| &self.trie[node].next_states).copied().collect();
            states.sort_unstable();
            states.dedup();
            (&mut self.nodes, &mut self.waiting, &self.trees, &self.having)
        };
        let number = own.len() as u32;
        own.push(candidate);
        let mut partners: Vec<u32> = Vec::new();
        for &state in &states {
            own_index[state].push(number);
            partners.extend(&other_index[state]);
        }
        self.work += partners.len() + states.len();
        partners.sort_unstable();
        partners.dedup();
        self.joins.extend(partners.into_iter().map(|partner| {
            let (node, tree) = if is_tree { (partner, number) } else { (number, partner) };
            Reverse((size.saturating_add(other[partner as usize].size), node, tree))
        }));
    }

    /// Builds on this vector as if a tree had it. What is built on it has no tree to show.
    pub(crate) fn assume(&mut self, vector: Vector<usize, W>) {
        self.admit(Candidate {
            vector,
            symbol: Symbol::leaf(""),
            size: 1,
            missing: 0,
            parts: None,
        });
    }

    /// The numbers of the admitted trees that are this candidate's children.
    pub(crate) fn children(&self, candidate: &Candidate<W>) -> Vec<usize> {
        let joins =
            std::iter::successors(candidate.parts, |(node, _)| self.nodes[*node as usize].parts);
        let mut children: Vec<_> = joins.map(|(_, tree)| tree as usize).collect();
        children.reverse();
        children
    }

    /// The tree that a finished candidate stands for.
    pub(crate) fn tree(&self, candidate: &Candidate<W>) -> TreeBuf {
        // A tree is admitted after its children, so building in order of number is bottom-up.
        let (mut needed, mut pending) = (BTreeMap::new(), self.children(candidate));
        while let Some(number) = pending.pop() {
            needed
                .entry(number)
                .or_insert_with(|| pending.extend(self.children(&self.trees[number])));
        }
        TreeBuf::build(|forest| {
            let mut built = HashMap::new();
            let mut build = |candidate: &Candidate<W>, built: &HashMap<_, _>| {
                let children: Vec<_> =
                    self.children(candidate).iter().map(|child| built[child]).collect();
                forest.node(candidate.symbol, &children)
            };
            for number in needed.into_keys() {
                built.insert(number, build(&self.trees[number], &built));
            }
            build(candidate, &built)
        })
    }
}
