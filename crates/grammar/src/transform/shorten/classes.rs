//! The step that makes a new non-terminal, for symbols that fill many slots in the same proportions.
//!
//! With m symbols in s slots, s × m rules become s, and m unit rules are added. On the right side the
//! new non-terminal stands for any of them. On the left it takes the rules that they all have.

use std::cmp::Reverse;

use hashbrown::HashSet;
use mta::{Weight, Wide};

use super::edit::{Edit, minus};
use super::rules::{Amount, Production, Rules};
use super::slots::{Fillers, Side, slots};

/// In a slot with more fillers than this, each is paired only with the next.
const MOST_FILLERS_TO_PAIR: usize = 24;
/// Rules counted in a corpus share proportions by chance. So the slots must be at least one in this
/// many of all that some member fills, for the class to be worth a name.
const ONE_SLOT_IN: usize = 3;

/// Two symbols in one slot.
struct Meeting {
    pair: [usize; 2],
    /// The second's weight over the first's.
    ratio: Wide,
    slot: usize,
}

/// Symbols that share some slots in the same proportions.
struct Class {
    /// Each with its weight over the first's.
    members: Vec<(usize, Wide)>,
    slots: usize,
    side: Side,
}

/// Makes the classes that save rules, the best first.
pub(super) fn improve<W: Weight>(rules: &mut Rules<W>) {
    let mut classes = candidates(rules, Side::Right);
    classes.extend(candidates(rules, Side::Left));
    classes.sort_by_key(|class| Reverse((class.slots - 1) * (class.members.len() - 1)));
    // A new class may take in more members by unit rules, so those are left for the next round.
    let mut taken = HashSet::new();
    for class in classes {
        if class
            .members
            .iter()
            .any(|(member, _)| taken.contains(member))
        {
            continue;
        }
        if let Some(edit) = class.edit(rules).filter(|edit| edit.gain() > 0) {
            let changes = edit.into_changes();
            rules.add_symbol(None);
            rules.apply(changes);
            taken.extend(class.members.iter().map(|(member, _)| *member));
        }
    }
}

/// Sets of symbols that fill the same slots in the same proportions, and so could be one new non-
/// terminal.
fn candidates<W: Weight>(rules: &Rules<W>, side: Side) -> Vec<Class> {
    let slots = slots(rules, side);
    let mut slot_counts = vec![0; rules.symbol_count()];
    for (symbol, _) in slots.iter().flatten() {
        slot_counts[*symbol] += 1;
    }
    let mut meetings = meetings(&slots, &slot_counts);
    if !rules.spend(meetings.len()) {
        return Vec::new();
    }
    meetings.sort_by(|a, b| {
        a.pair
            .cmp(&b.pair)
            .then(a.ratio.ln().total_cmp(&b.ratio.ln()))
    });
    let alike = |a: &Meeting, b: &Meeting| a.pair == b.pair && are_close(rules, a.ratio, b.ratio);
    let mut classes = Vec::new();
    // Each pair within a class would find that class again.
    let mut found = HashSet::new();
    for group in meetings.chunk_by(alike).filter(|group| group.len() > 1) {
        let [first, second] = group[0].pair;
        let is_typical = ONE_SLOT_IN * group.len() >= slot_counts[first].min(slot_counts[second]);
        let key = |member: usize| (member, group[0].slot, group.len());
        if is_typical && !(found.contains(&key(first)) && found.contains(&key(second))) {
            let shared: Vec<_> = group.iter().map(|meeting| &slots[meeting.slot]).collect();
            let members = members(rules, first, &shared);
            found.extend(members.iter().map(|(member, _)| key(*member)));
            classes.push(Class {
                members,
                slots: group.len(),
                side,
            });
        }
    }
    classes
}

