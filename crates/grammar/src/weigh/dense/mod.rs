//! Inside weights of a grammar that has most of its possible rules, by products of matrices.
//!
//! A node's vector is the outer product of its children's vectors, times one matrix of all the rules
//! with the unit rules folded in. Many nodes go through that product together. Each row of it is summed
//! in the same order whatever the other rows are, so no weight depends on what it was weighed with.

mod strings;
mod trees;
mod vectors;

use hashbrown::HashSet;
use ndarray::Array2;

use super::{Binary, Shape, is_moderate};
use crate::model::{Item, Wcfg};

/// With fewer rules between non-terminals, going through them one by one is as quick.
const FEWEST_RULES: usize = 200;
/// The kernel is at least this many times quicker for each entry, so the matrix may be this sparse.
const MOST_ENTRIES_FOR_A_RULE: usize = 16;

/// What a matrix is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Trees,
    /// A string has no nodes, so one matrix has the rules that make nodes and those that make tails.
    Strings,
}

/// A grammar as matrices over the symbols that are children in some pair, and the start symbol.
#[derive(Clone, Debug)]
pub(crate) struct Dense {
    /// The length of a vector.
    size: usize,
    start: usize,
    /// From a pair of children to the parents, which have the first places of a vector.
    nodes: Array2<f64>,
    tails: Option<Array2<f64>>,
    /// By the number of a terminal, the entries of its vector.
    words: Vec<Vec<(usize, f64)>>,
}

/// A rule of two symbols.
#[derive(Clone, Copy)]
struct Entry {
    is_tail: bool,
    left: usize,
    right: usize,
    parent: usize,
    weight: f64,
}

fn entries(shape: &Shape, binary: &Binary) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(shape.parents.len());
    for (is_tail, by_left) in [false, true].into_iter().zip(&shape.pairs) {
        for (left, pairs) in by_left.iter().enumerate() {
            let rules = pairs
                .iter()
                .flat_map(|pair| pair.entries.clone().map(|place| (pair.right, place)));
            for (right, place) in rules {
                let parent = shape.parents[place] as usize;
                let weight = binary.entries[place];
                entries.push(Entry {
                    is_tail,
                    left,
                    right,
                    parent,
                    weight,
                });
            }
        }
    }
    entries
}

/// Where each symbol is in a vector.
struct Layout<'a> {
    binary: &'a Binary,
    places: Vec<Option<usize>>,
    parents: usize,
    size: usize,
}

impl<'a> Layout<'a> {
    fn new(shape: &Shape, binary: &'a Binary, entries: &[Entry]) -> Self {
        let mut is_needed = vec![false; shape.symbols];
        let mut is_built = vec![false; shape.symbols];
        is_needed[shape.start] = true;
        for entry in entries {
            is_needed[entry.left] = true;
            is_needed[entry.right] = true;
            is_built[entry.parent] = true;
        }
        for (symbol, above) in binary.closure.iter().enumerate() {
            if is_built[symbol] {
                for &(top, _) in above {
                    is_built[top] = true;
                }
            }
        }
        let needed = (0..shape.symbols).filter(|&symbol| is_needed[symbol]);
        let (parents, others): (Vec<_>, Vec<_>) = needed.partition(|&symbol| is_built[symbol]);
        let mut places = vec![None; shape.symbols];
        for (place, &symbol) in parents.iter().chain(&others).enumerate() {
            places[symbol] = Some(place);
        }
        Self {
            binary,
            places,
            parents: parents.len(),
            size: parents.len() + others.len(),
        }
    }

    /// Calls `add` with the place of each symbol that leads to this one by unit rules, and their weight.
    fn for_each_above(&self, symbol: usize, mut add: impl FnMut(usize, f64)) {
        let itself = [(symbol, 1.0)];
        for &(top, chains) in self
            .binary
            .closure
            .get(symbol)
            .map_or(&itself[..], Vec::as_slice)
        {
            if let Some(place) = self.places[top] {
                add(place, chains);
            }
        }
    }

    fn matrix(&self, entries: impl Iterator<Item = Entry>) -> Option<Array2<f64>> {
        let mut matrix = Array2::zeros((self.size * self.size, self.parents));
        for entry in entries {
            let pair = self.places[entry.left]? * self.size + self.places[entry.right]?;
            self.for_each_above(entry.parent, |parent, chains| {
                matrix[[pair, parent]] += entry.weight * chains;
            });
        }
        matrix
            .iter()
            .all(|&weight| weight == 0.0 || is_moderate(weight))
            .then_some(matrix)
    }

    fn word(&self, shape: &Shape, terminal: usize) -> Vec<(usize, f64)> {
        let mut entries = Vec::from_iter(self.places[terminal].map(|place| (place, 1.0)));
        for &(parent, rule) in &shape.units[terminal] {
            self.for_each_above(parent, |place, chains| {
                entries.push((place, self.binary.weights[rule] * chains));
            });
        }
        entries
    }
}

impl Dense {
    /// Whether [`Dense::new`] could succeed, which is told without cutting the rules into pairs.
    pub(crate) fn is_possible<W>(grammar: &Wcfg<W>) -> bool {
        let mut most_pairs = 0;
        let mut children = HashSet::new();
        let long_rules = grammar.rules.iter().filter(|rule| rule.right.len() > 1);
        for rule in long_rules.clone() {
            most_pairs += rule.right.len() - 1;
            children.extend(rule.right.iter().copied());
        }
        let mut parents = HashSet::new();
        for rule in long_rules {
            if children.contains(&Item::Nonterminal(rule.left)) {
                parents.insert(rule.left);
            }
        }
        let fewest_cells = children
            .len()
            .saturating_pow(2)
            .saturating_mul(parents.len());
        most_pairs >= FEWEST_RULES && fewest_cells <= MOST_ENTRIES_FOR_A_RULE * most_pairs
    }

    /// The matrices of a grammar whose weights are moderate, if it is dense enough to gain by them.
    pub(crate) fn new(shape: &Shape, binary: &Binary, input: Input) -> Option<Self> {
        let entries = entries(shape, binary);
        let terminals = shape.nonterminals..shape.numbering.len();
        // A rule with a terminal applies at few places, so it costs the other methods little.
        let is_general =
            |entry: &&Entry| !terminals.contains(&entry.left) && !terminals.contains(&entry.right);
        let rules = entries.iter().filter(is_general).count();
        let layout = Layout::new(shape, binary, &entries);
        let cells = layout.size.saturating_pow(2).saturating_mul(layout.parents);
        if rules < FEWEST_RULES || cells == 0 || cells > MOST_ENTRIES_FOR_A_RULE * rules {
            return None;
        }
        let (tails, nodes): (Vec<_>, Vec<_>) = entries
            .into_iter()
            .partition(|entry| entry.is_tail && input == Input::Trees);
        let mut words = vec![Vec::new(); terminals.start];
        words.extend(terminals.map(|terminal| layout.word(shape, terminal)));
        Some(Self {
            size: layout.size,
            start: layout.places[shape.start]?,
            nodes: layout.matrix(nodes.into_iter())?,
            tails: if tails.is_empty() {
                None
            } else {
                Some(layout.matrix(tails.into_iter())?)
            },
            words,
        })
    }
}
