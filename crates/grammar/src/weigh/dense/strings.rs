//! The weights of strings. Spans of one width do not depend on each other, and are built together.
//!
//! A span takes two products. The first sums the outer products of its two parts over all the ways to
//! split it, and the second applies the rules to that sum.

use mta::{Control, Wide};
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

use super::Dense;
use super::vectors::{Product, Scale, Vectors};
use crate::parse::MAX_BYTES;
use crate::weigh::{SMALLEST_SAFE, power_of_two};

/// Some ten seconds of multiplications, as for the limit on the steps of the sparse chart.
const MAX_PRODUCTS: f64 = 1e11;
/// A span's mean length, and so its number of splits, is this share of the string's.
const MEAN_SPLITS: f64 = 1.0 / 3.0;

/// Where the spans of one string are among the vectors. They are in order of width, then of start.
#[derive(Clone, Copy)]
struct Spans {
    first: usize,
    length: usize,
}

impl Spans {
    fn count(self) -> usize {
        self.length * (self.length + 1) / 2
    }

    fn number(self, start: usize, width: usize) -> usize {
        let wider = Self {
            first: 0,
            length: self.length - (width - 1),
        };
        self.first + self.count() - wider.count() + start
    }
}

/// The two parts of each split of one span that is not zero.
#[derive(Default)]
struct Splits {
    /// The numbers of the two vectors, and the power of two of their product.
    parts: Vec<(usize, usize, i64)>,
    largest_power: i64,
    lefts: Vec<f64>,
    rights: Vec<f64>,
}

impl Splits {
    /// Lists the splits, and gives the scale of their sum.
    fn list(&mut self, vectors: &Vectors<'_>, spans: Spans, start: usize, width: usize) -> Scale {
        self.parts.clear();
        for first_width in 1..width {
            let left = spans.number(start, first_width);
            let right = spans.number(start + first_width, width - first_width);
            match vectors.scales[left].times(vectors.scales[right]) {
                Scale::Zero => {}
                Scale::Power(power) => self.parts.push((left, right, power)),
                Scale::Lost => return Scale::Lost,
            }
        }
        let powers = self.parts.iter().map(|(.., power)| *power);
        let (Some(smallest), Some(largest)) = (powers.clone().min(), powers.max()) else {
            return Scale::Zero;
        };
        self.largest_power = largest;
        // A faint split may be the only one that builds some symbol.
        let is_safe = (smallest - largest) as f64 >= SMALLEST_SAFE.log2();
        if is_safe {
            Scale::Power(largest)
        } else {
            Scale::Lost
        }
    }

    fn write_sum(&mut self, vectors: &Vectors<'_>, size: usize, pairs: &mut [f64]) {
        const WHOLE: &str = "there is one vector for each split";
        self.lefts.clear();
        self.rights.clear();
        for &(left, right, power) in &self.parts {
            let factor = power_of_two(power - self.largest_power);
            self.lefts
                .extend(vectors.get(left).iter().map(|value| value * factor));
            self.rights.extend_from_slice(vectors.get(right));
        }
        let shape = (self.parts.len(), size);
        let lefts = ArrayView2::from_shape(shape, &self.lefts).expect(WHOLE);
        let rights = ArrayView2::from_shape(shape, &self.rights).expect(WHOLE);
        let mut sum = ArrayViewMut2::from_shape((size, size), pairs).expect(WHOLE);
        general_mat_mul(1.0, &lefts.t(), &rights, 0.0, &mut sum);
    }
}

impl Dense {
    /// Whether a string of this length is within the limits on memory and time.
    pub(crate) fn can_weigh(&self, length: usize) -> bool {
        let spans = Spans { first: 0, length }.count() as f64;
        let bytes = spans * (self.size * size_of::<f64>() + size_of::<Scale>()) as f64;
        let for_a_pair = MEAN_SPLITS * length as f64 + self.nodes.ncols() as f64;
        let products = spans * self.nodes.nrows() as f64 * for_a_pair;
        length > 0 && bytes <= MAX_BYTES as f64 && products <= MAX_PRODUCTS
    }

    /// The weight of each string of terminals, or `None` where doubles may have lost a part of it.
    pub(crate) fn string_weights(&self, strings: &[&[usize]]) -> Vec<Option<Wide>> {
        let mut all_spans = Vec::new();
        let mut count = 0;
        for string in strings {
            let spans = Spans {
                first: count,
                length: string.len(),
            };
            count += spans.count();
            all_spans.push(spans);
        }
        let mut vectors = Vectors::new(self, count);
        for (string, spans) in strings.iter().zip(&all_spans) {
            for (start, &terminal) in string.iter().enumerate() {
                vectors.set_word(spans.number(start, 1), terminal);
            }
        }

        let mut product = Product::new(&self.nodes, count);
        let mut splits = Splits::default();
        let longest = strings.iter().map(|string| string.len()).max().unwrap_or(0);
        for width in (2..=longest).take_while(|_| !Control::is_due()) {
            for &spans in all_spans.iter().filter(|spans| spans.length >= width) {
                for start in 0..=spans.length - width {
                    let scale = splits.list(&vectors, spans, start, width);
                    product.add(
                        &mut vectors,
                        spans.number(start, width),
                        scale,
                        |vectors, pairs| {
                            splits.write_sum(vectors, self.size, pairs);
                        },
                    );
                }
            }
            product.finish(&mut vectors);
        }
        all_spans
            .iter()
            .map(|spans| vectors.weight(spans.number(0, spans.length)))
            .collect()
    }
}
