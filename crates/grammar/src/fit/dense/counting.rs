//! The expected counts of a batch, from its inside and outside vectors.

use mta::control::parallel;

use super::batch::{Parent, Row, Sorts};
use super::kernels::{push_outer_product, sum_outer_products};
use super::pass::Pass;
use super::tables::{Sort, Tables};

/// The counts of a block are found for this many pairs of children at a time, which fit in the cache.
const PAIRS_IN_A_TILE: usize = 512;
/// Most blocks have a node or two, so a thread takes this many at once.
const BLOCKS_IN_A_TASK: usize = 16;

impl Pass<'_> {
    /// For the sorts of each rule in the batch, its expected counts times `factor` and divided by its weights.
    /// It comes after [`Pass::find_outside`].
    pub(in crate::fit) fn sums_by_block(&self, factor: f32) -> Vec<(Sorts, Vec<f32>)> {
        let blocks = self.layout.batch.blocks.iter();
        let blocks = Vec::from_iter(blocks.filter(|(sorts, _)| sorts.children.is_some()));
        let sums = parallel::map(blocks.chunks(BLOCKS_IN_A_TASK), |blocks| {
            Vec::from_iter(
                blocks
                    .iter()
                    .map(|(sorts, groups)| (*sorts, self.block_sums(groups, factor))),
            )
        });
        sums.into_iter().flatten().collect()
    }

    /// Adds the expected counts times `factor`. `weights` are those of the pass.
    pub(super) fn add_counts(&self, weights: &Tables, factor: f32, counts: &mut Tables) {
        let sizes = weights.sizes;
        let sums = self.sums_by_block(factor);
        let mut by_left = vec![Vec::new(); sizes.children()];
        for (sorts, sums) in &sums {
            let (Some([left, right]), own) = (sorts.children, sorts.own) else {
                continue;
            };
            let lefts = sizes.symbols(left);
            for (symbol, sums) in lefts
                .clone()
                .zip(sums.chunks_exact(sums.len() / lefts.len()))
            {
                by_left[symbol].push((sizes.symbols(right), sizes.parents(own), sums));
            }
        }
        let all_parents = sizes.phrases + sizes.inline;
        let slices = counts
            .rules
            .outer_iter_mut()
            .zip(weights.rules.outer_iter());
        parallel::map(slices.zip(by_left), |((counts, weights), blocks)| {
            let counts = counts.into_slice().unwrap_or_default();
            let weights = weights.to_slice().unwrap_or_default();
            for (tails, parents, sums) in blocks {
                for (tail, sums) in tails.zip(sums.chunks_exact(parents.len())) {
                    let first = tail * all_parents + parents.start;
                    for ((count, weight), sum) in
                        counts[first..].iter_mut().zip(&weights[first..]).zip(sums)
                    {
                        *count += weight * sum;
                    }
                }
            }
        });
        self.for_each_word(factor, |word, symbol, count| {
            counts.words[(word as usize, symbol)] += count
        });
        let is_root = |_: Sorts, node: &Row| matches!(node.parent, Parent::Root);
        self.for_each_count(factor, is_root, |sort, _, symbol, count| {
            counts.roots[sizes.symbols(sort).start + symbol] += count
        });
    }

    /// Over a block's nodes, the sum of the products of the children's inside weights and the
    /// node's outside weight. It is by first child, tail and parent.
    fn block_sums(&self, groups: &[usize], factor: f32) -> Vec<f32> {
        let block = self.layout.block(groups[0]);
        let [lefts, rights] = block.children;
        let nodes = || groups.iter().flat_map(|&group| self.nodes(group));
        let count = nodes().count();
        let mut outside = Vec::with_capacity(count * block.parents);
        for (place, node) in nodes() {
            self.push_outside(place, factor * node.count / self.scale(place), &mut outside);
        }
        let mut sums = vec![0.0; block.pairs() * block.parents];
        let step = (PAIRS_IN_A_TILE / rights).clamp(1, lefts);
        let tiles = sums
            .chunks_mut(step * rights * block.parents)
            .zip((0..).step_by(step));
        parallel::map(tiles, |(sums, first)| {
            let mut pairs = Vec::with_capacity(count * step * rights);
            for (_, node) in nodes() {
                let [left, right] = node.children.map(|child| self.inside(child));
                push_outer_product(&left[first..lefts.min(first + step)], right, &mut pairs);
            }
            sum_outer_products(&pairs, &outside, block.parents, sums);
        });
        sums
    }

    /// Gives `add` each leaf's word, with each symbol of its sort and that one's expected count times `factor`.
    pub(in crate::fit) fn for_each_word(&self, factor: f32, mut add: impl FnMut(u32, usize, f32)) {
        let is_word = |sorts: Sorts, _: &Row| {
            sorts.children.is_none() && !matches!(sorts.own, Sort::Terminal(_))
        };
        self.for_each_count(factor, is_word, |_, node, symbol, count| {
            add(node.word, symbol, count)
        });
    }

    fn for_each_count(
        &self,
        factor: f32,
        is_wanted: impl Fn(Sorts, &Row) -> bool,
        mut add: impl FnMut(Sort, &Row, usize, f32),
    ) {
        let mut outside = Vec::new();
        for (number, group) in self.layout.batch.groups.iter().enumerate() {
            for (place, node) in self
                .nodes(number)
                .filter(|(_, node)| is_wanted(group.sorts, node))
            {
                outside.clear();
                self.push_outside(place, factor * node.count, &mut outside);
                for (symbol, (inside, outside)) in
                    self.inside(place).iter().zip(&outside).enumerate()
                {
                    add(group.sorts.own, node, symbol, inside * outside);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::super::batch::{Batch, skeletal};
    use super::super::export::export;
    use super::super::model::Model;
    use super::super::{Dense, Fallback, resize};
    use super::*;
    use crate::fit::Observed;
    use crate::fit::corpus::{Corpus, Term};
    use crate::fit::vocabulary::Vocabulary;
    use crate::fit::{Settings, Treebank};
    use crate::model::{Sampler, Wcfg};
    use crate::weigh::Shape;

    /// The sparse passes are tested against the definition, and share no code with these.
    #[test]
    fn the_products_agree_with_the_sparse_passes() {
        let source = "S -> S S [3] | S 'a' S S [1] | 'a' [6] | 'b' [4] | 'c' [2] | 'd' [2]";
        let source = source
            .parse::<Wcfg>()
            .unwrap()
            .frequencies()
            .normalize()
            .unwrap();
        let mut sampler = Sampler::new(&source, 0).max_size(80);
        let trees: Vec<_> = (0..400).filter_map(|_| sampler.sample().ok()).collect();
        let treebank = Treebank::of(trees.iter().map(|each| each.tree.as_tree()))
            .unwrap()
            .skeletons();
        let mut vocabulary = Vocabulary::new(&treebank, &treebank, &Settings::new());
        vocabulary.direct = 2;
        let mut counts = Dense::new(&treebank, &treebank, &vocabulary, 0)
            .first
            .counts;
        for seed in 0..3 {
            counts = resize::split(&counts, 99, &mut Xoshiro256PlusPlus::seed_from_u64(seed)).0;
        }
        let model = Model::new(counts);
        let batch = Batch::new(&treebank.iter().collect::<Vec<_>>(), &skeletal(&vocabulary));
        let mut pass = Pass::new(&model.weights, &batch);
        pass.find_outside();
        let mut found = model.clone();
        found.weights = Tables::zeros(model.counts.sizes, vocabulary.classed());
        pass.add_counts(&model.weights, 1.0, &mut found.weights);

        let grammar = export(&model, &vocabulary, 0.0, Fallback::None).unwrap();
        let shape = Shape::new(&grammar);
        let (trees, factors): (Vec<_>, Vec<_>) = treebank.iter().unzip();
        let term = |tree: usize, log: f64| Term {
            loss: -factors[tree] * log,
            factor: factors[tree],
        };
        let expected = Corpus::new(Observed::Trees, &trees)
            .expect(&grammar, &shape, grammar.weights(), false, term)
            .unwrap();
        assert_relative_eq!(pass.nats(), expected.loss, max_relative = 1e-5);
        let counts = export(&found, &vocabulary, 0.0, Fallback::None)
            .unwrap()
            .weights();
        assert_relative_eq!(
            counts[..],
            expected.counts[..],
            epsilon = 1e-7,
            max_relative = 1e-3
        );
    }
}
