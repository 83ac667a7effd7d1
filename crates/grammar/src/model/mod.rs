//! What a grammar is: its rules and weights, and the derivations that it makes.

mod derivation;
mod equality;
mod inline;
mod nonterminal;
pub(crate) mod pcfg;
mod sample;
mod wcfg;

pub use derivation::Derivation;
pub use nonterminal::Nonterminal;
pub use pcfg::Pcfg;
pub use sample::Sampler;
pub use wcfg::{Item, Rule, Wcfg};
