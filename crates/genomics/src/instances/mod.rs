//! The instances of a cluster: maximal runs of its genes, on either strand, that have them all.

mod left_out;
mod runs;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use cstar::Symbol;

pub use left_out::LeftOut;
use left_out::WIDER_GAPS;
pub(crate) use runs::runs;

use crate::error::Error;
use crate::genomes::{Genomes, Replicon, Shape};
use crate::names::Names;
use crate::orders::Orders;

/// When the genes never occur all together, the error names this many subsets that do.
const SETS_SUGGESTED: usize = 5;

/// One place where a cluster's genes lie together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance<'a> {
    /// The genome's name.
    pub genome: &'a str,
    /// The genome's taxa, the widest first, as far as they are known.
    pub lineage: &'a [String],
    /// The replicon's name.
    pub replicon: &'a str,
    /// Its first base, from 1; or its first gene's number, if the file has no coordinates.
    pub start: u64,
    /// Its last base or gene. It is below `start` if the instance lies across the origin.
    pub end: u64,
    /// Whether `start` and `end` count bases, and not genes.
    pub has_coordinates: bool,
    /// The genes' ids, in the direction in which most of them are transcribed.
    pub order: Vec<Symbol>,
    /// For each gene of `order`, whether it is transcribed in that direction.
    pub is_forward: Vec<bool>,
    pub(crate) genome_number: u32,
}

/// A cluster's instances, in the order of the genomes. There is at least one.
#[derive(Clone, Debug)]
pub struct Instances<'a> {
    pub(crate) genomes: &'a Genomes,
    list: Vec<Instance<'a>>,
    orders: Orders,
    left_out: LeftOut,
}

impl<'a> Instances<'a> {
    /// Each instance.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Instance<'a>> {
        self.list.iter()
    }

    /// Their orders, with how often each is seen.
    pub fn orders(&self) -> &Orders {
        &self.orders
    }

    /// The places that were nearly instances.
    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    /// The number of genomes that have one.
    pub fn genome_count(&self) -> usize {
        self.list
            .chunk_by(|left, right| left.genome_number == right.genome_number)
            .count()
    }
}

struct Search<'a> {
    genomes: &'a Genomes,
    is_member: Vec<bool>,
    size: usize,
    gap: usize,
    found: Vec<Instance<'a>>,
    left_out: LeftOut,
    /// The sets of some of the genes that lie together, with how often.
    partial: BTreeMap<BTreeSet<u32>, usize>,
}

impl<'a> Search<'a> {
    fn present(&self, replicon: &Replicon, run: &[usize]) -> BTreeSet<u32> {
        run.iter()
            .map(|&offset| self.genomes.genes_of(replicon)[offset])
            .collect()
    }

    /// Takes out of `offsets` the runs that have every gene.
    fn take_complete(
        &self,
        replicon: &Replicon,
        offsets: &mut Vec<usize>,
        gap: usize,
        circle: Option<usize>,
    ) -> Vec<Vec<usize>> {
        let is_complete = |run: &Vec<usize>| self.present(replicon, run).len() == self.size;
        let (complete, others): (Vec<_>, Vec<_>) = runs(offsets, gap, circle)
            .into_iter()
            .partition(is_complete);
        *offsets = others.concat();
        offsets.sort_unstable();
        complete
    }

    fn add(&mut self, replicon: &'a Replicon) {
        let genes = self.genomes.genes_of(replicon);
        let mut offsets: Vec<usize> = (0..genes.len())
            .filter(|&offset| self.is_member[genes[offset] as usize])
            .collect();
        for run in self.take_complete(replicon, &mut offsets, self.gap, replicon.circle()) {
            self.found.push(self.instance(replicon, &run));
        }
        for run in runs(&offsets, self.gap, replicon.circle()) {
            let present = self.present(replicon, &run);
            if present.len() > 1 {
                *self.partial.entry(present).or_default() += 1;
            }
        }
        self.count_left_out(replicon, offsets);
    }

