//! What can go wrong in a run, and in an oracle.

use std::time::Duration;

use mta::Wide;
use tree_core::support::TooLarge;
use tree_core::{ReadError, Symbol, TreeBuf};

use crate::learner::Strategy;
use crate::run::StopReason;

/// Why an oracle gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OracleError {
    /// Its process ended or closed its output; the text says how.
    #[error("it exited before answering ({0})")]
    Exited(String),
    /// Its process was silent for this long.
    #[error("it gave no answer in {0:?}; it may hang, or not flush its output")]
    Hung(Duration),
    /// It answered this, which is no number.
    #[error("it answered {0:?}, which is not a number")]
    NotANumber(String),
    /// It answered NaN or infinity.
    #[error("it answered {0}, and a weight must be finite")]
    NotFinite(String),
    /// Its answer is outside the range of the weights, or was computed by underflow.
    #[error("its answer is outside the range of the weights' type; `Wide` cannot underflow")]
    OutOfRange,
    /// It gave more or fewer answers than there were trees.
    #[error("it did not give exactly one answer for each tree")]
    WrongCount,
    /// The run no longer wants the answers. Pass this on when [`Answers`](crate::Answers) gives it.
    #[error("the query was cancelled")]
    Cancelled,
    /// Any other failure. It is this error's [`source`](std::error::Error::source).
    #[error("{0}")]
    Other(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// It answered a fit with this, which is below zero.
    #[error(
        "it answered {0}, and a score cannot be negative; if that is a log, give its exponential"
    )]
    Negative(String),
    /// Its process wants the terminal, and this process is in the background.
    #[error("it wants the terminal, as a password prompt does, and this run is in the background")]
    NoTerminal,
}

impl OracleError {
    /// Wraps any error or message.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into())
    }
}

/// Why a run, or a step of one, failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The membership oracle failed.
    #[error("the oracle failed on {tree:?}: {cause}")]
    #[non_exhaustive]
    Oracle {
        /// The first tree that was left without an answer.
        tree: TreeBuf,
        /// What happened.
        #[source]
        cause: OracleError,
    },
    /// The equivalence oracle failed.
    #[error("the equivalence oracle failed: {0}")]
    Equivalence(#[source] OracleError),
    /// The oracle gave one tree two weights.
    #[error(
        "the oracle contradicted itself: it gave {tree:?} the weight {first}, and later {second}"
    )]
    #[non_exhaustive]
    Contradiction {
        /// The tree.
        tree: TreeBuf,
        /// The earlier answer.
        first: Wide,
        /// The later one.
        second: Wide,
    },
    /// The hypothesis is right, within the tolerance, on a supposed counterexample.
    #[error(
        "the oracle gave a false counterexample: it and the hypothesis both weigh {tree:?} at {weight}"
    )]
    #[non_exhaustive]
    FalseCounterexample {
        /// The tree.
        tree: TreeBuf,
        /// Its weight.
        weight: Wide,
    },
    /// A counterexample has a symbol from outside the alphabet.
    #[error("{tree:?} has `{symbol}` with {} children, which is not in the alphabet", symbol.rank())]
    #[non_exhaustive]
    ForeignSymbol {
        /// The tree.
        tree: TreeBuf,
        /// The symbol.
        symbol: Symbol,
    },
    /// The answers nearly fit a small automaton, but not within the tolerance.
    #[error(
        "the oracle's answers are noisy beyond the tolerance: near {tree:?}, weights that nearly agree differ by a relative {noise:.1e}"
    )]
    #[non_exhaustive]
    Noise {
        /// A tree where it showed.
        tree: TreeBuf,
        /// The size of the noise; a tolerance must be some times larger.
        noise: f64,
    },
    /// The learner left its hypothesis as it was after this counterexample.
    #[error("the learner made no progress on the counterexample {0:?}")]
    NoProgress(TreeBuf),
    /// A limit was reached. A [`Runner`](crate::Runner) turns this into an outcome, so it is seen
    /// only by learners, testers, and those who drive a learner by hand.
    #[error("{0}")]
    Stopped(StopReason),
    /// An automaton refused, such as for a weight out of range.
    #[error(transparent)]
    Automaton(#[from] mta::Error),
    /// A grammar refused.
    #[error(transparent)]
    Grammar(#[from] grammar::Error),
    /// A text is no grammar.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// This strategy subtracts, and the weights cannot, as [`Boolean`](crate::Boolean) cannot.
    #[error(
        "the strategy `{0}` needs weights that can be subtracted; use `sparse`, `eager` or `table`"
    )]
    NeedsSubtraction(Strategy),
    /// A learner from outside this crate failed in a way of its own; see [`Error::learner`].
    #[error("the learner failed: {0}")]
    Learner(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// The oracle gives zero to a string that was given as an example.
    #[error("the oracle rejects the example {:?}", text.chars().take(200).collect::<String>())]
    #[non_exhaustive]
    RejectedExample {
        /// Its place among the examples, from 0.
        number: usize,
        /// The example, as the oracle read it.
        text: String,
    },
    /// This was given as a bracket, and is in no example as a word, a mark or a token of its own.
    #[error("the bracket {0:?} is in no example as a word, a mark or a token of its own")]
    UnusedBracket(String),
    /// The probabilities of strings fit no grammar that was found. It holds what ended the search.
    #[error(
        "no grammar was found that gives the strings these probabilities ({0}). Their rank does not seem to end, \
         as an ambiguous grammar's does not; `fit --strings` comes close to such a distribution from its samples"
    )]
    NoStringGrammar(Box<Error>),
}

impl Error {
    /// Wraps any error or message of your own [`Learner`](crate::Learner).
    pub fn learner(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Learner(error.into())
    }
}

impl From<TooLarge> for Error {
    fn from(excess: TooLarge) -> Self {
        Self::Automaton(excess.into())
    }
}
