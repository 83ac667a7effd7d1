//! The steps that make a node's sparse vector, in doubles or in `Wide`.

use mta::{Control, Semiring, Wide, Zero};

use super::sums::Sums;
use super::trees::NODES_BETWEEN_CHECKS;
use super::{Binary, Node, Shape, Shard};
use crate::error::Error;

#[derive(Clone, Copy)]
pub(super) struct Steps<'a> {
    pub(super) shape: &'a Shape,
    pub(super) binary: &'a Binary,
}

pub(super) trait Number: Copy + Semiring + From<f64> {}

impl<V: Copy + Semiring + From<f64>> Number for V {}

impl Steps<'_> {
    pub(super) fn build_leaf<V: Number>(self, word: &str, built: &mut Sums<V>) {
        let Some(terminal) = self.shape.numbering.word(word) else {
            return;
        };
        built.add(terminal, V::one());
        for &(parent, rule) in &self.shape.units[terminal] {
            built.add(parent, self.binary.weights[rule].into());
        }
    }

    /// Applies the rules to two children, and gives the work that it took.
    pub(super) fn build_pair<V: Number>(
        self,
        left: &[(usize, V)],
        right: &[V],
        is_tail: bool,
        built: &mut Sums<V>,
    ) -> usize {
        let mut work = 1;
        for &(symbol, left_value) in left {
            let pairs = &self.shape.pairs[usize::from(is_tail)][symbol];
            work += pairs.len();
            for pair in pairs.iter().filter(|pair| !right[pair.right].is_zero()) {
                let product = left_value * right[pair.right];
                let parents = &self.shape.parents[pair.entries.clone()];
                for (&parent, &weight) in parents
                    .iter()
                    .zip(&self.binary.entries[pair.entries.clone()])
                {
                    built.add(parent as usize, product * V::from(weight));
                }
                work += parents.len();
            }
        }
        work
    }

    pub(super) fn close<V: Number>(self, built: &Sums<V>, closed: &mut Sums<V>) {
        for (symbol, &value) in built.entries() {
            match self.binary.closure.get(symbol) {
                None => closed.add(symbol, value),
                Some(above) => {
                    for &(top, chains) in above {
                        closed.add(top, V::from(chains) * value);
                    }
                }
            }
        }
    }

    /// The weight of a shard's first tree, however far apart the entries of its vectors are.
    pub(super) fn weigh_widely(self, shard: &Shard) -> Result<Wide, Error> {
        let mut vectors = Vec::<Vec<(usize, Wide)>>::new();
        let [mut built, mut closed, mut rights] = [(); 3].map(|()| Sums::new(self.shape.symbols));
        for &node in &shard.nodes {
            if vectors.len().is_multiple_of(NODES_BETWEEN_CHECKS) {
                Control::check()?;
            }
            match node {
                Node::Leaf(word) => self.build_leaf(word.name(), &mut built),
                Node::Pair {
                    left,
                    right,
                    is_tail,
                } => {
                    vectors[right]
                        .iter()
                        .for_each(|&(symbol, value)| rights.add(symbol, value));
                    self.build_pair(&vectors[left], &rights.values, is_tail, &mut built);
                }
            }
            self.close(&built, &mut closed);
            vectors.push(
                closed
                    .entries()
                    .map(|(symbol, &value)| (symbol, value))
                    .collect(),
            );
            [&mut built, &mut closed, &mut rights]
                .into_iter()
                .for_each(Sums::clear);
        }
        let root = vectors[shard.roots[0]]
            .iter()
            .find(|(symbol, _)| *symbol == self.shape.start);
        let weight = root.map_or(Wide::zero(), |&(_, weight)| weight);
        weight
            .in_range()
            .then_some(weight)
            .ok_or(mta::Error::OutOfRange.into())
    }
}
