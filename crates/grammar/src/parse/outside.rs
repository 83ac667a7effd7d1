//! The outside pass over a sparse chart, which gives each rule's expected count (Baker, 1979).
//!
//! It is the derivative of the inside pass (Eisner, 2016), and takes that pass's steps backwards: spans by
//! end from the last, and for one end the longest first. So when a span's turn comes, all that was built
//! on it has been opened, and its outside weights are final.

use mta::{Control, Wide, Zero};

use super::marginals::Posteriors;
use super::spans::Spans;
use super::sparse::STARTS_BETWEEN_CHECKS;
use super::{Chart, Trie, Weights};
use crate::error::Error;
use crate::weigh::sums::Sums;

/// The outside weight of each entry of a chart, and those of the span that is being opened.
struct Outside<'a> {
    trie: &'a Trie,
    weights: &'a Weights<Wide>,
    chart: &'a Chart<Wide>,
    /// They are laid out as the chart's entries are.
    prefixes: Vec<Vec<Wide>>,
    symbols: Vec<Vec<Wide>>,
    /// For the current end: by start and symbol, its place among the entries. An empty span has no list.
    places: Vec<Vec<Option<u32>>>,
    /// For the current span: the outside weights of its prefixes, and of its symbols above and below the
    /// unit rules.
    matched: Sums<Wide>,
    closed: Sums<Wide>,
    built: Sums<Wide>,
    /// The inside weights of its prefixes. The chart keeps only those that can grow, so they are found again.
    inside: Sums<Wide>,
    counts: &'a mut [f64],
    /// Those of the spans that have been opened, if they are wanted.
    posteriors: Option<&'a mut Vec<Posteriors>>,
}

impl Chart<Wide> {
    /// The weight of the whole string. Adds each rule's expected count to `counts`, times the `factor` of that weight.
    pub(crate) fn count_rules(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
        factor: impl FnOnce(Wide) -> f64,
        counts: &mut [f64],
    ) -> Result<Wide, Error> {
        self.open(trie, weights, factor, counts, None)
    }

    /// The posteriors of the spans that are in some derivation, by non-terminal.
    pub(super) fn posteriors(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
    ) -> Result<Vec<Posteriors>, Error> {
        let mut posteriors = Vec::new();
        let mut counts = vec![0.0; weights.rules.len()];
        self.open(trie, weights, |_| 1.0, &mut counts, Some(&mut posteriors))?;
        Ok(posteriors)
    }

    fn open(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
        factor: impl FnOnce(Wide) -> f64,
        counts: &mut [f64],
        posteriors: Option<&mut Vec<Posteriors>>,
    ) -> Result<Wide, Error> {
        let length = self.symbols.len() - 1;
        let Some(&weight) = self.symbol(trie.start, 0, length) else {
            return Ok(Wide::zero());
        };
        let zeros = |spans: &Spans<Wide>| vec![Wide::zero(); spans.entries.len()];
        let mut outside = Outside {
            trie,
            weights,
            chart: self,
            prefixes: self.prefixes.iter().map(zeros).collect(),
            symbols: self.symbols.iter().map(zeros).collect(),
            places: Vec::new(),
            matched: Sums::new(trie.prefixes.len()),
            closed: Sums::new(trie.numbering.len()),
            built: Sums::new(trie.numbering.len()),
            inside: Sums::new(trie.prefixes.len()),
            counts,
            posteriors,
        };
        outside
            .closed
            .add(trie.start, Wide::from(factor(weight)) / weight);
        for end in (1..=length).rev() {
            outside.open_spans_to(end)?;
        }
        Ok(weight)
    }
}

