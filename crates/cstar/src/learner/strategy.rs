//! Choosing a learner at run time.

use std::fmt;
use std::str::FromStr;

use mta::Weight;

use super::{Eager, Learner, Linear, Positive, Sparse, Table};
use crate::error::Error;

/// One of this crate's learners, chosen at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Strategy {
    /// See [`Sparse`].
    #[default]
    Sparse,
    /// See [`Eager`].
    Eager,
    /// See [`Table`].
    Table,
    /// See [`Linear`].
    Linear,
    /// See [`Positive`].
    Positive,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Self] = &[
        Self::Sparse,
        Self::Eager,
        Self::Table,
        Self::Linear,
        Self::Positive,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sparse => "sparse",
            Self::Eager => "eager",
            Self::Table => "table",
            Self::Linear => "linear",
            Self::Positive => "positive",
        }
    }

    /// A new learner of this kind. `Linear` and `Positive` subtract, so with weights that cannot, as
    /// [`Boolean`](crate::Boolean) cannot, their runs fail with [`Error::NeedsSubtraction`].
    pub fn learner<W: Weight>(self) -> Box<dyn Learner<W>> {
        self.sendable_learner()
    }

    /// The same, in a box that can go to another thread.
    pub fn sendable_learner<W: Weight>(self) -> Box<dyn Learner<W> + Send> {
        match self {
            Self::Sparse => Box::new(Sparse::new()),
            Self::Eager => Box::new(Eager::new()),
            Self::Table => Box::new(Table::new()),
            Self::Linear => Box::new(Linear::unstarted()),
            Self::Positive => Box::new(Positive::unstarted()),
        }
    }

    /// Refuses weights that this strategy would have to subtract and cannot.
    pub(super) fn check_subtraction<W: Weight>(self) -> Result<(), Error> {
        match W::one().negated() {
            Some(_) => Ok(()),
            None => Err(Error::NeedsSubtraction(self)),
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`Strategy`]'s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no strategy; the strategies are {names}", names = names())]
pub struct ParseStrategyError(String);

fn names() -> String {
    let names: Vec<_> = Strategy::ALL
        .iter()
        .map(|strategy| strategy.name())
        .collect();
    names.join(", ")
}

/// Reads a [name](Strategy::name), in either case.
impl FromStr for Strategy {
    type Err = ParseStrategyError;

    fn from_str(name: &str) -> Result<Self, ParseStrategyError> {
        let found = Self::ALL
            .iter()
            .find(|strategy| strategy.name().eq_ignore_ascii_case(name));
        found
            .copied()
            .ok_or_else(|| ParseStrategyError(name.into()))
    }
}
