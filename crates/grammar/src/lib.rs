#![doc = include_str!("../README.md")]

mod automaton;
mod chart;
mod derivation;
mod draw;
mod empty;
mod equality;
mod error;
pub mod fit;
mod inline;
mod inside;
mod invertible;
mod likeliest;
mod linear;
mod mass;
mod moments;
mod nonterminal;
mod pairs;
mod parallel;
mod parser;
mod pcfg;
mod ranking;
mod read;
mod sample;
mod scorer;
mod shorten;
#[cfg(feature = "serde")]
mod stored;
mod structure;
mod sums;
mod units;
mod wcfg;
mod write;

pub use derivation::Derivation;
pub use error::Error;
pub use nonterminal::Nonterminal;
pub use parser::{MAX_STRING_LENGTH, Parser};
pub use pcfg::Pcfg;
pub use read::{MAX_SYMBOLS, Warning, is_grammar_text};
pub use sample::Sampler;
pub use scorer::{Likelihood, Scorer};
pub use wcfg::{Item, Rule, Wcfg};