impl Outside<'_> {
    fn open_spans_to(&mut self, end: usize) -> Result<(), Error> {
        let symbols = &self.chart.symbols[end];
        self.places = vec![Vec::new(); end];
        for (length, places) in symbols.all_places() {
            let by_symbol = &mut self.places[end - length];
            by_symbol.resize(self.trie.numbering.len(), None);
            for place in places {
                by_symbol[symbols.entries[place].0 as usize] = Some(place as u32);
            }
        }
        for start in 0..end {
            if start % STARTS_BETWEEN_CHECKS == 0 {
                Control::check()?;
            }
            self.load(start, end);
            self.open_units(start, end);
            if !self.matched.touched.is_empty() || !self.built.touched.is_empty() {
                self.open_splits(start, end);
                let node = self.count_completed();
                self.note_posteriors(start, end, node);
            }
            self.matched.clear();
            self.closed.clear();
            self.built.clear();
        }
        Ok(())
    }

    /// Gathers what longer spans gave this one. A symbol also gets what it was given as a prefix.
    fn load(&mut self, start: usize, end: usize) {
        let prefixes = &self.chart.prefixes[start];
        for place in prefixes.places(end - start) {
            self.matched.add(
                prefixes.entries[place].0 as usize,
                self.prefixes[start][place],
            );
        }
        let symbols = &self.chart.symbols[end];
        for place in symbols.places(end - start) {
            let symbol = symbols.entries[place].0 as usize;
            self.closed.add(symbol, self.symbols[end][place]);
            if let Some(prefix) = self.trie.alone[symbol] {
                self.closed.add(symbol, self.matched.values[prefix]);
            }
        }
    }

    /// Carries the outside weights down the chains of unit rules, and counts those rules.
    fn open_units(&mut self, start: usize, end: usize) {
        let symbols = &self.chart.symbols[end];
        let entries = &symbols.entries[symbols.places(end - start)];
        for &(symbol, _) in entries {
            for &(top, chains) in &self.weights.units[symbol as usize] {
                self.built
                    .add(symbol as usize, chains * self.closed.values[top]);
            }
        }
        for &(symbol, inside) in entries {
            for &rule in &self.trie.unit_rules[symbol as usize] {
                self.counts[rule] += (self.above(rule) * inside).saturating_f64();
            }
        }
    }

    /// The outside weight of a rule's right side over the current span.
    fn above(&self, rule: usize) -> Wide {
        let (left, weight) = self.weights.rules[rule];
        self.built.values[left] * weight
    }

    /// Gives each prefix and last symbol that were joined over this span their outside weights.
    fn open_splits(&mut self, start: usize, end: usize) {
        let prefixes = &self.chart.prefixes[start];
        for (length, places) in prefixes
            .all_places()
            .take_while(|(length, _)| start + length < end)
        {
            let right_places = &self.places[start + length];
            if right_places.is_empty() {
                continue;
            }
            for left_place in places {
                let (prefix, left) = prefixes.entries[left_place];
                for &(symbol, longer) in &self.trie.prefixes[prefix as usize].longer {
                    let Some(right_place) = right_places[symbol as usize] else {
                        continue;
                    };
                    let longer = longer as usize;
                    if self.inside.values[longer].is_zero() {
                        // At its first split, a prefix takes in the rules that it completes.
                        for &rule in &self.trie.prefixes[longer].rules {
                            self.matched.add(longer, self.above(rule));
                        }
                    }
                    let (_, right) = self.chart.symbols[end].entries[right_place as usize];
                    self.inside.add(longer, left * right);
                    let above = self.matched.values[longer];
                    let to_left = &mut self.prefixes[start][left_place];
                    *to_left = *to_left + above * right;
                    let to_right = &mut self.symbols[end][right_place as usize];
                    *to_right = *to_right + above * left;
                }
            }
        }
    }

    /// Counts the rules whose whole right sides matched the current span. Gives the count of those that make a node.
    fn count_completed(&mut self) -> f64 {
        let mut node = 0.0;
        for (prefix, &inside) in self.inside.entries() {
            for &rule in &self.trie.prefixes[prefix].rules {
                let count = (self.above(rule) * inside).saturating_f64();
                self.counts[rule] += count;
                if !self.trie.is_inline[self.weights.rules[rule].0] {
                    node += count;
                }
            }
        }
        self.inside.clear();
        node
    }

    fn note_posteriors(&mut self, start: usize, end: usize, node: f64) {
        let Some(posteriors) = &mut self.posteriors else {
            return;
        };
        let entries = self.chart.symbols[end].of_length(end - start).iter();
        let symbols = entries
            .map(|&(symbol, inside)| {
                (
                    symbol,
                    (inside * self.built.values[symbol as usize]).saturating_f64(),
                )
            })
            .filter(|&(symbol, count)| {
                count > 0.0 && (symbol as usize) < self.trie.numbering.nonterminals
            });
        posteriors.push(Posteriors {
            start,
            end,
            node,
            symbols: symbols.collect(),
        });
    }
}
