#![doc = include_str!("../README.md")]

// Shared with `gene-grammar`, and no part of the public interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
pub mod fit;
#[cfg(feature = "_front_end")]
#[doc(hidden)]
pub mod front_end;
pub mod learner;
pub mod oracle;
#[cfg(all(feature = "_precompiled", not(test)))]
#[doc(hidden)]
pub mod precompiled;

// Shared with `genomics` and the benchmarks, and no part of the public interface.
#[doc(hidden)]
pub mod report;
pub mod run;
pub mod strings;
pub mod testers;
#[cfg(feature = "proptest")]
pub mod testkit;

pub use {grammar, mta, tree_core};

// The front page: one way to do each job.
pub use error::{Error, OracleError};
pub use grammar::{Parser, Pcfg, Sampler, Scorer, Wcfg};
pub use mta::{Control, Wide};
#[doc(inline)]
pub use oracle::{ExactOracle, adapters};
#[doc(inline)]
pub use run::{Limits, Outcome, Runner, StopReason, learn, learn_black_box, learn_words};
pub use tree_core::{Alphabet, Symbol, Tree, TreeBuf};

// Short paths to what is documented in the modules.

#[doc(hidden)]
pub use {
    learner::{
        Adaptive, Eager, Learner, Linear, ParseStrategyError, Positive, Shape, Sparse, Strategy,
        Table,
    },
    mta::{Boolean, Cmta, Field, Mta, Rational, Tolerance, Weight},
    oracle::{
        Answers, Assurance, Counterexample, Doubt, Equivalence, Exact, Membership, Oracle, Pair,
        Verdict,
    },
    run::{
        Event, Growth, GrowthRecord, Interrupt, Learnability, Observer, SendableRunner, Session,
        Statistics, Step, Teacher, learnability,
    },
};

/// [`grammar::StoredModel`], with this crate's [`Error`].
#[cfg(feature = "serde")]
pub type StoredModel = grammar::StoredModelWith<Error>;

/// [`grammar::Weigher`], with this crate's [`Error`].
#[cfg(feature = "serde")]
#[doc(hidden)]
pub type Weigher<'a> = grammar::Weigher<'a, Error>;
