//! Learning a grammar from strings: from a parser's yes or no, or from exact probabilities.
//!
//! ```
//! let examples = ["[]", "[1]", "[23,[4],[]]", "[[7,50],6]"];
//! # fn is_list(text: &str) -> bool {
//! #     fn rest(text: &str) -> Option<&str> {
//! #         let after = text.trim_start_matches(|c: char| c.is_ascii_digit());
//! #         if after.len() < text.len() { return Some(after); }
//! #         let mut text = text.strip_prefix('[')?;
//! #         if let Some(after) = text.strip_prefix(']') { return Some(after); }
//! #         loop {
//! #             text = rest(text)?;
//! #             match text.strip_prefix(',') { Some(more) => text = more, None => return text.strip_prefix(']') }
//! #         }
//! #     }
//! #     text.starts_with('[') && rest(text) == Some("")
//! # }
//! let learned = cstar::strings::learn_text(&examples, is_list)?;
//! let text = cstar::Sampler::new(&learned.pcfg, 1).text()?;
//! assert!(is_list(&text) && learned.precision == Some(1.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A fixed bracketing gives each string one tree, so that an automaton over trees can be learned. Its brackets and
//! quotation marks are found first. From yes and no, the automaton's states come from the examples, its other
//! transitions from probes, and random tests refine it. From probabilities, the learners of
//! [`learner`](crate::learner) apply as they are.
//!
//! The result has passed tests, and is not proven.
//!
//! # Oracles
//!
//! A query is a tree of one leaf, whose name is the text, or the tokens with spaces between them. So every
//! [adapter](crate::adapters) serves, a journal included. [`Texts`] makes an oracle of a closure, [`Accepts`] of a
//! command that is run on a file, and [`Process::strings`](crate::adapters::Process::strings) of one that answers lines.
//! Like any symbol's name, a text that was asked about stays in memory for the life of the process.

mod asking;
mod bracketing;
mod dfa;
mod discovery;
mod hypothesis;
mod learned;
mod learner;
mod names;
mod probing;
mod refining;
mod rules;
mod scores;
mod search;
mod spelling;
mod term;
mod testing;
mod variations;
mod weights;

pub use crate::oracle::adapters::accepts::{Accepts, Finding};
pub use crate::oracle::adapters::closures::Texts;
pub use learned::Learned;
pub use learner::{MAX_EXAMPLE_LENGTH, MAX_TOTAL_LENGTH, StringLearner, Unit, learn_text};

type Random = rand::rngs::Xoshiro256PlusPlus;
