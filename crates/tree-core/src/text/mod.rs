//! Tree text: bracketed, term, Newick and NEXUS in; bracketed and term out.

mod between;
mod bracketed;
mod convert;
mod cursor;
#[cfg(feature = "encoding")]
mod decode;
mod error;
mod file;
mod labels;
mod markup;
mod newick;
mod nexus;
mod print;
mod reader;
mod term;
mod token;
mod traces;
mod words;
mod written;

#[cfg(feature = "encoding")]
pub use decode::decode;
pub use error::{ReadError, ReadErrorKind};
pub use labels::Labels;
pub use print::word_text;
pub use reader::{Record, TreeReader};
pub use token::{escape_token, split_tokens};
pub use words::Words;
