//! The weights of skeletons under any grammar: inside and outside passes over trees.
//!
//! `binary` cuts the rules into pairs, and `shard` cuts skeletons in the same way. A node's inside
//! vector is first *built* by those pairs, and then *closed* under the unit rules.
//!
//! The sparse pass over any semiring is the automaton's, in `mta`, and it has the last word. Two quicker ones
//! go first, in scaled doubles, and give up on a tree where those would lose a branch: `trees` for a
//! sparse grammar, and `dense` by matrix products. `docs/performance.md` has what each gains.

mod binary;
pub(crate) mod dense;
mod outside;
mod scaling;
pub(crate) mod scorer;
mod shard;

mod steps;
pub(crate) mod sums;
mod trees;
#[cfg(feature = "serde")]
mod weigher;

pub(crate) use binary::{Binary, Shape};
pub(crate) use dense::{Dense, Input};
use scaling::{SMALLEST_SAFE, power_of_two};
pub(crate) use scaling::{in_doubles, is_moderate, times_power_of_two};
pub use scorer::{Likelihood, Scorer};
pub(crate) use shard::{Node, Shard};

pub(crate) use trees::Inside;

#[cfg(feature = "serde")]
pub use weigher::Weigher;
