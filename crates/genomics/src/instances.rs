//! The instances of a cluster: maximal runs of its genes, on either strand, that have them all.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cstar::Symbol;

use crate::{Error, Genomes, Names, Orders};

const SETS_SUGGESTED: usize = 5;

impl Genomes {
    /// The orders in which the genes with these ids occur side by side, with how often.
    ///
    /// # Errors
    /// If a gene is unknown, or they never all occur together.
    pub fn instances(&self, genes: &[Symbol]) -> Result<Orders, Error> {
        let mut is_member = vec![false; self.ids.len()];
        for gene in genes {
            let id = Names::default().resolve(gene.name(), self)?;
            self.number(id.name()).into_iter().for_each(|number| is_member[number as usize] = true);
        }
        let wanted = is_member.iter().filter(|&&member| member).count();
        let (mut orders, mut partial) = (Vec::new(), BTreeMap::new());
        for replicon in &self.replicons {
            let mut end = replicon.genes.start;
            let together =
                |left: &u32, right: &u32| is_member[*left as usize] && is_member[*right as usize];
            for run in self.genes[replicon.genes.clone()].chunk_by(together) {
                end += run.len();
                if is_member[run[0] as usize] {
                    let present: BTreeSet<_> = run.iter().copied().collect();
                    if present.len() == wanted {
                        orders.push((self.symbols(&self.oriented(end - run.len()..end)), 1.0));
                    } else if present.len() > 1 {
                        *partial.entry(Vec::from_iter(present)).or_insert(0) += 1;
                    }
                }
            }
        }
        if orders.is_empty() && wanted > 0 {
            let mut together: Vec<_> =
                partial.into_iter().map(|(set, count)| (self.symbols(&set), count)).collect();
            together.sort_by_key(|(set, count)| Reverse((set.len(), *count)));
            together.truncate(SETS_SUGGESTED);
            return Err(Error::NoInstance { together });
        }
        Orders::new(orders)
    }

    /// A run's genes, reversed if most are on the minus strand; on a tie, whichever way sorts first.
    pub(crate) fn oriented(&self, run: Range<usize>) -> Vec<u32> {
        let minus = self.is_minus[run.clone()].iter().filter(|&&minus| minus).count();
        let mut genes = self.genes[run].to_vec();
        let ids = || genes.iter().map(|&gene| self.ids[gene as usize]);
        if (2 * minus).cmp(&genes.len()).then_with(|| ids().cmp(ids().rev())) == Ordering::Greater {
            genes.reverse();
        }
        genes
    }
}
