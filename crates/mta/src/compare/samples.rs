//! Tests for when there is no proof: a tree through each transition, and samples of both automata.
//!
//! A branch that hides on small trees shows on its own typical trees, or on long repetitions of one
//! choice. So samples are drawn in three manners, at sizes that double.

use std::cmp::Ordering;

use rand::distr::weighted::WeightedIndex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tree_core::{Forest, Tree, TreeBuf, TreeId};

use super::masses;
use crate::algorithms::RandomTrees;
use crate::algorithms::totals::{deepen, through};
use crate::automaton::Mta;
use crate::control::Control;
use crate::error::Error;
use crate::weight::{Tolerance, Weight, Wide};

/// The numbers of random nodes in a sample. The larger are tried only if nothing has been found.
const USUAL_SIZES: [usize; 5] = [4, 8, 16, 32, 64];
const LARGE_SIZES: [usize; 5] = [128, 256, 512, 1024, 4096];
const MOST_DRAWS: usize = 240;
const FEWEST_DRAWS: usize = 6;
/// The nodes that are weighed at each size, times the transitions that each may have to look at.
const WORK_AT_EACH_SIZE: usize = 12_000_000;
/// Rounds of iteration towards each state's total weight, which only guides the draws.
const MASS_ROUNDS: usize = 20;

/// How a node's transition is chosen.
#[derive(Clone, Copy)]
enum Manner {
    /// By its share of its state's total weight.
    ByWeight,
    /// Evenly, so that rare transitions are tested as much as common ones.
    Evenly,
    /// Evenly at first, and then always the same one for that state.
    Repeating,
}

const MANNERS: [Manner; 3] = [Manner::ByWeight, Manner::Evenly, Manner::Repeating];

/// Trees on which the automata disagree: the smallest first, and of those the widest gap.
pub(super) fn disagreements<W: Weight>(
    left: &Mta<W>,
    right: &Mta<W>,
    tolerance: Tolerance,
) -> Result<Vec<TreeBuf>, Error> {
    let automata = [
        left.map_weights(W::to_wide)?,
        right.map_weights(W::to_wide)?,
    ];
    let magnitudes = [unsigned(left)?, unsigned(right)?];
    let judge = Judge {
        automata: &automata,
        magnitudes: &magnitudes,
        tolerance,
    };
    let mut forest = Forest::new();
    let samplers = magnitudes
        .each_ref()
        .map(|each| Sampler::new(each, &mut forest));
    let transitions = left.transition_count() + right.transition_count();
    // A learner's next hypothesis gets new samples, since it has been mended on these.
    let mut random = Xoshiro256PlusPlus::seed_from_u64(transitions as u64);

    let mut trees = Vec::new();
    for sampler in &samplers {
        trees.extend(sampler.through_each_transition(&mut forest));
    }
    trees.extend(masses::suspect(&automata, tolerance, &mut forest));
    let mut found = judge.sift(trees, &forest);
    for size in USUAL_SIZES.into_iter().chain(LARGE_SIZES) {
        if LARGE_SIZES.contains(&size) && !found.is_empty() {
            break;
        }
        Control::check()?;
        let affordable = WORK_AT_EACH_SIZE / (size * transitions.max(1));
        let mut trees = Vec::new();
        for draw in 0..affordable.clamp(FEWEST_DRAWS, MOST_DRAWS) {
            let sampler = &samplers[draw % samplers.len()];
            let manner = MANNERS[draw % MANNERS.len()];
            trees.extend(sampler.draw(size, manner, &mut random, &mut forest));
        }
        found.extend(judge.sift(trees, &forest));
    }
    let size = |tree: TreeId| forest.tree(tree).size();
    found.sort_by(|(first, first_gap), (second, second_gap)| {
        let wider_first = second_gap.partial_cmp(first_gap).unwrap_or(Ordering::Equal);
        size(*first).cmp(&size(*second)).then(wider_first)
    });
    found.dedup();
    Ok(found
        .into_iter()
        .map(|(tree, _)| forest.tree(tree).into())
        .collect())
}

/// The automaton with each weight's magnitude. It weighs a tree at the sum of the magnitudes of the
/// terms that cancel in the tree's own weight.
fn unsigned<W: Weight>(automaton: &Mta<W>) -> Result<Mta<Wide>, Error> {
    automaton.map_weights(|weight| weight.to_wide().abs())
}

