#![doc = include_str!("../README.md")]

// The hidden modules serve the crates above. They are no part of the API, and may change in any version.
#[doc(hidden)]
pub mod algorithms;
mod automaton;
mod compare;
#[doc(hidden)]
pub mod control;
mod error;
#[doc(hidden)]
pub mod linalg;
mod nonnegative;
mod weight;

#[doc(inline)]
pub use algorithms::Witnesses;
#[doc(hidden)]
pub use algorithms::knuth;
#[doc(hidden)]
pub use automaton::is_timbuk;
pub use automaton::{Cmta, Mta, MultilinearMap, State, Transition};
pub use compare::{Comparison, Difference};
#[doc(inline)]
pub use control::{Control, Deadline, Progress};
pub use error::Error;
#[doc(inline)]
pub use linalg::{Expression, Span};
pub use ndarray;
pub use nonnegative::NonnegativeForms;
pub use num_traits::{One, Zero};
pub use weight::{Boolean, Field, ParseWeightError, Rational, Semiring, Tolerance, Weight, Wide};
