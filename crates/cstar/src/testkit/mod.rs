//! Tools for testing learners, ours and yours: `proptest` strategies, seeded targets of a given
//! size, teachers with awkward counterexamples, and one conformance check.
//!
//! ```
//! use cstar::{testkit::Conformance, learner::Sparse, mta::Rational};
//! Conformance::new().cases(16).check(Sparse::<Rational>::new).unwrap();
//! ```

mod ambiguous;
mod budgets;
mod conformance;
mod report;
pub mod strategies;
mod target;
mod teachers;

pub use ambiguous::RandomPcfg;
pub use budgets::{paper_bound, sparse_budget};
pub use conformance::{AmbiguousFailure, Conformance, Failure};
pub use proptest;
pub use report::{Case, Report};
pub use target::{ImpossibleTarget, RandomTarget};
pub use teachers::{Counterexamples, TestOracle};
