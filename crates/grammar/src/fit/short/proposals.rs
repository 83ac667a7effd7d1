//! Which moves look worth trying, as judged from the expected counts alone.
//!
//! A move's gain is the price of the rules that it saves, less the log likelihood that the counts
//! lose. That ignores how derivations shift afterwards, so the search checks each move on the trees.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;

use super::Prices;
use super::moves::{Move, Slot};
use crate::model::{Item, Nonterminal, Wcfg};

/// Only this many of the most used symbols are paired.
const MOST_SYMBOLS: usize = 200;
/// A slot that has only one of two symbols takes the other too if that costs fewer nats than this:
/// its absence is then no more than chance.
const CHANCE: f64 = 1.5;

type Map<K, V> = IndexMap<K, V, DefaultHashBuilder>;

/// Sorted numbers, each with a count.
type Counts = Vec<(usize, f64)>;

/// The counts, by symbol.
struct Index<'a> {
    grammar: &'a Wcfg,
    slots: Vec<Slot>,
    /// For each symbol, the slots that it stands in.
    uses: Map<Item, Counts>,
    /// For each non-terminal, its right sides.
    rules: HashMap<Nonterminal, Counts>,
    prices: Prices,
}

fn x_ln_x(count: f64) -> f64 {
    if count > 0.0 { count * count.ln() } else { 0.0 }
}

/// The log likelihood that is gained when two outcomes become one.
fn pooling_gain(first: f64, second: f64) -> f64 {
    x_ln_x(first + second) - x_ln_x(first) - x_ln_x(second)
}

fn total(counts: &[(usize, f64)]) -> f64 {
    counts.iter().map(|(_, count)| count).sum()
}

/// Each number that either list has, with its count in both.
fn join(first: &[(usize, f64)], second: &[(usize, f64)]) -> Vec<(usize, [f64; 2])> {
    let mut joined = Vec::with_capacity(first.len() + second.len());
    let mut second = second.iter().peekable();
    for &(number, count) in first {
        while let Some(&(earlier, other)) = second.next_if(|(other, _)| *other < number) {
            joined.push((earlier, [0.0, other]));
        }
        let other = second
            .next_if(|(other, _)| *other == number)
            .map_or(0.0, |(_, other)| *other);
        joined.push((number, [count, other]));
    }
    joined.extend(second.map(|&(number, other)| (number, [0.0, other])));
    joined
}

fn has_both(counts: [f64; 2]) -> bool {
    counts[0] > 0.0 && counts[1] > 0.0
}

/// The moves that seem to gain, best first.
pub(super) fn propose(counts: &Wcfg, prices: Prices) -> Vec<Move> {
    let index = Index::new(counts, prices);
    let symbols: Vec<_> = index.uses.keys().copied().take(MOST_SYMBOLS).collect();
    let mut found = Vec::new();
    for (place, &first) in symbols.iter().enumerate() {
        for &second in &symbols[place + 1..] {
            let slots = join(&index.uses[&first], &index.uses[&second]);
            found.extend(index.merge(first, second, &slots));
            if slots.iter().any(|(_, counts)| has_both(*counts)) {
                let swapped: Vec<_> = slots
                    .iter()
                    .map(|&(slot, [one, other])| (slot, [other, one]))
                    .collect();
                found.extend(index.class([first, second], &slots));
                found.extend(index.absorb(first, second, &slots));
                found.extend(index.absorb(second, first, &swapped));
            }
        }
    }
    found.sort_by(|first, second| second.0.total_cmp(&first.0));
    found.into_iter().map(|(_, proposal)| proposal).collect()
}

impl<'a> Index<'a> {
    fn new(grammar: &'a Wcfg, prices: Prices) -> Self {
        let mut slots = Map::<Slot, ()>::default();
        let mut rights = Map::<&[Item], ()>::default();
        let mut uses = Map::<Item, Counts>::default();
        let mut rules = HashMap::<Nonterminal, Counts>::new();
        uses.insert(grammar.start.into(), Vec::new());
        for rule in &grammar.rules {
            let right = rights.insert_full(&rule.right, ()).0;
            rules
                .entry(rule.left)
                .or_default()
                .push((right, rule.weight));
            for (position, &item) in rule.right.iter().enumerate() {
                let slot = slots.insert_full(Slot::new(rule, position), ()).0;
                uses.entry(item).or_default().push((slot, rule.weight));
            }
        }
        for counts in uses.values_mut().chain(rules.values_mut()) {
            counts.sort_by_key(|(number, _)| *number);
        }
        uses.sort_by(|_, first, _, second| total(second).total_cmp(&total(first)));
        Self {
            grammar,
            slots: slots.into_keys().collect(),
            uses,
            rules,
            prices,
        }
    }

    fn is_inline(&self, item: Item) -> bool {
        self.grammar.as_inline(item).is_some()
    }

