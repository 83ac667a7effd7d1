//! The outside pass, and the posteriors that it gives.
//!
//! A cell's outside vector is scaled so that its product with the stored inside vector, entry by entry, is an
//! expected count.

use mta::Control;

use super::classes::Set;
use super::inside::{Cell, Chart, PairValues, negligible, span};
use super::rules::{Lane, add_scaled, dot, widened, widened_mut};
use crate::error::Error;
use crate::parse::marginals::Posteriors;
use crate::weigh::dense::{Real, vectorized};

/// A class hands nothing down if it is expected less than this share of what would make it likely.
const LEAST_TO_OPEN: f32 = 0.05;
/// A symbol that is expected less often is not listed.
const LEAST_TO_LIST: f32 = 1e-5;

pub(super) struct Found {
    pub(super) posteriors: Vec<Posteriors>,
    /// By span, the classes that are likely enough for a finer chart.
    pub(super) likely: Vec<Set>,
}

struct Outside<'a, const L: usize> {
    chart: &'a Chart<'a, f32, L>,
    /// By cell, what longer spans gave it.
    given: Vec<Lane<f32, L>>,
    /// For the current span: that, with what comes down the unit rules.
    total: Vec<Lane<f32, L>>,
    pairs: PairValues<f32, L>,
    least: f32,
    found: Found,
}

impl<const L: usize> Chart<'_, f32, L> {
    /// A class is likely if it is expected `least` times. `None` if the string has no derivation here.
    pub(super) fn posteriors(&self, least: f32) -> Result<Option<Found>, Error> {
        let whole = &self.cells[span(0, self.length)];
        let Some((class, place)) =
            self.rules.places[self.rules.start].filter(|(class, _)| whole.classes.contains(*class))
        else {
            return Ok(None);
        };
        let root = self.lanes(whole, class).start * L + place;
        let inverse = self.closed.as_flattened()[root].recip();
        if !inverse.is_finite() {
            return Ok(None);
        }
        let mut outside = Outside {
            chart: self,
            given: vec![[0.0; L]; self.closed.len()],
            total: vec![[0.0; L]; self.rules.size()],
            pairs: PairValues::new(self.rules),
            least,
            found: Found {
                posteriors: Vec::new(),
                likely: vec![Set::default(); self.cells.len()],
            },
        };
        outside.given.as_flattened_mut()[root] = inverse;
        for end in (1..=self.length).rev() {
            Control::check()?;
            for start in 0..end {
                vectorized(
                    #[inline(always)]
                    || outside.open(start, end),
                );
            }
        }
        Ok(Some(outside.found))
    }
}

