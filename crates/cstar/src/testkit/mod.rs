//! Tools for testing learners, ours and yours: `proptest` strategies, seeded targets of a given
//! size, teachers with awkward counterexamples, and one conformance check.
//!
//! ```
//! use cstar::{Rational, Sparse, testkit::Conformance};
//! Conformance::new().cases(16).check(Sparse::<Rational>::new).unwrap();
//! ```

mod ambiguous;
mod conformance;
pub mod strategies;
mod target;
mod teachers;

pub use ambiguous::RandomPcfg;
pub use conformance::{AmbiguousFailure, Conformance, Failure, paper_bound};
pub use proptest;
pub use target::{ImpossibleTarget, RandomTarget};
pub use teachers::{Counterexamples, TestOracle};
