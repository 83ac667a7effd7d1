//! Every stretch of a replicon that is an instance of some set of a given size.
//!
//! From each start the search walks on, and at each gene that is new to it tries both: the gene is
//! in the set, or it is not. A gene just before the start cannot be in it, or the run would not be
//! maximal. With no gap, leaving a gene out ends the run, so there is one set for each start.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::genomes::UNKNOWN;

/// Sorting brings the windows of one set together, in the order of the replicons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Window {
    pub(super) set_hash: u64,
    pub(super) replicon: u32,
    /// The offset of its first gene. On a circle it may go on past the last gene.
    pub(super) start: u32,
    pub(super) length: u32,
}

pub(super) fn hash_of(set: &[u32]) -> u64 {
    set.iter().fold(0u64, |sum, gene| {
        sum.wrapping_add(FixedState::default().hash_one(gene))
    })
}

pub(super) struct Walk<'a> {
    /// Whether each family is in enough genomes to be in a cluster.
    is_usable: &'a [bool],
    size: usize,
    gap: usize,
    /// The walk gives up when this is 0.
    pub(super) steps_left: usize,
    set: Vec<u32>,
    excluded: Vec<u32>,
}

/// Where a walk is.
#[derive(Clone, Copy)]
struct Path<'a> {
    genes: &'a [u32],
    start: usize,
    /// The most genes that it may take in, and the fewest.
    longest: usize,
    shortest: usize,
}

impl<'a> Walk<'a> {
    pub(super) fn new(is_usable: &'a [bool], size: usize, gap: usize, steps: usize) -> Self {
        Self {
            is_usable,
            size,
            gap,
            steps_left: steps,
            set: Vec::new(),
            excluded: Vec::new(),
        }
    }

    /// In order, the starts of all the windows that may have this family.
    pub(super) fn starts(&self, genes: &[u32], family: Option<u32>) -> Vec<usize> {
        let Some(family) = family.filter(|family| self.gap == 0 || !genes.contains(family)) else {
            return (0..genes.len()).collect();
        };
        let mut starts = Vec::new();
        for own in (0..genes.len()).filter(|&offset| genes[offset] == family) {
            let mut set = vec![family];
            starts.push(own);
            // What lies before an earlier copy is found from that.
            for start in (0..own)
                .rev()
                .chain((own..genes.len()).rev())
                .take_while(|&start| genes[start] != family)
            {
                set.extend(Some(genes[start]).filter(|gene| !set.contains(gene)));
                if set.len() > self.size {
                    break;
                }
                starts.push(start);
            }
        }
        starts.sort_unstable();
        starts
    }

    /// Calls `found` with each set that has an instance from `start`, and that instance's length.
    pub(super) fn visit(
        &mut self,
        genes: &[u32],
        is_circular: bool,
        start: usize,
        found: &mut impl FnMut(&[u32], usize),
    ) {
        let count = genes.len();
        let reach = self.gap.saturating_add(1);
        let before = |steps: usize| (1..=steps).map(|back| genes[(start + count - back) % count]);
        let longest = if is_circular { count } else { count - start };
        let path = Path {
            genes,
            start,
            longest,
            shortest: 1,
        };
        self.begin(
            path,
            before(reach.min(if is_circular { count } else { start })),
            found,
        );
        if is_circular && start < reach {
            // A run that closes on itself has no beginning, and is found from its lowest offset.
            let shortest = count.saturating_sub(self.gap);
            self.begin(
                Path {
                    longest: count - start,
                    shortest,
                    ..path
                },
                before(start),
                found,
            );
        }
    }

    fn begin(
        &mut self,
        path: Path<'_>,
        excluded: impl Iterator<Item = u32>,
        found: &mut impl FnMut(&[u32], usize),
    ) {
        self.excluded.clear();
        self.excluded.extend(excluded);
        self.set.clear();
        let first = path.genes[path.start];
        if self.may_take(first) {
            self.set.push(first);
            self.extend(path, 1, found);
        }
    }

    fn may_take(&self, gene: u32) -> bool {
        self.set.len() < self.size
            && gene != UNKNOWN
            && self.is_usable[gene as usize]
            && !self.excluded.contains(&gene)
    }

    /// Goes on from a run of this length, whose last gene is in the set.
    fn extend(&mut self, path: Path<'_>, mut length: usize, found: &mut impl FnMut(&[u32], usize)) {
        let excluded_before = self.excluded.len();
        let mut next = length;
        while next < path.longest && next - length <= self.gap && self.steps_left > 0 {
            self.steps_left -= 1;
            let offset = path.start + next;
            let gene = path.genes[offset.checked_sub(path.genes.len()).unwrap_or(offset)];
            next += 1;
            if self.set.contains(&gene) {
                length = next;
            } else if self.may_take(gene) {
                self.set.push(gene);
                self.extend(path, next, found);
                self.set.pop();
                self.excluded.push(gene);
            }
        }
        if self.set.len() == self.size && length >= path.shortest {
            found(&self.set, length);
        }
        self.excluded.truncate(excluded_before);
    }
}
