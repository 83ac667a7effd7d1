//! Charts: the values of symbols over the spans of a string.
//!
//! The `sparse` chart serves any grammar and semiring, and `outside` goes back over it for expected counts.
//! The dense chart is in `weigh::dense`. A third, `viterbi`, finds only best parses, and is kept because it is
//! several times quicker at that where most spans are filled; see `docs/performance.md`. It and the sparse
//! chart walk the `trie` of the rules' right sides, and `ways` reads derivations off either.
//!
//! `prefix` goes over a chart from left to right, for surprisals. `marginals` decodes by the posteriors of spans,
//! which come from `outside`, or for latent grammars from the pruned chart of `blocks`.

mod blocks;
mod marginals;
mod outside;
mod parser;
mod prefix;
pub(crate) mod ranking;
mod selection;
mod spans;
mod sparse;
mod trie;
mod viterbi;
mod ways;

pub use marginals::Span;
pub use parser::{MAX_STRING_LENGTH, Parser};
pub use prefix::{Predictor, Prefix};
pub(crate) use sparse::Chart;
pub(crate) use trie::{Trie, Weights};
pub(crate) use viterbi::{Rows, Tables};
pub(crate) use ways::{Best, Filled, Goal, Reader};

/// The most that one string's chart may take, which is the learners' default limit too.
pub(crate) const MAX_BYTES: usize = 400 << 20;
/// The most steps for one string, which take some seconds.
pub(crate) const MAX_WORK: usize = 2_000_000_000;
