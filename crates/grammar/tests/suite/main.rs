//! The crate's tests from outside. They are one program, so that generic code is compiled once.

mod dense;
mod derivations;
mod empty;
mod fit;
mod identity;
mod induce;
mod inline;
mod invertible;
mod labelled;
mod marginals;
mod normalize;
mod prefixes;
mod shorten;
mod text;
