//! Multiplicity tree automata: how they are stored, written, and run on a tree.

mod cmta;
mod draw;
mod evaluate;
#[cfg(feature = "serde")]
mod json;
mod mta;
mod multilinear;
mod timbuk;

pub use cmta::Cmta;
pub use mta::{Mta, State, Transition};
pub use multilinear::MultilinearMap;
pub use timbuk::is_timbuk;
