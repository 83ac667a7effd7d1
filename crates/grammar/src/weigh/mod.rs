//! Inside and outside weights of any grammar, on trees and on strings.
//!
//! `binary` cuts the rules into pairs, and `shard` cuts skeletons in the same way. A node's inside
//! vector is first *built* by those pairs, and then *closed* under the unit rules.

mod binary;
mod dense;
mod outside;
mod scaling;
pub(crate) mod scorer;
mod shard;
mod strings;
pub(crate) mod sums;
mod trees;

pub(crate) use binary::{Binary, Shape};
pub(crate) use dense::{Dense, Input};
pub(crate) use scaling::in_doubles;
use scaling::{SMALLEST_SAFE, is_moderate, power_of_two, times_power_of_two};
pub use scorer::{Likelihood, Scorer};
pub(crate) use shard::{Node, Shard};
pub(crate) use strings::count_string;
pub(crate) use trees::Inside;