fn meetings(slots: &[Fillers], slot_counts: &[usize]) -> Vec<Meeting> {
    let mut meetings = Vec::new();
    for (slot, fillers) in slots.iter().enumerate() {
        let fillers: Vec<_> = fillers
            .iter()
            .filter(|(symbol, _)| slot_counts[*symbol] > 1)
            .collect();
        let partners = if fillers.len() <= MOST_FILLERS_TO_PAIR {
            fillers.len()
        } else {
            1
        };
        for (place, (first, first_weight)) in fillers.iter().enumerate() {
            for (second, second_weight) in fillers[place + 1..].iter().take(partners) {
                let ratio = *second_weight / *first_weight;
                meetings.push(Meeting {
                    pair: [*first, *second],
                    ratio,
                    slot,
                });
            }
        }
    }
    meetings
}

/// Exact weights are rounded here too, and the edit decides.
fn are_close<W: Weight>(rules: &Rules<W>, left: Wide, right: Wide) -> bool {
    rules.tolerance.accepts(&left, &right) || mta::Tolerance::ROUNDING.accepts(&left, &right)
}

/// `first`, and every symbol that is in the same proportion to it in all these slots.
fn members<W: Weight>(rules: &Rules<W>, first: usize, shared: &[&Fillers]) -> Vec<(usize, Wide)> {
    let ratio = |fillers: &Fillers, symbol: usize| {
        let weight = |symbol| {
            let place = fillers
                .binary_search_by_key(&symbol, |(filler, _)| *filler)
                .ok()?;
            Some(fillers[place].1)
        };
        rules.spend(1);
        Some(weight(symbol)? / weight(first)?)
    };
    let mut members = vec![(first, Wide::from(1.0))];
    for &(symbol, _) in shared[0].iter().filter(|(symbol, _)| *symbol != first) {
        let Some(expected) = ratio(shared[0], symbol) else {
            continue;
        };
        let agrees =
            |fillers| ratio(fillers, symbol).is_some_and(|own| are_close(rules, own, expected));
        if shared[1..].iter().copied().all(agrees) {
            members.push((symbol, expected));
        }
    }
    members
}

impl Class {
    /// Puts a new symbol in each slot that the members fill in their proportions.
    fn edit<'a, W: Weight>(&self, rules: &'a Rules<W>) -> Option<Edit<'a, W>> {
        let class = rules.symbol_count();
        let first = self.members[0].0;
        let mut edit = Edit::new(rules);
        let mut shares = None;
        let places = match self.side {
            Side::Right => rules.positions(first).into_iter().map(Some).collect(),
            Side::Left => vec![None],
        };
        for place in places {
            let filled = match place {
                Some(position) => edit.using_at(first, position),
                None => edit.rules_of(first),
            };
            for (production, amount) in filled {
                let with = |symbol| match place {
                    Some(position) => production.with_child(position, symbol),
                    None => production.with_left(symbol),
                };
                let Some(own) = self.shares(rules, &edit, with) else {
                    continue;
                };
                // The first slot's are taken for all, and each other slot must cancel against them.
                let shares: &Vec<W> = shares.get_or_insert(own);
                for ((member, _), share) in self.members.iter().zip(shares) {
                    edit.add(with(*member), amount.times(&minus(share)))?;
                }
                edit.add(with(class), amount)?;
            }
        }
        for (&(member, _), share) in self.members.iter().zip(shares?) {
            let unit = match self.side {
                Side::Right => Production::unit(class, member),
                Side::Left => Production::unit(member, class),
            };
            edit.add(unit, Amount::new(share))?;
        }
        Some(edit)
    }

    /// The members' weights in one slot over the first's, if they are the class's. `filled_by` gives
    /// the rule that a symbol makes of the slot.
    fn shares<W: Weight>(
        &self,
        rules: &Rules<W>,
        edit: &Edit<'_, W>,
        filled_by: impl Fn(usize) -> Production,
    ) -> Option<Vec<W>> {
        let first = &edit.get(&filled_by(self.members[0].0))?.weight;
        let mut shares = Vec::new();
        for (member, expected) in &self.members {
            let share = edit.get(&filled_by(*member))?.weight.over(first);
            if !are_close(rules, share.to_wide(), *expected) {
                return None;
            }
            shares.push(share);
        }
        Some(shares)
    }
}
