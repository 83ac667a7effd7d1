#![doc = include_str!("../README.md")]

mod analysis;
mod error;
pub mod evaluation;
pub mod fit;
mod model;
mod parse;
mod text;
mod transform;
mod weigh;

pub use analysis::runs::total_mass;
// For `cstar`. It is no part of the API, and may change in any version.
#[doc(hidden)]
pub use analysis::runs::{Runs, draw_by_weight, grammar_of_words};
pub use error::Error;
pub use model::{Derivation, Item, Nonterminal, Pcfg, Rule, Sampler, Wcfg};
pub use parse::{MAX_STRING_LENGTH, Parser, Predictor, Prefix, Span};
#[doc(hidden)]
pub use text::advice_on_divergence;
pub use text::{MAX_SYMBOLS, Notation, Warning, is_grammar_text};
pub use weigh::{Likelihood, Scorer};

#[cfg(feature = "serde")]
pub use {
    text::{ModelError, StoredModel, StoredModelWith},
    weigh::Weigher,
};
