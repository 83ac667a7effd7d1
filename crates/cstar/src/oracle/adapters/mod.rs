//! Ways to make a [`Membership`] oracle, and wrappers around one. They compose:
//!
//! ```no_run
//! use cstar::{Alphabet, adapters::{Journal, Process}};
//! let alphabet = Alphabet::skeletal(["a", "b"], [2]);
//! let oracle = Journal::open("run.journal", &alphabet, Process::new("python3 oracle.py"))?;
//! let outcome = cstar::learn_black_box::<f64>(alphabet, oracle)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A `&mut` to any of them is an oracle too, so a run can borrow one and leave it to be read. For a type of
//! your own, see [`Borrowed`].
//!
//! ```
//! use cstar::{Alphabet, Tree, adapters::Counter};
//! let mut counter = Counter::new(|tree: Tree| 0.25f64.powi(tree.size() as i32));
//! let outcome = cstar::learn_black_box(Alphabet::skeletal(["a"], [2]), &mut counter)?;
//! assert_eq!(counter.batches(), outcome.statistics.batches);
//! # Ok::<(), cstar::Error>(())
//! ```

pub(crate) mod accepts;
mod cache;
pub(crate) mod closures;
mod counter;
mod journal;
#[cfg(feature = "rayon")]
mod parallel;
mod process;
mod relay;

use tree_core::{Symbol, Tree};

pub use super::pointers::Borrowed;
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};
pub use cache::Cache;
pub use closures::{Batched, Fallible, Words};
pub use counter::Counter;
pub use journal::{Journal, JournalError, JournalWarning};
#[cfg(feature = "rayon")]
pub use parallel::Parallel;
pub use process::Process;
#[cfg(feature = "_front_end")]
pub(crate) use process::answer::Scale;

/// Passes on answers that have all been given. A run that is stopped meanwhile still gets every one.
pub(crate) fn hand_over<W>(
    weights: impl IntoIterator<Item = W>,
    answers: &mut dyn Answers<W>,
) -> Result<(), OracleError> {
    let mut result = Ok(());
    for weight in weights {
        match answers.push(weight) {
            Err(OracleError::Cancelled) => result = Err(OracleError::Cancelled),
            pushed => pushed?,
        }
    }
    result
}

/// A single query, for an oracle whose real work is in its batches.
fn batch_of_one<W>(oracle: &mut impl Membership<W>, tree: Tree<'_>) -> Result<W, OracleError> {
    let mut answers = Vec::new();
    oracle.query_batch(&[tree], &mut answers)?;
    let [weight] = answers.try_into().map_err(|_| OracleError::WrongCount)?;
    Ok(weight)
}

/// The letters of a query to an oracle over words.
fn letters_of(tree: Tree<'_>) -> Result<Vec<Symbol>, OracleError> {
    let advice = "it takes words, and this is a tree; make the alphabet with `Alphabet::words`";
    tree.word().ok_or_else(|| OracleError::other(advice))
}

/// The text of a query to an oracle over [strings](crate::strings).
fn text_of(tree: Tree<'_>) -> Result<&'static str, OracleError> {
    let advice = "it takes strings, and this is a tree; give it to `cstar::strings`";
    let text = tree.is_leaf().then(|| tree.symbol().name());
    text.ok_or_else(|| OracleError::other(advice))
}
