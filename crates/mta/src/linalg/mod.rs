//! Linear algebra.

pub(crate) mod nnls;
mod span;
pub(crate) mod vector;

pub use span::{Expression, Span};
