//! The crate's tests from outside. They are one program, so that generic code is compiled once.

#[cfg(feature = "annotations")]
mod annotations;
#[cfg(feature = "cli")]
mod cases;
mod clusters;
#[cfg(feature = "cli")]
mod command;
mod definitions;
mod losses;
mod model;
#[cfg(feature = "cli")]
mod proteins;
mod reading;
