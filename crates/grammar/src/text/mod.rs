//! Grammars as files: reading, writing and drawing them.

mod draw;
mod notation;
pub(crate) mod read;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "serde")]
mod stored_model;
pub(crate) mod write;

pub use notation::Notation;
pub use read::{MAX_SYMBOLS, Warning, advice_on_divergence, is_grammar_text};

#[cfg(feature = "serde")]
pub use stored_model::{ModelError, StoredModel, StoredModelWith};
