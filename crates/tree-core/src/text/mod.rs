//! Tree text: bracketed, term and Newick in; bracketed and term out.

mod bracketed;
mod cursor;
#[cfg(feature = "encoding")]
mod decode;
mod error;
mod labels;
mod newick;
mod print;
mod reader;
mod term;
mod token;

#[cfg(feature = "encoding")]
pub use decode::decode;
pub use error::{ReadError, ReadErrorKind};
pub use labels::Labels;
pub use reader::{Record, TreeReader};
pub use token::{escape_token, split_tokens};
