//! What can go wrong with a grammar.

use tree_core::Symbol;

/// A refused operation on a grammar. A `line` is there if the grammar was read from text.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A rule's weight is below zero where probabilities are needed.
    #[error("{}the rule {rule} has a negative weight", at(*line))]
    NegativeWeight {
        /// The rule, as text.
        rule: String,
        /// Where it was written.
        line: Option<usize>,
    },
    /// The weights of a non-terminal's derivations have no finite sum.
    #[error("{}the grammar diverges: the total weight of `{nonterminal}` is infinite", at(*line))]
    Divergent {
        /// Its name.
        nonterminal: String,
        /// Where its first rule was written.
        line: Option<usize>,
    },
    /// The equations for this non-terminal are too ill-conditioned to solve.
    #[error(
        "the total weight of `{0}` could not be computed; the grammar is at or near divergence"
    )]
    Unsolved(String),
    /// The start symbol derives no string.
    #[error("the start symbol `{0}` derives no string, so the total weight is zero")]
    EmptyLanguage(String),
    /// A rule's weight or probability is outside the range of its type.
    #[error("the weight of the rule {0} is outside the range of its number type")]
    OutOfRange(String),
    /// A rule for this non-terminal has nothing on its right.
    #[error("a rule for `{0}` has an empty right side, which has no skeleton")]
    EmptyRule(String),
    /// A rule names a non-terminal of another grammar, or a terminal that is no leaf.
    #[error("a rule names a non-terminal of another grammar, or a terminal whose rank is not 0")]
    ForeignItem,
    /// An automaton has a symbol that no skeleton has.
    #[error("only an automaton over skeletons has a grammar, and no skeleton has `{0}` with rank {rank}", rank = .0.rank())]
    NotSkeletal(Symbol),
    /// NLTK's text has no spelling for this name.
    #[error("the symbol {0:?} cannot be written in NLTK's grammar text; rename it")]
    Unwritable(String),
    /// The input, the work or the result would pass a limit.
    #[error("more than the limit of {limit} {what}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
    /// The grammar's automaton refused.
    #[error(transparent)]
    Automaton(#[from] mta::Error),
}

fn at(line: Option<usize>) -> String {
    line.map_or_else(String::new, |line| format!("line {line}: "))
}

/// Refuses a count that is past its limit.
pub(crate) fn within(count: usize, limit: usize, what: &'static str) -> Result<(), Error> {
    if count <= limit { Ok(()) } else { Err(Error::TooLarge { what, limit }) }
}
