//! A sparse chart over a trie of the rules' right sides, in any semiring.
//!
//! Spans are filled by end, shortest first. As in Earley's parser, a symbol is only built where
//! something to its left is waiting for it, which keeps long strings of plain grammars cheap.

use std::ops::Range;

use hashbrown::HashMap;
use mta::Semiring;

use crate::error::within;
use crate::units::{self, Closure, Numbering};
use crate::{Error, Wcfg};

pub(crate) const MAX_BYTES: usize = 400 << 20;
pub(crate) const MAX_WORK: usize = 2_000_000_000;

/// A start of some right sides of two symbols or more.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefix {
    /// The prefix without its last symbol, and that symbol. The empty prefix is number 0.
    pub(crate) parent: usize,
    pub(crate) last: usize,
    /// Each symbol that may follow, with the longer prefix.
    pub(crate) longer: Vec<(u32, u32)>,
    /// The rules whose whole right side it is.
    pub(crate) rules: Vec<usize>,
}

/// The shape of a grammar, laid out for parsing.
#[derive(Clone, Debug)]
pub(crate) struct Trie {
    pub(crate) numbering: Numbering,
    pub(crate) prefixes: Vec<Prefix>,
    /// For each rule of two symbols or more, its whole right side.
    pub(crate) whole: Vec<Option<usize>>,
    /// For each symbol, the prefix that is that symbol alone.
    pub(crate) alone: Vec<Option<usize>>,
    /// For each non-terminal, the symbols that its rules start with.
    corners: Vec<Vec<usize>>,
    start: usize,
}

impl Trie {
    pub(crate) fn new<W>(grammar: &Wcfg<W>) -> Self {
        let numbering = Numbering::new(grammar);
        let (mut prefixes, mut edges) = (vec![Prefix::default()], HashMap::new());
        let mut whole = vec![None; grammar.rules.len()];
        let mut corners = vec![Vec::new(); numbering.len()];
        for (number, rule) in grammar.rules.iter().enumerate() {
            corners[rule.left.0].push(numbering.of(rule.right[0]));
            if rule.right.len() > 1 {
                let end =
                    rule.right.iter().map(|&item| numbering.of(item)).fold(0, |parent, last| {
                        *edges.entry((parent, last)).or_insert_with(|| {
                            let longer = prefixes.len();
                            prefixes[parent].longer.push((last as u32, longer as u32));
                            prefixes.push(Prefix { parent, last, ..Prefix::default() });
                            longer
                        })
                    });
                prefixes[end].rules.push(number);
                whole[number] = Some(end);
            }
        }
        for corners in &mut corners {
            corners.sort_unstable();
            corners.dedup();
        }
        let alone = (0..numbering.len()).map(|symbol| edges.get(&(0, symbol)).copied()).collect();
        Self { numbering, prefixes, whole, alone, corners, start: grammar.start.0 }
    }

    /// The symbols that can start where these are wanted.
    fn predict(&self, wanted: impl Iterator<Item = usize>) -> Vec<bool> {
        let (mut predicted, mut pending) =
            (vec![false; self.corners.len()], Vec::from_iter(wanted));
        while let Some(symbol) = pending.pop() {
            if !std::mem::replace(&mut predicted[symbol], true) {
                pending.extend(&self.corners[symbol]);
            }
        }
        predicted
    }
}

/// A grammar's weights in one semiring.
#[derive(Clone, Debug)]
pub(crate) struct Weights<V> {
    pub(crate) rules: Vec<(usize, V)>,
    pub(crate) units: Closure<V>,
}

impl<V: Semiring> Weights<V> {
    pub(crate) fn new(grammar: &Wcfg<V>, trie: &Trie) -> Result<Self, Error> {
        let rules = grammar.rules.iter().map(|rule| (rule.left.0, rule.weight.clone())).collect();
        Ok(Self { rules, units: units::closure(grammar, &trie.numbering)? })
    }
}

/// Sums by number, which remembers the numbers that it has seen.
struct Sums<V> {
    values: Vec<V>,
    touched: Vec<u32>,
}

impl<V: Semiring> Sums<V> {
    fn new(length: usize) -> Self {
        Self { values: vec![V::zero(); length], touched: Vec::new() }
    }

    #[inline]
    fn add(&mut self, number: usize, term: V) {
        let sum = &mut self.values[number];
        if sum.is_zero() {
            self.touched.push(number as u32);
        }
        *sum = sum.clone() + term;
    }

    fn drain(&mut self) -> impl Iterator<Item = (usize, V)> {
        self.touched.sort_unstable();
        let take =
            |at: u32| (at as usize, std::mem::replace(&mut self.values[at as usize], V::zero()));
        self.touched.drain(..).map(take)
    }
}

/// The non-zero values of the spans that share one position, by their other one.
#[derive(Clone)]
struct Row<V> {
    spans: Vec<(u32, Range<u32>)>,
    entries: Vec<(u32, V)>,
}

impl<V> Row<V> {
    /// Stores a span's sorted entries, and gives the bytes that they take.
    fn push(&mut self, key: usize, entries: impl Iterator<Item = (usize, V)>) -> usize {
        let first = self.entries.len();
        self.entries.extend(entries.map(|(number, value)| (number as u32, value)));
        if self.entries.len() == first {
            return 0;
        }
        self.spans.push((key as u32, first as u32..self.entries.len() as u32));
        (self.entries.len() - first) * size_of::<(u32, V)>() + size_of::<(u32, Range<u32>)>()
    }