    /// Counts the places among these offsets, which are in no instance.
    fn count_left_out(&mut self, replicon: &Replicon, mut offsets: Vec<usize>) {
        let length = replicon.genes.len();
        let mut across_origin = Vec::new();
        if replicon.shape == Shape::Unstated {
            let mut others = offsets.clone();
            across_origin = self
                .take_complete(replicon, &mut others, self.gap, Some(length))
                .concat();
        }
        for gap in (1..=WIDER_GAPS).map(|more| self.gap.saturating_add(more)) {
            let count = self
                .take_complete(replicon, &mut offsets, gap, replicon.circle())
                .len();
            if count > 0 {
                *self.left_out.interrupted.entry(gap).or_default() += count;
            }
        }
        if !across_origin.is_empty() {
            self.left_out.across_origin += 1;
            if across_origin
                .iter()
                .all(|offset| offsets.binary_search(offset).is_err())
            {
                self.left_out.either += 1;
            }
            across_origin.sort_unstable();
            offsets.retain(|offset| across_origin.binary_search(offset).is_err());
        }
        for run in runs(&offsets, self.gap, replicon.circle()) {
            if self.present(replicon, &run).len() < 2 {
                continue;
            }
            let to_nearer_end = run[0].min(length - 1 - run[run.len() - 1]);
            if !replicon.is_circular() && to_nearer_end <= self.gap {
                self.left_out.at_an_end += 1;
            } else {
                self.left_out.incomplete += 1;
            }
        }
    }

    /// The instance at these offsets, read in the direction of its transcription.
    fn instance(&self, replicon: &'a Replicon, run: &[usize]) -> Instance<'a> {
        let genomes = self.genomes;
        let is_reversed = genomes.is_reversed(replicon, run);
        let is_minus = &genomes.is_minus[replicon.genes.clone()];
        let mut is_forward: Vec<bool> = run
            .iter()
            .map(|&offset| is_minus[offset] == is_reversed)
            .collect();
        if is_reversed {
            is_forward.reverse();
        }
        let first = run[0];
        let last = run[run.len() - 1];
        let genome = &genomes.genomes[replicon.genome as usize];
        Instance {
            genome: &genome.name,
            lineage: &genome.lineage,
            replicon: &replicon.name,
            start: replicon
                .spans
                .get(first)
                .map_or(first as u64 + 1, |span| span.start),
            end: replicon
                .spans
                .get(last)
                .map_or(last as u64 + 1, |span| span.end),
            has_coordinates: !replicon.spans.is_empty(),
            order: genomes.symbols(&genomes.oriented(replicon, run)),
            is_forward,
            genome_number: replicon.genome,
        }
    }

    fn nothing_found(self) -> Error {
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

impl Genomes {
    /// The orders in which the genes with these ids occur side by side, with how often.
    ///
    /// # Errors
    /// If a gene is unknown, or they never all occur together.
    pub fn instances(&self, genes: &[Symbol]) -> Result<Orders, Error> {
        Ok(self.locate(genes, 0)?.orders)
    }

    /// Where the genes with these ids occur together, with up to `gap` others between two of them.
    ///
    /// ```
    /// use genomics::{Genomes, cstar::Symbol};
    /// let genomes: Genomes = ">one|p\nB\t-\nX\t+\nA\t-".parse()?;
    /// let instances = genomes.locate(&["A", "B"].map(Symbol::leaf), 1)?;
    /// let instance = instances.iter().next().unwrap();
    /// assert_eq!((instance.genome, instance.start, instance.end), ("one", 1, 3));
    /// assert_eq!(instance.order, ["A", "B"]);
    /// # Ok::<(), genomics::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a gene is unknown, or they never all occur together.
    pub fn locate(&self, genes: &[Symbol], gap: usize) -> Result<Instances<'_>, Error> {
        let mut is_member = vec![false; self.ids.len()];
        for gene in genes {
            let id = Names::default().resolve(gene.name(), self)?;
            if let Some(number) = self.number(id.name()) {
                is_member[number as usize] = true;
            }
        }
        let mut search = Search {
            genomes: self,
            size: is_member.iter().filter(|&&member| member).count(),
            is_member,
            gap,
            found: Vec::new(),
            left_out: LeftOut::default(),
            partial: BTreeMap::new(),
        };
        for replicon in &self.replicons {
            search.add(replicon);
        }
        if search.found.is_empty() && search.size > 0 {
            return Err(search.nothing_found());
        }
        let orders = Orders::new(search.found.iter().map(|found| (found.order.clone(), 1.0)))?;
        Ok(Instances {
            genomes: self,
            list: search.found,
            orders,
            left_out: search.left_out,
        })
    }
}
