//! Left factoring: the weighted subset construction (Mohri, 1997), from the start symbol down.
//!
//! A learned grammar is deterministic from the leaves up, and one that counts from the top is far shorter
//! the other way. No single unit rule leads there. So each new non-terminal is a mixture of the old, and
//! its rules that differ only in their last non-terminal become one, over the mixture of those.

use std::collections::BTreeMap;

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use mta::{Control, Tolerance, Weight};

use crate::model::{Item, Nonterminal, Wcfg};

/// The old rules that may be looked at, for each that there is and in all beyond that.
const WORK_FOR_A_RULE: usize = 4;
const SPARE_WORK: usize = 200_000;

/// Old non-terminals in order, each with its share. The first share is 1.
type Mixture<W> = Vec<(Nonterminal, W)>;

/// A right side with its last non-terminal left open, as what comes before that and what comes after.
type Slot<'a> = (&'a [Item], Option<&'a [Item]>);

/// The left-factored grammar, if it has fewer rules. It need not be finite, so it is given up at that size.
pub(super) fn factored<W: Weight>(grammar: &Wcfg<W>, tolerance: Tolerance) -> Option<Wcfg<W>> {
    let mut factoring = Factoring {
        old: grammar,
        by_left: grammar.rules_by_left(),
        new: Wcfg::new(grammar.name(grammar.start)),
        mixtures: Vec::new(),
        by_members: HashMap::new(),
        tolerance,
        work: WORK_FOR_A_RULE * grammar.rules.len() + SPARE_WORK,
    };
    factoring.name(vec![(grammar.start, W::one())]);
    let mut next = 0;
    while next < factoring.mixtures.len() {
        factoring.expand(next)?;
        if factoring.new.rules.len() >= grammar.rules.len() || Control::is_due() {
            return None;
        }
        next += 1;
    }
    Some(factoring.new)
}

struct Factoring<'a, W> {
    old: &'a Wcfg<W>,
    by_left: Vec<Vec<usize>>,
    new: Wcfg<W>,
    /// What each new non-terminal stands for.
    mixtures: Vec<Mixture<W>>,
    by_members: HashMap<Vec<Nonterminal>, Vec<usize>>,
    tolerance: Tolerance,
    /// What is left of it.
    work: usize,
}

impl<'a, W: Weight> Factoring<'a, W> {
    /// The new non-terminal of a mixture.
    fn name(&mut self, mixture: Mixture<W>) -> Item {
        let members = mixture.iter().map(|(member, _)| *member).collect();
        let alike = self.by_members.entry(members).or_default();
        self.work = self.work.saturating_sub(alike.len());
        let is_same = |number: &&usize| {
            let mut shares = self.mixtures[**number].iter().zip(&mixture);
            shares.all(|((_, known), (_, own))| self.tolerance.accepts(known, own))
        };
        if let Some(&number) = alike.iter().find(is_same) {
            return self.new.numbered(number).into();
        }
        alike.push(self.mixtures.len());
        let mut name = match &mixture[..] {
            [(only, _)] => self.old.name(*only).to_owned(),
            _ => format!("N{}", self.mixtures.len()),
        };
        while mixture.len() > 1 && self.old.names.contains(&name) {
            name.push('_');
        }
        self.mixtures.push(mixture);
        self.new.nonterminal(&name).into()
    }

    /// Writes the rules of a new non-terminal.
    fn expand(&mut self, number: usize) -> Option<()> {
        for ((before, after), fillers) in self.slots(number)? {
            let weight = fillers.values().next()?.clone();
            let mut right = Vec::new();
            for &item in before {
                right.push(match item {
                    Item::Nonterminal(old) => self.name(vec![(old, W::one())]),
                    terminal => terminal,
                });
            }
            if let Some(after) = after {
                let share =
                    |(member, own): (Option<Nonterminal>, W)| Some((member?, own.over(&weight)));
                right.push(self.name(fillers.into_iter().filter_map(share).collect()));
                right.extend(after);
            }
            self.new
                .add_rule(self.new.numbered(number), right, weight)
                .ok()?;
        }
        Some(())
    }

    /// The rules of a mixture with its unit rules followed, as the weight of each filler of each slot.
    fn slots(
        &mut self,
        number: usize,
    ) -> Option<IndexMap<Slot<'a>, BTreeMap<Option<Nonterminal>, W>, DefaultHashBuilder>> {
        let mut slots = IndexMap::<_, BTreeMap<_, W>, _>::default();
        let members = self.mixtures[number].iter().cloned();
        let mut pending: Vec<_> = members.map(|(left, share)| (left, share, 0)).collect();
        while let Some((left, share, unit_rules)) = pending.pop() {
            // So long a chain has a cycle.
            if unit_rules >= self.by_left.len() {
                return None;
            }
            for rule in self.by_left[left.0]
                .iter()
                .map(|&rule| &self.old.rules[rule])
            {
                self.work = self.work.checked_sub(1)?;
                let weight = share.times(&rule.weight);
                let last =
                    rule.right
                        .iter()
                        .enumerate()
                        .rev()
                        .find_map(|(place, item)| match item {
                            Item::Nonterminal(child) => Some((place, *child)),
                            Item::Terminal(_) => None,
                        });
                let (slot, filler) = match last {
                    Some((_, child)) if rule.right.len() == 1 => {
                        pending.push((child, weight, unit_rules + 1));
                        continue;
                    }
                    Some((place, child)) => (
                        (&rule.right[..place], Some(&rule.right[place + 1..])),
                        Some(child),
                    ),
                    None => ((&rule.right[..], None), None),
                };
                let total = slots
                    .entry(slot)
                    .or_default()
                    .entry(filler)
                    .or_insert_with(W::zero);
                *total = total.plus(&weight);
            }
        }
        Some(slots)
    }
}
