//! What the `cstar` command and the Python package share. It reads no arguments and prints nothing. It is no part of
//! the library's interface, and may change in any version.

mod fitting;
mod input;
mod learning;
mod models;
mod samples;
pub mod statistics;

pub use fitting::{fit_status, fit_text, too_many_words};
pub use input::{check_size, read_bytes};
pub use learning::{learning_status, read_answer, run_strategy};
#[cfg(feature = "cli")]
pub(crate) use models::about_discount;
pub use models::{Readable, is_unweighted, only_accepts, with_a_finite_sum};
pub use samples::{Distribution, Form, MAX_REDRAWS, Sample, redrawing};
