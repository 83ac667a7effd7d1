//! Finding the gene sets that occur in several orders, which are the ones worth a grammar.
//!
//! For each size, every window of a replicon gets a hash of its set of genes. One sort brings a set's windows
//! together, and they are then compared in full, so a collision costs only time.

mod loci;
mod subsets;
mod windows;

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use cstar::{Control, Symbol};
use hashbrown::{HashMap, HashSet};
use tree_core::support::within;

use crate::error::Error;
use crate::genomes::{Genomes, MAX_GENES};
use crate::instances::{Run, runs};
use subsets::Place;
use windows::{Walk, Window, hash_of};

/// With no gap there is at most one window for each gene and one for each circle.
const MAX_WINDOWS: usize = 2 * MAX_GENES;
/// For each size. They take some ten seconds.
const MAX_STEPS: usize = 1_000_000_000;
/// With no gap, reading the clock costs more than the walk from one start.
const STARTS_BETWEEN_CHECKS: usize = 64;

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
    /// The number of orders that differ by more than tandem copies.
    pub arrangements: usize,
    /// The number of genomes with an instance that is not in the commonest of those.
    pub rearranged: usize,
}

/// A search for clusters. By default they have 3 to 6 genes, 2 orders or more, and are in 2
/// genomes or more, and subsets are listed.
#[derive(Clone, Debug)]
pub struct ClusterSearch {
    sizes: RangeInclusive<usize>,
    min_orders: usize,
    quorum: usize,
    lists_subsets: bool,
    is_by_locus: bool,
    with: Vec<Symbol>,
}

/// A cluster, with what is needed to tell whether a larger one has the same instances.
struct Candidate {
    cluster: Cluster,
    set: Vec<u32>,
    /// Its instances, if some sets are to be dropped.
    places: Vec<Place>,
}

impl Default for ClusterSearch {
    fn default() -> Self {
        Self {
            sizes: 3..=6,
            min_orders: 2,
            quorum: 2,
            lists_subsets: true,
            is_by_locus: false,
            with: Vec::new(),
        }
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

    /// Sets whether a set is listed when a larger listed one has the same instances.
    #[must_use]
    pub fn subsets(mut self, lists_subsets: bool) -> Self {
        self.lists_subsets = lists_subsets;
        self
    }

    /// Sets whether each locus has only one cluster. They are then ranked by rearrangement: a set is left out if half of its
    /// instances overlap those of better ones, or it overlaps half of one better set's.
    #[must_use]
    pub fn by_locus(mut self, is_by_locus: bool) -> Self {
        self.is_by_locus = is_by_locus;
        self
    }

    /// Keeps only the clusters that have the family with this id.
    #[must_use]
    pub fn with(mut self, family: Symbol) -> Self {
        self.with.push(family);
        self
    }

    /// The clusters, by default those in the most genomes first. Each size takes one pass and one sort.
    pub fn run(&self, genomes: &Genomes) -> Vec<Cluster> {
        // Only a search with gaps has a limit.
        self.run_with_gap(genomes, 0).unwrap_or_default()
    }

    /// The same, with up to `gap` other genes between two of a cluster's, as for
    /// [`Genomes::locate`].
    ///
    /// # Errors
    /// If there are too many ways to skip genes: about (gap + 1)^(size − 1) for each gene.
    pub fn run_with_gap(&self, genomes: &Genomes, gap: usize) -> Result<Vec<Cluster>, Error> {
        let is_usable = self.usable_families(genomes);
        let Some(with) = self
            .with
            .iter()
            .map(|id| genomes.number(id.name()))
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(Vec::new());
        };
        let mut candidates = Vec::new();
        for size in self.sizes.clone().filter(|&size| size > 0) {
            let steps = if gap == 0 { usize::MAX } else { MAX_STEPS };
            let mut walk = Walk::new(&is_usable, size, gap, steps);
            let mut windows = all_windows(genomes, &mut walk, &with)?;
            if windows.is_empty() {
                break;
            }
            windows.sort_unstable();
            walk.steps_left = usize::MAX;
            for alike in windows.chunk_by(|left, right| left.set_hash == right.set_hash) {
                if alike.len() < self.quorum.max(self.min_orders) {
                    continue;
                }
                Control::check()?;
                if self.min_orders > 1 && are_copies(genomes, gap, alike) {
                    continue;
                }
                self.collect(genomes, &mut walk, gap, alike.to_vec(), &mut candidates);
            }
        }
        if !self.lists_subsets {
            candidates = subsets::drop_subsets(genomes, gap, candidates);
        }
        if self.is_by_locus {
            return Ok(loci::best_of_each(genomes, candidates));
        }
        let mut clusters: Vec<_> = candidates.into_iter().map(|each| each.cluster).collect();
        clusters.sort_by(|left, right| {
            let key = |cluster: &Cluster| Reverse((cluster.genomes, cluster.orders));
            key(left)
                .cmp(&key(right))
                .then_with(|| left.genes.cmp(&right.genes))
        });
        Ok(clusters)
    }

