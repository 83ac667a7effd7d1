//! A sparse chart over the trie of the rules' right sides, in any semiring.
//!
//! Spans are filled by end, and for one end the shortest first. So when a span's turn comes, every span
//! within it is final. Its own values come in four steps: `extend` prefixes by a last symbol, `complete`
//! the rules that those end, `close` the result under the unit rules, and `store` it.
//!
//! As in Earley's parser, a symbol is only kept where something to its left is waiting for it. `predict`
//! works that out once for each position. A symbol that nothing can follow is only kept at the string's
//! end. And a span is only visited if a prefix and a symbol meet within it. So time and memory are linear
//! for a left-linear or right-linear grammar, such as a hidden Markov model.

use std::collections::BinaryHeap;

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

#[derive(Clone)]
pub(crate) struct Chart<V> {
    /// By start, the prefixes that can still grow.
    pub(super) prefixes: Vec<Spans<V>>,
    /// By end, the symbols.
    pub(super) symbols: Vec<Spans<V>>,
    /// The steps that it took.
    pub(crate) work: usize,
}

impl<V: Semiring> Chart<V> {
    /// Parses terminals that are given by their numbers, in at most `max_work` steps.
    pub(crate) fn new(
        trie: &Trie,
        weights: &Weights<V>,
        string: &[usize],
        max_work: usize,
    ) -> Result<Self, Error> {
        let mut filler = Filler::new(trie, Some(string.len()));
        for &terminal in string {
            filler.push(trie, weights, terminal, max_work)?;
        }
        Ok(filler.chart)
    }

    pub(crate) fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<&V> {
        self.symbols[end].get(end - start, symbol)
    }

    /// In order, the positions at which a span may be split into prefixes and a last symbol, each with
    /// those prefixes. It goes through whichever side has fewer spans, and so may give some that have no
    /// symbol.
    fn splits(&self, start: usize, end: usize) -> impl Iterator<Item = (usize, &[(u32, V)])> {
        let (prefixes, symbols) = (&self.prefixes[start], &self.symbols[end]);
        let has_fewer_symbols = symbols.len() < prefixes.len();
        let from_the_left = (!has_fewer_symbols).then(|| {
            let spans = prefixes.iter();
            let splits = spans.map(move |(length, entries)| (start + length, entries));
            splits.take_while(move |(middle, _)| *middle < end)
        });
        let from_the_right = has_fewer_symbols.then(|| {
            let middles = symbols.iter().rev().map(move |(length, _)| end - length);
            let within = middles.filter(move |&middle| middle > start);
            within.map(move |middle| (middle, prefixes.of_length(middle - start)))
        });
        let from_the_left = from_the_left.into_iter().flatten();
        from_the_left.chain(from_the_right.into_iter().flatten())
    }

    /// Each end at which `prefix` matches from `start`, with its value. Those from which no symbol runs
    /// to `before` may be left out.
    pub(super) fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, &V)> {
        self.splits(start, before)
            .filter_map(move |(end, entries)| Some((end, spans::find(entries, prefix)?)))
    }
}

/// A chart while it is being filled.
#[derive(Clone)]
pub(super) struct Filler<V> {
    pub(super) chart: Chart<V>,
    /// The length of the whole string, if it is known. Only there are symbols kept that nothing can follow.
    length: Option<usize>,
    /// By position and symbol, whether something is waiting for it there. The terminals are cut off once
    /// the position is passed.
    predicted: Vec<Vec<bool>>,
    /// By end, the starts of the spans that have prefixes.
    prefix_starts: Vec<Vec<u32>>,

