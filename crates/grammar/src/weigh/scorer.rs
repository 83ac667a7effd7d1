//! Weighing many skeletons with one grammar, and summing up how likely they are.

use std::fmt;

use mta::control::{Cached, parallel};
use mta::{Control, Semiring, Weight, Wide, Zero};
use tree_core::Tree;

use super::steps::Steps;
use crate::error::Error;
use crate::model::Wcfg;
use crate::transform::pairs::PairAutomaton;
use crate::weigh::{Binary, Dense, Input, Inside, Shape, Shard, in_doubles};

/// Trees that are weighed together share their common subtrees.
pub(crate) const TREES_IN_A_SHARD: usize = 256;

/// Weighs skeletons. It honours inline non-terminals and the unknown word, and never underflows.
///
/// ```
/// use grammar::{Scorer, Wcfg};
/// use tree_core::TreeBuf;
/// let text = "# inline: Rest\nNP -> 'DT' Rest [1]\nRest -> 'JJ' Rest [0.5] | 'NN' [0.5]";
/// let scorer = Scorer::new(&text.parse::<Wcfg>()?)?;
/// let tree: TreeBuf = "(? DT JJ NN)".parse()?;
/// assert_eq!(scorer.weight(tree.as_tree())?.to_f64(), Some(0.25));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scorer {
    grammar: Wcfg<Wide>,
    /// Scaled doubles, where the weights allow them.
    fast: Option<(Shape, Binary)>,
    /// Matrices of those, where the grammar has most of its possible rules.
    dense: Option<Dense>,
    /// For a grammar whose weights are too far apart for doubles.
    wide: Cached<Result<PairAutomaton<Wide>, Error>>,
}

impl Scorer {
    /// Prepares to weigh. The weights are taken as they are, and need not be probabilities.
    ///
    /// # Errors
    /// If a weight is negative, or a cycle of unit rules diverges.
    pub fn new<W: Weight>(grammar: &Wcfg<W>) -> Result<Self, Error> {
        let grammar = grammar.to_positive()?;
        let fast = in_doubles(&grammar);
        let dense = fast
            .as_ref()
            .and_then(|(shape, binary)| Dense::new(shape, binary, Input::Trees));
        let scorer = Self {
            grammar,
            fast,
            dense,
            wide: Cached::default(),
        };
        if scorer.fast.is_none() {
            scorer.wide()?;
        }
        Ok(scorer)
    }

    /// A scorer that [is dense](Scorer::is_dense), if this grammar has one. For most that have none it
    /// costs only a count of the rules.
    pub fn if_dense<W: Weight>(grammar: &Wcfg<W>) -> Option<Self> {
        if !Dense::is_possible(&grammar.trim(), Input::Trees) {
            return None;
        }
        Self::new(grammar).ok().filter(Self::is_dense)
    }

    /// Whether the grammar has so many of its possible rules that they are applied as matrices. A
    /// scorer is then far quicker than the grammar's automaton.
    pub fn is_dense(&self) -> bool {
        self.dense.is_some()
    }

    fn wide(&self) -> Result<&PairAutomaton<Wide>, Error> {
        self.wide
            .get_or_make(|| PairAutomaton::new(&self.grammar))?
            .as_ref()
            .map_err(Error::clone)
    }

    /// The total weight of the derivations that have the skeleton of `tree`.
    ///
    /// # Errors
    /// If it is outside even the range of [`Wide`].
    pub fn weight(&self, tree: Tree<'_>) -> Result<Wide, Error> {
        self.weigh_shard(&[tree]).swap_remove(0)
    }

    /// The weight of each tree. With the `rayon` feature it uses all cores.
    ///
    /// # Errors
    /// The first that [`Scorer::weight`] would give.
    pub fn weights(&self, trees: &[Tree<'_>]) -> Result<Vec<Wide>, Error> {
        self.weigh_each(trees).into_iter().collect()
    }

    /// The same, with a result for each tree, so that an error says which tree it is for.
    pub fn weigh_each(&self, trees: &[Tree<'_>]) -> Vec<Result<Wide, Error>> {
        let shards = trees.chunks(TREES_IN_A_SHARD);
        parallel::map_batches("trees", shards, |trees| self.weigh_shard(trees))
    }

    fn weigh_shard(&self, trees: &[Tree<'_>]) -> Vec<Result<Wide, Error>> {
        let weights = self.in_doubles(trees);
        let finish = |(&tree, weight)| {
            Control::check()?;
            match (weight, &self.fast) {
                (Some(weight), _) => Ok(weight),
                (None, Some((shape, binary))) => {
                    Steps { shape, binary }.weigh_widely(&Shard::new([tree]))
                }
                (None, None) => self.wide()?.weight(tree),
            }
        };
        trees.iter().zip(weights).map(finish).collect()
    }

    /// The weight of each tree, or `None` where doubles may have lost a part of it.
    fn in_doubles(&self, trees: &[Tree<'_>]) -> Vec<Option<Wide>> {
        let Some((shape, binary)) = self.fast.as_ref().filter(|_| !Control::is_due()) else {
            return vec![None; trees.len()];
        };
        let shard = Shard::new(trees.iter().copied());
        if let Some(dense) = &self.dense {
            return dense.tree_weights(&shape.numbering, &shard);
        }
        let inside = Inside::new(shape, binary, &shard);
        let weights = inside.weights();
        if inside.is_precise && weights.iter().all(Wide::in_range) {
            weights.into_iter().map(Some).collect()
        } else if trees.len() == 1 {
            vec![None]
        } else {
            trees
                .chunks(1)
                .flat_map(|tree| self.in_doubles(tree))
                .collect()
        }
    }
}

/// How likely some trees or strings are. Those that get zero are counted apart, and are in no mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Likelihood {
    nats: f64,
    leaves: f64,
    count: f64,
    zeros: f64,
}

impl Likelihood {
    /// Adds a tree or string of this probability and length, `count` times.
    pub fn add(&mut self, probability: Wide, leaves: usize, count: f64) {
        self.count += count;
        if probability.is_zero() {
            self.zeros += count;
        } else {
            self.nats -= count * probability.ln();
            self.leaves += count * leaves as f64;
        }
    }

    /// Minus the natural log of the probability, for each leaf. `None` if all get zero.
    pub fn nats_per_leaf(&self) -> Option<f64> {
        (self.leaves > 0.0).then(|| self.nats / self.leaves)
    }

    /// The exponential of that.
    pub fn perplexity(&self) -> Option<f64> {
        self.nats_per_leaf().map(f64::exp)
    }

    /// The number of trees or strings.
    pub fn count(&self) -> f64 {
        self.count
    }

    /// How many of them get zero.
    pub fn zeros(&self) -> f64 {
        self.zeros
    }

    /// The leaves of those that do not.
    pub fn leaves(&self) -> f64 {
        self.leaves
    }
}

impl fmt::Display for Likelihood {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(nats) = self.nats_per_leaf() {
            write!(f, "{nats:.4} nats a leaf, perplexity {:.2}; ", nats.exp())?;
        }
        let rounded = |count: f64| (count * 1e3).round() / 1e3;
        write!(
            f,
            "{} of {} get zero",
            rounded(self.zeros),
            rounded(self.count)
        )
    }
}
