//! Inside and outside passes over all spans of one string, in numbers that cannot underflow.

use mta::{One, Wide, Zero};
use tree_core::support::within;

use super::{Binary, Shape};
use crate::error::Error;
use crate::weigh::sums::Sums;

/// A chart is quadratic in the string and its work cubic, so both are bounded for a clear error.
const MAX_ENTRIES: usize = 10_000_000;
const MAX_WORK: usize = 2_000_000_000;

/// A symbol over a span.
#[derive(Clone, Copy)]
struct Entry {
    symbol: usize,
    inside: Wide,
    outside: Wide,
}

struct Chart<'a> {
    shape: &'a Shape,
    binary: &'a Binary,
    /// By length less one, and then by start.
    spans: Vec<Vec<Vec<Entry>>>,
    /// By symbol, its place among the entries of the span on the right.
    places: Vec<Option<usize>>,
    work: usize,
}

/// The weight of a string of terminals. Adds `factor` times each rule's expected count to `counts`.
pub(crate) fn count_string(
    shape: &Shape,
    binary: &Binary,
    string: &[usize],
    factor: f64,
    counts: &mut [f64],
) -> Result<Wide, Error> {
    let places = vec![None; shape.symbols];
    let mut chart = Chart {
        shape,
        binary,
        spans: Vec::new(),
        places,
        work: 0,
    };
    chart.fill(string)?;
    let whole = chart.spans.last_mut().into_iter().flatten().flatten();
    let Some(root) = whole.into_iter().find(|entry| entry.symbol == shape.start) else {
        return Ok(Wide::zero());
    };
    let weight = root.inside;
    root.outside = Wide::from(factor) / weight;
    let mut outside = Sums::new(shape.symbols);
    for length in (1..=string.len()).rev() {
        for start in 0..=string.len() - length {
            chart.open_units(start, length, &mut outside, counts);
            if !outside.touched.is_empty() {
                chart.open_pairs(start, length, &outside.values, counts);
            }
            outside.clear();
        }
    }
    Ok(weight)
}

impl Chart<'_> {
    fn fill(&mut self, string: &[usize]) -> Result<(), Error> {
        let mut sums = Sums::new(self.shape.symbols);
        let mut entries = 0;
        for length in 1..=string.len() {
            let mut row = Vec::new();
            for (start, &terminal) in string[..=string.len() - length].iter().enumerate() {
                if length == 1 {
                    sums.add(terminal, Wide::one());
                    for &(parent, rule) in &self.shape.units[terminal] {
                        sums.add(parent, self.binary.weights[rule].into());
                    }
                }
                self.build(start, length, &mut sums);
                let span = self.close(&mut sums);
                entries += 1 + span.len();
                within(entries, MAX_ENTRIES, "entries in the chart of one string")?;
                within(self.work, MAX_WORK, "steps to parse one string")?;
                row.push(span);
            }
            self.spans.push(row);
        }
        Ok(())
    }

    /// Calls `join` with the places of each left and right entry that some rules join at this
    /// split, and with the places of those rules.
    fn for_each_pair(
        &mut self,
        [start, middle, end]: [usize; 3],
        mut join: impl FnMut(&mut Entry, &mut Entry, std::ops::Range<usize>),
    ) {
        let mut lefts = std::mem::take(&mut self.spans[middle - start - 1][start]);
        let rights = &mut self.spans[end - middle - 1][middle];
        for (place, right) in rights.iter().enumerate() {
            self.places[right.symbol] = Some(place);
        }
        self.work += 1;
        for left in &mut lefts {
            let [nodes, tails] = &self.shape.pairs;
            for pair in nodes[left.symbol].iter().chain(&tails[left.symbol]) {
                self.work += 1;
                if let Some(place) = self.places[pair.right] {
                    self.work += pair.entries.len();
                    join(left, &mut rights[place], pair.entries.clone());
                }
            }
        }
        for right in rights {
            self.places[right.symbol] = None;
        }
        self.spans[middle - start - 1][start] = lefts;
    }

    fn build(&mut self, start: usize, length: usize, built: &mut Sums<Wide>) {
        let Self { shape, binary, .. } = *self;
        for middle in start + 1..start + length {
            self.for_each_pair([start, middle, start + length], |left, right, places| {
                let product = left.inside * right.inside;
                for place in places {
                    built.add(
                        shape.parents[place] as usize,
                        product * binary.entries[place].into(),
                    );
                }
            });
        }
    }

    fn close(&self, sums: &mut Sums<Wide>) -> Vec<Entry> {
        for (symbol, value) in sums.take() {
            match self.binary.closure.get(symbol) {
                None => sums.add(symbol, value),
                Some(above) => {
                    for &(top, chains) in above {
                        sums.add(top, value * chains.into());
                    }
                }
            }
        }
        let entry = |(symbol, inside)| Entry {
            symbol,
            inside,
            outside: Wide::zero(),
        };
        sums.take().into_iter().map(entry).collect()
    }

    /// Carries a span's outside weights down its chains of unit rules, and counts those rules.
    fn open_units(
        &self,
        start: usize,
        length: usize,
        outside: &mut Sums<Wide>,
        counts: &mut [f64],
    ) {
        let span = &self.spans[length - 1][start];
        for entry in span {
            outside.add(entry.symbol, entry.outside);
        }
        let through_chains = |entry: &Entry| match self.binary.closure.get(entry.symbol) {
            Some(above) => above
                .iter()
                .map(|&(top, chains)| outside.values[top] * chains.into())
                .sum(),
            None => entry.outside,
        };
        let totals: Vec<Wide> = span.iter().map(through_chains).collect();
        outside.clear();
        for (entry, total) in span.iter().zip(totals) {
            outside.add(entry.symbol, total);
        }
        for entry in span {
            for &(parent, rule) in &self.shape.units[entry.symbol] {
                let count =
                    outside.values[parent] * entry.inside * self.binary.weights[rule].into();
                counts[rule] += count.saturating_f64();
            }
        }
    }

    fn open_pairs(&mut self, start: usize, length: usize, outside: &[Wide], counts: &mut [f64]) {
        let Self { shape, binary, .. } = *self;
        for middle in start + 1..start + length {
            self.for_each_pair([start, middle, start + length], |left, right, places| {
                let product = left.inside * right.inside;
                let mut above = Wide::zero();
                for place in places {
                    let term =
                        outside[shape.parents[place] as usize] * binary.entries[place].into();
                    above = above + term;
                    if let Some(rule) = shape.rules[place] {
                        counts[rule as usize] += (term * product).saturating_f64();
                    }
                }
                left.outside = left.outside + above * right.inside;
                right.outside = right.outside + above * left.inside;
            });
        }
    }
}
