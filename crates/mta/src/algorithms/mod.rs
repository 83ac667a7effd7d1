//! Algorithms on one automaton, each in a module of its own.

mod determinize;
pub(crate) mod explore;
mod groups;
pub mod knuth;
mod minimize;
mod trim;
mod witness;

pub use witness::Witnesses;
