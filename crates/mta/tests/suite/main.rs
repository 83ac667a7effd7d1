//! The crate's tests from outside. They are one program, so that generic code is compiled once.

mod automata;
#[cfg(feature = "serde")]
mod json;
mod nonnegative;
mod timbuk;
mod verdicts;
mod weights;
