//! Tree text: bracketed, term, CCGbank, Newick and NEXUS in; bracketed and term out.

mod between;
mod bracketed;
mod ccg;
mod convert;
mod cursor;
#[cfg(feature = "encoding")]
mod decode;
mod error;
mod failures;
mod file;
mod foreign;
mod indices;
mod labels;
mod markup;
mod newick;
mod nexus;
mod notes;
mod print;
mod reader;
mod taxa;
mod term;
mod token;
mod traces;
#[cfg(feature = "encoding")]
mod unpack;
mod words;
mod written;

#[cfg(feature = "encoding")]
pub use decode::decode;
pub use error::{ReadError, ReadErrorKind};
pub use labels::Labels;
pub use print::word_text;
pub use reader::{Record, TreeReader};
pub use token::{escape_token, split_tokens};
#[cfg(feature = "encoding")]
pub use unpack::unpack;
pub use words::Words;
