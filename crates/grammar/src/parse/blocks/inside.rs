//! The inside pass, over the classes that each span is allowed.

use std::ops::Range;

use mta::Control;
use tree_core::support::within;

use super::classes::Set;
use super::rules::{LANES, Lane, Rules, add_scaled, widened, widened_mut};
use crate::error::Error;
use crate::parse::MAX_BYTES;
use crate::weigh::dense::{Real, span_count, vectorized};

/// An entry or a split that is below this share of the largest is dropped, before its products become subnormal.
#[inline(always)]
pub(super) fn negligible<T: Real>() -> T {
    T::FAINT.min(T::from_double(1e-12))
}

/// The number of a span, in order of end and then of start.
#[inline(always)]
pub(super) fn span(start: usize, end: usize) -> usize {
    span_count(end - 1) + start
}

/// A word's weight as some symbols, over a scale that they share.
pub(super) type Word = Vec<(usize, f64)>;

#[derive(Clone, Default)]
pub(super) struct Cell {
    /// The classes that are not zero.
    pub(super) classes: Set,
    /// The true vector is the stored one times two to this power.
    pub(super) exponent: i64,
    /// The place of its vectors, if it has any class.
    pub(super) first: usize,
    /// Its part of [`Chart::pairs`].
    pub(super) pairs: Range<usize>,
}

impl Cell {
    /// With one number in a lane, the whole registers of its vector that are not zero.
    #[inline(always)]
    pub(super) fn in_use(&self) -> Range<usize> {
        self.first..self.first + self.classes.end().next_multiple_of(LANES)
    }
}

pub(super) struct Chart<'a, T: Real, const L: usize> {
    pub(super) rules: &'a Rules<T, L>,
    pub(super) length: usize,
    pub(super) cells: Vec<Cell>,
    /// For each cell, its vector before the unit rules, and after them.
    pub(super) built: Vec<Lane<T, L>>,
    pub(super) closed: Vec<Lane<T, L>>,
    /// The pairs of classes that each span was split into.
    pub(super) pairs: Vec<u16>,
    /// Whether anything [`negligible`] was dropped.
    pub(super) has_dropped: bool,
}

/// The values of the pairs of one span. Those that are not in `met` mean nothing.
pub(super) struct PairValues<T: Real, const L: usize> {
    pub(super) values: Vec<Lane<T, L>>,
    /// By left class, the right ones that have values.
    pub(super) met: Vec<Set>,
    /// By left class, the right ones with which it can make a parent that is wanted.
    wanted: Vec<Set>,
}

impl<T: Real, const L: usize> PairValues<T, L> {
    pub(super) fn new(rules: &Rules<T, L>) -> Self {
        let sets = vec![Set::default(); rules.symbols.len()];
        Self {
            values: vec![[T::zero(); L]; rules.pair_lanes],
            met: sets.clone(),
            wanted: sets,
        }
    }
}

impl<'a, T: Real, const L: usize> Chart<'a, T, L> {
    /// `allowed` has the classes that each span may have. Without it, a span may have any.
    pub(super) fn new(
        rules: &'a Rules<T, L>,
        words: &[Word],
        allowed: Option<&[Set]>,
    ) -> Result<Self, Error> {
        let length = words.len();
        within(
            span_count(length) * size_of::<Cell>(),
            MAX_BYTES,
            "bytes in the chart of one string",
        )?;
        let mut chart = Self {
            rules,
            length,
            cells: vec![Cell::default(); span_count(length)],
            built: Vec::new(),
            closed: Vec::new(),
            pairs: Vec::new(),
            has_dropped: false,
        };
        let mut pairs = PairValues::new(rules);
        for end in 1..=length {
            Control::check()?;
            for start in (0..end).rev() {
                let allowed = allowed.map_or(Set::ALL, |allowed| allowed[span(start, end)]);
                if !allowed.is_empty() {
                    vectorized(
                        #[inline(always)]
                        || chart.fill(start, end, &words[start], allowed, &mut pairs),
                    );
                }
            }
            // The outside pass has a third vector for each cell.
            within(
                3 * size_of_val(&chart.closed[..]),
                MAX_BYTES,
                "bytes in the chart of one string",
            )?;
        }
        Ok(chart)
    }

