//! Where a grammar's symbols are in a vector, and its rules in a matrix.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use ndarray::Array2;
use smallvec::SmallVec;

use super::splits::Pairs;
use crate::weigh::{Binary, Shape, is_moderate};

/// A rule of two symbols.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) is_tail: bool,
    pub(super) children: [usize; 2],
    pub(super) parent: usize,
    /// Its place in [`Shape::parents`].
    pub(super) place: usize,
}

pub(super) fn entries(shape: &Shape) -> impl Iterator<Item = Entry> {
    let kinds = [false, true].into_iter().zip(&shape.pairs);
    kinds.flat_map(move |(is_tail, by_left)| {
        by_left.iter().enumerate().flat_map(move |(left, pairs)| {
            pairs.iter().flat_map(move |pair| {
                pair.entries.clone().map(move |place| Entry {
                    is_tail,
                    children: [left, pair.right],
                    parent: shape.parents[place] as usize,
                    place,
                })
            })
        })
    })
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) pairs: Pairs,
    /// By symbol, its places in a vector. With all pairs, it has one at most.
    pub(super) places: Vec<SmallVec<[usize; 1]>>,
    listed: IndexSet<[usize; 2], DefaultHashBuilder>,
    /// The first so many places can be built from a pair.
    pub(super) parents: usize,
    pub(super) size: usize,
}

impl Layout {
    /// A vector has the symbols that are children in some pair, and the start symbol.
    pub(super) fn all(shape: &Shape, binary: &Binary) -> Self {
        let mut is_needed = vec![false; shape.symbols];
        let mut is_built = vec![false; shape.symbols];
        is_needed[shape.start] = true;
        entries(shape).for_each(|entry| {
            is_needed[entry.children[0]] = true;
            is_needed[entry.children[1]] = true;
            is_built[entry.parent] = true;
        });
        for (symbol, above) in binary.closure.iter().enumerate() {
            if is_built[symbol] {
                for &(top, _) in above {
                    is_built[top] = true;
                }
            }
        }
        let needed = (0..shape.symbols).filter(|&symbol| is_needed[symbol]);
        let (parents, others): (Vec<_>, Vec<_>) = needed.partition(|&symbol| is_built[symbol]);
        let mut places = vec![SmallVec::new(); shape.symbols];
        for (place, &symbol) in parents.iter().chain(&others).enumerate() {
            places[symbol].push(place);
        }
        Self {
            pairs: Pairs::All,
            places,
            listed: IndexSet::default(),
            parents: parents.len(),
            size: parents.len() + others.len(),
        }
    }

    /// A vector has a symbol once for each side of a pair that it stands on.
    pub(super) fn listed(shape: &Shape) -> Self {
        let mut listed = IndexSet::default();
        for (left, pairs) in shape.pairs.iter().flat_map(|kind| kind.iter().enumerate()) {
            listed.extend(pairs.iter().map(|pair| [left, pair.right]));
        }
        let side = |side: usize| listed.iter().map(move |pair: &[usize; 2]| pair[side]);
        let mut places = vec![SmallVec::new(); shape.symbols];
        for (place, symbol) in side(0).chain(side(1)).chain([shape.start]).enumerate() {
            places[symbol].push(place);
        }
        let size = 2 * listed.len() + 1;
        Self {
            pairs: Pairs::Listed,
            places,
            listed,
            parents: size,
            size,
        }
    }

    pub(super) fn rows(&self) -> usize {
        match self.pairs {
            Pairs::All => self.size.saturating_pow(2),
            Pairs::Listed => self.listed.len(),
        }
    }

    /// The entries of the matrix.
    pub(super) fn cells(&self) -> usize {
        self.rows().saturating_mul(self.parents)
    }

    /// The row of one of the grammar's pairs.
    pub(super) fn row(&self, [left, right]: [usize; 2]) -> usize {
        match self.pairs {
            Pairs::All => self.places[left][0] * self.size + self.places[right][0],
            Pairs::Listed => self.listed.get_index_of(&[left, right]).unwrap_or(0),
        }
    }

    /// Calls `add` with each place of each symbol that leads to this one by unit rules, and their weight.
    pub(super) fn for_each_above(
        &self,
        binary: &Binary,
        symbol: usize,
        mut add: impl FnMut(usize, f64),
    ) {
        let itself = [(symbol, 1.0)];
        let above = binary.closure.get(symbol);
        for &(top, chains) in above.map_or(&itself[..], Vec::as_slice) {
            for &place in &self.places[top] {
                add(place, chains);
            }
        }
    }

    /// The matrix of some rules with the unit rules folded in, unless a weight is too large or too small.
    pub(super) fn matrix(
        &self,
        binary: &Binary,
        entries: impl Iterator<Item = Entry>,
    ) -> Option<Array2<f64>> {
        let mut matrix = Array2::zeros((self.rows(), self.parents));
        entries.for_each(|entry| {
            let row = self.row(entry.children);
            self.for_each_above(binary, entry.parent, |place, chains| {
                matrix[[row, place]] += binary.entries[entry.place] * chains;
            });
        });
        let is_safe = |&weight: &f64| weight == 0.0 || is_moderate(weight);
        matrix.iter().all(is_safe).then_some(matrix)
    }

    /// The entries of a terminal's vector. Some may be for the same place.
    pub(super) fn word(
        &self,
        shape: &Shape,
        binary: &Binary,
        terminal: usize,
    ) -> Vec<(usize, f64)> {
        let mut entries = Vec::from_iter(self.places[terminal].iter().map(|&place| (place, 1.0)));
        for &(parent, rule) in &shape.units[terminal] {
            self.for_each_above(binary, parent, |place, chains| {
                entries.push((place, binary.weights[rule] * chains));
            });
        }
        entries
    }
}
