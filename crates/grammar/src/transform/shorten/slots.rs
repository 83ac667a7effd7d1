//! A *slot* is a rule with one symbol left open: a child, or its left side. Symbols that fill the same
//! slots are the ones that a unit rule might join.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::{Weight, Wide};

use super::rules::Rules;

/// The symbols that fill one slot, in order, each with the weight of its rule.
pub(super) type Fillers = Vec<(usize, Wide)>;

/// Which symbol of a rule is left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Right,
    Left,
}

/// Every slot's fillers. Slots are told apart by a hash alone, so these only suggest what to try.
pub(super) fn slots<W: Weight>(rules: &Rules<W>, side: Side) -> Vec<Fillers> {
    let hasher = FixedState::default();
    let mut slots = IndexMap::<u64, Fillers, DefaultHashBuilder>::default();
    for (production, amount) in rules.all() {
        rules.spend(production.right.len());
        if side == Side::Left {
            let filler = (production.left, amount.weight.to_wide());
            slots
                .entry(hasher.hash_one(&production.right))
                .or_default()
                .push(filler);
            continue;
        }
        // A sum of hashes, so that leaving one child out takes one step.
        let part = |position: usize| hasher.hash_one((position, production.right[position]));
        let positions = 0..production.right.len();
        let frame = hasher.hash_one((production.left, production.right.len(), true));
        let whole = positions.clone().map(part).fold(frame, u64::wrapping_add);
        for position in positions {
            let filler = (production.right[position], amount.weight.to_wide());
            slots
                .entry(whole.wrapping_sub(part(position)))
                .or_default()
                .push(filler);
        }
    }
    let mut slots: Vec<_> = slots.into_values().collect();
    for fillers in &mut slots {
        fillers.sort_by_key(|(symbol, _)| *symbol);
    }
    slots
}
