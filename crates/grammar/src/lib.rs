#![doc = include_str!("../README.md")]

mod automaton;
mod chart;
mod derivation;
mod draw;
mod empty;
mod error;
pub mod fit;
mod inline;
mod inside;
mod invertible;
mod likeliest;
mod linear;
mod mass;
mod moments;
mod pairs;
mod parallel;
mod parser;
mod pcfg;
mod ranking;
mod read;
mod sample;
mod scorer;
mod shorten;
mod structure;
mod units;
mod wcfg;
mod write;

pub use derivation::Derivation;
pub use error::Error;
pub use parser::{MAX_STRING_LENGTH, Parser};
pub use pcfg::Pcfg;
pub use read::{MAX_SYMBOLS, Warning};
pub use sample::Sampler;
pub use scorer::{Likelihood, Scorer};
pub use wcfg::{Item, Nonterminal, Rule, Wcfg};
