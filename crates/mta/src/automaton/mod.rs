//! Multiplicity tree automata: how they are stored, written, and run on a tree.

mod cmta;
mod evaluate;
#[cfg(feature = "serde")]
mod json;
mod mta;
mod multilinear;

pub use cmta::Cmta;
pub use mta::{Mta, State, Transition};
pub use multilinear::MultilinearMap;
