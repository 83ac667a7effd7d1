#![doc = include_str!("../README.md")]

mod cmta;
mod comparison;
mod deadline;
mod determinize;
mod error;
mod evaluate;
mod explore;
mod groups;
#[cfg(feature = "serde")]
mod json;
// For `grammar`. It is no part of the API, and may change in any version.
#[doc(hidden)]
pub mod knuth;
mod minimize;
mod mta;
mod multilinear;
mod nnls;
mod nonnegative;
mod span;
mod useful;
mod vector;
mod weight;
mod witness;

pub use cmta::Cmta;
pub use comparison::{Comparison, Difference};
pub use deadline::Deadline;
pub use error::Error;
pub use mta::{Mta, State, Transition};
pub use multilinear::MultilinearMap;
pub use ndarray;
pub use nonnegative::NonnegativeForms;
pub use num_traits::{One, Zero};
pub use span::{Expression, Span};
pub use weight::{Boolean, Field, ParseWeightError, Rational, Semiring, Tolerance, Weight, Wide};
pub use witness::Witnesses;