    /// Whether each family is in a quorum of genomes.
    fn usable_families(&self, genomes: &Genomes) -> Vec<bool> {
        let mut having = vec![0; genomes.ids.len()];
        let mut last_genome = vec![None; genomes.ids.len()];
        for replicon in &genomes.replicons {
            for &gene in genomes.genes_of(replicon) {
                if last_genome[gene as usize].replace(replicon.genome) != Some(replicon.genome) {
                    having[gene as usize] += 1;
                }
            }
        }
        having
            .into_iter()
            .map(|count: usize| count >= self.quorum)
            .collect()
    }

    /// Makes clusters of windows with one hash, which nearly always have one set.
    fn collect(
        &self,
        genomes: &Genomes,
        walk: &mut Walk<'_>,
        gap: usize,
        mut windows: Vec<Window>,
        candidates: &mut Vec<Candidate>,
    ) {
        while let Some(first) = windows.first() {
            let set = set_of(genomes, walk, first);
            let mut runs = Vec::new();
            let is_instance = |window: &mut Window| {
                run_in(genomes, window, &set, gap)
                    .map(|run| runs.push(run))
                    .is_some()
            };
            let same: Vec<_> = windows.extract_if(.., is_instance).collect();
            debug_assert!(!same.is_empty(), "a window is an instance of its own set");
            let cluster = Cluster::new(genomes, &set, runs, gap);
            if cluster.orders >= self.min_orders && cluster.genomes >= self.quorum {
                let places = if self.lists_subsets && !self.is_by_locus {
                    Vec::new()
                } else {
                    same.iter().map(Place::of).collect()
                };
                candidates.push(Candidate {
                    cluster,
                    set,
                    places,
                });
            }
        }
    }
}

/// Those whose sets have the families of `with`.
fn all_windows(genomes: &Genomes, walk: &mut Walk<'_>, with: &[u32]) -> Result<Vec<Window>, Error> {
    const WHAT: &str = "ways to skip genes; lower the gap or the size, or raise the quorum";
    let mut windows = Vec::new();
    for (number, replicon) in genomes.replicons.iter().enumerate() {
        let genes = genomes.genes_of(replicon);
        for start in walk.starts(genes, with.first().copied()) {
            if start % STARTS_BETWEEN_CHECKS == 0 {
                Control::check()?;
            }
            walk.visit(genes, replicon.is_circular(), start, &mut |set, length| {
                if windows.len() <= MAX_WINDOWS && with.iter().all(|family| set.contains(family)) {
                    windows.push(Window {
                        set_hash: hash_of(set),
                        replicon: number as u32,
                        start: start as u32,
                        length: length as u32,
                    });
                }
            });
            within(windows.len(), MAX_WINDOWS, WHAT)?;
            if walk.steps_left == 0 {
                return Err(Error::TooLarge {
                    what: WHAT,
                    limit: MAX_STEPS,
                });
            }
        }
    }
    Ok(windows)
}

