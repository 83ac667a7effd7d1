//! When two weights count as equal. The test is always relative: 1e-40 is an ordinary probability.

use super::Weight;
use crate::error::Error;

/// At 1, a large tree's weight would count as equal to zero.
const WIDEST_FOR_A_TREE: f64 = 0.5;

/// The largest relative difference at which two inexact weights count as equal.
///
/// Zero equals only zero, and exact weights must be equal whatever the tolerance.
///
/// ```
/// use mta::Tolerance;
/// let tolerance = Tolerance::default();
/// assert!(tolerance.accepts(&(0.1 + 0.2), &0.3));
/// assert!(!tolerance.accepts(&1e-40, &0.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Tolerance(pub(crate) f64);

impl Tolerance {
    /// Room for the rounding of double precision and no more: 1e-13.
    pub const ROUNDING: Self = Self(1e-13);

    /// A tolerance in [0, 1).
    pub fn new(relative: f64) -> Result<Self, Error> {
        if (0.0..1.0).contains(&relative) {
            Ok(Self(relative))
        } else {
            Err(Error::BadTolerance(relative))
        }
    }

    /// The relative difference allowed.
    pub fn get(self) -> f64 {
        self.0
    }

    /// Whether the weights count as equal.
    #[inline]
    pub fn accepts<W: Weight>(self, left: &W, right: &W) -> bool {
        left == right || (!W::EXACT && left.relative_difference(right) <= self.0)
    }

    /// The tolerance for the weight of a whole tree. That is a product with one factor for each
    /// node, and each may be off by this much. It does not grow past one half.
    #[must_use]
    pub fn for_size(self, nodes: u64) -> Self {
        Self((self.0 * nodes as f64).min(WIDEST_FOR_A_TREE).max(self.0))
    }
}

/// 1e-9.
impl Default for Tolerance {
    fn default() -> Self {
        Self(1e-9)
    }
}
