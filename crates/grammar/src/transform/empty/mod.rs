//! Removing empty right sides, so that every skeleton keeps its weight.
//!
//! An empty subtree is no part of a skeleton. So each rule is written once for each choice of its
//! children that vanish, times the total weight with which those do. In the result a non-terminal
//! stands for its derivations that are not empty. A choice that leaves one child is a unit rule,
//! and makes no node, just as the skeleton has none there.

mod weights;

use indexmap::IndexMap;
use mta::Weight;

use crate::error::Error;
use crate::model::{Item, Rule, Wcfg};

/// Why the empty right sides could not be removed.
pub(crate) struct Refusal {
    pub(crate) line: Option<usize>,
    pub(crate) is_too_large: bool,
    /// Whether the empty derivations have no finite total.
    pub(crate) diverges: bool,
    pub(crate) message: String,
}

impl Refusal {
    fn new(line: Option<usize>, message: String) -> Self {
        Self {
            line,
            is_too_large: false,
            diverges: false,
            message,
        }
    }
}

/// The most that the result may have, and the work that is left for it.
pub(crate) struct Room {
    pub(crate) rules: usize,
    pub(crate) symbols: usize,
}

/// Symbols copied, as a multiple of the most that may be written. Equal choices merge, and so can
/// take work without taking room.
const WORK_FOR_A_SYMBOL: usize = 50;

struct Expansion<'a, W> {
    /// By non-terminal, the total weight of its empty derivations.
    vanishing: &'a [W],
    /// By non-terminal, whether it has any other.
    can_stay: Vec<bool>,
    work_left: usize,
}

impl<W: Weight> Expansion<'_, W> {
    /// The right sides that a rule may be left with, and their weights. It is `None` past this
    /// many, or when the work runs out.
    fn choices(&mut self, rule: &Rule<W>, most: usize) -> Option<IndexMap<Vec<Item>, W>> {
        let mut choices = IndexMap::from([(Vec::new(), rule.weight.clone())]);
        // Symbols that cannot vanish are added in runs, or a long rule would be copied for each.
        let mut certain = Vec::new();
        for &item in &rule.right {
            let Some(child) = self.optional(item) else {
                certain.push(item);
                continue;
            };
            let mut next: IndexMap<Vec<Item>, W> = IndexMap::new();
            let mut add = |right: Vec<Item>, weight: W| {
                let total = next.entry(right).or_insert_with(W::zero);
                *total = total.plus(&weight);
            };
            for (mut right, weight) in choices {
                right.extend(&certain);
                self.work_left = self.work_left.checked_sub(right.len() + 1)?;
                if self.can_stay[child] {
                    add([&right[..], &[item]].concat(), weight.clone());
                }
                add(right, weight.times(&self.vanishing[child]));
            }
            certain.clear();
            choices = Some(next).filter(|next| next.len() <= most + 1)?;
        }
        self.work_left = self.work_left.checked_sub(choices.len() * certain.len())?;
        Some(
            choices
                .into_iter()
                .map(|(right, weight)| ([right, certain.clone()].concat(), weight))
                .collect(),
        )
    }

    /// The item's number, if it is a non-terminal that may vanish or must.
    fn optional(&self, item: Item) -> Option<usize> {
        let Item::Nonterminal(child) = item else {
            return None;
        };
        Some(child.0).filter(|&child| !self.vanishing[child].is_zero())
    }
}

impl<W: Weight> Wcfg<W> {
    /// By non-terminal, whether one of its rules leads to a terminal or to a name with no rules.
    fn reaches_a_symbol(&self) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.names.len()];
        let by_left = self.rules_by_left();
        let mut pending: Vec<usize> = (0..by_left.len())
            .filter(|&left| by_left[left].is_empty())
            .collect();
        for rule in &self.rules {
            for child in rule.children() {
                users[child].push(rule.left.0);
            }
            if rule.children().count() < rule.right.len() {
                pending.push(rule.left.0);
            }
        }
        let mut reaches = vec![false; self.names.len()];
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut reaches[next], true) {
                pending.extend(&users[next]);
            }
        }
        reaches
    }

    /// The grammar without empty right sides, and the weight of the empty string, which it loses.
    pub(crate) fn without_empty(&self, mut room: Room) -> Result<(Self, W), Refusal> {
        let vanishing = weights::vanishing(self)?;
        let work_left = WORK_FOR_A_SYMBOL * room.symbols;
        let mut expansion = Expansion {
            vanishing: &vanishing,
            can_stay: self.reaches_a_symbol(),
            work_left,
        };
        let mut result = self.with_rules([]);
        for rule in &self.rules {
            let advice = "this rule has too many symbols that may be empty: each doubles it, and the \
                          grammar would pass its limit; give some of them a non-terminal of their own";
            let too_large = || Refusal {
                is_too_large: true,
                ..Refusal::new(rule.line, advice.into())
            };
            for (right, weight) in expansion.choices(rule, room.rules).ok_or_else(too_large)? {
                if right.is_empty() {
                    continue;
                }
                room.rules = room.rules.checked_sub(1).ok_or_else(too_large)?;
                room.symbols = room
                    .symbols
                    .checked_sub(right.len())
                    .ok_or_else(too_large)?;
                let count = result.rules.len();
                result
                    .add_rule(rule.left, right, weight)
                    .map_err(|error| refusal(rule, &error))?;
                if let Some(added) = result.rules.get_mut(count) {
                    added.line = rule.line;
                }
            }
        }
        Ok((result, vanishing[self.start.0].clone()))
    }
}

fn refusal<W>(rule: &Rule<W>, error: &Error) -> Refusal {
    Refusal::new(
        rule.line,
        format!("without the symbols that may be empty, {error}"),
    )
}
