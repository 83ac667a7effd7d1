//! Each symbol's multilinear map, as a sum of terms.
//!
//! A term takes one entry of each child's vector, and gives that product times a row. Its *witness*
//! is the symbol over the probes of those entries, and is where its row was measured.

use std::collections::BTreeMap;

use mta::Weight;
use mta::linalg::measured::{afresh, zeros};
use mta::linalg::{Measured, Scalar, add_scaled};
use tree_core::{Forest, Symbol, TreeId};

/// A symbol over probes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) symbol: Symbol,
    pub(super) children: Vec<usize>,
}

impl Site {
    pub(super) fn child_trees(&self, probes: &[TreeId]) -> Vec<TreeId> {
        self.children.iter().map(|&child| probes[child]).collect()
    }

    pub(super) fn tree(&self, probes: &[TreeId], forest: &mut Forest) -> TreeId {
        forest.node(self.symbol, &self.child_trees(probes))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Term<W> {
    pub(super) site: Site,
    /// On the frame's columns. Its rounding bound serves only to tell when it has cancelled. Predictions take
    /// the values as they are, or an old rounding bound could hide an error that a query would put right.
    pub(super) row: Vec<Measured<W>>,
}

#[derive(Clone, Debug)]
pub(super) struct Terms<W> {
    by_symbol: BTreeMap<Symbol, Vec<Term<W>>>,
    len: usize,
    inner_count: usize,
}

impl<W: Weight> Terms<W> {
    pub(super) fn new() -> Self {
        Self {
            by_symbol: BTreeMap::new(),
            len: 0,
            inner_count: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The number of terms that are not a leaf's.
    pub(super) fn inner_count(&self) -> usize {
        self.inner_count
    }

    pub(super) fn push(&mut self, term: Term<W>) {
        self.inner_count += usize::from(!term.site.children.is_empty());
        self.by_symbol
            .entry(term.site.symbol)
            .or_default()
            .push(term);
        self.len += 1;
    }

    /// By rank, the lowest first.
    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = &Term<W>> {
        self.by_symbol.values().flatten()
    }

    pub(super) fn of(&self, symbol: Symbol) -> &[Term<W>] {
        self.by_symbol.get(&symbol).map_or(&[], Vec::as_slice)
    }

    pub(super) fn of_mut(&mut self, symbol: Symbol) -> &mut [Term<W>] {
        self.by_symbol
            .get_mut(&symbol)
            .map_or(&mut [], Vec::as_mut_slice)
    }

    /// The row of a node whose children have these vectors, of this length.
    pub(super) fn predict(
        &self,
        symbol: Symbol,
        children: &[&[Measured<W>]],
        length: usize,
    ) -> Vec<Measured<W>> {
        let mut row = zeros(length);
        for term in self.of(symbol) {
            if let Some(factor) = product(&term.site, children, None) {
                add_scaled(&mut row, &factor, &afresh(&term.row));
            }
        }
        row
    }

    /// One entry of that row, as a linear function of the child at `position`.
    pub(super) fn slope(
        &self,
        symbol: Symbol,
        children: &[&[Measured<W>]],
        position: usize,
        column: usize,
    ) -> Vec<Measured<W>> {
        let mut slope = zeros(children[position].len());
        for term in self.of(symbol) {
            if let Some(factor) = product(&term.site, children, Some(position)) {
                slope[term.site.children[position]].add(factor.times(&term.row[column].afresh()));
            }
        }
        slope
    }
}

/// The product of the entries that a site takes, but for the one at `skipped`, unless it is void.
pub(super) fn product<W: Weight>(
    site: &Site,
    children: &[&[Measured<W>]],
    skipped: Option<usize>,
) -> Option<Measured<W>> {
    let positions = (0..children.len()).filter(|&position| Some(position) != skipped);
    let factors = positions.map(|position| &children[position][site.children[position]]);
    if factors.clone().any(Measured::is_void) {
        return None;
    }
    Some(factors.fold(Measured::one(), |product, factor| product.times(factor)))
}
