//! Co-linear automata: no column of any matrix has two non-zero entries.

use std::fmt;
use std::ops::Deref;

use tree_core::{Alphabet, Symbol};

use crate::automaton::{Mta, State};
use crate::error::Error;
use crate::weight::Semiring;

/// A co-linear [`Mta`]: a bottom-up deterministic weighted tree automaton.
///
/// It dereferences to [`Mta`] for everything that only reads.
#[derive(Clone, Debug, PartialEq)]
pub struct Cmta<W = f64>(pub(crate) Mta<W>);

impl<W> Cmta<W> {
    /// The automaton with no states; see [`Mta::new`].
    pub fn new(alphabet: Alphabet) -> Self {
        Self(Mta::new(alphabet))
    }

    /// Adds a state with this final weight.
    pub fn add_state(&mut self, final_weight: W) -> State {
        self.0.add_state(final_weight)
    }

    /// The target and weight of the transition from `symbol(children…)`, unless it is zero.
    #[inline]
    pub fn transition(&self, symbol: Symbol, children: &[State]) -> Option<(State, &W)> {
        self.0
            .column(symbol, children)
            .first()
            .map(|(target, weight)| (*target, weight))
    }
}

impl<W: Semiring> Cmta<W> {
    /// Sets the one transition from `symbol(children…)`. A zero weight removes it.
    ///
    /// # Errors
    /// As for [`Mta::add_transition`].
    pub fn set_transition(
        &mut self,
        symbol: Symbol,
        children: &[State],
        target: State,
        weight: W,
    ) -> Result<(), Error> {
        self.0.set_column(symbol, children, [(target, weight)])
    }

    /// The same automaton without its useless states; see [`Mta::trim`].
    #[must_use]
    pub fn trim(&self) -> Self {
        Self(self.0.trim())
    }
}

impl<W> Default for Cmta<W> {
    fn default() -> Self {
        Self(Mta::default())
    }
}

impl<W> Deref for Cmta<W> {
    type Target = Mta<W>;

    fn deref(&self) -> &Mta<W> {
        &self.0
    }
}

impl<W> From<Cmta<W>> for Mta<W> {
    fn from(colinear: Cmta<W>) -> Self {
        colinear.0
    }
}

/// Succeeds if the automaton is co-linear as written; otherwise see [`Mta::determinize`].
impl<W> TryFrom<Mta<W>> for Cmta<W> {
    type Error = Error;

    fn try_from(general: Mta<W>) -> Result<Self, Error> {
        match general.branching_symbol() {
            Some(symbol) => Err(Error::NotColinear(symbol)),
            None => Ok(Self(general)),
        }
    }
}

impl<W: Semiring + fmt::Display> fmt::Display for Cmta<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
