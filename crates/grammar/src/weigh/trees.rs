//! The inside pass over the trees of a shard.
//!
//! Each node's vector is sparse, and scaled by a power of two so that its largest entry is about 1.
//!
//! It is kept beside the automaton's general pass because it is many times quicker, and because fitting needs
//! its outside pass, in the grammar's own rules.

use std::ops::Range;

use mta::{Control, Wide};

use super::steps::Steps;
use super::{Binary, Node, SMALLEST_SAFE, Shape, Shard, power_of_two, times_power_of_two};
use crate::weigh::sums::Sums;

/// Reading the clock costs about as much as a node of a small grammar.
pub(super) const NODES_BETWEEN_CHECKS: usize = 64;

/// The inside vectors of a shard's nodes.
pub(crate) struct Inside<'a> {
    pub(super) shape: &'a Shape,
    pub(super) binary: &'a Binary,
    pub(super) shard: &'a Shard,
    /// By node, its places in `entries`.
    pub(super) spans: Vec<Range<usize>>,
    pub(super) entries: Vec<(usize, f64)>,
    /// By node, the power of two that was taken out of it and its parts.
    pub(super) exponents: Vec<i64>,
    /// Whether no entry was so far below its neighbours that digits may have been lost.
    pub(crate) is_precise: bool,
    /// The rules that were applied, as a measure of time that is the same on every run.
    pub(crate) work: usize,
}

impl<'a> Inside<'a> {
    /// Weighs every node of the shard, children first.
    pub(crate) fn new(shape: &'a Shape, binary: &'a Binary, shard: &'a Shard) -> Self {
        let mut inside = Self {
            shape,
            binary,
            shard,
            spans: Vec::with_capacity(shard.nodes.len()),
            entries: Vec::new(),
            exponents: Vec::with_capacity(shard.nodes.len()),
            is_precise: true,
            work: 0,
        };
        let steps = Steps { shape, binary };
        let mut right_values = vec![0.0; shape.symbols];
        let mut built = Sums::new(shape.symbols);
        let mut closed = Sums::new(shape.symbols);
        let mut is_cancelled = false;
        for (number, &node) in shard.nodes.iter().enumerate() {
            is_cancelled |= number % NODES_BETWEEN_CHECKS == 0 && Control::is_due();
            let mut exponent = 0;
            match node {
                // The nodes that are left weigh zero, so that every later step is quick and safe.
                _ if is_cancelled => {}
                Node::Leaf(word) => steps.build_leaf(word.name(), &mut built),
                Node::Pair {
                    left,
                    right,
                    is_tail,
                } => {
                    exponent = inside.exponents[left].saturating_add(inside.exponents[right]);
                    inside.scatter(right, &mut right_values);
                    inside.work +=
                        steps.build_pair(inside.vector(left), &right_values, is_tail, &mut built);
                    inside.erase(right, &mut right_values);
                }
            }
            steps.close(&built, &mut closed);
            inside.store(&closed, exponent);
            built.clear();
            closed.clear();
        }
        inside
    }

    pub(super) fn vector(&self, node: usize) -> &[(usize, f64)] {
        &self.entries[self.spans[node].clone()]
    }

    pub(super) fn scatter(&self, node: usize, values: &mut [f64]) {
        for &(symbol, value) in self.vector(node) {
            values[symbol] = value;
        }
    }

    pub(super) fn erase(&self, node: usize, values: &mut [f64]) {
        for &(symbol, _) in self.vector(node) {
            values[symbol] = 0.0;
        }
    }

    fn store(&mut self, closed: &Sums<f64>, exponent: i64) {
        let values = closed.touched.iter().map(|&symbol| closed.values[symbol]);
        let largest = values.fold(0.0, f64::max);
        let own = if largest.is_normal() {
            largest.log2().round() as i64
        } else {
            0
        };
        let scale = power_of_two(-own);
        let first = self.entries.len();
        for &symbol in &closed.touched {
            let value = closed.values[symbol] * scale;
            self.is_precise &= value >= SMALLEST_SAFE;
            self.entries.push((symbol, value));
        }
        self.work += closed.touched.len();
        self.spans.push(first..self.entries.len());
        self.exponents.push(exponent.saturating_add(own));
    }

    /// The place of the start symbol's entry at a root.
    pub(super) fn start_entry(&self, root: usize) -> Option<usize> {
        self.spans[root]
            .clone()
            .find(|&entry| self.entries[entry].0 == self.shape.start)
    }

    /// The natural log of each tree's weight.
    pub(crate) fn log_weights(&self) -> Vec<f64> {
        let log_weight = |&root: &usize| match self.start_entry(root) {
            Some(entry) => {
                self.entries[entry].1.ln() + self.exponents[root] as f64 * std::f64::consts::LN_2
            }
            None => f64::NEG_INFINITY,
        };
        self.shard.roots.iter().map(log_weight).collect()
    }

    /// The weight of each tree, with no rounding by logarithms.
    pub(crate) fn weights(&self) -> Vec<Wide> {
        let weight = |&root: &usize| {
            let Some(entry) = self.start_entry(root) else {
                return Wide::default();
            };
            times_power_of_two(self.entries[entry].1, self.exponents[root])
        };
        self.shard.roots.iter().map(weight).collect()
    }
}
