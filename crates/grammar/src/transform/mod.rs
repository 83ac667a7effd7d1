//! Other forms of a grammar. Each gives every skeleton the weight that it had.

mod automaton;
pub(crate) mod empty;
pub(crate) mod pairs;
mod shorten;
pub(crate) mod units;
