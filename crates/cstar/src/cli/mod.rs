//! What the `cstar` and `gene-grammar` commands share: files, exit codes, and the options and
//! results of a run. It is no part of the library's interface, and may change in any version.

mod failure;
mod input;
mod output;
mod progress;
mod results;
mod run;
mod summary;

pub use failure::{Failure, count, exit, say};
pub use input::{Source, TreeOptions, WeightedTrees, open};
pub use output::{Output, check_outputs, write_file};
pub use progress::Progress;
pub use results::Results;
pub use run::{RunOptions, on_interrupt};
