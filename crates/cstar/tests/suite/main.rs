//! The crate's tests from outside. They are one program, so that generic code is compiled once.

mod adapters;
mod black_box;
#[cfg(feature = "proptest")]
mod broken;
mod by_hand;
#[cfg(all(unix, feature = "cli"))]
mod command;
mod common;
#[cfg(feature = "proptest")]
mod conformance;
mod control;
#[cfg(all(unix, feature = "cli"))]
mod endings;
#[cfg(all(unix, feature = "cli"))]
mod files;
mod fit;
#[cfg(all(unix, feature = "cli"))]
mod fit_strings;
mod habits;
mod journal;
mod learning;
mod missing;
#[cfg(all(unix, feature = "cli"))]
mod nothing_lost;
#[cfg(all(unix, feature = "cli"))]
mod oracle_command;
mod paper;
#[cfg(all(unix, feature = "cli"))]
mod parsing;
#[cfg(all(unix, feature = "cli"))]
mod pipes;
mod positive;
#[cfg(unix)]
mod process;
#[cfg(all(unix, feature = "cli"))]
mod reference;
mod resuming;
#[cfg(feature = "serde")]
mod stored;
mod strings;
#[cfg(all(unix, feature = "cli"))]
mod strings_command;
mod textbook;
mod verdicts;
mod words;
#[cfg(all(unix, feature = "cli"))]
mod words_command;
