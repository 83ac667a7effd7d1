//! Options that have no effect in the combination in which they were given.

use super::{Failure, say};

/// Refuses the first of these options that was given. `why` goes on from "… has no effect".
pub fn refuse_unused(options: &[(&str, bool)], why: &str) -> Result<(), Failure> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((option, _)) => Err(Failure::input(format!("{option} has no effect {why}"))),
        None => Ok(()),
    }
}

/// Says that a seed was given where nothing is random. The result is the same for each, as a seed
/// promises, so scripts that always give one go on.
pub fn note_unused_seed(seed: Option<u64>) {
    if seed.is_some() {
        say("--seed has no effect here, since nothing is drawn at random.");
    }
}
