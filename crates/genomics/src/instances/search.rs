//! Sorting the runs of a cluster's genes, genome by genome, into instances and places that are left out.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::left_out::WIDER_GAPS;
use super::{Account, LeftOut, Presence, Run, runs};
use crate::error::Error;
use crate::genomes::{Genomes, Shape};

/// When the genes never occur all together, the error names this many subsets that do.
const SETS_SUGGESTED: usize = 5;
/// A piece of a split cluster has at most so many more than the gap between it and its contig's end. The gene that
/// the end cuts is often annotated, with no family.
const GENES_TO_AN_END: usize = 2;

pub(super) struct Search<'a, 'f> {
    genomes: &'a Genomes,
    families: &'f [u32],
    is_member: Vec<bool>,
    gap: usize,
    missing: usize,
    pub(super) found: Vec<Run>,
    pub(super) left_out: LeftOut,
    /// The sets of some of the genes that lie together, with how often.
    partial: BTreeMap<BTreeSet<u32>, usize>,
}

/// One genome's runs that are no instances so far.
#[derive(Default)]
struct Others {
    /// Each with why it is left out.
    whole: Vec<(Run, String)>,
    lacking: Vec<Run>,
}

fn runs_on(replicon: usize, offsets: &[usize], gap: usize, circle: Option<usize>) -> Vec<Run> {
    let found = runs(offsets, gap, circle).into_iter();
    found.map(|offsets| Run::new(replicon, offsets)).collect()
}

impl<'a, 'f> Search<'a, 'f> {
    pub(super) fn new(
        genomes: &'a Genomes,
        families: &'f [u32],
        gap: usize,
        missing: usize,
    ) -> Self {
        let mut is_member = vec![false; genomes.ids.len()];
        families
            .iter()
            .for_each(|&family| is_member[family as usize] = true);
        Self {
            genomes,
            families,
            is_member,
            gap,
            missing,
            found: Vec::new(),
            left_out: LeftOut::default(),
            partial: BTreeMap::new(),
        }
    }

    fn present(&self, run: &Run) -> BTreeSet<u32> {
        self.genomes
            .genes_in(run)
            .map(|(family, _)| family)
            .collect()
    }

    fn lacked(&self, pieces: &[Run]) -> Vec<u32> {
        let present = BTreeSet::from_iter(pieces.iter().flat_map(|run| self.present(run)));
        self.families
            .iter()
            .copied()
            .filter(|family| !present.contains(family))
            .collect()
    }

    fn runs(&self, replicon: usize, offsets: &[usize], gap: usize) -> Vec<Run> {
        runs_on(
            replicon,
            offsets,
            gap,
            self.genomes.replicons[replicon].circle(),
        )
    }

    /// Takes out of `offsets` the runs that have every gene.
    fn take_whole(
        &self,
        replicon: usize,
        offsets: &mut Vec<usize>,
        gap: usize,
        circle: Option<usize>,
    ) -> Vec<Run> {
        let all = runs_on(replicon, offsets, gap, circle).into_iter();
        let (whole, others): (Vec<_>, Vec<_>) =
            all.partition(|run| self.present(run).len() == self.families.len());
        *offsets = others.into_iter().flat_map(|run| run.offsets).collect();
        offsets.sort_unstable();
        whole
    }

    fn add_replicon(&mut self, number: usize, others: &mut Others) {
        let replicon = &self.genomes.replicons[number];
        let genes = self.genomes.genes_of(replicon);
        let mut offsets = Vec::from_iter(
            (0..genes.len()).filter(|&offset| self.is_member[genes[offset] as usize]),
        );
        let whole = self.take_whole(number, &mut offsets, self.gap, replicon.circle());
        self.found.extend(whole);
        for run in self.runs(number, &offsets, self.gap) {
            let present = self.present(&run);
            if present.len() > 1 {
                *self.partial.entry(present).or_default() += 1;
            }
        }
        let mut across_origin = None;
        if replicon.shape == Shape::Unstated {
            across_origin = self
                .take_whole(number, &mut offsets.clone(), self.gap, Some(genes.len()))
                .pop();
        }
        for gap in (1..=WIDER_GAPS).map(|more| self.gap.saturating_add(more)) {
            for run in self.take_whole(number, &mut offsets, gap, replicon.circle()) {
                if self.missing > 0 {
                    self.found.push(run);
                } else {
                    *self.left_out.interrupted.entry(gap).or_default() += 1;
                    others.whole.push((
                        run,
                        format!("other genes lie between, up to {gap} in a row"),
                    ));
                }
            }
        }
        if let Some(run) = across_origin {
            let own = BTreeSet::from_iter(run.offsets.iter().copied());
            let is_taken = offsets.iter().all(|offset| !own.contains(offset));
            if !is_taken || self.missing == 0 {
                self.left_out.across_origin += 1;
                self.left_out.either += usize::from(is_taken);
                others.whole.push((
                    run,
                    "it lies across the origin, if the replicon is circular".into(),
                ));
            }
            offsets.retain(|offset| !own.contains(offset));
        }
        self.add_lacking(number, &offsets, &mut others.lacking);
    }

