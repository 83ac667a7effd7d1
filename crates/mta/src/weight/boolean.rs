//! Truth values as weights, which turn a weighted automaton into an ordinary one.

use std::fmt;
use std::ops::{Add, Mul};

use num_traits::{One, Zero};

use super::{ParseWeightError, Semiring, Weight, Wide};

/// A truth value, with *or* as sum and *and* as product. It prints as `0` or `1`, and every
/// non-zero number reads as true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Boolean(pub bool);

impl From<bool> for Boolean {
    fn from(value: bool) -> Self {
        Self(value)
    }
}

impl Add for Boolean {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Mul for Boolean {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.min(other)
    }
}

impl Zero for Boolean {
    fn zero() -> Self {
        Self(false)
    }

    fn is_zero(&self) -> bool {
        !self.0
    }
}

impl One for Boolean {
    fn one() -> Self {
        Self(true)
    }
}

impl fmt::Display for Boolean {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        u8::from(self.0).fmt(f)
    }
}

impl Semiring for Boolean {
    fn star(&self) -> Option<Self> {
        Some(Self(true))
    }
}

impl Weight for Boolean {
    const EXACT: bool = true;

    fn over(&self, _: &Self) -> Self {
        *self
    }

    fn negated(&self) -> Option<Self> {
        None
    }

    fn relative_difference(&self, other: &Self) -> f64 {
        f64::from(self != other)
    }

    fn to_wide(&self) -> Wide {
        Wide::from(f64::from(self.0))
    }

    fn from_text(text: &str) -> Result<Self, ParseWeightError> {
        Wide::from_text(text).map(|number| Self(!number.is_zero()))
    }
}
