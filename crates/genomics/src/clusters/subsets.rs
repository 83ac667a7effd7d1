//! Dropping the sets that only ever occur as a part of a larger one that is listed.

use hashbrown::HashMap;

use super::Candidate;
use super::windows::Window;
use crate::genomes::Genomes;

/// Where a window is. Millions are kept, so it has no more than that.
pub(super) struct Place {
    replicon: u32,
    start: u32,
    length: u32,
}

impl Place {
    /// The numbers of its genes among all the genomes'.
    pub(super) fn genes(&self, genomes: &Genomes) -> impl Iterator<Item = usize> {
        let all = &genomes.replicons[self.replicon as usize].genes;
        (self.start..self.start + self.length).map(|offset| all.start + offset as usize % all.len())
    }

    pub(super) fn of(window: &Window) -> Self {
        Self {
            replicon: window.replicon,
            start: window.start,
            length: window.length,
        }
    }
}

fn lies_within(inner: &Place, outer: &Place, genes: u32, gap: usize) -> bool {
    let from_start = (inner.start + genes - outer.start) % genes;
    // A window that closes on itself has whatever lies across its opening too.
    let is_nearly_all = (genes - outer.length) as usize <= gap;
    from_start + inner.length <= outer.length
        || (is_nearly_all && inner.start + inner.length > genes)
}

/// Whether each instance of `larger` has one of `smaller`. They have as many, so none is left.
fn covers(genomes: &Genomes, gap: usize, larger: &Candidate, smaller: &Candidate) -> bool {
    let has_one = |outer: &Place| {
        let genes = genomes.replicons[outer.replicon as usize].genes.len() as u32;
        let first = smaller
            .places
            .partition_point(|inner| inner.replicon < outer.replicon);
        let others = smaller.places[first..].iter();
        let mut alongside = others.take_while(|inner| inner.replicon == outer.replicon);
        alongside.any(|inner| lies_within(inner, outer, genes, gap))
    };
    larger.set.len() > smaller.set.len()
        && smaller.set.iter().all(|gene| larger.set.contains(gene))
        && larger.places.iter().all(has_one)
}

pub(super) fn drop_subsets(genomes: &Genomes, gap: usize, all: Vec<Candidate>) -> Vec<Candidate> {
    // Sets with the same instances agree in all of these.
    let key = |candidate: &Candidate, gene: u32| {
        (gene, candidate.places.len(), candidate.places[0].replicon)
    };
    let mut having: HashMap<_, Vec<&Candidate>> = HashMap::new();
    for candidate in &all {
        for &gene in &candidate.set {
            having
                .entry(key(candidate, gene))
                .or_default()
                .push(candidate);
        }
    }
    let is_maximal = |candidate: &Candidate| {
        let others = &having[&key(candidate, candidate.set[0])];
        !others
            .iter()
            .any(|other| covers(genomes, gap, other, candidate))
    };
    let is_kept: Vec<bool> = all.iter().map(is_maximal).collect();
    drop(having);
    all.into_iter()
        .zip(is_kept)
        .filter(|(_, is_kept)| *is_kept)
        .map(|(kept, _)| kept)
        .collect()
}
