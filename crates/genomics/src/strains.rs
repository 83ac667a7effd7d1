//! Groups of near-identical genomes, which are one piece of evidence however many they are.
//!
//! Genomes are compared by their adjacencies: the pairs of neighbouring families, with their
//! strands. Each genome joins the first group whose founder is near enough, or founds one. So
//! groups do not chain together through genomes that lie between them.

use std::hash::BuildHasher;

use cstar::Control;
use foldhash::quality::FixedState;
use hashbrown::HashMap;

use crate::genomes::{Genomes, UNKNOWN};

/// The share of two genomes' adjacencies, taken together, that both must have.
pub(crate) const NEAR_IDENTICAL: f64 = 0.9;
/// Genomes with fewer adjacencies can agree in all of them just by having the cluster.
const FEWEST_ADJACENCIES: usize = 20;
/// A genome is compared with the founders that share one of its lowest hashes. A near-identical
/// founder has the lowest with a probability of 0.9, so it is missed about once in 10⁸ times.
const LOWEST_HASHES: usize = 8;

/// The hashes of a genome's adjacencies, sorted. Unknown genes are skipped.
fn adjacencies(genomes: &Genomes, genome: u32) -> Vec<u64> {
    let mut hashes = Vec::new();
    for replicon in genomes.replicons_of(genome) {
        let places = replicon
            .genes
            .clone()
            .filter(|&place| genomes.genes[place] != UNKNOWN);
        let mut genes: Vec<_> = places
            .map(|place| (genomes.genes[place], genomes.is_minus[place]))
            .collect();
        if replicon.is_circular() && !genes.is_empty() {
            genes.push(genes[0]);
        }
        for pair in genes.windows(2) {
            let from_other_strand = [pair[1], pair[0]].map(|(gene, is_minus)| (gene, !is_minus));
            hashes.push(FixedState::default().hash_one(from_other_strand.min([pair[0], pair[1]])));
        }
    }
    hashes.sort_unstable();
    hashes.dedup();
    hashes
}

fn are_near(first: &[u64], second: &[u64]) -> bool {
    // With s shared of n in all, s / (n − s) ≥ t just when n − 2s ≤ n (1 − t) / (1 + t).
    let total = first.len() + second.len();
    let most_unshared = total as f64 * (1.0 - NEAR_IDENTICAL) / (1.0 + NEAR_IDENTICAL);
    let mut unshared = 0;
    let mut rest = second;
    for hash in first {
        let lower = rest.iter().take_while(|&other| other < hash).count();
        let is_shared = rest.get(lower) == Some(hash);
        rest = &rest[lower + usize::from(is_shared)..];
        unshared += lower + usize::from(!is_shared);
        if unshared as f64 > most_unshared {
            return false;
        }
    }
    (unshared + rest.len()) as f64 <= most_unshared
}

/// For each of these genomes, the number of its group. Groups are numbered as they are founded.
pub(crate) fn strains(genomes: &Genomes, chosen: &[u32]) -> Vec<usize> {
    let mut founders: Vec<Vec<u64>> = Vec::new();
    let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
    let mut groups = Vec::new();
    for &genome in chosen {
        if Control::is_due() {
            groups.push(0);
            continue;
        }
        let own = adjacencies(genomes, genome);
        let lowest = if own.len() < FEWEST_ADJACENCIES {
            &[]
        } else {
            &own[..LOWEST_HASHES]
        };
        let sharing = lowest.iter().filter_map(|hash| by_hash.get(hash));
        let mut candidates: Vec<usize> = sharing.flatten().copied().collect();
        candidates.sort_unstable();
        candidates.dedup();
        if let Some(&group) = candidates
            .iter()
            .find(|&&group| are_near(&own, &founders[group]))
        {
            groups.push(group);
            continue;
        }
        for &hash in lowest {
            by_hash.entry(hash).or_default().push(founders.len());
        }
        groups.push(founders.len());
        founders.push(own);
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearness_is_the_share_that_both_have() {
        for shift in 0..30 {
            for extra in 0..30 {
                let first: Vec<u64> = (0..201).collect();
                let second: Vec<u64> = (shift..201 + extra).collect();
                let share = (201 - shift) as f64 / (201 + extra) as f64;
                if (share - NEAR_IDENTICAL).abs() > 1e-9 {
                    assert_eq!(are_near(&first, &second), share > NEAR_IDENTICAL);
                    assert_eq!(are_near(&second, &first), share > NEAR_IDENTICAL);
                }
            }
        }
    }
}
