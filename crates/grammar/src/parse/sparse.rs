//! A sparse chart over the trie of the rules' right sides, in any semiring.
//!
//! Spans are filled by end, and for one end the shortest first. So when a span's turn comes, every span
//! within it is final. Its own values come in four steps: `extend` prefixes by a last symbol, `complete`
//! the rules that those end, `close` the result under the unit rules, and `store` it.
//!
//! As in Earley's parser, a symbol is only kept where something to its left is waiting for it. `predict`
//! works that out once for each position, and it keeps long strings of plain grammars cheap.

use mta::{Control, Semiring};
use tree_core::support::within;

use super::MAX_BYTES;
use super::spans::{self, Spans};
use super::trie::{Trie, Weights};
use crate::error::Error;
use crate::weigh::sums::Sums;

/// Copying this many bytes of values takes as long as one step of `extend`.
const BYTES_COPIED_IN_A_STEP: usize = 16;
/// Reading the clock costs more than a span that is empty.
pub(super) const STARTS_BETWEEN_CHECKS: usize = 32;

pub(crate) struct Chart<V> {
    /// By start, the prefixes that can still grow.
    pub(super) prefixes: Vec<Spans<V>>,
    /// By end, the symbols.
    pub(super) symbols: Vec<Spans<V>>,
}

impl<V: Semiring> Chart<V> {
    /// Parses terminals that are given by their numbers, in at most `max_work` steps.
    pub(crate) fn new(
        trie: &Trie,
        weights: &Weights<V>,
        string: &[usize],
        max_work: usize,
    ) -> Result<Self, Error> {
        let mut filler = Filler::new(trie, weights, string.len());
        for (position, &terminal) in string.iter().enumerate() {
            filler.fill_to(position + 1, terminal)?;
            within(filler.work, max_work, "steps to parse one string")?;
            filler.predict();
        }
        Ok(filler.chart)
    }

    pub(crate) fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<&V> {
        self.symbols[end].get(end - start, symbol)
    }

    /// Each end, before `before`, at which `prefix` matches from `start`, with its value.
    pub(super) fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, &V)> {
        let spans = self.prefixes[start].iter();
        spans
            .take_while(move |(length, _)| start + length < before)
            .filter_map(move |(length, entries)| {
                Some((start + length, spans::find(entries, prefix)?))
            })
    }
}

/// A chart while it is being filled.
struct Filler<'a, V> {
    trie: &'a Trie,
    weights: &'a Weights<V>,
    chart: Chart<V>,
    /// By position and symbol, whether something is waiting for it there.
    predicted: Vec<Vec<bool>>,

    /// For the current end: by start, the values of all symbols, or nothing if all are zero.
    ending_here: Vec<Vec<V>>,
    /// The prefixes that reach the current end from any start and can still grow, as a list and a set.
    waiting: Vec<usize>,
    is_waiting: Vec<bool>,

    /// For the current span: the prefixes, and the symbols before and after the unit rules.
    matched: Sums<V>,
    built: Sums<V>,
    closed: Sums<V>,

    /// The bytes in `chart`, and in `ending_here`.
    chart_bytes: usize,
    scratch_bytes: usize,
    work: usize,
}

impl<'a, V: Semiring> Filler<'a, V> {
    fn new(trie: &'a Trie, weights: &'a Weights<V>, length: usize) -> Self {
        let empty = vec![Spans::new(); length + 1];
        Self {
            trie,
            weights,
            chart: Chart {
                prefixes: empty.clone(),
                symbols: empty,
            },
            predicted: vec![trie.can_start(vec![trie.start])],
            ending_here: Vec::new(),
            waiting: Vec::new(),
            is_waiting: vec![false; trie.prefixes.len()],
            matched: Sums::new(trie.prefixes.len()),
            built: Sums::new(trie.numbering.len()),
            closed: Sums::new(trie.numbering.len()),
            chart_bytes: 0,
            scratch_bytes: 0,
            work: 0,
        }
    }

    /// Fills the spans that end at `end`, just after `terminal`.
    fn fill_to(&mut self, end: usize, terminal: usize) -> Result<(), Error> {
        debug_assert_eq!(self.predicted.len(), end);
        let symbol_count = self.trie.numbering.len();
        self.ending_here = vec![Vec::new(); end];
        self.scratch_bytes = 0;
        // The shortest span comes first, and takes this up.
        self.built.add(terminal, V::one());
        for start in (0..end).rev() {
            if start % STARTS_BETWEEN_CHECKS == 0 {
                Control::check()?;
            }
            self.extend(start);
            self.complete();
            self.close(start);
            self.store(start, end);
            let predicted_bytes = end * symbol_count;
            let bytes = self.chart_bytes + self.scratch_bytes + predicted_bytes;
            within(bytes, MAX_BYTES, "bytes in the chart of one string")?;
        }
        self.work += self.scratch_bytes / BYTES_COPIED_IN_A_STEP + symbol_count;
        Ok(())
    }

