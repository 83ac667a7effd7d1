//! Runs of a cluster's genes on one replicon, and the direction in which each is read.
//!
//! A run is the offsets of its genes within the replicon, in the order in which they follow each
//! other. On a circle they may go past the last gene to the first.

use std::cmp::Ordering;

use crate::genomes::{Genomes, Replicon};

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
        // It has no end, so it is opened at its widest gap, and at the origin if that is as wide.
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

impl Genomes {
    /// Whether a run is read backwards, since most of its genes are on the minus strand. Tandem
    /// copies have one vote together, so gaining one does not turn the run round. On a tie it is
    /// read in the direction in which its ids sort first.
    pub(crate) fn is_reversed(&self, replicon: &Replicon, run: &[usize]) -> bool {
        let genes = self.genes_of(replicon);
        let is_minus = &self.is_minus[replicon.genes.clone()];
        let tandems = || run.chunk_by(|&left, &right| genes[left] == genes[right]);
        let vote = |copies: &[usize]| {
            let minus = copies.iter().filter(|&&offset| is_minus[offset]).count();
            (2 * minus).cmp(&copies.len()) as isize
        };
        let id = |offset: &usize| self.ids[genes[*offset] as usize];
        let merged = || tandems().map(|copies| id(&copies[0]));
        let by_votes = tandems().map(vote).sum::<isize>().cmp(&0);
        let by_merged_ids = || merged().cmp(merged().rev());
        let by_ids = || run.iter().map(id).cmp(run.iter().rev().map(id));
        by_votes.then_with(by_merged_ids).then_with(by_ids) == Ordering::Greater
    }

    /// A run's genes, in the direction in which it is read.
    pub(crate) fn oriented(&self, replicon: &Replicon, run: &[usize]) -> Vec<u32> {
        let genes = self.genes_of(replicon);
        let mut order: Vec<u32> = run.iter().map(|&offset| genes[offset]).collect();
        if self.is_reversed(replicon, run) {
            order.reverse();
        }
        order
    }
}
