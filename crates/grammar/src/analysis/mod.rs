//! What can be computed from a grammar alone: its total weight, entropy, structure and best derivations.

mod covering;
mod invertible;
mod likeliest;
pub(crate) mod mass;
mod moments;
pub(crate) mod runs;
mod structure;
