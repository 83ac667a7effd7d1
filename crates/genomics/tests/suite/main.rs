//! The crate's tests from outside. They are one program, so that generic code is compiled once.

#[cfg(feature = "annotations")]
mod annotations;
mod clusters;
#[cfg(feature = "cli")]
mod command;
mod definitions;
mod model;
mod reading;
