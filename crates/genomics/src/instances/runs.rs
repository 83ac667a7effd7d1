//! Runs of a cluster's genes on one replicon.
//!
//! A run is the offsets of its genes within the replicon, in the order in which they follow each
//! other. On a circle they may go past the last gene to the first.

use crate::genomes::Replicon;

/// Splits these offsets, which are sorted, where more than `gap` genes lie between two.
/// `circle` is the replicon's number of genes, if it is circular.
pub(crate) fn runs(offsets: &[usize], gap: usize, circle: Option<usize>) -> Vec<Vec<usize>> {
    let chunks = offsets.chunk_by(|left, right| right - left - 1 <= gap);
    let mut runs: Vec<Vec<usize>> = chunks.map(<[usize]>::to_vec).collect();
    let (Some(length), Some(first), Some(last)) = (circle, offsets.first(), offsets.last()) else {
        return runs;
    };
    let across_origin = first + length - last - 1;
    if across_origin > gap {
        return runs;
    }
    if let [ring] = &mut runs[..] {
        // It has no end, so it is opened at a widest gap.
        let between = |next: &usize| offsets[*next] - offsets[*next - 1] - 1;
        let widest = (1..offsets.len()).rev().max_by_key(between);
        ring.rotate_left(
            widest
                .filter(|next| between(next) > across_origin)
                .unwrap_or(0),
        );
    } else {
        let beginning = runs.remove(0);
        let last = runs.len() - 1;
        runs[last].extend(beginning);
    }
    runs
}

impl Replicon {
    pub(crate) fn circle(&self) -> Option<usize> {
        self.is_circular().then_some(self.genes.len())
    }
}
