//! A grammar under training, and what the trainer needs of its numbers.
//!
//! There are two kinds: `Tables` for skeletons, in which every rule is allowed, and `labelled::Splits`, in which
//! each symbol stays under its treebank label.

use std::ops::Range;

use mta::control::parallel;
use rand::rngs::Xoshiro256PlusPlus;

use super::batch::{Batch, Sorts};
use super::kernels::Block;
use super::pass::Pass;
use super::tables::{Sort, Tables};

/// Weights, as a pass reads them.
pub(in crate::fit) trait Weights: Sync {
    /// The numbers of the symbols that a node of this sort can be.
    fn symbols(&self, sort: Sort) -> Range<usize>;

    /// The rules between these sorts.
    fn block(&self, sorts: Sorts) -> Block<'_>;

    /// A leaf's weight as each symbol of its sort.
    fn word(&self, word: u32) -> &[f32];

    /// The weight of each symbol of a sort at the root.
    fn roots(&self, sort: Sort) -> &[f32];
}

/// Expected counts, which are laid out as the weights are.
pub(in crate::fit) trait Counts: Weights + Clone + Send {
    /// The symbols that can be split.
    fn hidden(&self) -> usize;

    /// Those, and the others that its grammar will have.
    fn nonterminals(&self) -> usize;

    /// Whether an update is long enough to share among threads.
    fn is_large(&self) -> bool;

    /// By symbol, how often it is used.
    fn uses(&self) -> Vec<f32>;

    /// Sets `weights`, which has the same sizes, to smoothed relative frequencies.
    fn estimate(&self, weights: &mut Self);

    /// Moves by `step` towards the counts of a pass with these weights. `factor` is the step times the number of
    /// such batches that all the trees would make.
    fn blend(&mut self, weights: &Self, pass: &Pass<'_>, step: f32, factor: f32);

    /// Splits up to `more` of the most used symbols. Gives the new counts, and the first of each two new
    /// symbols, which are neighbours.
    fn split(&self, more: usize, random: &mut Xoshiro256PlusPlus) -> (Self, Vec<usize>);

    /// Merges each of these symbols with the next.
    fn merge(&self, twins: &[usize]) -> Self;
}

#[derive(Clone)]
pub(in crate::fit) struct Model<T = Tables> {
    pub(in crate::fit) counts: T,
    pub(in crate::fit) weights: T,
}

impl<T: Counts> Model<T> {
    pub(in crate::fit) fn new(counts: T) -> Self {
        let mut weights = counts.clone();
        let estimate = || counts.estimate(&mut weights);
        parallel::run(counts.is_large(), estimate);
        Self { counts, weights }
    }

    pub(in crate::fit) fn hidden(&self) -> usize {
        self.counts.hidden()
    }

    /// Moves the counts by `step` towards those of a batch that stands for `total` trees. Gives the
    /// batch's nats before that.
    pub(super) fn update(&mut self, batch: &Batch, step: f64, total: f64) -> f64 {
        let mut pass = Pass::new(&self.weights, batch);
        let nats = pass.nats();
        pass.find_outside();
        let factor = (step * total / batch.count) as f32;
        self.counts.blend(&self.weights, &pass, step as f32, factor);
        drop(pass);
        self.counts.estimate(&mut self.weights);
        nats
    }
}
