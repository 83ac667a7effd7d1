//! Best log weights of all spans, for a grammar in which most symbols cover most spans.
//!
//! Starts are taken from the last, so every symbol to the right is finished. For one start, each prefix
//! of a right side has a *row*, with a value for each end. Once a prefix's value at some end is final,
//! it is extended by a non-terminal to all later ends at once, by adding it to that symbol's row. So the
//! loop over splits becomes a few vector instructions.
//!
//! Each value is the same sum, in the same order, as in the sparse chart, and a maximum does not round.
//! So the two give the same parses, ties included.
//!
//! This is Viterbi parsing by CKY, with the order of its loops chosen for vector instructions.

use mta::Control;
use pulp::{Arch, Simd, WithSimd};

use super::{Best, Filled, MAX_BYTES, Trie, Weights};

/// The doubles in the widest vector, that of AVX-512.
const LANES: usize = 8;
const NONE: f64 = f64::NEG_INFINITY;
const NO_ROW: u32 = u32::MAX;
/// Longer strings are left to the sparse chart, which has a limit on its steps.
const LONGEST_STRING: usize = 200;
/// The sparse chart may hold as much again, and there is one of each for every core.
const MOST_BYTES: usize = MAX_BYTES / 2;

/// The values at neighbouring ends, which fill the widest vector.
type Block = [f64; LANES];

const EMPTY: Block = [NONE; LANES];

/// Lists laid end to end.
#[derive(Clone, Debug)]
struct Lists<T> {
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    fn new(lists: impl Iterator<Item: IntoIterator<Item = T>>) -> Self {
        let mut bounds = vec![0];
        let mut items = Vec::new();
        for list in lists {
            items.extend(list);
            bounds.push(items.len() as u32);
        }
        Self { bounds, items }
    }

    #[inline(always)]
    fn get(&self, number: usize) -> &[T] {
        &self.items[self.bounds[number] as usize..self.bounds[number + 1] as usize]
    }
}

/// The trie of right sides, laid out for rows.
#[derive(Clone, Debug)]
pub(crate) struct Tables {
    nonterminals: usize,
    /// By prefix, each non-terminal or terminal that may follow it, with the longer prefix.
    by_nonterminal: Lists<(u32, u32)>,
    by_terminal: Lists<(u32, u32)>,
    /// By prefix, the left side and weight of each rule that it completes.
    completed: Lists<(u32, f64)>,
    /// By prefix, the one without its last symbol, and that symbol.
    shorter: Vec<(u32, u32)>,
}

impl Tables {
    pub(crate) fn new(trie: &Trie, weights: &Weights<Best>, nonterminals: usize) -> Self {
        let edges = |are_terminals: bool| {
            Lists::new(trie.prefixes.iter().map(|prefix| {
                let mut edges = prefix.longer.clone();
                edges.retain(|&(symbol, _)| (symbol as usize >= nonterminals) == are_terminals);
                edges.sort_unstable();
                edges
            }))
        };
        let rule = |&number: &usize| {
            let (left, Best(weight)) = weights.rules[number];
            (left as u32, weight)
        };
        let prefixes = trie.prefixes.iter();
        Self {
            nonterminals,
            by_nonterminal: edges(false),
            by_terminal: edges(true),
            completed: Lists::new(prefixes.clone().map(|prefix| prefix.rules.iter().map(rule))),
            shorter: prefixes
                .map(|prefix| (prefix.parent as u32, prefix.last as u32))
                .collect(),
        }
    }

    /// The bytes that rows take before any is filled, unless the string is too long for them.
    pub(crate) fn fixed_bytes(&self, length: usize) -> Option<usize> {
        let symbols = self.nonterminals * (length / LANES + 1) * size_of::<Block>();
        let bytes = length * (symbols + self.shorter.len() * size_of::<u32>());
        (length <= LONGEST_STRING && bytes <= MOST_BYTES).then_some(bytes)
    }

    /// By prefix, the last end from which the rest of the string could complete some rule. It is 0
    /// for most prefixes of a treebank's rules, which need a terminal that the string lacks.
    fn last_ends(&self, string: &[usize], symbols: usize) -> Vec<u32> {
        let mut places = vec![Vec::new(); symbols];
        for (place, &terminal) in string.iter().enumerate() {
            places[terminal].push(place as u32);
        }
        let mut last_ends = vec![0; self.shorter.len()];
        // A prefix has a higher number than the shorter ones.
        for (prefix, &(shorter, symbol)) in self.shorter.iter().enumerate().skip(1).rev() {
            if !self.completed.get(prefix).is_empty() {
                last_ends[prefix] = string.len() as u32;
            }
            let end = last_ends[prefix];
            let before = if (symbol as usize) < self.nonterminals {
                end.saturating_sub(1)
            } else {
                places[symbol as usize]
                    .iter()
                    .rfind(|&&place| place < end)
                    .map_or(0, |&place| place)
            };
            last_ends[shorter as usize] = last_ends[shorter as usize].max(before);
        }
        last_ends
    }
}

