//! What the `cstar` and `gene-grammar` commands share: files, exit codes, and the options and
//! results of a run. It is no part of the library's interface, and may change in any version.

mod coverage;
mod destination;
mod failure;
mod input;
mod output;
mod progress;
mod results;
mod run;
mod statistics;
pub mod stopping;
mod summary;
mod temporary;
mod trees;

pub use failure::{Failure, exit, say, warn};
pub use input::{Readable, Source, is_unweighted, only_accepts, open};
pub use output::{Output, check_outputs, write_file};
pub use progress::Progress;
pub use results::{BlackBox, Results};
pub use run::RunOptions;
pub use tree_core::support::count;
pub use trees::{Place, TreeOptions, WeightedTrees};