    /// For the current end: the starts that are still to be visited, as a heap and a set.
    agenda: BinaryHeap<u32>,
    is_on_agenda: Vec<bool>,
    /// By start, the values of all symbols up to the last that is not zero.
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

impl<V: Semiring> Filler<V> {
    pub(super) fn new(trie: &Trie, length: Option<usize>) -> Self {
        Self {
            chart: Chart {
                prefixes: vec![Spans::new()],
                symbols: vec![Spans::new()],
                work: 0,
            },
            length,
            predicted: vec![trie.can_start(vec![trie.start])],
            prefix_starts: vec![Vec::new()],
            agenda: BinaryHeap::new(),
            is_on_agenda: Vec::new(),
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

    /// Reads one more terminal. All of them together may take `max_work` steps.
    pub(super) fn push(
        &mut self,
        trie: &Trie,
        weights: &Weights<V>,
        terminal: usize,
        max_work: usize,
    ) -> Result<(), Error> {
        self.chart.prefixes.push(Spans::new());
        self.chart.symbols.push(Spans::new());
        self.prefix_starts.push(Vec::new());
        self.is_on_agenda.push(false);
        self.ending_here.push(Vec::new());
        self.fill_to(trie, weights, terminal)?;
        self.chart.work = self.work;
        within(self.work, max_work, "steps to parse one string")?;
        self.predict(trie);
        Ok(())
    }

    /// The prefixes that reach the current end and can grow, by their start.
    pub(super) fn open_prefixes(
        &self,
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = (u32, V)>)> {
        let end = self.prefix_starts.len() - 1;
        let starts = self.prefix_starts[end].iter().map(|&start| start as usize);
        starts.map(move |start| {
            (
                start,
                self.chart.prefixes[start]
                    .of_length(end - start)
                    .iter()
                    .cloned(),
            )
        })
    }

    /// Fills the spans that end just after `terminal`.
    fn fill_to(&mut self, trie: &Trie, weights: &Weights<V>, terminal: usize) -> Result<(), Error> {
        let end = self.predicted.len();
        let symbol_count = trie.numbering.len();
        // The shortest span comes first, and takes this up.
        self.built.add(terminal, V::one());
        for &rule in &trie.unit_rules[terminal] {
            let (left, weight) = &weights.rules[rule];
            self.built.add(*left, weight.clone());
        }
        self.agenda.push(end as u32 - 1);
        let mut visits = 0;
        while let Some(start) = self.agenda.pop() {
            let start = start as usize;
            self.is_on_agenda[start] = false;
            if visits % STARTS_BETWEEN_CHECKS == 0 {
                Control::check()?;
            }
            visits += 1;
            self.extend(trie, start, end);
            self.complete(trie, weights);
            self.close(trie, weights, start, end);
            self.store(trie, start, end);
            let bytes = self.chart_bytes + self.scratch_bytes;
            within(bytes, MAX_BYTES, "bytes in the chart of one string")?;
        }
        self.work += self.scratch_bytes / BYTES_COPIED_IN_A_STEP + symbol_count;
        self.leave(trie, end);
        Ok(())
    }

    /// Frees what only the spans that end at `end` needed.
    fn leave(&mut self, trie: &Trie, end: usize) {
        for (length, _) in self.chart.symbols[end].iter() {
            self.ending_here[end - length] = Vec::new();
        }
        self.scratch_bytes = 0;
        let passed = &mut self.predicted[end - 1];
        passed.truncate(trie.numbering.nonterminals);
        passed.shrink_to_fit();
        self.chart_bytes += passed.len();
    }

    /// Extends each prefix that begins at `start` by a symbol that runs to `end`. Then `matched` has
    /// every prefix of two symbols or more over the span.
    fn extend(&mut self, trie: &Trie, start: usize, end: usize) {
        let splits = self.chart.splits(start, end);
        splits.for_each(|(middle, prefixes)| {
            self.work += 1;
            let symbols = &self.ending_here[middle];
            if symbols.is_empty() {
                return;
            }
            for (prefix, left) in prefixes {
                let continuations = &trie.prefixes[*prefix as usize].longer;
                self.work += continuations.len();
                for &(symbol, longer) in continuations {
                    if let Some(right) = symbols.get(symbol as usize)
                        && !right.is_zero()
                    {
                        self.matched.add(longer as usize, left.times(right));
                    }
                }
            }
        });
    }

    /// Applies the rules whose whole right sides have matched. Then `built` has the derivations of the
    /// span that do not start with a unit rule.
    fn complete(&mut self, trie: &Trie, weights: &Weights<V>) {
        for (prefix, value) in self.matched.entries() {
            for &rule in &trie.prefixes[prefix].rules {
                let (left, weight) = &weights.rules[rule];
                self.built.add(*left, weight.times(value));
            }
        }
    }

    /// Puts every chain of unit rules above those. Then `closed` has the span's final value for each
    /// symbol that can stand there, and `built` is empty.
    fn close(&mut self, trie: &Trie, weights: &Weights<V>, start: usize, end: usize) {
        let is_predicted = &self.predicted[start];
        let is_last = self.length == Some(end);
        self.built.sort();
        for (symbol, value) in self.built.entries() {
            for (top, chains) in &weights.units[symbol] {
                if is_predicted[*top] && (is_last || trie.can_be_followed[*top]) {
                    self.closed.add(*top, chains.times(value));
                }
            }
        }
        self.built.clear();
    }

    /// Moves the span's symbols, and its prefixes that can grow, into the chart.
    fn store(&mut self, trie: &Trie, start: usize, end: usize) {
        self.closed.sort();
        if let Some(&last) = self.closed.touched.last() {
            self.ending_here[start] = self.closed.values[..=last].to_vec();
            self.scratch_bytes += size_of_val(&self.ending_here[start][..]);
            for &earlier in &self.prefix_starts[start] {
                if !std::mem::replace(&mut self.is_on_agenda[earlier as usize], true) {
                    self.agenda.push(earlier);
                }
            }
        }
        self.chart_bytes += self.chart.symbols[end].push(end - start, self.closed.entries());
        for (symbol, value) in self.closed.entries() {
            if let Some(prefix) = trie.alone[symbol] {
                self.matched.add(prefix, value.clone());
            }
        }
        self.closed.clear();

        self.matched.sort();
        let can_grow = |(prefix, _): &(usize, &V)| !trie.prefixes[*prefix].longer.is_empty();
        let growing = || self.matched.entries().filter(can_grow);
        let bytes = self.chart.prefixes[start].push(end - start, growing());
        if bytes > 0 {
            self.prefix_starts[end].push(start as u32);
            self.chart_bytes += bytes + size_of::<u32>();
        }
        for (prefix, _) in growing() {
            if !self.is_waiting[prefix] {
                self.is_waiting[prefix] = true;
                self.waiting.push(prefix);
            }
        }
        self.matched.clear();
    }

    /// Works out which symbols can start at the current end, from the prefixes that wait there.
    fn predict(&mut self, trie: &Trie) {
        let mut wanted = Vec::new();
        for prefix in self.waiting.drain(..) {
            self.is_waiting[prefix] = false;
            let continuations = &trie.prefixes[prefix].longer;
            wanted.extend(continuations.iter().map(|(symbol, _)| *symbol as usize));
        }
        self.predicted.push(trie.can_start(wanted));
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
    fn a_linear_grammar_takes_steps_in_proportion_to_the_string() {
        let string = ["a b"; 5_000].join(" ");
        for rules in [
            "S -> 'a' T [1] \nT -> 'b' S [1] | 'b' [1]",
            "S -> T 'b' [1] \nT -> S 'a' [1] | 'a' [1]",
            "S -> E T [1] \nT -> E U [1] | E [1]\nU -> S [1]\nE -> 'a' [1] | 'b' [1]",
        ] {
            let chart = chart(&rules.parse().unwrap(), &string, 30 * 10_000).unwrap();
            assert_eq!(chart.symbol(0, 0, 10_000), Some(&1.0), "{rules}");
            let spans = chart.symbols.iter().chain(&chart.prefixes);
            assert!(spans.map(Spans::len).sum::<usize>() <= 4 * 10_000);
        }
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
