//! The classes of trees that a decaying oracle cannot tell apart, whatever its decay and counts.
//!
//! A profile less its minimum takes finitely many values. Together with whether that minimum is
//! zero, and a chain's gene and length (capped above the longest observed), it decides a tree's
//! weight in every context up to a power of the decay.

use cstar::{Control, Symbol};
use hashbrown::HashMap;
use indexmap::IndexMap;
use tree_core::support::within;

use crate::distance::{Events, Profile, Subtrees};
use crate::error::Error;
use crate::observed::Observed;

/// Classes multiply with the orders observed, so these bound the time and memory of listing them.
const MAX_STATES: usize = 50_000;
const MAX_TRANSITIONS: usize = 1_000_000;

/// The class of a tree made from the first trees of two classes, and that tree's least distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join {
    pub(crate) class: usize,
    pub(crate) least: u64,
}

pub(crate) struct Classes {
    /// Each class's profile, which is that of the first tree found in it.
    pub(crate) profiles: Vec<Profile>,
    pub(crate) leaves: IndexMap<Symbol, usize>,
    pub(crate) joins: IndexMap<[usize; 2], Join>,
    numbers: HashMap<(Profile, bool), usize>,
}

impl Classes {
    /// # Errors
    /// Past 50,000 classes or a million joins.
    pub(crate) fn new(observed: &Observed, events: Events) -> Result<Self, Error> {
        let mut classes = Self {
            profiles: Vec::new(),
            leaves: IndexMap::new(),
            joins: IndexMap::new(),
            numbers: HashMap::new(),
        };
        let subtrees = &observed.subtrees;
        for &gene in observed.alphabet().leaves() {
            if let Some(leaf) = classes.classify(subtrees, subtrees.leaf(events, gene))? {
                classes.leaves.insert(gene, leaf.class);
            }
        }
        classes.close(subtrees, events)?;
        Ok(classes)
    }

    /// The least distance from the class's first tree to an observed subtree.
    pub(crate) fn least(&self, class: usize) -> u64 {
        self.profiles[class].least().unwrap_or(0)
    }

    /// The class of a tree with this profile, unless no events lead to it.
    fn classify(&mut self, subtrees: &Subtrees, profile: Profile) -> Result<Option<Join>, Error> {
        let Some(least) = profile.least() else {
            return Ok(None);
        };
        let distances = profile
            .distances
            .iter()
            .map(|&(subtree, distance)| (subtree, distance - least))
            .collect();
        let chain = profile
            .chain
            .map(|(gene, length)| (gene, length.min(subtrees.chains[&gene].len() as u64 + 1)));
        let key = (Profile { distances, chain }, least == 0);
        let class = *self.numbers.entry(key).or_insert_with(|| {
            self.profiles.push(profile);
            self.profiles.len() - 1
        });
        within(
            self.profiles.len(),
            MAX_STATES,
            "states in the exact oracle",
        )?;
        Ok(Some(Join { class, least }))
    }

    /// Joins each class with the earlier ones that it could be a sibling of.
    fn close(&mut self, subtrees: &Subtrees, events: Events) -> Result<(), Error> {
        let mut near = vec![Vec::new(); subtrees.slots.len()];
        let mut class = 0;
        while let Some(profile) = self.profiles.get(class) {
            for (subtree, _) in &profile.distances {
                near[*subtree].push(class);
            }
            for partner in partners(subtrees, profile, &near) {
                Control::check()?;
                for [left, right] in [[class, partner], [partner, class]] {
                    let joined = subtrees.join(events, &self.profiles[left], &self.profiles[right]);
                    if let Some(join) = self.classify(subtrees, joined)? {
                        self.joins.insert([left, right], join);
                    }
                }
                within(
                    self.joins.len(),
                    MAX_TRANSITIONS,
                    "transitions in the exact oracle",
                )?;
            }
            class += 1;
        }
        Ok(())
    }
}

/// The classes that are near a sibling of a subtree that this profile is near.
fn partners(subtrees: &Subtrees, profile: &Profile, near: &[Vec<usize>]) -> Vec<usize> {
    let slots = profile
        .distances
        .iter()
        .flat_map(|(subtree, _)| &subtrees.slots[*subtree]);
    let mut siblings: Vec<usize> = slots.map(|slot| slot.sibling).collect();
    // A chain grows by a leaf even where no observed tree has that pair.
    if let Some((gene, _)) = profile.chain {
        siblings.push(subtrees.chains[&gene][0]);
    }
    siblings.sort_unstable();
    siblings.dedup();
    let mut partners: Vec<usize> = siblings
        .iter()
        .flat_map(|&sibling| &near[sibling])
        .copied()
        .collect();
    partners.sort_unstable();
    partners.dedup();
    partners
}
