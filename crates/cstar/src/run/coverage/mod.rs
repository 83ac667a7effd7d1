//! How much of a black box a hypothesis covers, and the search for the rest.
//!
//! If the oracle sums to 1 and the hypothesis is right on its own trees, then 1 less the hypothesis's
//! mass is exactly what it lacks, and the `audit` looks until that is negligible. Otherwise the
//! given trees allow an estimate of the share that is `unseen`.

mod audit;

mod unseen;

pub(crate) use audit::{Audit, Finding, is_whole};

pub(crate) use unseen::unseen_share;
