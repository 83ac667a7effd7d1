//! One cluster for each locus. Every window around a variable place is a cluster, and they all tell of the same change.

use std::cmp::Reverse;

use super::subsets::Place;
use super::{Candidate, Cluster};
use crate::genomes::Genomes;

/// The most rearranged first. Those that vary only in their tandem copies come next, and last those that
/// do not vary, the largest first.
pub(super) fn best_of_each(genomes: &Genomes, mut candidates: Vec<Candidate>) -> Vec<Cluster> {
    candidates.sort_by_cached_key(|Candidate { cluster, .. }| {
        let Cluster {
            rearranged,
            arrangements,
            genomes,
            orders,
            genes,
            ..
        } = cluster;
        let extent = if *orders > 1 { *genomes } else { genes.len() };
        (
            Reverse([
                *arrangements,
                *rearranged,
                *orders.min(&2),
                extent,
                genes.len(),
                *genomes,
            ]),
            genes.clone(),
        )
    });
    // For each gene, the number of a listed cluster that has an instance over it.
    let mut listed = vec![None; genomes.gene_count()];
    let mut clusters: Vec<Cluster> = Vec::new();
    for Candidate {
        cluster, places, ..
    } in candidates
    {
        let overlapped = |place: &Place| place.genes(genomes).find_map(|gene| listed[gene]);
        let mut others: Vec<u32> = places.iter().filter_map(overlapped).collect();
        others.sort_unstable();
        let is_half_of_one = |same: &[u32]| 2 * same.len() >= clusters[same[0] as usize].instances;
        if 2 * others.len() < places.len() && !others.chunk_by(u32::eq).any(is_half_of_one) {
            for gene in places.iter().flat_map(|place| place.genes(genomes)) {
                listed[gene].get_or_insert(clusters.len() as u32);
            }
            clusters.push(cluster);
        }
    }
    clusters
}
