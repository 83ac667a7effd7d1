//! What can go wrong with an automaton.

use tree_core::Symbol;
use tree_core::support::TooLarge;

/// A refused operation on an automaton.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A weight is not a number, or left the range of its type.
    #[error(
        "a weight is not a number or is outside the range of its type; `Wide` cannot underflow"
    )]
    OutOfRange,
    /// A state is not one of the automaton's.
    #[error("there is no state {0}")]
    UnknownState(usize),
    /// A transition has the wrong number of children.
    #[error("`{symbol}` takes {} children, not {children}", symbol.rank())]
    WrongRank {
        /// The transition's symbol.
        symbol: Symbol,
        /// The number of children given.
        children: usize,
    },
    /// A column of this symbol's matrix has two non-zero entries.
    #[error("the automaton is not co-linear: a column of `{0}` has two non-zero entries")]
    NotColinear(Symbol),
    /// The sizes of matrices or vectors do not fit together.
    #[error("a map of rank k on d dimensions needs a d × d^k matrix, and k vectors of length d")]
    WrongShape,
    /// The work or its result would pass a limit.
    #[error("more than the limit of {limit} {what}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
    /// Two automata agree on every test, but there is no proof that they are equivalent.
    #[error("no difference was found, but the automata could not be proven equivalent")]
    Undecided,
    /// A tolerance is not in [0, 1).
    #[error("a relative tolerance must be at least 0 and below 1, not {0}")]
    BadTolerance(f64),
    /// A format without weights was asked for, and some weights may cancel.
    #[error("an automaton with a negative weight does not show which trees have weight zero")]
    NegativeWeight,
    /// A stored automaton cannot be read.
    #[error("not a readable automaton: {0}")]
    Format(String),
    /// The work was stopped by a [`Control`](crate::Control).
    #[error("the work was cancelled, or passed its deadline")]
    Cancelled,
}

impl From<TooLarge> for Error {
    fn from(TooLarge { what, limit }: TooLarge) -> Self {
        Self::TooLarge { what, limit }
    }
}
