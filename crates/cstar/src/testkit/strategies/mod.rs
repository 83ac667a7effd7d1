//! `proptest` strategies. Each value is built from a list of steps that is valid whatever is
//! removed from it or made smaller, so shrinking never stalls on an invalid value.

mod automata;
mod grammars;
mod trees;

use mta::Weight;
use proptest::collection::btree_set;
use proptest::prelude::*;
use tree_core::{Alphabet, MAX_RANK};

pub use automata::cmtas;
pub use grammars::grammars;
pub use trees::{contexts, trees};

const LEAVES: [&str; 3] = ["a", "b", "c"];
/// A step chooses from a list that is not known yet, by a number below this, modulo the list's length.
/// Every length up to six divides it, so those choices are even.
const CHOICES: usize = 60;
/// A bound on a size is cut to this, so that `usize::MAX` can stand for "large".
const LARGEST_SIZE: usize = 10_000;

/// Skeletal alphabets of one to three leaves, and one or two ranks from 1 to `max_rank`.
pub fn alphabets(max_rank: usize) -> impl Strategy<Value = Alphabet> {
    let max_rank = max_rank.clamp(1, MAX_RANK);
    let ranks = btree_set(1..=max_rank, 1..=max_rank.min(2));
    (1..=LEAVES.len(), ranks)
        .prop_map(|(leaves, ranks)| Alphabet::skeletal(&LEAVES[..leaves], ranks))
}

fn pick<T: Copy>(choices: &[T], number: usize) -> Option<T> {
    choices.get(number.checked_rem(choices.len())?).copied()
}

/// Shrinks towards 1. There are few values, so that rows are often co-linear by accident.
fn weights<W: Weight>() -> impl Strategy<Value = W> + Clone {
    prop::sample::select(&["1", "1/2", "1/3", "3/4", "1/10", "7/9"][..])
        .prop_filter_map("a weight", |text| W::from_text(text).ok())
}
