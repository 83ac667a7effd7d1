//! The sweep of learners over growing targets, and the workloads that the benchmarks share.

mod chart;
mod curve;
pub mod rule_sets;
mod sweep;
pub mod workloads;

pub use curve::mass_curves;
pub use sweep::{Sweep, SweepResults};

/// The result of a measurement, whose errors are only shown.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The middle value, or NaN if there is none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Runs the Rust examples of the README and the manual as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../../docs/ambiguous-grammars.md")]
    struct AmbiguousGrammars;
    #[doc = include_str!("../../docs/fitting.md")]
    struct Fitting;
    #[doc = include_str!("../../docs/oracles.md")]
    struct Oracles;
    #[doc = include_str!("../../docs/black-boxes.md")]
    struct BlackBoxes;
    #[doc = include_str!("../../docs/testing-a-learner.md")]
    struct Testing;
    #[doc = include_str!("../../docs/gene-clusters.md")]
    struct GeneClusters;
}
