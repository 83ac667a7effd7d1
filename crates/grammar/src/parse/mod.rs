//! Charts: the values of symbols over the spans of a string.
//!
//! Both kinds walk the `trie` of the rules' right sides. The `sparse` chart serves any grammar and
//! semiring, and `viterbi` is far quicker for best parses where most spans are filled. `ways` reads
//! derivations off either.

mod parser;
pub(crate) mod ranking;
mod spans;
mod sparse;
mod trie;
mod viterbi;
mod ways;

pub use parser::{MAX_STRING_LENGTH, Parser};
pub(crate) use sparse::Chart;
pub(crate) use trie::{Trie, Weights};
pub(crate) use viterbi::{Rows, Tables};
pub(crate) use ways::{Best, Filled, Goal, Reader};

/// The most that one string's chart may take, which is the learners' default limit too.
pub(crate) const MAX_BYTES: usize = 400 << 20;
/// The most steps for one string, which take some seconds.
pub(crate) const MAX_WORK: usize = 2_000_000_000;