    /// Where genes may be missing, runs that are near each other are one, if together they lack fewer.
    fn add_lacking(&self, replicon: usize, offsets: &[usize], lacking: &mut Vec<Run>) {
        let reach = if self.missing > 0 { WIDER_GAPS } else { 0 };
        for wide in self.runs(replicon, offsets, self.gap.saturating_add(reach)) {
            let mut sorted = wide.offsets.clone();
            sorted.sort_unstable();
            let narrow = self.runs(replicon, &sorted, self.gap);
            let all = self.present(&wide).len();
            if narrow.iter().all(|run| self.present(run).len() < all) {
                lacking.push(wide)
            } else {
                lacking.extend(narrow)
            }
        }
    }

    /// The genes between a run and the nearer end of its replicon, unless that is a circle.
    fn to_an_end(&self, run: &Run) -> Option<usize> {
        let replicon = &self.genomes.replicons[run.replicon];
        let [first, last] = run.ends();
        (!replicon.is_circular()).then(|| first.min(replicon.genes.len() - 1 - last))
    }

    /// Takes out runs at the ends of different contigs that together would be an instance. The fullest come first.
    fn take_split(&self, lacking: &mut Vec<Run>) -> Vec<Run> {
        let near = self.gap.saturating_add(GENES_TO_AN_END);
        let mut pieces: Vec<Run> = Vec::new();
        for run in lacking
            .iter()
            .filter(|run| self.to_an_end(run).is_some_and(|genes| genes <= near))
        {
            let (lacked, present) = (self.lacked(&pieces), self.present(run));
            if lacked.iter().any(|family| present.contains(family))
                && pieces.iter().all(|piece| piece.replicon != run.replicon)
            {
                pieces.push(run.clone());
            }
        }
        if pieces.len() < 2 || self.lacked(&pieces).len() > self.missing {
            return Vec::new();
        }
        lacking.retain(|run| !pieces.contains(run));
        pieces
    }

    /// Sorts one genome's runs, and says what it has.
    pub(super) fn add(&mut self, genome: u32) -> Account<'a> {
        let first_found = self.found.len();
        let mut others = Others::default();
        let first = self
            .genomes
            .replicons
            .partition_point(|replicon| replicon.genome < genome);
        for number in first..first + self.genomes.replicons_of(genome).len() {
            self.add_replicon(number, &mut others);
        }
        let Others {
            mut whole,
            mut lacking,
        } = others;
        lacking.sort_by_cached_key(|run| Reverse(self.present(run).len()));
        let split = self.take_split(&mut lacking);
        self.left_out.split += usize::from(!split.is_empty());
        let refound = &self.genomes.genomes[genome as usize].refound;
        let mut fullest = None;
        for run in lacking {
            let lacked = self.lacked(std::slice::from_ref(&run));
            let lost = lacked
                .iter()
                .filter(|family| !refound.contains(family))
                .count();
            if lost == lacked.len() && lost <= self.missing {
                self.found.push(run);
                continue;
            } else if self.present(&run).len() < 2 {
                continue;
            } else if lost == 0 {
                self.left_out.refound += 1;
                whole.push((
                    run,
                    "Panaroo refound a gene, whose place is not annotated".into(),
                ));
                continue;
            } else if lost <= self.missing {
                self.left_out.refound += 1;
            } else if self.to_an_end(&run).is_some_and(|genes| genes <= self.gap) {
                self.left_out.at_an_end += 1;
            } else {
                self.left_out.incomplete += 1;
            }
            fullest.get_or_insert(run);
        }
        self.found[first_found..].sort_by_key(|run| (run.replicon, run.offsets[0]));
        self.account(genome, &self.found[first_found..], whole, split, fullest)
    }

    fn account(
        &self,
        genome: u32,
        found: &[Run],
        mut whole: Vec<(Run, String)>,
        split: Vec<Run>,
        fullest: Option<Run>,
    ) -> Account<'a> {
        let best = found
            .iter()
            .min_by_key(|run| Reverse(self.present(run).len()));
        let mut note = None;
        let (presence, mut pieces) = match (best, whole.pop()) {
            (Some(run), _) if self.present(run).len() == self.families.len() => {
                (Presence::Whole, vec![run.clone()])
            }
            (_, Some((run, why))) => {
                note = Some(why);
                (Presence::Whole, vec![run])
            }
            _ if !split.is_empty() => (Presence::Split, split),
            _ => match best.cloned().or(fullest) {
                Some(run) => (Presence::Partial, vec![run]),
                None => (Presence::Absent, Vec::new()),
            },
        };
        let missing = if presence == Presence::Whole {
            Vec::new()
        } else {
            self.lacked(&pieces)
        };
        if presence == Presence::Partial
            && self
                .to_an_end(&pieces[0])
                .is_some_and(|genes| genes <= self.gap)
        {
            note = Some("it reaches a contig's end, which may have cut it".into());
        }
        pieces.retain(|piece| !found.contains(piece));
        Account {
            genome: &self.genomes.genomes[genome as usize].name,
            presence,
            instances: found.len(),
            missing: self.genomes.symbols(&missing),
            note,
            pieces,
        }
    }

    pub(super) fn nothing_found(self) -> Error {
        let named = |(set, count): (BTreeSet<u32>, usize)| {
            (self.genomes.symbols(&Vec::from_iter(set)), count)
        };
        let mut together: Vec<_> = self.partial.into_iter().map(named).collect();
        together.sort_by_key(|(set, count)| Reverse((set.len(), *count)));
        together.truncate(SETS_SUGGESTED);
        Error::NoInstance {
            together,
            left_out: self.left_out,
        }
    }
}
