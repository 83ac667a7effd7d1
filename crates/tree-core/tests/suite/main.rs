//! The crate's tests from outside. They are one program, so that generic code is compiled once.

mod corpora;
mod parsers;
mod text;
mod trees;
