//! A grammar's rules in blocks: those between the symbols of three classes, or of two for unit rules.
//!
//! A class's part of a vector is padded to whole lanes of `L` numbers. With one number in a lane, each class is
//! one symbol. A block is then too small for vector instructions, so all the pairs of one left class lie in a *row*
//! that is laid out as a vector is.

use std::collections::BTreeMap;
use std::ops::Range;

use super::classes::{Classes, Set};
use crate::weigh::dense::Real;

/// The numbers in a vector register.
pub(super) const LANES: usize = 8;

pub(super) type Lane<T, const L: usize> = [T; L];

/// The rows of a block that are not zero. A row has a weight for each symbol of the parent's class.
#[derive(Clone, Debug)]
pub(super) struct Block<T: Real, const L: usize> {
    pub(super) parent: usize,
    /// For each row, the place of its right side among the numbers of the pair, or of the child's class.
    pub(super) places: Vec<u32>,
    pub(super) weights: Vec<Lane<T, L>>,
}

/// The rules whose children are of two given classes.
#[derive(Clone, Debug)]
pub(super) struct Pair<T: Real, const L: usize> {
    pub(super) classes: [usize; 2],
    pub(super) blocks: Vec<Block<T, L>>,
}

#[derive(Clone, Debug)]
pub(super) struct Rules<T: Real, const L: usize> {
    /// By class, its symbols, and its lanes in a vector.
    pub(super) symbols: Vec<Vec<u32>>,
    lanes: Vec<Range<usize>>,
    pub(super) is_inline: Vec<bool>,
    /// By symbol, its class and its place there.
    pub(super) places: Vec<Option<(usize, usize)>>,
    pub(super) start: usize,
    pub(super) pairs: Vec<Pair<T, L>>,
    /// By left and right class: the number of their pair, and its first lane among the values of all pairs.
    pub(super) pair_of: Vec<(u32, u32)>,
    pub(super) pair_lanes: usize,
    /// By parent: each left child, with the right ones that it has there.
    pub(super) children: Vec<Vec<(usize, Set)>>,
    /// By the class at the bottom, the sums of the chains of one unit rule or more.
    pub(super) chains: Vec<Vec<Block<T, L>>>,
}

/// The weights of a grammar, by the numbers of its symbols.
pub(super) struct Entries {
    /// By left child, right child and parent.
    pub(super) pairs: Vec<([usize; 3], f64)>,
    /// By bottom and top, without the chains of no rule.
    pub(super) chains: Vec<([usize; 2], f64)>,
}

impl<T: Real, const L: usize> Rules<T, L> {
    /// `class_of` leaves out the symbols that are not this grammar's.
    pub(super) fn new(
        classes: &Classes,
        class_of: &[Option<usize>],
        start: usize,
        entries: &Entries,
    ) -> Self {
        let count = classes.len();
        let mut symbols = vec![Vec::new(); count];
        let mut place = |(symbol, class): (usize, &Option<usize>)| {
            symbols[(*class)?].push(symbol as u32);
            class.map(|class| (class, symbols[class].len() - 1))
        };
        let places = class_of.iter().enumerate().map(&mut place).collect();
        let mut end = 0;
        let lanes_of = |symbols: &Vec<u32>| {
            let first = end;
            end += symbols.len().div_ceil(L).max(1);
            first..end
        };
        let mut rules = Self {
            lanes: symbols.iter().map(lanes_of).collect(),
            symbols,
            is_inline: classes.is_inline.clone(),
            places,
            start,
            pairs: Vec::new(),
            pair_of: vec![(0, 0); count * count],
            pair_lanes: 0,
            children: vec![Vec::new(); count],
            chains: vec![Vec::new(); count],
        };
        rules.add_pairs(&entries.pairs);
        rules.add_chains(&entries.chains);
        rules
    }

    fn add_pairs(&mut self, entries: &[([usize; 3], f64)]) {
        let mut by_classes = BTreeMap::<_, Vec<_>>::new();
        for &(symbols, weight) in entries {
            if let [Some(left), Some(right), Some(parent)] =
                symbols.map(|symbol| self.places[symbol])
            {
                let place = left.1 * self.lanes(right.0).len() * L + right.1;
                by_classes
                    .entry([left.0, right.0, parent.0])
                    .or_default()
                    .push((place, parent.1, weight));
            }
        }
        for ([left, right, parent], entries) in by_classes {
            if self
                .pairs
                .last()
                .is_none_or(|pair| pair.classes != [left, right])
            {
                let place = left * self.symbols.len() + right;
                let first = if L == 1 {
                    left * self.size() + right
                } else {
                    self.pair_lanes
                };
                self.pair_of[place] = (self.pairs.len() as u32, first as u32);
                self.pair_lanes = match L {
                    1 => self.size().pow(2),
                    _ => first + self.width(left) * self.lanes(right).len(),
                };
                self.pairs.push(Pair {
                    classes: [left, right],
                    blocks: Vec::new(),
                });
            }
            let block = self.block(parent, entries);
            let last = self.pairs.len() - 1;
            self.pairs[last].blocks.push(block);
            let children = &mut self.children[parent];
            if children.last().is_none_or(|(last, _)| *last != left) {
                children.push((left, Set::default()));
            }
            let last = children.len() - 1;
            children[last].1.insert(right);
        }
    }