/// The chart. A row has its blocks from the one that holds its start.
pub(crate) struct Rows<'a> {
    tables: &'a Tables,
    trie: &'a Trie,
    weights: &'a Weights<Best>,
    string: Vec<usize>,
    /// The blocks in a whole row.
    width: usize,
    last_ends: Vec<u32>,
    /// By start and non-terminal, a whole row.
    symbols: Vec<Block>,
    /// By start, the rows of the prefixes that match there.
    prefixes: Vec<Vec<Block>>,
    /// By start and prefix, where its row is among those.
    places: Vec<u32>,
}

/// The prefixes of the start that is being filled.
struct Filling {
    start: usize,
    first_block: usize,
    blocks: Vec<Block>,
    /// Those that have a row, each with its place.
    open: Vec<(u32, u32)>,
    /// Those that match up to the current end, each with its value.
    matching: Vec<(u32, f64)>,
    /// By non-terminal, before and after the unit rules.
    built: Vec<f64>,
    closed: Vec<f64>,
}

/// Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn raise(best: &mut f64, value: f64) {
    *best = if value > *best { value } else { *best };
}

/// Raises each value in `best` to `left` plus the one in `right`.
#[inline(always)]
fn raise_row<S: Simd>(simd: S, best: &mut [Block], left: f64, right: &[Block]) {
    let left = simd.splat_f64s(left);
    // A block is a whole number of vectors, so nothing is left over.
    let (best, _) = S::as_mut_simd_f64s(best.as_flattened_mut());
    let (right, _) = S::as_simd_f64s(right.as_flattened());
    for place in 0..best.len().min(right.len()) {
        best[place] = simd.max_f64s(best[place], simd.add_f64s(left, right[place]));
    }
}

// Everything that `fill` calls is inlined, so that it is compiled for each instruction set.
impl<'a> Rows<'a> {
    /// Parses terminals that are given by their numbers, unless it would take too much memory.
    pub(crate) fn new(
        tables: &'a Tables,
        trie: &'a Trie,
        weights: &'a Weights<Best>,
        string: &[usize],
    ) -> Option<Self> {
        let width = string.len() / LANES + 1;
        let rows = Self {
            tables,
            trie,
            weights,
            string: string.to_vec(),
            width,
            last_ends: tables.last_ends(string, trie.numbering.len()),
            symbols: vec![EMPTY; string.len() * tables.nonterminals * width],
            prefixes: vec![Vec::new(); string.len()],
            places: vec![NO_ROW; string.len() * tables.shorter.len()],
        };
        Arch::new().dispatch(rows)
    }

    /// Goes through the starts from last to first, so that all that a span is made of is there
    /// before it.
    #[inline(always)]
    fn fill<S: Simd>(mut self, simd: S) -> Option<Self> {
        let length = self.string.len();
        let mut bytes = self.tables.fixed_bytes(length)?;
        let mut filling = Filling {
            start: 0,
            first_block: 0,
            blocks: Vec::new(),
            open: Vec::new(),
            matching: Vec::new(),
            built: vec![NONE; self.tables.nonterminals],
            closed: vec![NONE; self.tables.nonterminals],
        };
        for start in (0..length).rev() {
            filling.start = start;
            filling.first_block = start / LANES;
            filling.blocks.clear();
            filling.open.clear();
            for end in start + 1..=length {
                self.complete(&mut filling, end);
                self.close(&mut filling, end);
                if end < length {
                    self.extend(simd, &mut filling, end);
                }
            }
            bytes += size_of_val(&filling.blocks[..]);
            if bytes > MOST_BYTES || Control::is_due() {
                return None;
            }
            self.prefixes[start].clone_from(&filling.blocks);
        }
        Some(self)
    }

    /// Lists the prefixes that match up to `end`, and applies their rules.
    #[inline(always)]
    fn complete(&self, filling: &mut Filling, end: usize) {
        let block = end / LANES - filling.first_block;
        // Each is written, and kept only if it matches, since a branch here is hard to predict.
        filling.matching.resize(filling.open.len(), (0, NONE));
        let mut count = 0;
        for &(prefix, place) in &filling.open {
            let value = filling.blocks[place as usize + block][end % LANES];
            filling.matching[count] = (prefix, value);
            count += usize::from(value > NONE);
        }
        filling.matching.truncate(count);
        let built = &mut filling.built[..];
        for &(prefix, value) in &filling.matching {
            for &(left, weight) in self.tables.completed.get(prefix as usize) {
                raise(&mut built[left as usize], weight + value);
            }
        }
    }

