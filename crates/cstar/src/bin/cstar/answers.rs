//! The output of a command that answers each item of its input in turn.

use std::fmt::Display;
use std::path::Path;

use cstar::cli::{Failure, Output, Place, count, say};

/// More would push the last line off the screen.
const MOST_FAILURES_SAID: usize = 10;

/// An output in which an item that fails has its line too, and costs no other.
pub(crate) struct Answers {
    pub(crate) output: Output,
    failed: usize,
}

impl Answers {
    pub(crate) fn create(path: Option<&Path>) -> Result<Self, Failure> {
        Ok(Self {
            output: Output::create(path)?,
            failed: 0,
        })
    }

    /// Says why an item has no answer. The caller writes the line that stands in for it.
    pub(crate) fn fail(&mut self, place: Place<'_>, cause: impl Display) {
        self.failed += 1;
        if self.failed <= MOST_FAILURES_SAID {
            say(format_args!("warning: {place}: {cause}"));
        }
    }

    /// How many items have failed.
    pub(crate) fn failed(&self) -> usize {
        self.failed
    }

    /// Puts the output in its place, and then fails if any item did.
    pub(crate) fn finish(self) -> Result<(), Failure> {
        self.output.finish()?;
        match self.failed {
            0 => Ok(()),
            failed => Err(Failure::input(format!(
                "{} failed; all the others have their answers",
                count(failed, "line")
            ))),
        }
    }
}
