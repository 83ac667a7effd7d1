//! The weights of trees. Nodes of one height do not depend on each other, and are built together.

use mta::Wide;

use super::Dense;
use super::vectors::{Faint, Product, Scale, Vectors};
use crate::transform::units::Numbering;
use crate::weigh::{Node, Shard};

/// The numbers of the nodes of each height.
fn by_height(shard: &Shard) -> Vec<Vec<usize>> {
    let mut heights: Vec<usize> = Vec::with_capacity(shard.nodes.len());
    let mut levels = Vec::new();
    for (number, node) in shard.nodes.iter().enumerate() {
        let height = match *node {
            Node::Leaf(_) => 0,
            Node::Pair { left, right, .. } => 1 + heights[left].max(heights[right]),
        };
        if height == levels.len() {
            levels.push(Vec::new());
        }
        levels[height].push(number);
        heights.push(height);
    }
    levels
}

fn write_outer_product(left: &[f64], right: &[f64], pairs: &mut [f64]) {
    for (factor, row) in left.iter().zip(pairs.chunks_exact_mut(right.len())) {
        for (pair, value) in row.iter_mut().zip(right) {
            *pair = factor * value;
        }
    }
}

impl Dense {
    /// The weight of each tree, or `None` where doubles may have lost a part of it.
    pub(crate) fn tree_weights(&self, numbering: &Numbering, shard: &Shard) -> Vec<Option<Wide>> {
        let count = shard.nodes.len();
        let mut vectors = Vectors::new(self.layout.size, count, Faint::GivesUp);
        let mut nodes = Product::new(self.nodes.view(), count);
        let mut tails = self
            .tails
            .as_ref()
            .map(|rules| Product::new(rules.view(), count));
        for level in by_height(shard) {
            for number in level {
                match shard.nodes[number] {
                    Node::Leaf(word) => {
                        if let Some(terminal) = numbering.word(word.name()) {
                            vectors.set(number, &self.word(terminal), Scale::Power(0));
                        }
                    }
                    Node::Pair {
                        left,
                        right,
                        is_tail,
                    } => {
                        let product = if is_tail {
                            tails.as_mut()
                        } else {
                            Some(&mut nodes)
                        };
                        let Some(product) = product else { continue };
                        let scale = vectors.scales[left].times(vectors.scales[right]);
                        product.add(&mut vectors, number, scale, |vectors, pairs| {
                            write_outer_product(vectors.get(left), vectors.get(right), pairs);
                        });
                    }
                }
            }
            nodes.finish(&mut vectors);
            if let Some(tails) = &mut tails {
                tails.finish(&mut vectors);
            }
        }
        shard
            .roots
            .iter()
            .map(|&root| vectors.weight(root, self.start))
            .collect()
    }
}
