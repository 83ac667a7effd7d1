//! The numbers of a grammar in which each category is split into some symbols (Petrov et al., 2006).
//!
//! A category has one matrix, with a column for each of its symbols. Each of its rules has a block of rows there,
//! one for each choice of its children's symbols. A rule's whole count is known from the trees, so training only moves
//! the shares within its block.

use std::ops::Range;
use std::sync::Arc;

use mta::control::parallel;
use ndarray::{Array2, ArrayView1, ArrayViewMut1, Axis};
use rand::rngs::Xoshiro256PlusPlus;
use tree_core::Tree;

use super::annotation::Part;
use super::rules::{Child, Production, Rules};
use crate::fit::dense::{Block, Counts, Loose, Pass, Sort, Sorts, Weights, noise, split_most_used};
use crate::fit::discounting::{Smoothing, blend_shares};

/// A unit rule is trained as a pair whose second child is this.
const NOTHING: Sort = Sort::Terminal(usize::MAX);
const WHOLE: &str = "a matrix is made of whole rows";
/// With fewer numbers, an update is so short that one thread is quickest.
const NUMBERS_FOR_THREADS: usize = 250_000;

impl Rules {
    /// Adds the nodes of a tree, each after its children. A held-out tree with a rule that is not known adds none.
    pub(super) fn cut(&self, tree: Tree<'_>, count: f32, nodes: &mut Vec<Loose>) {
        let steps = self.annotation.derive(tree);
        let number = |step| self.counts.get_index_of(&self.production(step, &steps)?);
        let Some(numbers) = steps.iter().map(number).collect::<Option<Vec<_>>>() else {
            return;
        };
        let mut places = vec![0; steps.len()];
        for (place, (step, number)) in steps.iter().zip(numbers).enumerate().rev() {
            let Some((Production { left, right }, _)) = self.counts.get_index(number) else {
                continue;
            };
            let own = Sort::Category(*left);
            let node = match step.children[..] {
                [Part::Word(_)] => Loose::leaf(own, number, count),
                _ => {
                    let children = [0, 1].map(|side| {
                        let (sort, count) = match (step.children.get(side), right.get(side)) {
                            (Some(Part::Node(child)), _) => return places[*child],
                            (_, Some(Child::Word(word))) => (Sort::Terminal(*word), count),
                            // It is no leaf of the tree, so it does not count as one.
                            _ => (NOTHING, 0.0),
                        };
                        nodes.push(Loose::leaf(sort, 0, count));
                        nodes.len() - 1
                    });
                    Loose::pair(children, own, nodes, count)
                }
            };
            places[place] = nodes.len();
            nodes.push(node);
        }
    }

    /// The number of the rule that a batch has with these sorts.
    fn number(&self, sorts: Sorts) -> Option<usize> {
        let child = |sort| match sort {
            Sort::Category(category) => Some(Child::Category(category)),
            Sort::Terminal(word) if sort != NOTHING => Some(Child::Word(word)),
            _ => None,
        };
        let Sort::Category(left) = sorts.own else {
            return None;
        };
        let right = sorts.children?.into_iter().filter_map(child).collect();
        self.counts.get_index_of(&Production { left, right })
    }
}

#[derive(Clone)]
pub(super) struct Splits {
    pub(super) rules: Arc<Rules>,
    /// By category, the numbers of its symbols.
    pub(super) symbols: Vec<Range<usize>>,
    /// By rule, its category and its rows there.
    rows: Vec<(usize, Range<usize>)>,
    matrices: Vec<Array2<f32>>,
}

impl Splits {
    /// The treebank's own counts, with one symbol for each category.
    pub(super) fn new(rules: Arc<Rules>) -> Self {
        let mut splits = Self::zeros(rules.clone(), &vec![1; rules.categories.len()]);
        for (rule, &count) in rules.counts.values().enumerate() {
            splits.entries_mut(rule)[0] = count as f32;
        }
        splits
    }

    fn zeros(rules: Arc<Rules>, widths: &[usize]) -> Self {
        let mut splits = Self {
            rules: rules.clone(),
            symbols: Vec::new(),
            rows: Vec::new(),
            matrices: Vec::new(),
        };
        for width in widths {
            let first = splits.hidden();
            splits.symbols.push(first..first + width);
        }
        let mut heights = vec![0; widths.len()];
        for production in rules.counts.keys() {
            let first = heights[production.left];
            heights[production.left] += production
                .right
                .iter()
                .map(|&child| splits.width(child))
                .product::<usize>();
            splits
                .rows
                .push((production.left, first..heights[production.left]));
        }
        let shapes = heights.into_iter().zip(widths.iter().copied());
        splits.matrices = shapes.map(Array2::zeros).collect();
        splits
    }

    pub(super) fn width(&self, child: Child) -> usize {
        match child {
            Child::Category(category) => self.symbols[category].len(),
            _ => 1,
        }
    }

    /// A rule's block, by its children's symbols and then by its parent's.
    pub(super) fn entries(&self, rule: usize) -> &[f32] {
        let (category, rows) = &self.rows[rule];
        let width = self.symbols[*category].len();
        &self.matrices[*category].as_slice().expect(WHOLE)[rows.start * width..rows.end * width]
    }

    fn entries_mut(&mut self, rule: usize) -> &mut [f32] {
        let (category, rows) = &self.rows[rule];
        let width = self.symbols[*category].len();
        &mut self.matrices[*category].as_slice_mut().expect(WHOLE)
            [rows.start * width..rows.end * width]
    }