    fn slice(&self, range: &Range<u32>) -> &[(u32, V)] {
        &self.entries[range.start as usize..range.end as usize]
    }

    fn get(&self, key: usize, number: usize) -> Option<&V> {
        let span = self.spans.binary_search_by_key(&(key as u32), |(key, _)| *key).ok()?;
        let entries = self.slice(&self.spans[span].1);
        Some(&entries[entries.binary_search_by_key(&(number as u32), |(at, _)| *at).ok()?].1)
    }
}

pub(crate) struct Chart<V> {
    /// By start and length, the prefixes that can still grow.
    prefixes: Vec<Row<V>>,
    /// By end and length, the symbols.
    symbols: Vec<Row<V>>,
    bytes: usize,
    work: usize,
}

impl<V: Semiring> Chart<V> {
    /// Parses terminals that are given by their numbers, in at most `max_work` steps.
    pub(crate) fn new(
        trie: &Trie,
        weights: &Weights<V>,
        string: &[usize],
        max_work: usize,
    ) -> Result<Self, Error> {
        let rows = vec![Row { spans: Vec::new(), entries: Vec::new() }; string.len() + 1];
        let mut chart = Self { prefixes: rows.clone(), symbols: rows, bytes: 0, work: 0 };
        let count = trie.numbering.len();
        let (mut grown, mut built, mut closed) =
            (Sums::new(trie.prefixes.len()), Sums::new(count), Sums::new(count));
        let mut predicted = vec![trie.predict([trie.start].into_iter())];
        let mut is_open = vec![false; trie.prefixes.len()];
        for (end, &terminal) in (1..).zip(string) {
            // By start, the values of all symbols over the spans with this end.
            let mut ending: Vec<Vec<V>> = vec![Vec::new(); end];
            let (mut open, mut scratch_bytes) = (Vec::new(), 0);
            built.add(terminal, V::one());
            for start in (0..end).rev() {
                chart.grow(trie, start, &ending, &mut grown);
                for &prefix in &grown.touched {
                    for (left, weight) in trie.prefixes[prefix as usize]
                        .rules
                        .iter()
                        .map(|&rule| &weights.rules[rule])
                    {
                        built.add(*left, weight.times(&grown.values[prefix as usize]));
                    }
                }
                for (symbol, value) in built.drain() {
                    let above =
                        weights.units[symbol].iter().filter(|(top, _)| predicted[start][*top]);
                    above.for_each(|(top, chains)| closed.add(*top, chains.times(&value)));
                }
                if !closed.touched.is_empty() {
                    ending[start] = closed.values.clone();
                    scratch_bytes += count * size_of::<V>();
                }
                let symbols = closed.drain().inspect(|(symbol, value)| {
                    trie.alone[*symbol]
                        .into_iter()
                        .for_each(|alone| grown.add(alone, value.clone()));
                });
                chart.bytes += chart.symbols[end].push(end - start, symbols);
                let growing =
                    grown.drain().filter(|(prefix, _)| !trie.prefixes[*prefix].longer.is_empty());
                let growing = growing.inspect(|(prefix, _)| {
                    open.extend(
                        (!std::mem::replace(&mut is_open[*prefix], true)).then_some(*prefix),
                    );
                });
                chart.bytes += chart.prefixes[start].push(end - start, growing);
                within(
                    chart.bytes + scratch_bytes + end * count,
                    MAX_BYTES,
                    "bytes in the chart of one string",
                )?;
            }
            chart.work += scratch_bytes / 16 + count;
            within(chart.work, max_work, "steps to parse one string")?;
            open.iter().for_each(|&prefix| is_open[prefix] = false);
            let wanted = open.iter().flat_map(|&prefix| &trie.prefixes[prefix].longer);
            predicted.push(trie.predict(wanted.map(|(symbol, _)| *symbol as usize)));
        }
        Ok(chart)
    }

    /// Extends each prefix that begins at `start` by a symbol that runs to the current end.
    fn grow(&mut self, trie: &Trie, start: usize, ending: &[Vec<V>], grown: &mut Sums<V>) {
        let row = &self.prefixes[start];
        self.work += row.spans.len();
        for (length, range) in &row.spans {
            let symbols = &ending[start + *length as usize];
            if symbols.is_empty() {
                continue;
            }
            for (prefix, left) in row.slice(range) {
                let longer = &trie.prefixes[*prefix as usize].longer;
                self.work += longer.len();
                for &(symbol, longer) in longer {
                    if !symbols[symbol as usize].is_zero() {
                        grown.add(longer as usize, left.times(&symbols[symbol as usize]));
                    }
                }
            }
        }
    }

    pub(crate) fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<&V> {
        self.symbols[end].get(end - start, symbol)
    }

    /// Each end, before `before`, at which `prefix` matches from `start`, with its value.
    pub(crate) fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, &V)> {
        let row = &self.prefixes[start];
        let lengths = row.spans.iter().map(|(length, _)| *length as usize);
        let lengths = lengths.take_while(move |length| start + length < before);
        lengths.filter_map(move |length| Some((start + length, row.get(length, prefix)?)))
    }
}
