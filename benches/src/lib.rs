//! The sweep of learners over growing targets, and the workloads that the benchmarks share.

mod curve;
pub mod rule_sets;
mod sweep;
pub mod varied;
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
