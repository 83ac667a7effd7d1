//! What the `cstar` and `gene-grammar` commands share: files, exit codes, and the options and
//! results of a run. It is no part of the library's interface, and may change in any version.

mod coverage;
mod destination;
mod failure;
mod input;
mod models;
mod output;
mod pieces;
mod progress;
mod results;
mod run;
mod statistics;
pub mod stopping;
mod summary;
mod temporary;
mod trees;
mod unused;

pub use crate::front_end::{Readable, is_unweighted, only_accepts, read_bytes};
pub use failure::{Failure, exit, say, warn};
pub use input::{Place, Source, open};
pub use models::{GrammarOptions, ModelSource};
pub use output::{Output, check_outputs, write_file, write_result};
pub use pieces::{Items, Pieces};
pub use progress::Progress;
pub use results::{BlackBox, Results};
pub use run::RunOptions;
pub use tree_core::support::count;
pub use trees::{TreeOptions, WeightedTrees};
pub use unused::{note_unused_seed, refuse_unused};
