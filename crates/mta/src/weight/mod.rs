//! The algebra of weights, and the four kinds of weight that implement it.

mod boolean;
mod float;
mod rational;
mod residue;
mod text;
mod tolerance;
mod wide;
mod wide_text;

use std::fmt::{Debug, Display};
use std::ops::Neg;

use num_traits::{One, Zero};

pub use boolean::Boolean;
pub use rational::Rational;
pub(crate) use residue::Residue;
pub use text::ParseWeightError;
pub use tolerance::Tolerance;
pub use wide::Wide;

/// A commutative semiring: enough to weigh a tree.
pub trait Semiring: Clone + Debug + PartialEq + Zero + One + Send + Sync + 'static {
    /// The product. One that leaves the type's range is not [`in_range`](Self::in_range), and
    /// neither is anything computed from it, so an underflow never passes for zero.
    #[inline]
    #[must_use]
    fn times(&self, other: &Self) -> Self {
        self.clone() * other.clone()
    }

    /// The sum. Floats that cancel to twelve digits give exactly zero, as the rest is rounding.
    #[inline]
    #[must_use]
    fn plus(&self, other: &Self) -> Self {
        self.clone() + other.clone()
    }

    /// 1 + w + w² + …, or `None` if that diverges.
    fn star(&self) -> Option<Self>;

    /// Whether this is a value of the semiring at full precision.
    #[inline]
    fn in_range(&self) -> bool {
        true
    }

    /// Whether the weight is below zero.
    #[inline]
    fn is_below_zero(&self) -> bool {
        false
    }
}

/// A commutative semifield whose values can be compared and written: enough to learn with.
pub trait Weight: Semiring + Display {
    /// Whether arithmetic is exact, in which case tolerances are ignored.
    const EXACT: bool;

    /// The quotient by a weight that is not zero.
    #[must_use]
    fn over(&self, divisor: &Self) -> Self;

    /// The additive inverse. It is `Some` for every value of a [`Field`], and else always `None`.
    fn negated(&self) -> Option<Self>;

    /// |a − b| / max(|a|, |b|). It is 0 only for equal weights, and 1 if just one is zero.
    fn relative_difference(&self, other: &Self) -> f64;

    /// The nearest real number.
    fn to_wide(&self) -> Wide;

    /// Reads `0.25`, `2.5e-1`, `1/4`, or anything that [`to_text`](Self::to_text) writes.
    fn from_text(text: &str) -> Result<Self, ParseWeightError>;

    /// Text that reads back as exactly this weight.
    fn to_text(&self) -> String {
        self.to_string()
    }
}

/// Weights that can be subtracted, as M* needs.
pub trait Field: Weight + Neg<Output = Self> {}

/// A float sum this much smaller than its terms is taken to be rounding.
const CANCELLED: f64 = 1e-12;
/// A float loop of weight this close to 1 cannot be told from one that diverges.
const ALMOST_ONE: f64 = 1.0 - 1e-14;
