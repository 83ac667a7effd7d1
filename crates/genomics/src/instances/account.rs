//! What one genome has of a cluster.

use std::fmt;

use cstar::Symbol;

use super::Run;

/// How much of a cluster a genome has in its best place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Presence {
    /// Every gene.
    Whole,
    /// Some of the genes together.
    Partial,
    /// Pieces at the ends of several contigs, whose order is not known.
    Split,
    /// No two of the genes together.
    Absent,
}

impl Presence {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Whole, Self::Partial, Self::Split, Self::Absent];
}

impl fmt::Display for Presence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Whole => "whole",
            Self::Partial => "partial",
            Self::Split => "split across contigs",
            Self::Absent => "absent",
        })
    }
}

/// What one genome has of a cluster.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account<'a> {
    /// The genome's name.
    pub genome: &'a str,
    /// How much it has.
    pub presence: Presence,
    /// The number of its instances. There is none if it is split, or lacks too many genes.
    pub instances: usize,
    /// The genes that its best place lacks.
    pub missing: Vec<Symbol>,
    /// What else bears on that, such as why a whole cluster is no instance.
    pub note: Option<String>,
    /// Its best place, if that is no instance.
    pub(crate) pieces: Vec<Run>,
}
