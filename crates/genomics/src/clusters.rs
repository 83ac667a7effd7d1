//! Finding the gene sets that occur in several orders, which are the ones worth a grammar.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::RangeInclusive;

use cstar::Symbol;
use foldhash::quality::FixedState;
use hashbrown::HashSet;

use crate::Genomes;
use crate::genomes::UNKNOWN;

/// A set of genes, with the counts that [`Genomes::instances`] gives for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cluster {
    /// The genes' ids, sorted.
    pub genes: Vec<Symbol>,
    /// The number of distinct orders.
    pub orders: usize,
    /// The number of instances.
    pub instances: usize,
    /// The number of genomes with an instance.
    pub genomes: usize,
}

/// A search for clusters. By default they have 3 to 6 genes, 2 orders or more, and are in 2
/// genomes or more.
#[derive(Clone, Debug)]
pub struct ClusterSearch {
    sizes: RangeInclusive<usize>,
    min_orders: usize,
    quorum: usize,
}

/// An instance of whatever set its genes make. Sorting brings those of one set together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Window {
    set_hash: u64,
    genome: u32,
    start: u32,
    end: u32,
}

impl Default for ClusterSearch {
    fn default() -> Self {
        Self { sizes: 3..=6, min_orders: 2, quorum: 2 }
    }
}

impl ClusterSearch {
    /// The default search.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many distinct genes a cluster may have.
    #[must_use]
    pub fn sizes(mut self, sizes: RangeInclusive<usize>) -> Self {
        self.sizes = sizes;
        self
    }

    /// Sets the fewest orders.
    #[must_use]
    pub fn min_orders(mut self, orders: usize) -> Self {
        self.min_orders = orders;
        self
    }

    /// Sets the fewest genomes.
    #[must_use]
    pub fn quorum(mut self, genomes: usize) -> Self {
        self.quorum = genomes;
        self
    }

    /// The clusters, those in the most genomes first. Each size takes one pass and one sort.
    pub fn run(&self, genomes: &Genomes) -> Vec<Cluster> {
        let mut clusters = Vec::new();
        for size in self.sizes.clone().filter(|&size| size > 0) {
            let mut windows = windows(genomes, size);
            if windows.is_empty() {
                break;
            }
            windows.sort_unstable();
            for alike in windows.chunk_by(|left, right| left.set_hash == right.set_hash) {
                if alike.len() >= self.quorum.max(self.min_orders) {
                    self.collect(genomes, alike.iter().collect(), &mut clusters);
                }
            }
        }
        clusters.sort_by(|left, right| {
            let key = |cluster: &Cluster| Reverse((cluster.genomes, cluster.orders));
            key(left).cmp(&key(right)).then_with(|| left.genes.cmp(&right.genes))
        });
        clusters
    }

    /// Makes clusters of windows with one hash, which nearly always have one set.
    fn collect(&self, genomes: &Genomes, mut windows: Vec<&Window>, clusters: &mut Vec<Cluster>) {
        let span = |window: &Window| window.start as usize..window.end as usize;
        while let Some(first) = windows.first() {
            let mut set = genomes.genes[span(first)].to_vec();
            set.sort_unstable();
            set.dedup();
            let same: Vec<_> = windows
                .extract_if(.., |window| {
                    genomes.genes[span(window)].iter().all(|gene| set.contains(gene))
                })
                .collect();
            let orders = same
                .iter()
                .map(|window| genomes.oriented(span(window)))
                .collect::<HashSet<_>>()
                .len();
            let having = same.chunk_by(|left, right| left.genome == right.genome).count();
            if orders >= self.min_orders && having >= self.quorum {
                let mut genes = genomes.symbols(&set);
                genes.sort_unstable();
                clusters.push(Cluster { genes, orders, instances: same.len(), genomes: having });
            }
        }
    }
}

/// Every run with exactly `size` distinct genes that neither neighbour could extend.
fn windows(genomes: &Genomes, size: usize) -> Vec<Window> {
    let (mut windows, mut set) = (Vec::new(), Vec::new());
    for replicon in &genomes.replicons {
        for start in replicon.genes.clone() {
            let before = (start > replicon.genes.start)
                .then(|| genomes.genes[start - 1])
                .filter(|&gene| gene != UNKNOWN);
            set.clear();
            let mut take = |&&gene: &&u32| {
                let known = set.contains(&gene);
                let fits = known || (gene != UNKNOWN && set.len() < size && Some(gene) != before);
                set.extend((fits && !known).then_some(gene));
                fits
            };
            let length =
                genomes.genes[start..replicon.genes.end].iter().take_while(&mut take).count();
            if set.len() == size {
                let set_hash = set
                    .iter()
                    .fold(0u64, |sum, gene| sum.wrapping_add(FixedState::default().hash_one(gene)));
                windows.push(Window {
                    set_hash,
                    genome: replicon.genome,
                    start: start as u32,
                    end: (start + length) as u32,
                });
            }
        }
    }
    windows
}
