//! The inside pass over strings. Spans of one width do not depend on each other, and are built together.
//!
//! A span takes two steps. The first sums the values of its pairs of children over all the ways to split
//! it, and the second applies the rules to those sums.

use mta::{Control, Wide};
use ndarray::{Array2, ArrayView2};

use super::Dense;
use super::real::Real;
use super::splits::{self, Pairs, Scratch};
use super::substrings::{Substrings, span_count};
use super::vectors::{Faint, Product, Scale, Vectors, row_mut};
use crate::parse::MAX_BYTES;
use crate::weigh::times_power_of_two;

/// Some ten seconds of multiplications, as for the limit on the steps of the sparse chart.
const MAX_PRODUCTS: f64 = 1e11;
/// A span's mean length, and so its number of splits, is this share of the string's.
const MEAN_SPLITS: f64 = 1.0 / 3.0;

/// What a chart needs of a grammar, beside the vectors of its words.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a, T> {
    pub(crate) pairs: Pairs,
    /// From a pair of children to the parents, which have the first places of a vector.
    pub(crate) matrix: ArrayView2<'a, T>,
    /// The start symbol's place in a vector.
    pub(crate) start: usize,
}

/// The inside vectors of all the substrings of some strings.
pub(crate) struct DenseChart<'a, T> {
    pub(super) rules: Rules<'a, T>,
    pub(super) substrings: &'a Substrings,
    pub(super) vectors: Vectors<T>,
    /// The multiplications that it took.
    pub(crate) work: usize,
}

impl<'a, T: Real> DenseChart<'a, T> {
    /// `words` has a row for each of [`Substrings::words`]. If a control is due, the chart means nothing.
    pub(crate) fn new(
        rules: Rules<'a, T>,
        substrings: &'a Substrings,
        words: &Array2<T>,
        faint: Faint,
    ) -> Self {
        let mut vectors = Vectors::new(words.ncols(), substrings.len(), faint);
        for (number, word) in words.rows().into_iter().enumerate() {
            vectors.set(number, &word.to_vec(), Scale::Power(0));
        }
        let mut product = Product::new(rules.matrix, substrings.len());
        let mut splits = Vec::new();
        let mut scratch = Scratch::default();
        let mut work = 0;
        for (width, numbers) in substrings.levels().take_while(|_| !Control::is_due()) {
            for number in numbers {
                splits.clear();
                let scale = splits::list(&vectors, substrings.splits(number, width), &mut splits);
                product.add(&mut vectors, number, scale, |vectors, values| {
                    rules.pairs.sum(vectors, &splits, &mut scratch, values);
                    work += values.len() * (splits.len() + rules.matrix.ncols());
                });
            }
            product.finish(&mut vectors);
        }
        Self {
            rules,
            substrings,
            vectors,
            work,
        }
    }

    /// The weight of each string, or `None` where a part of it may have been lost.
    pub(crate) fn weights(&self) -> impl Iterator<Item = Option<Wide>> {
        let roots = self.substrings.roots();
        roots.map(|root| self.vectors.weight(root, self.rules.start))
    }
}

/// The inside weights of one string's spans.
pub(crate) struct SpanWeights<'a> {
    dense: &'a Dense,
    substrings: Substrings,
    vectors: Vectors<f64>,
}

impl SpanWeights<'_> {
    /// The weight of a span as the start symbol, or as any symbol that is a child in some pair.
    pub(crate) fn over(&self, start: usize, end: usize) -> impl Fn(usize) -> Wide {
        let number = self.substrings.of_span(start, end);
        let scale = match self.vectors.scales[number] {
            Scale::Power(exponent) => times_power_of_two(1.0, exponent),
            _ => Wide::default(),
        };
        let vector = self.vectors.get(number);
        move |symbol| scale * Wide::from(vector[self.dense.layout.places[symbol][0]])
    }
}

impl Dense {
    /// The bytes of one span's vector.
    pub(crate) fn bytes_for_a_span(&self) -> usize {
        self.layout.size * size_of::<f64>() + size_of::<Scale>()
    }

    /// Whether a string of this length is within the limits on memory and time.
    pub(crate) fn can_weigh(&self, length: usize) -> bool {
        let spans = span_count(length) as f64;
        let bytes = spans * self.bytes_for_a_span() as f64;
        let for_a_pair = MEAN_SPLITS * length as f64 + self.nodes.ncols() as f64;
        let products = spans * self.nodes.nrows() as f64 * for_a_pair;
        length > 0 && bytes <= MAX_BYTES as f64 && products <= MAX_PRODUCTS
    }

    /// The matrix of the rules, in some precision.
    pub(crate) fn matrix<T: Real>(&self) -> Array2<T> {
        self.nodes.mapv(T::from_weight)
    }

    /// The chart of strings of terminals, by [`Dense::matrix`].
    pub(crate) fn chart<'a, T: Real>(
        &self,
        matrix: &'a Array2<T>,
        substrings: &'a Substrings,
        faint: Faint,
    ) -> DenseChart<'a, T> {
        let rules = Rules {
            pairs: self.layout.pairs,
            matrix: matrix.view(),
            start: self.start,
        };
        let mut words = Array2::zeros((substrings.words.len(), self.layout.size));
        for (row, &terminal) in substrings.words.iter().enumerate() {
            row_mut(&mut words, row).copy_from_slice(&self.word(terminal));
        }
        DenseChart::new(rules, substrings, &words, faint)
    }

    /// The chart of one string of terminals, unless it is too long, or doubles may have lost a part of it.
    pub(crate) fn span_weights(&self, string: &[usize]) -> Option<SpanWeights<'_>> {
        let substrings = self
            .can_weigh(string.len())
            .then(|| Substrings::new(&[string]))?;
        let vectors = self.chart(&self.nodes, &substrings, Faint::GivesUp).vectors;
        let is_whole = !vectors.scales.contains(&Scale::Lost) && !Control::is_due();
        is_whole.then_some(SpanWeights {
            dense: self,
            substrings,
            vectors,
        })
    }

    /// The weight of each string of terminals, or `None` where doubles may have lost a part of it.
    pub(crate) fn string_weights(&self, strings: &[&[usize]]) -> Vec<Option<Wide>> {
        let substrings = Substrings::new(strings);
        let chart = self.chart(&self.nodes, &substrings, Faint::GivesUp);
        chart.weights().collect()
    }
}
