//! Choosing the trees to ask an oracle: the held-out ones, some of the others, and draws from grammars.

use grammar::fit::{DataScorer, LONGEST_STRING_TO_INDUCE_FROM, Observed, Treebank, Watcher};
use grammar::{Pcfg, Sampler};
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use mta::{Weight, Wide, Zero};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use tree_core::{Alphabet, Forest, Tree, TreeId};

use super::asking::ask;
use super::evidence::{Copies, Evidence, Scored, Total};
use super::watch::Watch;
use crate::error::Error;
use crate::oracle::Membership;

/// The shares of the queries that may go to the trees that judge, and to the other given ones.
const HELD_OUT_SHARE: f64 = 0.1;
const GIVEN_SHARE: f64 = 0.1;
/// The share that may go to asking so many of the commonest trees again.
const REPEATS_SHARE: f64 = 0.05;
pub(super) const TREES_TO_REPEAT: usize = 20;
/// A tree that is drawn again costs no query, but a grammar may have too few trees to use them all.
pub(super) const DRAWS_FOR_A_QUERY: usize = 10;
/// The oracle is spared trees of more than this many times the nodes of the largest given one.
const LARGEST_DRAW: usize = 3;
const SCORES_TO_COMPARE_ON: usize = 5_000;
/// A derivation also has nodes for unit rules and inline non-terminals, so it may be this many times larger.
const DERIVATION_OVER_SKELETON: usize = 4;

/// The trees that were chosen, and their scores.
pub(super) struct Survey {
    observed: Observed,
    forest: Forest,
    bounds: Bounds,
    judges: Vec<(TreeId, f64)>,
    unasked: Vec<(TreeId, f64)>,
    chosen: IndexMap<TreeId, Copies, DefaultHashBuilder>,
    scores: HashMap<TreeId, Wide>,
    /// Each grammar that was drawn from, and how often.
    sources: Vec<(DataScorer, f64)>,
    /// Whether the oracle was seen to give a tree the same score again.
    pub(super) repeats_itself: bool,
    random: Xoshiro256PlusPlus,
}

impl Survey {
    /// Chooses the given trees that suit this many queries in all.
    pub(super) fn new(
        grammar: &Pcfg,
        [training, judges]: [&Treebank; 2],
        budget: usize,
        seed: u64,
    ) -> Self {
        let mut forest = Forest::new();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut choose = |treebank: &Treebank, most: usize| {
            let mut trees: Vec<_> = treebank
                .iter()
                .map(|(tree, count)| (forest.insert(tree), count))
                .collect();
            trees.shuffle(&mut random);
            let others = trees.split_off(trees.len().min(most));
            (trees, others)
        };
        let bounds = Bounds::of(grammar, [training, judges]);
        let (judges, _) = choose(judges, (HELD_OUT_SHARE * budget as f64).ceil() as usize);
        let (given, unasked) = choose(training, (GIVEN_SHARE * budget as f64) as usize);
        let mut chosen = IndexMap::<_, Copies, _>::default();
        for &(tree, count) in &judges {
            chosen.entry(tree).or_default().judging = count;
        }
        for (tree, count) in given {
            chosen.entry(tree).or_default().given = count;
        }
        Self {
            observed: training.observed(),
            forest,
            bounds,
            judges,
            unasked,
            chosen,
            scores: HashMap::new(),
            sources: Vec::new(),
            repeats_itself: false,
            random,
        }
    }

    /// Draws from `grammar` until this many distinct trees are chosen, and asks those that are new.
    pub(super) fn extend<W: Weight>(
        &mut self,
        grammar: &Pcfg,
        trees: usize,
        oracle: &mut dyn Membership<W>,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        // A flat tree has about half the nodes of a binary one.
        let skeleton = self.bounds.nodes
            * if self.observed == Observed::Trees {
                1
            } else {
                2
            };
        let mut sampler = Sampler::new(grammar, self.random.random())
            .max_size(DERIVATION_OVER_SKELETON * skeleton);
        let mut draws = 0;
        while self.chosen.len() < trees
            && draws < trees.saturating_mul(DRAWS_FOR_A_QUERY)
            && !watch.should_stop()
        {
            draws += 1;
            let Ok(derivation) = sampler.sample() else {
                continue;
            };
            let skeleton = self
                .observed
                .insert(derivation.tree.as_tree(), &mut self.forest);
            if self.bounds.allow(self.forest.tree(skeleton)) {
                self.chosen.entry(skeleton).or_default().drawn += 1.0;
            }
        }
        self.sources
            .push((self.observed.scorer(grammar)?, draws as f64));
        let new: Vec<_> = self
            .chosen
            .keys()
            .copied()
            .filter(|tree| !self.scores.contains_key(tree))
            .collect();
        self.scores
            .extend(ask(oracle, self.observed, &mut self.forest, &new, watch)?);
        Ok(())
    }