/// Whether the windows are all one stretch of genes, on either strand, and so have one order.
/// Most sets are like this, and it is much quicker to see than their orders are to find.
fn are_copies(genomes: &Genomes, gap: usize, windows: &[Window]) -> bool {
    let stretch = |window: &Window| {
        let replicon = &genomes.replicons[window.replicon as usize];
        let start = replicon.genes.start + window.start as usize;
        let end = start + window.length as usize;
        let may_close = replicon.genes.len() - window.length as usize <= gap;
        if end > replicon.genes.end || (replicon.is_circular() && may_close) {
            return None;
        }
        let strands = genomes.is_minus[start..end].iter().copied();
        Some(genomes.genes[start..end].iter().copied().zip(strands))
    };
    let Some(first) = stretch(&windows[0]) else {
        return false;
    };
    let from_other_strand = first
        .clone()
        .rev()
        .map(|(gene, is_minus)| (gene, !is_minus));
    windows[1..].iter().all(|window| {
        stretch(window)
            .is_some_and(|own| own.clone().eq(first.clone()) || own.eq(from_other_strand.clone()))
    })
}

/// The set that a window was made for. It is found again, since keeping it would take more memory.
fn set_of(genomes: &Genomes, walk: &mut Walk<'_>, window: &Window) -> Vec<u32> {
    let replicon = &genomes.replicons[window.replicon as usize];
    let mut own = Vec::new();
    let mut take = |set: &[u32], length: usize| {
        if hash_of(set) == window.set_hash && length == window.length as usize {
            own = set.to_vec();
        }
    };
    walk.visit(
        genomes.genes_of(replicon),
        replicon.is_circular(),
        window.start as usize,
        &mut take,
    );
    own
}

/// The set's genes in the window, if it has them all in one run.
fn run_in(genomes: &Genomes, window: &Window, set: &[u32], gap: usize) -> Option<Run> {
    let replicon = &genomes.replicons[window.replicon as usize];
    let genes = genomes.genes_of(replicon);
    let unwrapped = window.start as usize..(window.start + window.length) as usize;
    let offsets = unwrapped.map(|offset| offset.checked_sub(genes.len()).unwrap_or(offset));
    let mut run: Vec<usize> = offsets
        .filter(|&offset| set.contains(&genes[offset]))
        .collect();
    if replicon.is_circular() && genes.len() - window.length as usize <= gap {
        // It closes on itself, and must be opened where `locate` opens it.
        run = runs(&run, gap, replicon.circle()).pop()?;
    }
    let is_whole = set
        .iter()
        .all(|gene| run.iter().any(|&offset| genes[offset] == *gene));
    is_whole.then(|| Run::new(window.replicon as usize, run))
}

impl Cluster {
    /// The runs are in the order of their replicons.
    fn new(genomes: &Genomes, set: &[u32], runs: Vec<Run>, gap: usize) -> Self {
        let (runs, _) = genomes.read_runs(runs, set.len(), gap);
        let mut orders = HashSet::new();
        let mut by_arrangement = HashMap::<_, Vec<u32>>::new();
        for run in &runs {
            let mut order = genomes.order_of(run);
            orders.insert(order.clone());
            order.dedup();
            by_arrangement
                .entry(order)
                .or_default()
                .push(genomes.replicons[run.replicon].genome);
        }
        let mut having = Vec::from_iter(by_arrangement.into_values());
        having.sort_by(|one, other| (other.len(), other).cmp(&(one.len(), one)));
        let distinct = |lists: &[Vec<u32>]| HashSet::<_>::from_iter(lists.iter().flatten()).len();
        let mut genes = genomes.symbols(set);
        genes.sort_unstable();
        Self {
            genes,
            orders: orders.len(),
            instances: runs.len(),
            genomes: distinct(&having),
            arrangements: having.len(),
            rearranged: distinct(&having[1..]),
        }
    }
}