impl<const L: usize> Outside<'_, L> {
    #[inline(always)]
    fn open(&mut self, start: usize, end: usize) {
        let cell = &self.chart.cells[span(start, end)];
        self.come_down_chains(cell);
        let open = self.note(start, end, cell);
        if !open.is_empty() {
            self.open_rules(cell, open);
            self.open_splits(start, end, cell);
        }
    }

    #[inline(always)]
    fn come_down_chains(&mut self, cell: &Cell) {
        let (chart, rules) = (self.chart, self.chart.rules);
        cell.classes.for_each(
            #[inline(always)]
            |bottom| {
                let total = &mut self.total[rules.lanes(bottom)];
                total.copy_from_slice(&self.given[chart.lanes(cell, bottom)]);
                for block in rules.chains[bottom]
                    .iter()
                    .filter(|block| cell.classes.contains(block.parent))
                {
                    block.down(
                        &self.given[chart.lanes(cell, block.parent)],
                        total.as_flattened_mut(),
                    );
                }
            },
        );
    }

    /// Notes a span's posteriors, and gives the classes that are worth opening.
    #[inline(always)]
    fn note(&mut self, start: usize, end: usize, cell: &Cell) -> Set {
        let (chart, rules) = (self.chart, self.chart.rules);
        let mut open = Set::default();
        let mut found = Posteriors {
            start,
            end,
            node: 0.0,
            symbols: Vec::new(),
        };
        cell.classes.for_each(
            #[inline(always)]
            |class| {
                let (lanes, outside) = (chart.lanes(cell, class), &self.total[rules.lanes(class)]);
                let built = dot(&chart.built[lanes.clone()], outside);
                if built >= self.least * LEAST_TO_OPEN {
                    open.insert(class);
                }
                if !rules.is_inline[class] {
                    found.node += f64::from(built);
                }
                let inside = &chart.closed[lanes];
                if dot(inside, outside) < self.least {
                    return;
                }
                self.found.likely[span(start, end)].insert(class);
                let counts = inside.as_flattened().iter().zip(outside.as_flattened());
                for (&symbol, (inside, outside)) in rules.symbols[class].iter().zip(counts) {
                    if inside * outside >= LEAST_TO_LIST {
                        found.symbols.push((symbol, f64::from(inside * outside)));
                    }
                }
            },
        );
        if !found.symbols.is_empty() || end == start + 1 {
            self.found.posteriors.push(found);
        }
        open
    }

    /// Finds the outside weights of the pairs that a span was split into.
    #[inline(always)]
    fn open_rules(&mut self, cell: &Cell, open: Set) {
        let rules = self.chart.rules;
        self.pairs.met.fill(Set::default());
        for &number in &self.chart.pairs[cell.pairs.clone()] {
            let pair = &rules.pairs[usize::from(number)];
            let [left, right] = pair.classes;
            let lanes = rules.pair(left, right).1;
            for block in pair
                .blocks
                .iter()
                .filter(|block| open.contains(block.parent))
            {
                if L == 1 && self.pairs.met[left].is_empty() {
                    self.pairs.values[rules.row(left)].fill([0.0; L]);
                }
                let values = &mut self.pairs.values[lanes.clone()];
                if self.pairs.met[left].insert(right) {
                    values.fill([0.0; L]);
                }
                block.down(
                    &self.total[rules.lanes(block.parent)],
                    values.as_flattened_mut(),
                );
            }
        }
    }

    /// Opens one split, where each class is one symbol.
    #[inline(always)]
    fn hand_down_rows(&mut self, left: &Cell, right: &Cell, factor: f32) {
        let (chart, rights) = (self.chart, right.in_use());
        left.classes.for_each(
            #[inline(always)]
            |first| {
                if !right.classes.and(&self.pairs.met[first]).is_empty() {
                    let (place, above) = (
                        left.first + first,
                        widened(&self.pairs.values[chart.rules.row(first)]),
                    );
                    self.given[place][0] +=
                        factor * dot(above, widened(&chart.closed[rights.clone()]));
                    add_scaled(
                        widened_mut(&mut self.given[rights.clone()]),
                        factor * chart.closed[place][0],
                        above,
                    );
                }
            },
        );
    }

    /// Hands those down to both parts of each split.
    #[inline(always)]
    fn open_splits(&mut self, start: usize, end: usize, cell: &Cell) {
        let (chart, rules) = (self.chart, self.chart.rules);
        for [left, right] in chart.splits(start, end) {
            let factor = f32::power_of_two(left.exponent + right.exponent - cell.exponent);
            if factor < negligible() {
                continue;
            } else if L == 1 {
                self.hand_down_rows(left, right, factor);
                continue;
            }
            left.classes.for_each(
                #[inline(always)]
                |first| {
                    let lefts = chart.lanes(left, first).start * L;
                    right.classes.and(&self.pairs.met[first]).for_each(
                        #[inline(always)]
                        |second| {
                            let rights = chart.lanes(right, second);
                            let values = &self.pairs.values[rules.pair(first, second).1];
                            for (place, above) in (lefts..).zip(values.chunks_exact(rights.len())) {
                                let inside = chart.closed.as_flattened()[place];
                                if inside != 0.0 {
                                    self.given.as_flattened_mut()[place] +=
                                        factor * dot(above, &chart.closed[rights.clone()]);
                                    add_scaled(
                                        &mut self.given[rights.clone()],
                                        factor * inside,
                                        above,
                                    );
                                }
                            }
                        },
                    );
                },
            );
        }
    }
}
