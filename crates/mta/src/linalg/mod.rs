//! Linear algebra.
//!
//! Products of large matrices go to `ndarray` where they are needed. What is here is what no light crate
//! has: code that also works on exact fractions, on weights past the range of `f64`, and on numbers that
//! carry a rounding bound, and sparse solvers that check a [`Control`](crate::Control).
//!
//! | module | job |
//! |---|---|
//! | `dense`, `vector` | dense and sparse vectors |
//! | `measured` | a number with a bound on its rounding |
//! | `square` | inverses and triangular systems |
//! | `qr`, `eigen` | numerical rank, small least squares, and real eigenvalues |
//! | `fixed_point` | large sparse systems x = A x + b |
//! | `least_squares`, `nnls` | least squares: sparse, and dense without negative coefficients |
//! | `span`, `subspace` | linear independence, and the non-negative part of a span |

mod dense;
mod eigen;
pub mod fixed_point;
mod least_squares;
pub mod measured;
mod nnls;
mod qr;
mod span;
mod square;
mod subspace;
pub mod vector;

pub use dense::{Scalar, add_scaled, dot, norm};
pub(crate) use eigen::real_eigenvalues;
pub use least_squares::least_squares;
pub use measured::Measured;
pub(crate) use nnls::nnls;
pub(crate) use qr::Qr;
pub use qr::{pivots, unit};
pub use span::{Expression, Span};
pub use square::{Pivot, inverse};
pub(crate) use square::{back_substitute, inverse_of_floats};
pub(crate) use subspace::Subspace;