    /// The lanes of one class in a cell's vectors.
    #[inline(always)]
    pub(super) fn lanes(&self, cell: &Cell, class: usize) -> Range<usize> {
        let lanes = self.rules.lanes(class);
        cell.first + lanes.start..cell.first + lanes.end
    }

    /// The cells on both sides of each split of a span, unless one is empty.
    #[inline(always)]
    pub(super) fn splits(&self, start: usize, end: usize) -> impl Iterator<Item = [&Cell; 2]> {
        let sides = move |middle| {
            [
                &self.cells[span(start, middle)],
                &self.cells[span(middle, end)],
            ]
        };
        (start + 1..end)
            .map(sides)
            .filter(|[left, right]| !left.classes.is_empty() && !right.classes.is_empty())
    }

    #[inline(always)]
    fn fill(
        &mut self,
        start: usize,
        end: usize,
        word: &Word,
        allowed: Set,
        pairs: &mut PairValues<T, L>,
    ) {
        let first = self.closed.len();
        let mut cell = Cell {
            first,
            ..Cell::default()
        };
        for vectors in [&mut self.built, &mut self.closed] {
            vectors.resize(first + self.rules.size(), [T::zero(); L]);
        }
        if end == start + 1 {
            self.read(word, allowed, &mut cell);
        } else {
            let exponents = self
                .splits(start, end)
                .map(|[left, right]| left.exponent + right.exponent);
            cell.exponent = exponents.max().unwrap_or(0);
            self.has_dropped |= self.sum_splits(start, end, cell.exponent, allowed, pairs);
            self.build(allowed, pairs, &mut cell);
            self.close(allowed, &mut cell);
        }
        self.rescale(&mut cell);
        if cell.classes.is_empty() {
            self.built.truncate(first);
            self.closed.truncate(first);
        }
        self.cells[span(start, end)] = cell;
    }

    fn read(&mut self, word: &Word, allowed: Set, cell: &mut Cell) {
        for &(symbol, weight) in word {
            if let Some((class, place)) =
                self.rules.places[symbol].filter(|(class, _)| allowed.contains(*class))
            {
                let lanes = self.lanes(cell, class);
                self.closed[lanes].as_flattened_mut()[place] += T::from_double(weight);
                cell.classes.insert(class);
            }
        }
    }

    /// Says whether a split was dropped.
    #[inline(always)]
    fn sum_splits(
        &self,
        start: usize,
        end: usize,
        exponent: i64,
        allowed: Set,
        pairs: &mut PairValues<T, L>,
    ) -> bool {
        let rules = self.rules;
        let mut has_dropped = false;
        pairs.met.fill(Set::default());
        pairs.wanted.fill(Set::default());
        for (parent, children) in rules.children.iter().enumerate() {
            if allowed.contains(parent) {
                for (left, rights) in children {
                    pairs.wanted[*left].add_all(rights);
                }
            }
        }
        for [left, right] in self.splits(start, end) {
            let factor = T::power_of_two(left.exponent + right.exponent - exponent);
            if factor < negligible() {
                has_dropped = true;
                continue;
            } else if L == 1 {
                self.add_to_rows(left, right, factor, pairs);
                continue;
            }
            left.classes.for_each(
                #[inline(always)]
                |first| {
                    let lefts =
                        &self.closed[self.lanes(left, first)].as_flattened()[..rules.width(first)];
                    right.classes.and(&pairs.wanted[first]).for_each(
                        #[inline(always)]
                        |second| {
                            let rights = &self.closed[self.lanes(right, second)];
                            let values = &mut pairs.values[rules.pair(first, second).1];
                            if pairs.met[first].insert(second) {
                                values.fill([T::zero(); L]);
                            }
                            for (&inside, values) in
                                lefts.iter().zip(values.chunks_exact_mut(rights.len()))
                            {
                                add_scaled(values, factor * inside, rights);
                            }
                        },
                    );
                },
            );
        }
        has_dropped
    }

