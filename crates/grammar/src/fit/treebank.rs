//! Trees with counts. Each distinct tree is stored once, and every count is above zero.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use tree_core::support::within;
use tree_core::{Forest, Tree, TreeId};

use crate::error::Error;
use crate::model::Wcfg;
use crate::weigh::{Likelihood, Scorer};

/// Fitting keeps three vectors for each node of a tree, so this many take some hundred megabytes.
const MAX_NODES_IN_A_TREE: usize = 200_000;
/// Counts are summed in single precision, with room to spare below this.
const LARGEST_TOTAL: f64 = 1e9;
/// Probabilities count as this many trees in all at least, and as this many each at most.
const WORTH_OF_PROBABILITIES: f64 = 100.0;
/// A tenth of the trees is held out, but this many are enough to compare two grammars.
const MOST_HELD_OUT: f64 = 1_500.0;
const SHARE_HELD_OUT: f64 = 0.1;
/// With fewer trees, those held out could judge nothing, and would be missed.
const FEWEST_TO_PART: f64 = 30.0;

/// Trees to fit a grammar to, each with a count.
///
/// ```
/// use grammar::fit::Treebank;
/// use tree_core::TreeBuf;
/// let tree: TreeBuf = "(? a (? a b))".parse()?;
/// let mut treebank = Treebank::of([tree.as_tree()])?;
/// treebank.add(tree.as_tree(), 2.0)?;
/// assert_eq!((treebank.iter().len(), treebank.count()), (1, 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Treebank {
    forest: Forest,
    counts: IndexMap<TreeId, f64, DefaultHashBuilder>,
    total: f64,
}

impl Treebank {
    /// A treebank with no trees.
    pub fn new() -> Self {
        Self::default()
    }

    /// These trees, each counted once for each time that it is given.
    ///
    /// # Errors
    /// As for [`Treebank::add`].
    pub fn of<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Result<Self, Error> {
        let mut treebank = Self::new();
        for tree in trees {
            treebank.add(tree, 1.0)?;
        }
        Ok(treebank)
    }

    /// Adds a tree `count` times, which need not be a whole number.
    ///
    /// # Errors
    /// If the count is negative, it or the total is not finite, or the tree has over 200,000 nodes.
    pub fn add(&mut self, tree: Tree<'_>, count: f64) -> Result<(), Error> {
        if count < 0.0 || !(self.total + count).is_finite() {
            return Err(Error::BadTreeWeight(count));
        }
        let size = usize::try_from(tree.size()).unwrap_or(usize::MAX);
        within(size, MAX_NODES_IN_A_TREE, "nodes in a tree to fit")?;
        self.insert(tree, count);
        Ok(())
    }

    fn insert(&mut self, tree: Tree<'_>, count: f64) {
        if count > 0.0 {
            *self.counts.entry(self.forest.insert(tree)).or_default() += count;
            self.total += count;
        }
    }

    /// Each distinct tree with its count, in the order in which they were first added.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Tree<'_>, f64)> + Clone {
        self.counts
            .iter()
            .map(|(&tree, &count)| (self.forest.tree(tree), count))
    }

    /// The sum of the counts.
    pub fn count(&self) -> f64 {
        self.total
    }

    /// Whether there is no tree.
    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// How likely the trees' skeletons are under a grammar.
    ///
    /// # Errors
    /// As for [`Scorer::new`].
    pub fn likelihood(&self, grammar: &Wcfg) -> Result<Likelihood, Error> {
        let trees: Vec<_> = self.iter().map(|(tree, _)| tree).collect();
        let mut likelihood = Likelihood::default();
        for ((tree, count), weight) in self.iter().zip(Scorer::new(grammar)?.weights(&trees)?) {
            likelihood.add(weight, tree.leaves().count(), count);
        }
        Ok(likelihood)
    }

    /// The skeletons. Counts that are on average below 1 are taken for probabilities, and scaled
    /// until the least is about 1, since smoothing asks how much evidence there is. A total past
    /// 10⁹ is scaled down to that.
    pub fn skeletons(&self) -> Self {
        let distinct = self.counts.len() as f64;
        let mut total = self.total.min(LARGEST_TOTAL);
        if total < distinct {
            let least = self.counts.values().copied().fold(f64::INFINITY, f64::min);
            total =
                (total / least).clamp(WORTH_OF_PROBABILITIES, WORTH_OF_PROBABILITIES * distinct);
        }
        let mut skeletons = Self::new();
        for (tree, count) in self.iter() {
            let count = if total == self.total {
                count
            } else {
                count / self.total * total
            };
            if count > 0.0 {
                *skeletons
                    .counts
                    .entry(skeletons.forest.insert_skeleton(tree))
                    .or_default() += count;
                skeletons.total += count;
            }
        }
        skeletons
    }

    /// Splits the trees at random into those to fit and those to hold out, which are a tenth, and at
    /// most 1,500 distinct ones. Of fewer than 30 trees none is held out. The copies of a tree are
    /// split like any others.
    pub fn hold_out(&self, seed: u64) -> (Self, Self) {
        let mut held_out = Self::new();
        if self.total < FEWEST_TO_PART {
            return (self.clone(), held_out);
        }
        let share = SHARE_HELD_OUT.min(MOST_HELD_OUT / self.counts.len() as f64);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut trees: Vec<_> = self.iter().collect();
        trees.shuffle(&mut random);
        // Systematic sampling: each copy adds its share, and one is taken at each whole number.
        let mut due: f64 = random.random();
        let mut training = Self::new();
        for (tree, count) in trees {
            let copies = count.ceil();
            due += copies * share;
            let taken = count * (due.floor() / copies);
            due = due.fract();
            held_out.insert(tree, taken);
            training.insert(tree, count - taken);
        }
        (training, held_out)
    }
}
