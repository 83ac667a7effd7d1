//! Trees or strings with counts. Each distinct one is stored once, and every count is above zero.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use tree_core::support::within;
use tree_core::{Forest, Symbol, Tree, TreeId};

use super::observed::{Observed, flat, words};
use crate::error::Error;
use crate::model::Wcfg;
use crate::parse::Parser;
use crate::weigh::Likelihood;
use crate::weigh::dense::span_count;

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
/// Strings of so many spans in all show what is typical, and are soon parsed.
const SPANS_TO_PARSE: usize = 50_000;
const WORDS_IN_A_SENTENCE: usize = 30;
/// The least count in a sample grows by this factor until the sample is small enough.
const THINNING: f64 = 1.1;

/// Trees to fit a grammar to, each with a count, or [strings](Treebank::of_strings).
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
    observed: Observed,
}

/// The time that a string of this length takes, counted in the spans of a sentence. A longer one has more splits.
pub(super) fn chart_cost(length: usize) -> usize {
    span_count(length) * (length / WORDS_IN_A_SENTENCE).max(1)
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

    /// An empty one that holds trees, or only their strings.
    pub fn holding(observed: Observed) -> Self {
        Self {
            observed,
            ..Self::default()
        }
    }

    /// These strings of words, whose brackets are not known. Of a tree that is added, only the leaves are kept.
    ///
    /// # Errors
    /// If one is empty, or has 200,000 words.
    pub fn of_strings<S: AsRef<str>>(strings: &[impl AsRef<[S]>]) -> Result<Self, Error> {
        let mut treebank = Self::holding(Observed::Strings);
        for string in strings.iter().map(AsRef::as_ref) {
            if string.is_empty() {
                return Err(Error::EmptyString);
            }
            within(
                string.len() + 1,
                MAX_NODES_IN_A_TREE,
                "nodes in a tree to fit",
            )?;
            treebank.insert_words(string.iter().map(|word| Symbol::leaf(word.as_ref())), 1.0);
        }
        Ok(treebank)
    }

    /// Whether it holds trees or strings.
    pub fn observed(&self) -> Observed {
        self.observed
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
            let tree = match self.observed {
                Observed::Trees => self.forest.insert(tree),
                Observed::Strings => flat(tree.leaves(), &mut self.forest),
            };
            self.add_count(tree, count);
        }
    }

    pub(super) fn insert_words(&mut self, words: impl Iterator<Item = Symbol>, count: f64) {
        let string = flat(words, &mut self.forest);
        self.add_count(string, count);
    }

    fn add_count(&mut self, tree: TreeId, count: f64) {
        *self.counts.entry(tree).or_default() += count;
        self.total += count;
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

    /// How likely the trees' skeletons, or the strings, are under a grammar.
    ///
    /// # Errors
    /// As for [`Scorer::new`](crate::Scorer::new), or if a string is too long to parse.
    pub fn likelihood(&self, grammar: &Wcfg) -> Result<Likelihood, Error> {
        let trees: Vec<_> = self.iter().map(|(tree, _)| tree).collect();
        let mut likelihood = Likelihood::default();
        for ((tree, count), weight) in self
            .iter()
            .zip(self.observed.scorer(grammar)?.weights(&trees)?)
        {
            likelihood.add(weight, tree.leaves().count(), count);
        }
        Ok(likelihood)
    }

    /// The skeletons. Counts that are on average below 1 are taken for probabilities, and scaled
    /// until the least is about 1, since smoothing asks how much evidence there is. A total past
    /// 10⁹ is scaled down to that.
    pub fn skeletons(&self) -> Self {
        self.scaled(Forest::insert_skeleton)
    }

    /// The trees with their labels, and with their counts scaled in the same way.
    pub(super) fn as_counts(&self) -> Self {
        self.scaled(Forest::insert)
    }

    fn scaled(&self, insert: fn(&mut Forest, Tree<'_>) -> TreeId) -> Self {
        let distinct = self.counts.len() as f64;
        let mut total = self.total.min(LARGEST_TOTAL);
        if total < distinct {
            let least = self.counts.values().copied().fold(f64::INFINITY, f64::min);
            total =
                (total / least).clamp(WORTH_OF_PROBABILITIES, WORTH_OF_PROBABILITIES * distinct);
        }
        let mut scaled = Self::holding(self.observed);
        for (tree, count) in self.iter() {
            let count = if total == self.total {
                count
            } else {
                count / self.total * total
            };
            if count > 0.0 {
                let tree = insert(&mut scaled.forest, tree);
                scaled.add_count(tree, count);
            }
        }
        scaled
    }

    /// Splits the trees at random into those to fit and those to hold out, which are a tenth, and at
    /// most 1,500 distinct ones. Of fewer than 30 trees none is held out. The copies of a tree are
    /// split like any others.
    pub fn hold_out(&self, seed: u64) -> (Self, Self) {
        self.hold_out_at_most(MOST_HELD_OUT, seed)
    }

    /// The same, with another bound on the distinct trees that are held out.
    #[doc(hidden)]
    pub fn hold_out_at_most(&self, most: f64, seed: u64) -> (Self, Self) {
        let mut held_out = Self::holding(self.observed);
        if self.total < FEWEST_TO_PART {
            return (self.clone(), held_out);
        }
        let share = SHARE_HELD_OUT.min(most / self.counts.len() as f64);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut trees: Vec<_> = self.iter().collect();
        trees.shuffle(&mut random);
        // Systematic sampling: each copy adds its share, and one is taken at each whole number.
        let mut due: f64 = random.random();
        let mut training = Self::holding(self.observed);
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

    /// A sample whose distinct trees cost about `most`, where `cost` is given a tree's number of leaves. Where
    /// there are more, some rare trees stand for the others. It is never empty unless this is.
    pub(super) fn thinned(&self, most: usize, cost: fn(usize) -> usize) -> Self {
        let costs = self
            .iter()
            .map(|(tree, count)| (cost(tree.leaves().count()) as f64, count));
        let costs: Vec<_> = costs.collect();
        let expected = |least: f64| -> f64 {
            let each = costs.iter();
            each.map(|(cost, count)| cost * (count / least).min(1.0))
                .sum()
        };
        let mut least = self.counts.values().copied().fold(f64::INFINITY, f64::min);
        while expected(least) > most as f64 && least * THINNING < self.total {
            least *= THINNING;
        }
        let mut sample = Self::holding(self.observed);
        let mut passed_over = 0.0;
        for (tree, count) in self.iter() {
            if count < least {
                passed_over += count;
                if passed_over < least {
                    continue;
                }
                passed_over -= least;
            }
            sample.insert(tree, count.max(least));
        }
        sample
    }

    /// The same data as strings, or as trees. The trees of strings are the best parses of a sample of them.
    ///
    /// # Errors
    /// If one is too long to parse.
    #[doc(hidden)]
    pub fn seen_as(&self, observed: Observed, grammar: &Wcfg) -> Result<Self, Error> {
        match (self.observed, observed) {
            (Observed::Strings, Observed::Trees) => {
                self.thinned(SPANS_TO_PARSE, chart_cost).parses(&[grammar])
            }
            (Observed::Trees, Observed::Strings) => Ok(self.strings()),
            _ => Ok(self.clone()),
        }
    }

    /// The strings of these trees.
    pub fn strings(&self) -> Self {
        let mut strings = Self::holding(Observed::Strings);
        for (tree, count) in self.iter() {
            strings.insert(tree, count);
        }
        strings
    }

    /// The skeleton of each string's best parse, by the first of these grammars that derives it.
    pub(super) fn parses(&self, grammars: &[&Wcfg]) -> Result<Self, Error> {
        let mut parses = Self::new();
        let mut strings: Vec<_> = self
            .iter()
            .map(|(tree, count)| (words(tree), count))
            .collect();
        for grammar in grammars {
            if strings.is_empty() {
                break;
            }
            let (words, counts): (Vec<_>, Vec<_>) = strings.drain(..).unzip();
            let found = Parser::new(grammar)?.best_of_each(&words, 1);
            for ((found, words), count) in found.into_iter().zip(words).zip(counts) {
                match found?.first() {
                    Some(best) => {
                        let skeleton = parses.forest.insert_skeleton(best.tree.as_tree());
                        parses.add_count(skeleton, count);
                    }
                    None => strings.push((words, count)),
                }
            }
        }
        Ok(parses)
    }
}