    /// Applies the unit rules, stores the symbols, and lists each as a prefix that matches.
    #[inline(always)]
    fn close(&mut self, filling: &mut Filling, end: usize) {
        let Filling {
            start,
            built,
            closed,
            matching,
            ..
        } = filling;
        let mut add_above = |symbol: usize, value: f64| {
            for &(top, Best(chains)) in &self.weights.units[symbol] {
                if let Some(best) = closed.get_mut(top) {
                    raise(best, chains + value);
                }
            }
        };
        if end == *start + 1 {
            let terminal = self.string[*start];
            add_above(terminal, 0.0);
            for &rule in &self.trie.unit_rules[terminal] {
                let (left, Best(weight)) = self.weights.rules[rule];
                add_above(left, weight);
            }
            if let Some(prefix) = self.trie.alone[terminal] {
                matching.push((prefix as u32, 0.0));
            }
        }
        for (symbol, value) in built
            .iter_mut()
            .enumerate()
            .filter(|(_, value)| **value > NONE)
        {
            add_above(symbol, std::mem::replace(value, NONE));
        }
        for (symbol, value) in closed
            .iter_mut()
            .enumerate()
            .filter(|(_, value)| **value > NONE)
        {
            let row = (*start * self.tables.nonterminals + symbol) * self.width;
            self.symbols[row + end / LANES][end % LANES] = *value;
            if let Some(prefix) = self.trie.alone[symbol] {
                matching.push((prefix as u32, *value));
            }
            *value = NONE;
        }
    }

    /// Extends each prefix that matches up to `middle` by the symbols that start there.
    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, filling: &mut Filling, middle: usize) {
        let Filling {
            start,
            first_block,
            blocks,
            open,
            matching,
            ..
        } = filling;
        let tables = self.tables;
        let width = self.width;
        let places = &mut self.places[*start * tables.shorter.len()..][..tables.shorter.len()];
        let symbols = &self.symbols[middle * tables.nonterminals * width..];
        let terminal = self.string[middle] as u32;
        let next_block = (middle + 1) / LANES;
        // The place of a prefix's block that holds the next end. Its row is made if need be.
        let mut place_of = |prefix: u32, blocks: &mut Vec<Block>| {
            let place = &mut places[prefix as usize];
            if *place == NO_ROW {
                *place = blocks.len() as u32;
                open.push((prefix, *place));
                blocks.resize(blocks.len() + width - *first_block, EMPTY);
            }
            *place as usize + next_block - *first_block
        };
        for &(prefix, value) in matching.iter() {
            for &(symbol, longer) in tables.by_nonterminal.get(prefix as usize) {
                if self.last_ends[longer as usize] as usize <= middle {
                    continue;
                }
                let place = place_of(longer, blocks);
                let row = &symbols[symbol as usize * width..][next_block..width];
                raise_row(simd, &mut blocks[place..][..row.len()], value, row);
            }
            let edges = tables.by_terminal.get(prefix as usize);
            if let Ok(edge) = edges.binary_search_by_key(&terminal, |(symbol, _)| *symbol) {
                let (_, longer) = edges[edge];
                if self.last_ends[longer as usize] as usize > middle {
                    let place = place_of(longer, blocks);
                    blocks[place][(middle + 1) % LANES] = value;
                }
            }
        }
    }
}

impl WithSimd for Rows<'_> {
    type Output = Option<Self>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Self> {
        self.fill(simd)
    }
}

impl Filled for Rows<'_> {
    fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<f64> {
        if symbol >= self.tables.nonterminals {
            return (end == start + 1 && self.string[start] == symbol).then_some(0.0);
        }
        let row = (start * self.tables.nonterminals + symbol) * self.width;
        Some(self.symbols[row + end / LANES][end % LANES]).filter(|&value| value > NONE)
    }

    fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let (shorter, last) = self.tables.shorter[prefix];
        let place = self.places[start * self.tables.shorter.len() + prefix];
        let is_one_symbol = shorter == 0;
        let ends = if is_one_symbol || place != NO_ROW {
            start + 1..before
        } else {
            0..0
        };
        ends.filter_map(move |end| {
            if is_one_symbol {
                return Some((end, self.symbol(last as usize, start, end)?));
            }
            let block = &self.prefixes[start][place as usize + end / LANES - start / LANES];
            Some((end, block[end % LANES])).filter(|(_, value)| *value > NONE)
        })
    }
}
