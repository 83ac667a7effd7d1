//! The places that are nearly instances, counted by why they are not.

use std::collections::BTreeMap;
use std::fmt;

/// How many more genes than the gap may lie within what is counted as an interrupted instance.
pub(super) const WIDER_GAPS: usize = 5;

/// How many places have two or more of a cluster's genes together, and are no instance of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// They would be instances if their replicon were circular, and its file does not say.
    pub across_origin: usize,
    /// They would be instances at a gap of up to five more, and are counted by the gap needed.
    pub interrupted: BTreeMap<usize, usize>,
    /// They are counted under both of the above.
    pub either: usize,
    /// They lack a gene and reach the end of a linear replicon, which may have cut them.
    pub at_an_end: usize,
    /// The others that lack a gene.
    pub incomplete: usize,
    /// They are split across the ends of contigs. The pieces count as one place.
    pub split: usize,
    /// They lack a gene that Panaroo refound, which the annotation has no place for.
    pub refound: usize,
}

impl LeftOut {
    /// The number of places in all.
    pub fn total(&self) -> usize {
        let interrupted: usize = self.interrupted.values().sum();
        (self.across_origin + interrupted).saturating_sub(self.either)
            + self.at_an_end
            + self.incomplete
            + self.split
            + self.refound
    }
}

/// The counts that are not zero, each with its reason.
impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = self.interrupted.keys().last().unwrap_or(&0);
        let reasons = [
            (
                self.across_origin,
                "across the origin, if the replicon is circular".to_owned(),
            ),
            (
                self.interrupted.values().sum(),
                format!("with other genes between (up to {widest} in a row)"),
            ),
            (
                self.at_an_end,
                "lacking a gene at the end of a contig".to_owned(),
            ),
            (self.incomplete, "lacking a gene".to_owned()),
            (self.split, "split across contigs".to_owned()),
            (
                self.refound,
                "with a gene that Panaroo refound, whose place is not annotated".to_owned(),
            ),
        ];
        let given = reasons.iter().filter(|(count, _)| *count > 0);
        let parts: Vec<_> = given
            .map(|(count, reason)| format!("{count} {reason}"))
            .collect();
        f.write_str(&if parts.is_empty() {
            "none".into()
        } else {
            parts.join("; ")
        })?;
        if self.either > 0 {
            write!(f, " ({} counted twice)", self.either)?;
        }
        Ok(())
    }
}
