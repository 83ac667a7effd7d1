//! What a decaying oracle gives each order, for any decay and any counts, without learning it.
//!
//! The oracle's classes do not depend on either. So the trees of an order are parsed once, into
//! how many lie in each class at each distance, and every decay and fold then costs only sums.
//!
//! That is why it has a chart of its own: its entries are counts by distance, and the weights come later.

use std::collections::BTreeMap;

use cstar::{Control, Symbol};
use tree_core::support::within;

use crate::classes::Classes;
use crate::distance::Events;
use crate::error::Error;
use crate::observed::Observed;

/// For one order. Only long runs of one gene come near it.
const MAX_PARSING_STEPS: usize = 20_000_000;

/// By class and least distance to an observed subtree, how many trees some genes have.
pub(super) type Trees = BTreeMap<(usize, u64), f64>;

/// An observed tree that the trees of a class are in reach of.
struct Reach {
    tree: usize,
    /// How much further it is than their least distance.
    further: i32,
    /// Whether the class is that tree itself.
    is_same: bool,
}

pub(super) struct Likelihood {
    classes: Classes,
    /// By class.
    reaches: Vec<Vec<Reach>>,
    /// The joins' children, with each class after all that it is made of, itself apart.
    bottom_up: Vec<[usize; 2]>,
}

/// The oracle at one decay.
pub(super) struct AtDecay<'a> {
    likelihood: &'a Likelihood,
    decay: f64,
    /// The classes in reach of a whole tree, each with its trees' sum of decay^(least distance).
    masses: Vec<(usize, f64)>,
}

impl Likelihood {
    pub(super) fn new(observed: &Observed, events: Events) -> Result<Self, Error> {
        let classes = Classes::new(observed, events)?;
        let mut reaches = Vec::new();
        for (class, profile) in classes.profiles.iter().enumerate() {
            let roots = observed.subtrees.roots.iter().enumerate();
            let in_reach = roots.filter_map(|(tree, &root)| {
                let distance = profile.to(root)?;
                let further = (distance - classes.least(class)) as i32;
                Some(Reach {
                    tree,
                    further,
                    is_same: distance == 0,
                })
            });
            reaches.push(in_reach.collect());
        }
        // Subtrees are numbered after their children, so a class's lowest is above its children's,
        // unless it is a longer chain.
        let height = |class: usize| {
            let profile = &classes.profiles[class];
            (
                profile.distances[0].0,
                profile.chain.map(|(_, length)| length),
                class,
            )
        };
        let mut bottom_up: Vec<[usize; 2]> = classes.joins.keys().copied().collect();
        bottom_up.sort_by_cached_key(|children| {
            let class = classes.joins[children].class;
            (height(class), children[1] == class)
        });
        Ok(Self {
            classes,
            reaches,
            bottom_up,
        })
    }

    /// A measure of the work that it takes.
    pub(super) fn joins(&self) -> usize {
        self.bottom_up.len()
    }

    /// The class of two joined trees, and how much its least distance is above the sum of theirs.
    fn join(&self, children: [usize; 2]) -> Option<(usize, i64)> {
        let join = self.classes.joins.get(&children)?;
        let before = self.classes.least(children[0]) + self.classes.least(children[1]);
        Some((join.class, join.least as i64 - before as i64))
    }

    fn add_joined(&self, lefts: &Trees, rights: &Trees, joined: &mut Trees) {
        for (&(left, left_least), left_count) in lefts {
            for (&(right, right_least), right_count) in rights {
                if let Some((class, change)) = self.join([left, right]) {
                    let least = (left_least + right_least).saturating_add_signed(change);
                    *joined.entry((class, least)).or_default() += left_count * right_count;
                }
            }
        }
    }

    /// The trees of an order that events lead to.
    pub(super) fn parse(&self, order: &[Symbol]) -> Result<Trees, Error> {
        // By start, the ends of the stretches that have a tree, with those trees.
        let mut stretches: Vec<Vec<(usize, Trees)>> = vec![Vec::new(); order.len() + 1];
        let mut steps = 0;
        for (start, gene) in order.iter().enumerate().rev() {
            let Some(&leaf) = self.classes.leaves.get(gene) else {
                return Ok(Trees::new());
            };
            let mut pending = BTreeMap::from([(start + 1, Trees::from([((leaf, 0), 1.0)]))]);
            // The shortest stretch is complete, since only shorter ones add to it.
            while let Some((middle, lefts)) = pending.pop_first() {
                Control::check()?;
                if lefts.is_empty() {
                    continue;
                }
                for (end, rights) in &stretches[middle] {
                    steps += lefts.len() * rights.len();
                    within(steps, MAX_PARSING_STEPS, "steps in parsing an order")?;
                    self.add_joined(&lefts, rights, pending.entry(*end).or_default());
                }
                stretches[start].push((middle, lefts));
            }
        }
        let whole = stretches[0].pop().filter(|(end, _)| *end == order.len());
        Ok(whole.map(|(_, trees)| trees).unwrap_or_default())
    }

    pub(super) fn at(&self, decay: f64) -> AtDecay<'_> {
        let mut masses = vec![0.0; self.classes.profiles.len()];
        for &leaf in self.classes.leaves.values() {
            masses[leaf] = 1.0;
        }
        for &[left, right] in &self.bottom_up {
            let Some((class, change)) = self.join([left, right]) else {
                continue;
            };
            let factor = masses[left] * decay.powi(change as i32);
            if right == class {
                // The longest chains grow without end, and this join is their class's last.
                masses[class] /= 1.0 - factor;
            } else {
                masses[class] += factor * masses[right];
            }
        }
        let classes = masses.into_iter().enumerate();
        let masses = classes
            .filter(|(class, _)| !self.reaches[*class].is_empty())
            .collect();
        AtDecay {
            likelihood: self,
            decay,
            masses,
        }
    }
}

impl AtDecay<'_> {
    /// The weight of a class's trees over decay^(least distance), given each observed tree's count.
    /// A tree with a count of zero is weighed as if it had not been observed.
    fn weight(&self, class: usize, counts: &[f64]) -> f64 {
        let mut largest = 0f64;
        for reach in &self.likelihood.reaches[class] {
            if reach.is_same && counts[reach.tree] > 0.0 {
                return counts[reach.tree];
            }
            largest = largest.max(counts[reach.tree] * self.decay.powi(reach.further));
        }
        largest
    }

    /// The weight of all trees together.
    pub(super) fn total(&self, counts: &[f64]) -> f64 {
        self.masses
            .iter()
            .map(|&(class, mass)| mass * self.weight(class, counts))
            .sum()
    }

    /// The weight of these trees together.
    pub(super) fn weight_of(&self, trees: &Trees, counts: &[f64]) -> f64 {
        let weight = |(&(class, least), count): (&(usize, u64), &f64)| {
            count * self.decay.powi(least as i32) * self.weight(class, counts)
        };
        trees.iter().map(weight).sum()
    }
}
