#![doc = include_str!("../README.md")]

mod alphabet;
mod context;
pub mod draw;
mod enumerate;
mod forest;
mod id;
mod plugging;
#[cfg(feature = "serde")]
mod stored;
#[doc(hidden)]
pub mod support;
mod symbol;
mod text;
mod tree;
mod tree_buf;

pub use alphabet::Alphabet;
pub use context::{Context, Frame};
pub use enumerate::{Enumeration, Tuples};
pub use forest::Forest;
pub use id::TreeId;
pub use symbol::Symbol;
#[cfg(feature = "encoding")]
pub use text::decode;
pub use text::{
    Labels, ReadError, ReadErrorKind, Record, TreeReader, Words, escape_token, split_tokens,
};
pub use tree::Tree;
pub use tree_buf::TreeBuf;

/// The most children that a reader accepts under one node, or symbols in one rule.
pub const MAX_RANK: usize = 10_000;
/// The most nodes that a reader accepts in one file.
pub const MAX_NODES: usize = 4_000_000;
