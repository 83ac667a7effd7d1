//! Fitting a PCFG to data: [`trees`] or strings alone, the [`labels`] of a treebank, or the weights of given rules to
//! [`strings`] or [`scores`].
//!
//! ```
//! use grammar::fit::{self, Settings, Treebank};
//! use grammar::{Sampler, Wcfg};
//! let target = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]".parse::<Wcfg>()?.normalize()?;
//! let mut sampler = Sampler::new(&target, 0);
//! let mut treebank = Treebank::new();
//! for _ in 0..500 {
//!     treebank.add(sampler.sample()?.tree.as_tree(), 1.0)?;
//! }
//! let (training, held_out) = treebank.hold_out(0);
//! let fitted = fit::trees(&training, &held_out, &Settings::new().max_rules(10), &mut ())?;
//! assert_eq!(fitted.rules().len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agreement;
mod coarse;
mod corpus;
mod counts;
mod dense;
mod discounting;
mod fallback;
mod induce;
mod labelled;
mod labels;
mod naming;
mod ngram;
mod observed;
mod phrases;
mod progress;
mod scores;
mod settings;
mod short;
mod skeletons;
mod string_corpus;
mod strings;
mod treebank;
mod vocabulary;

pub use agreement::{Agreement, agreement};
#[doc(hidden)]
pub use fallback::FALLBACK_NONTERMINALS;
pub use fallback::with_fallback;
#[doc(hidden)]
pub use induce::LONGEST_STRING_TO_INDUCE_FROM;
pub use labelled::{annotated_labels, split_labels};
pub use labels::{Labelled, labels};
pub use ngram::{Baseline, baseline};
#[doc(hidden)]
pub use observed::DataScorer;
pub use observed::Observed;
pub use phrases::{Phrase, Usage, usage};
pub use progress::{Record, Stage, Watcher};
#[doc(hidden)]
pub use scores::scores_of;
pub use scores::{Score, scores};
pub use settings::Settings;
pub use skeletons::trees;
#[doc(hidden)]
pub use strings::LONGEST_STRING;
pub use strings::{expected_counts, strings};
pub use treebank::Treebank;