    /// Asks the commonest trees again, and takes the mean of their scores. Each may have a weight of
    /// its own, whose noise no other tree can average out. An oracle that repeats itself, as a
    /// journal does, is asked only once more. Gives the number of queries.
    pub(super) fn repeat_commonest<W: Weight>(
        &mut self,
        budget: usize,
        oracle: &mut dyn Membership<W>,
        watch: &mut Watch<'_>,
    ) -> Result<usize, Error> {
        let spare = (REPEATS_SHARE * budget as f64) as usize;
        let is_scored = |tree: &TreeId| self.scores.get(tree).is_some_and(|score| !score.is_zero());
        let mut trees: Vec<_> = self.chosen.keys().copied().filter(is_scored).collect();
        trees.sort_by(|first, second| {
            self.chosen[second]
                .drawn
                .total_cmp(&self.chosen[first].drawn)
        });
        trees.truncate(TREES_TO_REPEAT.min(spare));
        let before = watch.queries;
        for earlier in 1..=spare / trees.len().max(1) {
            let again = ask(oracle, self.observed, &mut self.forest, &trees, watch)?;
            self.repeats_itself = again
                .iter()
                .all(|(tree, score)| self.scores[tree] == *score);
            if self.repeats_itself {
                break;
            }
            let share = 1.0 / (earlier + 1) as f64;
            for (tree, score) in again {
                let mean = self.scores[&tree] * Wide::from(1.0 - share) + score * Wide::from(share);
                self.scores.insert(tree, mean);
            }
        }
        Ok(watch.queries - before)
    }

    /// The trees that judge, each with its count and its score.
    pub(super) fn judges(&self) -> Vec<(Tree<'_>, f64, Wide)> {
        let scored = |&(tree, count): &(TreeId, f64)| {
            Some((self.forest.tree(tree), count, *self.scores.get(&tree)?))
        };
        self.judges.iter().filter_map(scored).collect()
    }

    /// Some thousands of the scores above zero.
    pub(super) fn some_scores(&self) -> Vec<(Tree<'_>, Wide)> {
        let scored = self
            .chosen
            .keys()
            .filter_map(|&tree| Some((self.forest.tree(tree), *self.scores.get(&tree)?)));
        let spacing = self.chosen.len().div_ceil(SCORES_TO_COMPARE_ON).max(1);
        scored
            .step_by(spacing)
            .filter(|(_, score)| !score.is_zero())
            .collect()
    }

    /// How many trees there are of each origin.
    fn sizes(&self) -> Copies {
        let drawn: f64 = self.sources.iter().map(|(_, draws)| draws).sum();
        Copies {
            given: self.chosen.values().map(|copies| copies.given).sum(),
            judging: self.judges.iter().map(|(_, count)| count).sum(),
            drawn: drawn.max(1.0),
        }
    }

    /// Each tree's probability under the mixture of the sources, weighted by their shares of the draws.
    fn chances_of_drawing(&self, trees: &[Tree<'_>], all_draws: f64) -> Result<Vec<Wide>, Error> {
        let mut chances = vec![Wide::zero(); trees.len()];
        for (scorer, draws) in &self.sources {
            for (chance, probability) in chances.iter_mut().zip(scorer.weights(trees)?) {
                *chance = *chance + probability * Wide::from(draws / all_draws);
            }
        }
        Ok(chances)
    }

    /// What the scores say, and their total. `None` if a stop left some trees without one, or too few
    /// have both a score and a probability.
    pub(super) fn evidence(&self) -> Result<Option<(Evidence<'_>, Total)>, Error> {
        if self.scores.len() < self.chosen.len() {
            return Ok(None);
        }
        let trees: Vec<_> = self
            .chosen
            .keys()
            .map(|&tree| self.forest.tree(tree))
            .collect();
        let sizes = self.sizes();
        let probabilities = self.chances_of_drawing(&trees, sizes.drawn)?;
        let mut sample = Vec::new();
        for ((tree, &copies), probability) in trees
            .into_iter()
            .zip(self.chosen.values())
            .zip(probabilities)
        {
            let score = self.scores[&tree.id()];
            let log_ratio = if score.is_zero() {
                f64::NEG_INFINITY
            } else if self.bounds.allow(tree) {
                score.ln() - probability.ln()
            } else {
                f64::INFINITY
            };
            sample.push(Scored {
                tree,
                copies,
                score,
                log_ratio,
            });
        }
        let unasked = self
            .unasked
            .iter()
            .map(|&(tree, count)| (self.forest.tree(tree), count))
            .collect();
        let evidence = Evidence {
            observed: self.observed,
            sample,
            unasked,
            sizes,
        };
        Ok(evidence.total().map(|total| (evidence, total)))
    }
}

/// What an oracle can be expected to answer: trees like the given ones, with no unknown word.
struct Bounds {
    observed: Observed,
    alphabet: Alphabet,
    nodes: usize,
}

impl Bounds {
    fn of(grammar: &Pcfg, given: [&Treebank; 2]) -> Self {
        let trees = || {
            given
                .iter()
                .flat_map(|treebank| treebank.iter())
                .map(|(tree, _)| tree)
        };
        let mut alphabet: Alphabet = Alphabet::of(trees()).inner().iter().copied().collect();
        alphabet.extend(
            grammar
                .terminals()
                .into_iter()
                .filter(|&word| Some(word) != grammar.unknown_word()),
        );
        let largest = trees().map(Tree::size).max().unwrap_or(0) as usize;
        let observed = given[0].observed();
        let nodes = match observed {
            Observed::Trees => largest * LARGEST_DRAW,
            // Time grows as the cube of a string's length.
            _ => (largest + largest / 2)
                .min(LONGEST_STRING_TO_INDUCE_FROM)
                .max(largest),
        };
        Self {
            observed,
            alphabet,
            nodes,
        }
    }

    fn allow(&self, tree: Tree<'_>) -> bool {
        let is_known = || match self.observed {
            Observed::Trees => self.alphabet.foreign_symbol(tree).is_none(),
            _ => tree.leaves().all(|word| self.alphabet.contains(word)),
        };
        tree.size() <= self.nodes as u64 && is_known()
    }
}
