//! What can be computed from a grammar alone: its total weight, entropy, structure and best derivations.

mod invertible;
mod likeliest;
mod linear;
pub(crate) mod mass;
mod moments;
mod structure;
