//! From the gradient of a dense chart to the expected counts of the grammar's own rules.
//!
//! An entry of the matrix is a sum over a rule and the chains of unit rules above it, so the chain rule gives
//! that rule's count. A unit rule's count is the outside weight of its left side times the inside weight of its
//! right side, summed over all spans.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use ndarray::{Array1, Array2, ArrayView1, Axis, Slice};

use super::Dense;
use super::layout::entries;
use super::outside::Gradient;
use super::real::Real;
use crate::weigh::{Binary, Shape};

/// The sum of the gradients of some charts.
pub(crate) struct Derivatives {
    rules: Array2<f64>,
    /// By terminal.
    words: IndexMap<usize, Array1<f64>, DefaultHashBuilder>,
}

impl Derivatives {
    pub(crate) fn new(dense: &Dense) -> Self {
        Self {
            rules: Array2::zeros(dense.nodes.dim()),
            words: IndexMap::default(),
        }
    }

    /// `words` are the terminals that the gradient has rows for.
    pub(crate) fn add<T: Real>(&mut self, gradient: &Gradient<T>, words: &[usize]) {
        let add = |sum: &mut f64, term: &T| *sum += term.to_double();
        self.rules.zip_mut_with(&gradient.rules, add);
        for (&terminal, terms) in words.iter().zip(gradient.words.rows()) {
            let sums = self.words.entry(terminal);
            sums.or_insert_with(|| Array1::zeros(terms.len()))
                .zip_mut_with(&terms, add);
        }
    }
}

/// The counts so far, and what the unit rules between non-terminals still need.
struct Counter<'a> {
    dense: &'a Dense,
    binary: &'a Binary,
    counts: Vec<f64>,
    /// For each non-terminal that is the right side of a unit rule: its inside weight times each place's
    /// outside weight, summed over all spans.
    below_units: Vec<Option<Array1<f64>>>,
}

impl Counter<'_> {
    /// The outside weight of a symbol, given those of the places.
    fn outside(&self, symbol: usize, by_place: ArrayView1<'_, f64>) -> f64 {
        let mut sum = 0.0;
        self.dense
            .layout
            .for_each_above(self.binary, symbol, |place, chains| {
                sum += chains * by_place[place];
            });
        sum
    }

    /// Counts a rule for a pair or a word, which has this row of derivatives.
    fn count(&mut self, rule: usize, parent: usize, row: ArrayView1<'_, f64>) {
        let weight = self.binary.weights[rule];
        self.counts[rule] += weight * self.outside(parent, row);
        for &(top, chains) in &self.binary.closure[parent] {
            if let Some(sums) = &mut self.below_units[top] {
                let mut sums = sums.slice_axis_mut(Axis(0), Slice::from(..row.len()));
                sums.scaled_add(weight * chains, &row);
            }
        }
    }
}

impl Dense {
    /// By rule of the grammar that these matrices were made of, its weight times its derivative.
    pub(crate) fn counts(&self, shape: &Shape, binary: &Binary, sums: &Derivatives) -> Vec<f64> {
        let units = &shape.units[..shape.nonterminals];
        let zeros = |rules: &Vec<_>| (!rules.is_empty()).then(|| Array1::zeros(self.layout.size));
        let mut counter = Counter {
            dense: self,
            binary,
            counts: vec![0.0; binary.weights.len()],
            below_units: units.iter().map(zeros).collect(),
        };
        entries(shape).for_each(|entry| {
            if let Some(rule) = shape.rules[entry.place] {
                let row = sums.rules.row(self.layout.row(entry.children));
                counter.count(rule as usize, entry.parent, row);
            }
        });
        for (&terminal, row) in &sums.words {
            for &(parent, rule) in &shape.units[terminal] {
                counter.count(rule, parent, row.view());
            }
        }
        for (rules, sums) in units.iter().zip(std::mem::take(&mut counter.below_units)) {
            let Some(sums) = sums else { continue };
            for &(parent, rule) in rules {
                counter.counts[rule] = binary.weights[rule] * counter.outside(parent, sums.view());
            }
        }
        counter.counts
    }
}
