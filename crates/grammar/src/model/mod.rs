//! What a grammar is: its rules and weights, and the derivations that it makes.

mod derivation;
mod equality;
mod inline;
mod labelling;
mod nonterminal;
pub(crate) mod pcfg;
mod sample;
pub(crate) mod spelling;
mod wcfg;

pub use derivation::Derivation;
pub(crate) use labelling::{Labelling, ROOT};
pub use nonterminal::Nonterminal;
pub use pcfg::Pcfg;
pub use sample::Sampler;
pub use wcfg::{Item, Rule, Wcfg};
