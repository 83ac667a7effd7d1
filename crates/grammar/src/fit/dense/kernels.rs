//! The products of a pass. Large ones go to `ndarray`'s kernel, which picks the processor's vector
//! instructions when it runs. Most are small, and for them packing the factors would cost more than it saves.

use std::borrow::Cow;

use mta::linalg::add_scaled;
use ndarray::{ArrayView2, ShapeBuilder};

use super::batch::Sorts;
use super::tables::Tables;
use crate::weigh::dense::{multiply_packed, rows, sum_over};

/// A product goes to the kernel if it has this many nodes, and its block this many weights.
const FEWEST_NODES: usize = 5;
const FEWEST_WEIGHTS: usize = 256;

/// A scalar product that can use vector instructions.
pub(super) fn dot(left: &[f32], right: &[f32]) -> f32 {
    sum_over(left, right, |left, right| left * right)
}

/// Appends each entry of `left` times each entry of `right`.
pub(super) fn push_outer_product(left: &[f32], right: &[f32], products: &mut Vec<f32>) {
    if let [factor] = right {
        products.extend(left.iter().map(|entry| factor * entry));
        return;
    }
    for factor in left {
        products.extend(right.iter().map(|entry| factor * entry));
    }
}

/// Sets `sums`, which is zero, to the sum over some nodes of the outer product of their pairs and
/// their outside vectors.
pub(super) fn sum_outer_products(pairs: &[f32], outside: &[f32], parents: usize, sums: &mut [f32]) {
    let width = sums.len() / parents;
    if outside.len() >= FEWEST_NODES * parents && sums.len() >= FEWEST_WEIGHTS {
        return multiply_packed(rows(pairs, width).t(), rows(outside, parents), sums);
    }
    for (pairs, outside) in pairs.chunks_exact(width).zip(outside.chunks_exact(parents)) {
        for (&pair, sums) in pairs.iter().zip(sums.chunks_exact_mut(parents)) {
            add_scaled(sums, &pair, outside);
        }
    }
}

/// The weights of the rules with three given sorts, by pair of children and then by parent.
#[derive(Default)]
pub(in crate::fit) struct Block<'a> {
    entries: Cow<'a, [f32]>,
    stride: usize,
    /// The number of symbols that the first child can be, and the tail.
    pub(super) children: [usize; 2],
    pub(super) parents: usize,
}

impl<'a> Block<'a> {
    /// The rules between these sorts. They are copied only where they cannot be read in place.
    pub(super) fn new(weights: &'a Tables, sorts: Sorts) -> Self {
        let Some(children) = sorts.children else {
            return Self::default();
        };
        let [lefts, rights] = children.map(|sort| weights.sizes.symbols(sort));
        let parents = weights.sizes.parents(sorts.own);
        let (_, all_tails, all_parents) = weights.rules.dim();
        let rules = weights
            .rules
            .as_slice()
            .expect("the weights lie row after row");
        let from = |left: usize, right: usize| {
            &rules[(left * all_tails + right) * all_parents + parents.start..]
        };
        // With one symbol on either side, the rows are evenly spaced where they are.
        let (entries, stride) = if lefts.len() == 1 {
            (from(lefts.start, rights.start).into(), all_parents)
        } else if rights.len() == 1 {
            (
                from(lefts.start, rights.start).into(),
                all_tails * all_parents,
            )
        } else {
            let mut copy = Vec::with_capacity(lefts.len() * rights.len() * parents.len());
            for left in lefts.clone() {
                for right in rights.clone() {
                    copy.extend_from_slice(&from(left, right)[..parents.len()]);
                }
            }
            (copy.into(), parents.len())
        };
        Self {
            entries,
            stride,
            children: [lefts.len(), rights.len()],
            parents: parents.len(),
        }
    }

    /// A block whose entries lie side by side.
    pub(in crate::fit) fn in_place(
        entries: &'a [f32],
        children: [usize; 2],
        parents: usize,
    ) -> Self {
        Self {
            entries: entries.into(),
            stride: parents,
            children,
            parents,
        }
    }

    pub(super) fn pairs(&self) -> usize {
        self.children[0] * self.children[1]
    }

    fn rows(&self) -> impl Iterator<Item = &[f32]> {
        (0..self.pairs()).map(|pair| &self.entries[pair * self.stride..][..self.parents])
    }

    /// The block as a matrix, if a product with this many nodes is worth the kernel.
    fn for_kernel(&self, nodes: usize) -> Option<ArrayView2<'_, f32>> {
        if nodes < FEWEST_NODES || self.pairs() * self.parents < FEWEST_WEIGHTS {
            return None;
        }
        ArrayView2::from_shape(
            (self.pairs(), self.parents).strides((self.stride, 1)),
            &self.entries,
        )
        .ok()
    }

    /// From each node's pairs to its parents, whose values are zero before.
    pub(super) fn up(&self, pairs: &[f32], parents: &mut [f32]) {
        if let Some(block) = self.for_kernel(parents.len() / self.parents) {
            return multiply_packed(rows(pairs, self.pairs()), block, parents);
        }
        for (pairs, parents) in pairs
            .chunks_exact(self.pairs())
            .zip(parents.chunks_exact_mut(self.parents))
        {
            for (&pair, weights) in pairs.iter().zip(self.rows()) {
                add_scaled(parents, &pair, weights);
            }
        }
    }

    /// From each node's parents to its pairs.
    pub(super) fn down(&self, parents: &[f32], pairs: &mut [f32]) {
        if let Some(block) = self.for_kernel(parents.len() / self.parents) {
            return multiply_packed(rows(parents, self.parents), block.t(), pairs);
        }
        for (pairs, parents) in pairs
            .chunks_exact_mut(self.pairs())
            .zip(parents.chunks_exact(self.parents))
        {
            for (pair, weights) in pairs.iter_mut().zip(self.rows()) {
                *pair = dot(parents, weights);
            }
        }
    }
}
