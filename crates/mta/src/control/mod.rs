//! Stopping long work.

mod deadline;

pub use deadline::Deadline;
