//! The changes that can make a grammar of counts shorter. Each keeps the counts in balance: a
//! non-terminal is rewritten as often as it is used.

use hashbrown::HashSet;

use crate::fit::Observed;
use crate::model::{Item, Nonterminal, Rule, Wcfg};

/// A place in a rule: the rule with `None` at one position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub(super) left: Nonterminal,
    pub(super) right: Vec<Option<Item>>,
}

impl Slot {
    pub(super) fn new(rule: &Rule<f64>, position: usize) -> Self {
        let mut right: Vec<_> = rule.right.iter().copied().map(Some).collect();
        right[position] = None;
        Self {
            left: rule.left,
            right,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// The second non-terminal becomes the first.
    Merge(Nonterminal, Nonterminal),
    /// A new non-terminal derives either symbol, and stands for them in these slots.
    Class([Item; 2], Vec<Slot>),
    /// The non-terminal derives the symbol, and stands for it in these slots.
    Absorb(Nonterminal, Item, Vec<Slot>),
    /// These rules go.
    Delete(Vec<(Nonterminal, Box<[Item]>)>),
}

impl Move {
    /// The symbols that it is about.
    pub(super) fn symbols(&self) -> Vec<Item> {
        match self {
            Self::Merge(kept, gone) => vec![(*kept).into(), (*gone).into()],
            Self::Class(members, _) => members.to_vec(),
            Self::Absorb(parent, child, _) => vec![(*parent).into(), *child],
            Self::Delete(rules) => rules.iter().map(|(left, _)| (*left).into()).collect(),
        }
    }

    /// The counts after the move, which still need [`tidy`].
    pub(super) fn apply(&self, counts: &Wcfg) -> Wcfg {
        match self {
            Self::Merge(kept, gone) => merge(counts, *kept, *gone),
            Self::Class(members, slots) => {
                let mut counts = counts.clone();
                let class = counts.fresh_nonterminal();
                substitute(&counts, class, members, slots)
            }
            Self::Absorb(parent, child, slots) => substitute(counts, *parent, &[*child], slots),
            Self::Delete(rules) => {
                let gone: HashSet<_> = rules
                    .iter()
                    .filter_map(|(left, right)| counts.find(*left, right))
                    .collect();
                let kept = counts
                    .rules
                    .iter()
                    .enumerate()
                    .filter(|(number, _)| !gone.contains(number));
                counts.with_rules(kept.map(|(_, rule)| rule.clone()))
            }
        }
    }
}

fn merge(counts: &Wcfg, kept: Nonterminal, gone: Nonterminal) -> Wcfg {
    let renamed = |each: Nonterminal| if each == gone { kept } else { each };
    let mut merged = counts.with_rules([]);
    merged.start = renamed(counts.start);
    for rule in &counts.rules {
        let right = rule.right.iter().map(|&item| {
            if item == gone.into() {
                kept.into()
            } else {
                item
            }
        });
        merged.add_count(renamed(rule.left), right.collect(), rule.weight);
    }
    merged
}

/// Puts `parent` for each of `members` in these slots, and gives it unit rules to them.
fn substitute(counts: &Wcfg, parent: Nonterminal, members: &[Item], slots: &[Slot]) -> Wcfg {
    let slots: HashSet<_> = slots.iter().collect();
    let mut changed = counts.with_rules([]);
    for rule in &counts.rules {
        let mut right = rule.right.to_vec();
        for (position, &item) in rule.right.iter().enumerate() {
            if members.contains(&item) && slots.contains(&Slot::new(rule, position)) {
                right[position] = parent.into();
                changed.add_count(parent, vec![item], rule.weight);
            }
        }
        changed.add_count(rule.left, right, rule.weight);
    }
    changed
}

/// Drops useless rules, and unfolds each non-terminal that saves no rule. So a chain with one path
/// becomes a flat rule. No probability of what is observed changes by that.
pub(super) fn tidy(counts: Wcfg, observed: Observed) -> Wcfg {
    let mut counts = counts.trim();
    loop {
        let by_left = counts.rules_by_left();
        if let [only] = by_left[counts.start.0][..]
            && let [Item::Nonterminal(below)] = *counts.rules[only].right
        {
            counts = merge(&counts, counts.start, below);
            continue;
        }
        let mut users = vec![Vec::new(); counts.names.len()];
        for rule in &counts.rules {
            for child in rule.children() {
                users[child].push(rule);
            }
        }
        let mut candidates = counts.nonterminals();
        let spare = candidates
            .find(|&each| is_spare(&counts, each, &by_left[each.0], &users[each.0], observed));
        let Some(spare) = spare else { return counts };
        counts = unfold(&counts, spare, &by_left[spare.0]);
    }
}

/// Whether a non-terminal can be unfolded into the rules that use it, with no more rules than now.
fn is_spare(
    counts: &Wcfg,
    nonterminal: Nonterminal,
    rules: &[usize],
    users: &[&Rule<f64>],
    observed: Observed,
) -> bool {
    let is_recursive = users.iter().any(|user| user.left == nonterminal);
    let is_repeated = users.windows(2).any(|pair| std::ptr::eq(pair[0], pair[1]));
    let saves_rules =
        users.len() * rules.len() > users.len() + rules.len() || (is_repeated && rules.len() > 1);
    if users.is_empty() || nonterminal == counts.start || is_recursive || saves_rules {
        return false;
    }
    // Unfolding must not remove a node that is seen.
    observed == Observed::Strings
        || counts.is_inline(nonterminal)
        || rules
            .iter()
            .all(|&rule| counts.rules[rule].right.len() == 1)
        || users
            .iter()
            .all(|user| user.right.len() == 1 && !counts.is_inline(user.left))
}

fn unfold(counts: &Wcfg, gone: Nonterminal, rules: &[usize]) -> Wcfg {
    let total: f64 = rules.iter().map(|&rule| counts.rules[rule].weight).sum();
    let mut unfolded = counts.with_rules([]);
    for user in counts.rules.iter().filter(|rule| rule.left != gone) {
        if !user.right.contains(&gone.into()) {
            unfolded.add_count(user.left, user.right.to_vec(), user.weight);
            continue;
        }
        for rule in rules.iter().map(|&rule| &counts.rules[rule]) {
            let mut right = Vec::new();
            for &item in &user.right {
                if item == gone.into() {
                    right.extend(&rule.right)
                } else {
                    right.push(item)
                }
            }
            unfolded.add_count(user.left, right, user.weight * rule.weight / total);
        }
    }
    unfolded
}