    fn merge(&self, first: Item, second: Item, slots: &[(usize, [f64; 2])]) -> Option<(f64, Move)> {
        let (Item::Nonterminal(kept), Item::Nonterminal(gone)) = (first, second) else {
            return None;
        };
        if self.is_inline(first) != self.is_inline(second) {
            return None;
        }
        let kept_rules = &self.rules[&kept];
        let gone_rules = &self.rules[&gone];
        let mut gain = self.prices.nonterminal - pooling_gain(total(kept_rules), total(gone_rules));
        for (_, counts) in join(kept_rules, gone_rules).iter().chain(slots) {
            if has_both(*counts) {
                gain += self.prices.rule + pooling_gain(counts[0], counts[1]);
            }
        }
        (gain > 0.0).then_some((gain, Move::Merge(kept, gone)))
    }

    /// The gain from putting one symbol for two in a slot, if it derives the first with this probability.
    fn slot_gain(&self, [first, second]: [f64; 2], share: f64) -> f64 {
        let saved = if has_both([first, second]) {
            self.prices.rule
        } else {
            0.0
        };
        saved + pooling_gain(first, second) + first * share.ln() + second * (1.0 - share).ln()
    }

    /// The slots in which one symbol should stand for these two, and the gain from that. If
    /// `takes_all`, they include all slots of the first.
    fn choose_slots(
        &self,
        members: [Item; 2],
        slots: &[(usize, [f64; 2])],
        takes_all: bool,
    ) -> Option<(f64, Vec<usize>)> {
        let is_own_unit_rule =
            |slot: &Slot| slot.right.len() == 1 && members.contains(&slot.left.into());
        let open: Vec<_> = slots
            .iter()
            .filter(|(slot, _)| !is_own_unit_rule(&self.slots[*slot]))
            .collect();
        let mut chosen: Vec<_> = open
            .iter()
            .filter(|(_, counts)| has_both(*counts))
            .collect();
        let mut gain = 0.0;
        // The share and the slots each depend on the other.
        for _ in 0..3 {
            let sums =
                [0, 1].map(|side| chosen.iter().map(|(_, counts)| counts[side]).sum::<f64>());
            let share = sums[0] / (sums[0] + sums[1]);
            if !(share > 0.0 && share < 1.0) {
                return None;
            }
            chosen.clear();
            gain = 0.0;
            for slot in &open {
                let own = self.slot_gain(slot.1, share);
                if own > -CHANCE || (takes_all && slot.1[0] > 0.0) {
                    chosen.push(slot);
                    gain += own;
                }
            }
        }
        Some((gain, chosen.into_iter().map(|(slot, _)| *slot).collect()))
    }

    /// The price of the unit rule to a symbol that these slots hold. It is nothing for a
    /// non-terminal that has no other use, since that is then unfolded.
    fn unit_price(&self, member: Item, slots: &[usize]) -> f64 {
        let is_taken = |(slot, _): &(usize, f64)| slots.binary_search(slot).is_ok();
        match member {
            Item::Nonterminal(own)
                if own != self.grammar.start && self.uses[&member].iter().all(is_taken) =>
            {
                -self.prices.nonterminal
            }
            _ => self.prices.rule,
        }
    }

    fn named(&self, slots: Vec<usize>) -> Vec<Slot> {
        slots
            .into_iter()
            .map(|slot| self.slots[slot].clone())
            .collect()
    }

    fn class(&self, members: [Item; 2], slots: &[(usize, [f64; 2])]) -> Option<(f64, Move)> {
        if members.iter().any(|&member| self.is_inline(member)) {
            return None;
        }
        let (gain, slots) = self.choose_slots(members, slots, false)?;
        let units: f64 = members
            .iter()
            .map(|&member| self.unit_price(member, &slots))
            .sum();
        let gain = gain - units - self.prices.nonterminal;
        (gain > 0.0).then(|| (gain, Move::Class(members, self.named(slots))))
    }

    fn absorb(
        &self,
        parent: Item,
        child: Item,
        slots: &[(usize, [f64; 2])],
    ) -> Option<(f64, Move)> {
        let Item::Nonterminal(own) = parent else {
            return None;
        };
        if self.is_inline(child) {
            return None;
        }
        // An inline symbol can take only the slots where it stands already.
        let allowed = |(_, counts): &&(usize, [f64; 2])| counts[0] > 0.0 || !self.is_inline(parent);
        let slots: Vec<_> = slots.iter().filter(allowed).copied().collect();
        let unit_rule = self.grammar.find(own, &[child]);
        let (mut gain, slots) = self.choose_slots([parent, child], &slots, unit_rule.is_none())?;
        if unit_rule.is_none() {
            gain -= if self.is_inline(parent) {
                self.prices.rule
            } else {
                self.unit_price(child, &slots)
            };
        }
        (gain > 0.0).then(|| (gain, Move::Absorb(own, child, self.named(slots))))
    }
}