    /// Extends each prefix that begins at `start` by a symbol that runs to the current end. Then
    /// `matched` has every prefix of two symbols or more over the span.
    fn extend(&mut self, start: usize) {
        let spans = &self.chart.prefixes[start];
        self.work += spans.len();
        for (length, prefixes) in spans.iter() {
            let symbols = &self.ending_here[start + length];
            if symbols.is_empty() {
                continue;
            }
            for (prefix, left) in prefixes {
                let continuations = &self.trie.prefixes[*prefix as usize].longer;
                self.work += continuations.len();
                for &(symbol, longer) in continuations {
                    let right = &symbols[symbol as usize];
                    if !right.is_zero() {
                        self.matched.add(longer as usize, left.times(right));
                    }
                }
            }
        }
    }

    /// Applies the rules whose whole right sides have matched. Then `built` has the derivations of the
    /// span that do not start with a unit rule.
    fn complete(&mut self) {
        for (prefix, value) in self.matched.entries() {
            for &rule in &self.trie.prefixes[prefix].rules {
                let (left, weight) = &self.weights.rules[rule];
                self.built.add(*left, weight.times(value));
            }
        }
    }

    /// Puts every chain of unit rules above those. Then `closed` has the span's final value for each
    /// symbol that is predicted at its start, and `built` is empty.
    fn close(&mut self, start: usize) {
        let is_predicted = &self.predicted[start];
        self.built.sort();
        for (symbol, value) in self.built.entries() {
            for (top, chains) in &self.weights.units[symbol] {
                if is_predicted[*top] {
                    self.closed.add(*top, chains.times(value));
                }
            }
        }
        self.built.clear();
    }

    /// Moves the span's symbols, and its prefixes that can grow, into the chart.
    fn store(&mut self, start: usize, end: usize) {
        if !self.closed.touched.is_empty() {
            self.ending_here[start] = self.closed.values.clone();
            self.scratch_bytes += size_of_val(&self.closed.values[..]);
        }
        self.closed.sort();
        self.chart_bytes += self.chart.symbols[end].push(end - start, self.closed.entries());
        for (symbol, value) in self.closed.entries() {
            if let Some(prefix) = self.trie.alone[symbol] {
                self.matched.add(prefix, value.clone());
            }
        }
        self.closed.clear();

        self.matched.sort();
        let can_grow = |(prefix, _): &(usize, &V)| !self.trie.prefixes[*prefix].longer.is_empty();
        let growing = || self.matched.entries().filter(can_grow);
        self.chart_bytes += self.chart.prefixes[start].push(end - start, growing());
        for (prefix, _) in growing() {
            if !self.is_waiting[prefix] {
                self.is_waiting[prefix] = true;
                self.waiting.push(prefix);
            }
        }
        self.matched.clear();
    }

    /// Works out which symbols can start at the current end, from the prefixes that wait there.
    fn predict(&mut self) {
        let mut wanted = Vec::new();
        for prefix in self.waiting.drain(..) {
            self.is_waiting[prefix] = false;
            let continuations = &self.trie.prefixes[prefix].longer;
            wanted.extend(continuations.iter().map(|(symbol, _)| *symbol as usize));
        }
        self.predicted.push(self.trie.can_start(wanted));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Wcfg;

    fn chart(grammar: &Wcfg, string: &str, max_work: usize) -> Result<Chart<f64>, Error> {
        let trie = Trie::new(grammar);
        let weights = Weights::new(grammar, &trie)?;
        let number = |word| trie.numbering.terminal(word).unwrap();
        let string: Vec<_> = string.split(' ').map(number).collect();
        Chart::new(&trie, &weights, &string, max_work)
    }

    #[test]
    fn each_span_sums_over_all_its_bracketings() {
        let grammar = "S -> S S [1] | 'a' [1]".parse().unwrap();
        let chart = chart(&grammar, "a a a a a", usize::MAX).unwrap();
        let counts: Vec<_> = (1..=5)
            .map(|end| *chart.symbol(0, 0, end).unwrap())
            .collect();
        assert_eq!(counts, [1.0, 1.0, 2.0, 5.0, 14.0]);
    }

    #[test]
    fn a_cycle_of_unit_rules_is_summed_to_its_limit() {
        let grammar = "S -> T [1] | 'a' [1]\nT -> S [0.5]".parse().unwrap();
        assert_eq!(
            chart(&grammar, "a", usize::MAX).unwrap().symbol(0, 0, 1),
            Some(&2.0)
        );
    }

    #[test]
    fn a_symbol_is_kept_only_where_it_is_predicted() {
        let grammar = "S -> 'a' A [1]\nA -> 'a' [1]".parse().unwrap();
        let chart = chart(&grammar, "a a", usize::MAX).unwrap();
        assert_eq!(chart.symbol(1, 0, 1), None);
        assert_eq!(chart.symbol(1, 1, 2), Some(&1.0));
    }

    #[test]
    fn too_much_work_is_refused() {
        let grammar = "S -> S S [1] | 'a' [1]".parse().unwrap();
        assert!(matches!(
            chart(&grammar, "a a a a a", 10),
            Err(Error::TooLarge { .. })
        ));
    }
}
