//! Running a learner: limits, observers, sessions that resume, and what a run leaves.
//!
//! A [`Runner`] holds the settings. It starts a [`Session`], which drives the rounds and ends with an
//! [`Outcome`]. Every query goes through the session's [`Teacher`].

pub(crate) mod coverage;
pub(crate) mod discount;
mod growth;
mod learnability;
mod limits;
mod observer;
mod outcome;
mod owned_session;
#[cfg(feature = "plot")]
mod plot;
mod runner;
mod session;
pub(crate) mod teacher;

pub use growth::{Growth, GrowthRecord};
#[doc(hidden)]
pub use learnability::learnability_of_automaton;
pub use learnability::{Learnability, learnability};
pub use limits::{Interrupt, Limits, StopReason};
pub use observer::{Event, Observer, Step};
pub use outcome::{Outcome, Statistics};
pub use owned_session::OwnedSession;
pub use runner::{Runner, SendableRunner, learn, learn_black_box, learn_words};
pub use session::Session;
pub use teacher::Teacher;