    /// Calls `visit` for each entry of a rule's block, in order, with the symbols of its children and its parent.
    /// A word, or the second child of a unit rule, has none.
    pub(super) fn for_each_entry(
        &self,
        production: &Production,
        mut visit: impl FnMut([Option<usize>; 3]),
    ) {
        let symbols = |side| match production.right.get(side) {
            Some(&Child::Category(category)) => {
                Vec::from_iter(self.symbols[category].clone().map(Some))
            }
            _ => vec![None],
        };
        let rights = symbols(1);
        for left in symbols(0) {
            for &right in &rights {
                self.symbols[production.left]
                    .clone()
                    .for_each(|parent| visit([left, right, Some(parent)]));
            }
        }
    }

    /// The place in a rule's block of the entry with these symbols.
    fn place(&self, production: &Production, symbols: [Option<usize>; 3]) -> usize {
        let children = [0, 1].map(|side| production.right.get(side).copied());
        let parts = children
            .into_iter()
            .chain([Some(Child::Category(production.left))])
            .zip(symbols);
        parts.fold(0, |place, part| match part {
            (Some(Child::Category(category)), Some(symbol)) => {
                place * self.symbols[category].len() + symbol - self.symbols[category].start
            }
            _ => place,
        })
    }
}

impl Weights for Splits {
    fn symbols(&self, sort: Sort) -> Range<usize> {
        match sort {
            Sort::Category(category) => self.symbols[category].clone(),
            _ => self.hidden()..self.hidden() + 1,
        }
    }

    fn block(&self, sorts: Sorts) -> Block<'_> {
        let (Some(rule), Some(children)) = (self.rules.number(sorts), sorts.children) else {
            return Block::default();
        };
        let width = |sort| Weights::symbols(self, sort).len();
        Block::in_place(self.entries(rule), children.map(width), width(sorts.own))
    }

    fn word(&self, word: u32) -> &[f32] {
        self.entries(word as usize)
    }

    fn roots(&self, _: Sort) -> &[f32] {
        &[1.0]
    }
}

impl Counts for Splits {
    fn hidden(&self) -> usize {
        self.symbols.last().map_or(0, |last| last.end)
    }

    fn nonterminals(&self) -> usize {
        self.hidden()
    }

    fn is_large(&self) -> bool {
        self.matrices.iter().map(Array2::len).sum::<usize>() >= NUMBERS_FOR_THREADS
    }

    fn uses(&self) -> Vec<f32> {
        self.matrices
            .iter()
            .flat_map(|matrix| matrix.sum_axis(Axis(0)))
            .collect()
    }

    fn estimate(&self, weights: &mut Self) {
        let estimate = |counts| Smoothing::KNESER_NEY.estimate(counts);
        weights.matrices = parallel::map(&self.matrices, estimate);
    }

    fn blend(&mut self, weights: &Self, pass: &Pass<'_>, step: f32, _: f32) {
        let mut found = hashbrown::HashMap::<usize, Vec<f32>>::new();
        for (sorts, mut sums) in pass.sums_by_block(1.0) {
            let Some(rule) = self.rules.number(sorts) else {
                continue;
            };
            sums.iter_mut()
                .zip(weights.entries(rule))
                .for_each(|(sum, weight)| *sum *= weight);
            found.insert(rule, sums);
        }
        pass.for_each_word(1.0, |word, symbol, count| {
            let rule = word as usize;
            found
                .entry(rule)
                .or_insert_with(|| vec![0.0; weights.entries(rule).len()])[symbol] += count;
        });
        for (rule, mut counts) in found {
            blend_shares(
                ArrayView1::from(self.entries(rule)),
                ArrayViewMut1::from(&mut counts[..]),
                step,
                1.0,
            );
            self.entries_mut(rule).copy_from_slice(&counts);
        }
    }

    fn split(&self, more: usize, random: &mut Xoshiro256PlusPlus) -> (Self, Vec<usize>) {
        // The start symbol is the first, and stays whole.
        let (sources, twins) = split_most_used(&self.uses(), 1, more);
        let width = |old: &Range<usize>| {
            sources
                .iter()
                .filter(|(source, _)| old.contains(source))
                .count()
        };
        let mut split = Self::zeros(
            self.rules.clone(),
            &Vec::from_iter(self.symbols.iter().map(width)),
        );
        for (rule, (production, &total)) in self.rules.counts.iter().enumerate() {
            let mut counts = Vec::new();
            split.for_each_entry(production, |symbols| {
                let share: f32 = symbols
                    .iter()
                    .flatten()
                    .map(|&symbol| sources[symbol].1)
                    .product();
                let old = symbols.map(|symbol| symbol.map(|symbol| sources[symbol].0));
                counts
                    .push(self.entries(rule)[self.place(production, old)] * share * noise(random));
            });
            let scale = total as f32 / counts.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            split
                .entries_mut(rule)
                .iter_mut()
                .zip(counts)
                .for_each(|(entry, count)| *entry = scale * count);
        }
        (split, twins)
    }

    fn merge(&self, twins: &[usize]) -> Self {
        let merged_before = |symbol: usize| twins.iter().filter(|&&twin| twin < symbol).count();
        let targets =
            Vec::from_iter((0..self.hidden()).map(|symbol| symbol - merged_before(symbol)));
        let width = |old: &Range<usize>| targets[old.end - 1] - targets[old.start] + 1;
        let mut merged = Self::zeros(
            self.rules.clone(),
            &Vec::from_iter(self.symbols.iter().map(width)),
        );
        for (rule, production) in self.rules.counts.keys().enumerate() {
            let mut counts = self.entries(rule).iter();
            self.for_each_entry(production, |symbols| {
                let place = merged.place(
                    production,
                    symbols.map(|symbol| symbol.map(|symbol| targets[symbol])),
                );
                merged.entries_mut(rule)[place] += counts.next().unwrap_or(&0.0);
            });
        }
        merged
    }
}
