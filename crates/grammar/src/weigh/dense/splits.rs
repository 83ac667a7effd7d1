//! From the vectors of a span's parts to the values of its pairs of children, and back.

use super::kernel::{multiply, rows, transpose};
use super::real::{Real, add_product, set_scaled, sum_over, vectorized};
use super::vectors::{Faint, Scale, Vectors};

/// Which pairs of children a matrix of rules has rows for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pairs {
    /// Any two entries of a vector, so their values are an outer product.
    All,
    /// Only some. A vector has the left child of each, then the right child of each, then the start symbol.
    Listed,
}

/// One way to split a span, in which neither part is zero.
#[derive(Clone, Copy)]
pub(super) struct Split<T> {
    left: usize,
    right: usize,
    /// The product of the parts' scales, over the largest such product for this span.
    factor: T,
}

/// Appends the splits of one span, and gives the scale of their sum.
pub(super) fn list<T: Real>(
    vectors: &Vectors<T>,
    parts: impl Iterator<Item = [usize; 2]>,
    splits: &mut Vec<Split<T>>,
) -> Scale {
    let first = splits.len();
    let scale = |left: usize, right: usize| vectors.scales[left].times(vectors.scales[right]);
    let mut largest = None;
    for [left, right] in parts {
        match scale(left, right) {
            Scale::Zero => continue,
            Scale::Power(power) => largest = largest.max(Some(power)),
            Scale::Lost => return Scale::Lost,
        }
        let factor = T::one();
        splits.push(Split {
            left,
            right,
            factor,
        });
    }
    let Some(largest) = largest else {
        return Scale::Zero;
    };
    for split in &mut splits[first..] {
        if let Scale::Power(power) = scale(split.left, split.right) {
            split.factor = T::power_of_two(power - largest).max(T::FAINT);
        }
        // A faint split may be the only one that builds some symbol.
        if split.factor == T::FAINT && vectors.faint == Faint::GivesUp {
            return Scale::Lost;
        }
    }
    Scale::Power(largest)
}

/// The vectors of some splits' parts as the rows of two matrices, and room for a product with either.
#[derive(Default)]
pub(super) struct Scratch<T> {
    lefts: Vec<T>,
    rights: Vec<T>,
    product: Vec<T>,
    transposed: Vec<T>,
}

impl<T: Real> Scratch<T> {
    /// Both sides are times their split's factor if `scales_both`, and otherwise only the left one.
    fn gather(&mut self, vectors: &Vectors<T>, splits: &[Split<T>], scales_both: bool) {
        let size = vectors.size;
        self.lefts.resize(splits.len() * size, T::zero());
        self.rights.resize(splits.len() * size, T::zero());
        let rows = (self.lefts.chunks_exact_mut(size)).zip(self.rights.chunks_exact_mut(size));
        vectorized(
            #[inline(always)]
            || {
                for (split, (left, right)) in splits.iter().zip(rows) {
                    let for_the_right = if scales_both { split.factor } else { T::one() };
                    set_scaled(left, split.factor, vectors.get(split.left));
                    set_scaled(right, for_the_right, vectors.get(split.right));
                }
            },
        );
    }
}

impl Pairs {
    /// Sets each pair's value to its sum over the splits.
    pub(super) fn sum<T: Real>(
        self,
        vectors: &Vectors<T>,
        splits: &[Split<T>],
        scratch: &mut Scratch<T>,
        values: &mut [T],
    ) {
        match self {
            Self::All => {
                scratch.gather(vectors, splits, false);
                let [lefts, rights] =
                    [&scratch.lefts, &scratch.rights].map(|part| rows(part, vectors.size));
                multiply(lefts.t(), rights, values);
            }
            Self::Listed => vectorized(
                #[inline(always)]
                || {
                    values.fill(T::zero());
                    for split in splits {
                        let rights = &vectors.get(split.right)[values.len()..];
                        add_product(values, split.factor, vectors.get(split.left), rights);
                    }
                },
            ),
        }
    }

    /// The derivative of [`Pairs::sum`]: from the outside weights of the pairs, adds to those of the parts.
    /// Gives the expected uses of the splits whose factors were raised.
    pub(super) fn hand_down<T: Real>(
        self,
        vectors: &Vectors<T>,
        splits: &[Split<T>],
        scratch: &mut Scratch<T>,
        above: &[T],
        outside: &mut [T],
    ) -> T {
        vectorized(
            #[inline(always)]
            || match self {
                Self::All => hand_down_all(vectors, splits, scratch, above, outside),
                Self::Listed => hand_down_listed(vectors, splits, above, outside),
            },
        )
    }
}

#[inline(always)]
fn hand_down_all<T: Real>(
    vectors: &Vectors<T>,
    splits: &[Split<T>],
    scratch: &mut Scratch<T>,
    above: &[T],
    outside: &mut [T],
) -> T {
    let size = vectors.size;
    let mut add = |number: usize, terms: &[T]| {
        for (sum, &term) in outside[number * size..].iter_mut().zip(terms) {
            *sum += term;
        }
    };
    scratch.gather(vectors, splits, true);
    scratch.product.resize(scratch.lefts.len(), T::zero());
    multiply(
        rows(&scratch.lefts, size),
        rows(above, size),
        &mut scratch.product,
    );
    for (split, terms) in splits.iter().zip(scratch.product.chunks_exact(size)) {
        add(split.right, terms);
    }
    scratch.transposed.resize(above.len(), T::zero());
    transpose(above, size, &mut scratch.transposed);
    let transposed = rows(&scratch.transposed, size);
    multiply(
        rows(&scratch.rights, size),
        transposed,
        &mut scratch.product,
    );
    let mut raised = T::zero();
    for (split, terms) in splits.iter().zip(scratch.product.chunks_exact(size)) {
        add(split.left, terms);
        if split.factor == T::FAINT {
            raised += sum_over(terms, vectors.get(split.left), T::mul).abs();
        }
    }
    raised
}

#[inline(always)]
fn hand_down_listed<T: Real>(
    vectors: &Vectors<T>,
    splits: &[Split<T>],
    above: &[T],
    outside: &mut [T],
) -> T {
    let (size, pairs) = (vectors.size, above.len());
    let mut raised = T::zero();
    for split in splits {
        let lefts = &vectors.get(split.left)[..pairs];
        let rights = &vectors.get(split.right)[pairs..];
        let to_lefts = &mut outside[split.left * size..];
        add_product(to_lefts, split.factor, above, rights);
        let to_rights = &mut outside[split.right * size + pairs..];
        add_product(to_rights, split.factor, above, lefts);
        if split.factor == T::FAINT {
            for ((&above, &left), &right) in above.iter().zip(lefts).zip(rights) {
                raised += (split.factor * above * left * right).abs();
            }
        }
    }
    raised
}
