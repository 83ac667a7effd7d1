//! Algorithms on one automaton, each in a module of its own.

mod determinize;
pub(crate) mod explore;
mod groups;
pub mod knuth;
mod minimize;
mod random;
pub mod totals;
mod trim;
mod witness;

pub use random::RandomTrees;
pub use witness::Witnesses;
