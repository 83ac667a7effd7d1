#![doc = include_str!("../README.md")]

pub mod adapters;
// Shared with `gene-grammar`, and no part of the public interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod coverage;
mod error;
pub mod fit;
mod growth;
mod learnability;
mod learner;
mod limits;
mod observer;
mod oracle;
mod outcome;
#[cfg(feature = "plot")]
mod plot;
#[cfg(all(debug_assertions, feature = "proptest", not(test)))]
#[doc(hidden)]
pub mod precompiled;
mod runner;
mod session;
#[cfg(feature = "serde")]
mod stored_model;
mod teacher;
pub mod testers;
#[cfg(feature = "proptest")]
pub mod testkit;

pub use {grammar, mta, tree_core};

pub use grammar::{Parser, Pcfg, Sampler, Scorer, Wcfg};
pub use mta::{Boolean, Cmta, Field, Mta, Rational, Tolerance, Weight, Wide};
pub use tree_core::{Alphabet, Symbol, Tree, TreeBuf};

pub use error::{Error, OracleError};
pub use growth::{Growth, GrowthRecord};
pub use learnability::{Learnability, learnability};
pub use learner::{
    Adaptive, Eager, Learner, Linear, ParseStrategyError, Positive, Shape, Sparse, Strategy, Table,
};
pub use limits::{Interrupt, Limits, StopReason};
pub use observer::{Event, Observer, Step};
pub use oracle::{
    Answers, Assurance, Counterexample, Doubt, Equivalence, Exact, ExactOracle, Membership, Oracle,
    Pair, Verdict,
};
pub use outcome::{Outcome, Statistics};
pub use runner::{Runner, SendableRunner, learn, learn_black_box};
pub use session::Session;
#[cfg(feature = "serde")]
pub use stored_model::{StoredModel, Weigher};
pub use teacher::Teacher;