    /// Adds one split, where each class is one symbol.
    #[inline(always)]
    fn add_to_rows(&self, left: &Cell, right: &Cell, factor: T, pairs: &mut PairValues<T, L>) {
        let rights = widened(&self.closed[right.in_use()]);
        left.classes.for_each(
            #[inline(always)]
            |first| {
                let seconds = right.classes.and(&pairs.wanted[first]);
                if !seconds.is_empty() {
                    let row = &mut pairs.values[self.rules.row(first)];
                    if pairs.met[first].is_empty() {
                        row.fill([T::zero(); L]);
                    }
                    pairs.met[first].add_all(&seconds);
                    add_scaled(
                        widened_mut(row),
                        factor * self.closed[left.first + first][0],
                        rights,
                    );
                }
            },
        );
    }

    /// Applies the rules of two symbols.
    #[inline(always)]
    fn build(&mut self, allowed: Set, pairs: &PairValues<T, L>, cell: &mut Cell) {
        let first_pair = self.pairs.len();
        for (left, rights) in pairs.met.iter().enumerate() {
            rights.for_each(
                #[inline(always)]
                |right| {
                    let (number, lanes) = self.rules.pair(left, right);
                    self.pairs.push(number as u16);
                    for block in self.rules.pairs[number]
                        .blocks
                        .iter()
                        .filter(|block| allowed.contains(block.parent))
                    {
                        let parents = self.lanes(cell, block.parent);
                        block.up(
                            pairs.values[lanes.clone()].as_flattened(),
                            &mut self.built[parents],
                        );
                        cell.classes.insert(block.parent);
                    }
                },
            );
        }
        cell.pairs = first_pair..self.pairs.len();
    }

    /// Puts the chains of unit rules above those.
    #[inline(always)]
    fn close(&mut self, allowed: Set, cell: &mut Cell) {
        self.closed[cell.first..].copy_from_slice(&self.built[cell.first..]);
        cell.classes.for_each(
            #[inline(always)]
            |bottom| {
                for block in self.rules.chains[bottom]
                    .iter()
                    .filter(|block| allowed.contains(block.parent))
                {
                    let (bottoms, tops) =
                        (self.lanes(cell, bottom), self.lanes(cell, block.parent));
                    block.up(self.built[bottoms].as_flattened(), &mut self.closed[tops]);
                    cell.classes.insert(block.parent);
                }
            },
        );
    }

    /// Brings a cell's largest entry to about 1, and drops those that are negligible.
    #[inline(always)]
    fn rescale(&mut self, cell: &mut Cell) {
        let exponent = T::largest_exponent(self.closed[cell.first..].as_flattened()).unwrap_or(0);
        let factor = T::power_of_two(-exponent);
        cell.exponent += exponent;
        std::mem::take(&mut cell.classes).for_each(
            #[inline(always)]
            |class| {
                let lanes = self.lanes(cell, class);
                for vectors in [&mut self.built, &mut self.closed] {
                    for entry in vectors[lanes.clone()].as_flattened_mut() {
                        let is_dropped = *entry * factor < negligible();
                        self.has_dropped |= is_dropped & (*entry > T::zero());
                        *entry = if is_dropped {
                            T::zero()
                        } else {
                            *entry * factor
                        };
                    }
                }
                if self.closed[lanes]
                    .iter()
                    .any(|lane| *lane != [T::zero(); L])
                {
                    cell.classes.insert(class);
                }
            },
        );
    }
}
