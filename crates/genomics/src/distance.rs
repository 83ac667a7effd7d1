//! Edit distances between binary trees, counted in swaps and duplications.
//!
//! A tree's *profile* is its distance to each observed subtree. It follows from its children's
//! profiles, so one pass gives the distances to all the observed trees.

use std::fmt;

use cstar::{Symbol, Tree};
use hashbrown::HashMap;

use crate::observed::Observed;

/// How many events apart two trees are. A closure over two trees is one.
pub trait Distance {
    /// The distance, which is not negative, and is infinite if no events lead from one to the other.
    fn distance(&self, tree: Tree<'_>, observed: Tree<'_>) -> f64;

    /// The distance to each observed tree, in their order.
    fn distances(&self, tree: Tree<'_>, observed: &Observed) -> Vec<f64> {
        observed
            .iter()
            .map(|(other, _)| self.distance(tree, other))
            .collect()
    }
}

impl<F: Fn(Tree<'_>, Tree<'_>) -> f64> Distance for F {
    fn distance(&self, tree: Tree<'_>, observed: Tree<'_>) -> f64 {
        self(tree, observed)
    }
}

/// The built-in distances, by the events that they count. They are infinite unless both trees are binary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Events {
    /// A node's two children change places.
    Swap,
    /// A right chain of one gene gains or loses a copy.
    Duplication,
    /// Either.
    #[default]
    Both,
}

impl Events {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Swap, Self::Duplication, Self::Both];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Swap => "swap",
            Self::Duplication => "duplication",
            Self::Both => "both",
        }
    }
}

impl fmt::Display for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Distance for Events {
    fn distance(&self, tree: Tree<'_>, observed: Tree<'_>) -> f64 {
        Subtrees::new([observed].into_iter()).distances(*self, tree)[0]
    }

    fn distances(&self, tree: Tree<'_>, observed: &Observed) -> Vec<f64> {
        observed.subtrees.distances(*self, tree)
    }
}

/// A right chain: its gene and its number of leaves.
pub(crate) type Chain = (Symbol, u64);

fn chain_of(left: Option<Chain>, right: Option<Chain>) -> Option<Chain> {
    let ((gene, 1), (other, length)) = (left?, right?) else {
        return None;
    };
    (gene == other).then_some((gene, length + 1))
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Profile {
    /// The finite distances, sorted by subtree.
    pub(crate) distances: Vec<(usize, u64)>,
    pub(crate) chain: Option<Chain>,
}

impl Profile {
    pub(crate) fn least(&self) -> Option<u64> {
        self.distances.iter().map(|(_, distance)| *distance).min()
    }

    pub(crate) fn to(&self, subtree: usize) -> Option<u64> {
        let place = self
            .distances
            .binary_search_by_key(&subtree, |(subtree, _)| *subtree)
            .ok()?;
        Some(self.distances[place].1)
    }
}

/// A place that a subtree has in a larger one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    parent: usize,
    pub(crate) sibling: usize,
    is_right: bool,
}

/// The distinct subtrees of some trees, numbered.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subtrees {
    pub(crate) slots: Vec<Vec<Slot>>,
    /// By gene, the subtrees that are its chains of 1, 2, 3… leaves.
    pub(crate) chains: HashMap<Symbol, Vec<usize>>,
    pub(crate) roots: Vec<usize>,
}

impl Subtrees {
    pub(crate) fn new<'a>(trees: impl Iterator<Item = Tree<'a>>) -> Self {
        let mut all = Self::default();
        let mut numbers = HashMap::new();
        for tree in trees {
            let (root, _) = tree.fold(|node, children: &[(usize, Option<Chain>)]| {
                *numbers
                    .entry(node)
                    .or_insert_with(|| all.add(node, children))
            });
            all.roots.push(root);
        }
        all
    }

    fn add(
        &mut self,
        node: Tree<'_>,
        children: &[(usize, Option<Chain>)],
    ) -> (usize, Option<Chain>) {
        let parent = self.slots.len();
        self.slots.push(Vec::new());
        let chain = match *children {
            [] => Some((node.symbol(), 1)),
            [(left, left_chain), (right, right_chain)] => {
                self.slots[left].push(Slot {
                    parent,
                    sibling: right,
                    is_right: false,
                });
                self.slots[right].push(Slot {
                    parent,
                    sibling: left,
                    is_right: true,
                });
                chain_of(left_chain, right_chain)
            }
            _ => None,
        };
        // A chain comes after the one that is a leaf shorter, which is its right child.
        if let Some((gene, _)) = chain {
            self.chains.entry(gene).or_default().push(parent);
        }
        (parent, chain)
    }

    /// The distances from a chain to the chains of its gene, where duplications count.
    fn to_chains(&self, (gene, length): Chain) -> impl Iterator<Item = (usize, u64)> {
        self.chains
            .get(&gene)
            .into_iter()
            .flatten()
            .zip(1..)
            .map(move |(&subtree, other)| (subtree, length.abs_diff(other)))
    }

    pub(crate) fn leaf(&self, events: Events, gene: Symbol) -> Profile {
        let chain = (events != Events::Swap).then_some((gene, 1));
        Profile {
            distances: self
                .to_chains((gene, 1))
                .take(if chain.is_some() { usize::MAX } else { 1 })
                .collect(),
            chain,
        }
    }

    pub(crate) fn join(&self, events: Events, left: &Profile, right: &Profile) -> Profile {
        let chain = chain_of(left.chain, right.chain);
        // Between chains, the difference in length is never more than the sum over the children.
        let mut distances: Vec<_> = chain
            .into_iter()
            .flat_map(|chain| self.to_chains(chain))
            .collect();
        for &(subtree, first) in &left.distances {
            for slot in self.slots[subtree]
                .iter()
                .filter(|slot| !slot.is_right || events != Events::Duplication)
            {
                distances.extend(
                    right
                        .to(slot.sibling)
                        .map(|second| (slot.parent, first + second + u64::from(slot.is_right))),
                );
            }
        }
        distances.sort_unstable();
        distances.dedup_by_key(|(subtree, _)| *subtree);
        Profile { distances, chain }
    }

    fn distances(&self, events: Events, tree: Tree<'_>) -> Vec<f64> {
        let profile = tree.fold(|node, children: &[Profile]| match children {
            [] => self.leaf(events, node.symbol()),
            [left, right] => self.join(events, left, right),
            _ => Profile::default(),
        });
        self.to_roots(&profile)
    }

    /// A profile's distance to each whole tree.
    pub(crate) fn to_roots(&self, profile: &Profile) -> Vec<f64> {
        self.roots
            .iter()
            .map(|&root| {
                profile
                    .to(root)
                    .map_or(f64::INFINITY, |events| events as f64)
            })
            .collect()
    }
}