/// Tells a true difference from rounding, by the weights that the trees have with all signs
/// dropped.
struct Judge<'a> {
    automata: &'a [Mta<Wide>; 2],
    magnitudes: &'a [Mta<Wide>; 2],
    tolerance: Tolerance,
}

impl Judge<'_> {
    /// Those of these trees on which the automata disagree, each with the gap between its weights.
    fn sift(&self, mut trees: Vec<TreeId>, forest: &Forest) -> Vec<(TreeId, Wide)> {
        trees.sort_unstable();
        trees.dedup();
        trees
            .into_iter()
            .filter_map(|tree| Some((tree, self.gap(forest.tree(tree))?)))
            .collect()
    }

    /// The gap, unless an error of the tolerance in each transition could make it. With weights of
    /// both signs, that is measured against the terms that cancel.
    fn gap(&self, tree: Tree<'_>) -> Option<Wide> {
        Control::check().ok()?;
        let tolerance = self.tolerance.for_size(tree.size());
        let left = self.automata[0].weight(tree).ok()?;
        let right = self.automata[1].weight(tree).ok()?;
        if tolerance.accepts(&left, &right) {
            return None;
        }
        let terms = self.magnitudes[0]
            .weight(tree)
            .ok()?
            .max(self.magnitudes[1].weight(tree).ok()?);
        let gap = (left - right).abs();
        (gap > terms * Wide::from(tolerance.get())).then_some(gap)
    }
}

/// Draws trees of an automaton whose weights are not negative, in each manner.
struct Sampler<'a> {
    automaton: &'a Mta<Wide>,
    trees: RandomTrees<'a, Wide>,
    /// By state, the share of its total weight that each transition into it has.
    entering: Vec<Vec<f64>>,
    /// The share of the automaton's total weight that each final state has.
    finals: Vec<f64>,
}

impl<'a> Sampler<'a> {
    fn new(automaton: &'a Mta<Wide>, forest: &mut Forest) -> Self {
        let trees = RandomTrees::new(automaton, forest);
        let mut totals = vec![Wide::default(); automaton.state_count()];
        for _ in 0..MASS_ROUNDS {
            totals = deepen(automaton, &totals);
        }
        let by_state = trees.entering.iter();
        let entering = by_state
            .map(|entering| shares(entering, |each| through(each, &totals)))
            .collect();
        let finals = shares(&trees.finals, |state| {
            automaton.final_weights()[state.index()] * totals[state.index()]
        });
        Self {
            automaton,
            trees,
            entering,
            finals,
        }
    }

    fn through_each_transition(&self, forest: &mut Forest) -> Vec<TreeId> {
        let transitions = self.automaton.transitions();
        let most = WORK_AT_EACH_SIZE / self.automaton.transition_count().max(1);
        let step = self
            .automaton
            .transition_count()
            .div_ceil(most.max(1))
            .max(1);
        transitions
            .step_by(step)
            .filter_map(|each| self.trees.witnesses.through(&each, forest))
            .collect()
    }

    /// A tree in which up to `size` nodes are random, and the rest is as small as can be.
    fn draw(
        &self,
        size: usize,
        manner: Manner,
        random: &mut Xoshiro256PlusPlus,
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let root = *pick(&self.trees.finals, &self.finals, manner, random)?;
        let mut habits = vec![None; self.entering.len()];
        self.trees
            .draw(root, size, random, forest, |state, random| {
                let state = state.index();
                if !matches!((manner, habits[state]), (Manner::Repeating, Some(_))) {
                    habits[state] = pick(
                        &self.trees.entering[state],
                        &self.entering[state],
                        manner,
                        random,
                    );
                }
                habits[state]
            })
    }
}

/// The weight of each choice, as a share of the largest.
fn shares<T>(choices: &[T], weigh: impl Fn(&T) -> Wide) -> Vec<f64> {
    let weights = choices.iter().map(&weigh);
    let largest = weights.clone().fold(Wide::default(), Wide::max);
    weights
        .map(|weight| (weight / largest).saturating_f64())
        .collect()
}

fn pick<'a, T>(
    choices: &'a [T],
    shares: &[f64],
    manner: Manner,
    random: &mut Xoshiro256PlusPlus,
) -> Option<&'a T> {
    // A state whose trees are all too deep to have a total yet has no shares, and is drawn evenly.
    if let Manner::ByWeight = manner
        && let Ok(weighted) = WeightedIndex::new(shares)
    {
        return choices.get(random.sample(weighted));
    }
    choices.choose(random)
}
