//! What can go wrong with a grammar.

use tree_core::Symbol;
use tree_core::support::TooLarge;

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
    /// An inline non-terminal is the start symbol, or stands where it cannot.
    #[error(
        "`{0}` is inline, so it cannot be the start symbol, and may stand only last, on a right side of two symbols or more"
    )]
    MisplacedInline(String),
    /// An automaton was asked for, and this inline non-terminal allows any number of children.
    #[error(
        "the inline non-terminal `{0}` gives a node any number of children, and an automaton has finitely many ranks"
    )]
    UnboundedRank(String),
    /// There is nothing to fit to.
    #[error("there are no {0} to fit to")]
    NothingToFit(&'static str),
    /// A tree's weight in a treebank is negative or not finite.
    #[error("a tree's weight must be finite and not negative, and this one is {0}")]
    BadTreeWeight(f64),
    /// A string to fit has no words.
    #[error("a string to fit is empty, and no grammar here derives the empty string")]
    EmptyString,
    /// Strings were held out, and the fit is to trees.
    #[error("strings cannot judge a fit to trees; hold out trees, or fit to the trees' strings")]
    HeldOutStrings,
    /// Labels were to be kept, and a tree has none.
    #[error("a tree has the label `?`, so it is a skeleton and has no labels to keep")]
    Unlabelled,
    /// A parse is not of its gold tree's words.
    #[error(
        "word {position} is {} in the gold tree, and {} in the parse",
        quoted(gold),
        quoted(parse)
    )]
    #[non_exhaustive]
    OtherWords {
        /// Where they first differ, from 1.
        position: usize,
        /// The gold tree's word there, unless it has ended.
        gold: Option<String>,
        /// The same for the parse.
        parse: Option<String>,
    },
    /// No grammar was found within the bounds on its size.
    #[error("no grammar was found within the bound on {what}; allow at least {least}")]
    #[non_exhaustive]
    BoundTooLow {
        /// What is bounded.
        what: &'static str,
        /// A bound below this cannot be met.
        least: usize,
    },
    /// A text is no grammar.
    #[error(transparent)]
    Read(#[from] tree_core::ReadError),
    /// The grammar's automaton refused.
    #[error(transparent)]
    Automaton(#[from] mta::Error),
}

fn at(line: Option<usize>) -> String {
    line.map_or_else(String::new, |line| format!("line {line}: "))
}

fn quoted(word: &Option<String>) -> String {
    word.as_ref()
        .map_or("missing".into(), |word| format!("`{word}`"))
}

impl From<TooLarge> for Error {
    fn from(TooLarge { what, limit }: TooLarge) -> Self {
        Self::TooLarge { what, limit }
    }
}