    fn add_chains(&mut self, entries: &[([usize; 2], f64)]) {
        let mut by_classes = BTreeMap::<_, Vec<_>>::new();
        for &(symbols, weight) in entries {
            if let [Some(bottom), Some(top)] = symbols.map(|symbol| self.places[symbol]) {
                by_classes
                    .entry([bottom.0, top.0])
                    .or_default()
                    .push((bottom.1, top.1, weight));
            }
        }
        for ([bottom, top], entries) in by_classes {
            let block = self.block(top, entries);
            self.chains[bottom].push(block);
        }
    }

    /// Each entry has the place of its right side, that of its parent, and its weight.
    fn block(&self, parent: usize, mut entries: Vec<(usize, usize, f64)>) -> Block<T, L> {
        entries.sort_by_key(|&(place, ..)| place);
        let mut block = Block {
            parent,
            places: Vec::new(),
            weights: Vec::new(),
        };
        for row in entries.chunk_by(|one, other| one.0 == other.0) {
            let first = block.weights.len();
            block.places.push(row[0].0 as u32);
            block
                .weights
                .resize(first + self.lanes(parent).len(), [T::zero(); L]);
            for &(_, column, weight) in row {
                block.weights[first..].as_flattened_mut()[column] += T::from_double(weight);
            }
        }
        block
    }

    /// The number of a class's symbols.
    #[inline(always)]
    pub(super) fn width(&self, class: usize) -> usize {
        if L == 1 { 1 } else { self.symbols[class].len() }
    }

    #[inline(always)]
    pub(super) fn lanes(&self, class: usize) -> Range<usize> {
        if L == 1 {
            class..class + 1
        } else {
            self.lanes[class].clone()
        }
    }

    /// The lanes of a whole vector.
    pub(super) fn size(&self) -> usize {
        self.lanes
            .last()
            .map_or(0, |last| last.end.next_multiple_of(LANES / L))
    }

    /// With one number in a lane, the lanes of a left class's row.
    #[inline(always)]
    pub(super) fn row(&self, left: usize) -> Range<usize> {
        left * self.size()..(left + 1) * self.size()
    }

    /// The number of the pair of two classes, and the lanes of its values.
    #[inline(always)]
    pub(super) fn pair(&self, left: usize, right: usize) -> (usize, Range<usize>) {
        let (number, first) = self.pair_of[left * self.symbols.len() + right];
        let length = self.width(left) * self.lanes(right).len();
        (number as usize, first as usize..first as usize + length)
    }
}

/// The same numbers in whole registers.
#[inline(always)]
pub(super) fn widened<T: Real, const L: usize>(lanes: &[Lane<T, L>]) -> &[Lane<T, LANES>] {
    lanes.as_flattened().as_chunks().0
}

#[inline(always)]
pub(super) fn widened_mut<T: Real, const L: usize>(
    lanes: &mut [Lane<T, L>],
) -> &mut [Lane<T, LANES>] {
    lanes.as_flattened_mut().as_chunks_mut().0
}

#[inline(always)]
pub(super) fn add_scaled<T: Real, const L: usize>(
    sums: &mut [Lane<T, L>],
    factor: T,
    terms: &[Lane<T, L>],
) {
    for (sums, terms) in sums.iter_mut().zip(terms) {
        *sums = std::array::from_fn(|place| sums[place] + factor * terms[place]);
    }
}

#[inline(always)]
pub(super) fn dot<T: Real, const L: usize>(left: &[Lane<T, L>], right: &[Lane<T, L>]) -> T {
    let mut sums = [T::zero(); L];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|place| sums[place] + left[place] * right[place]);
    }
    // Halving keeps the additions in registers.
    let mut length = L;
    while length > 1 {
        length /= 2;
        for place in 0..length {
            sums[place] += sums[place + length];
        }
    }
    sums[0]
}

impl<T: Real, const L: usize> Block<T, L> {
    /// Adds to the parents' inside weights, given those of the right sides.
    #[inline(always)]
    pub(super) fn up(&self, right_sides: &[T], parents: &mut [Lane<T, L>]) {
        for (&place, weights) in self
            .places
            .iter()
            .zip(self.weights.chunks_exact(parents.len()))
        {
            add_scaled(parents, right_sides[place as usize], weights);
        }
    }

    /// Adds to the right sides' outside weights, given those of the parents.
    #[inline(always)]
    pub(super) fn down(&self, parents: &[Lane<T, L>], right_sides: &mut [T]) {
        for (&place, weights) in self
            .places
            .iter()
            .zip(self.weights.chunks_exact(parents.len()))
        {
            right_sides[place as usize] += dot(parents, weights);
        }
    }
}
