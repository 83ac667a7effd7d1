//! The genes that a sample's instances lose, gain and invert, in words.

use std::cmp::Reverse;

use cstar::Symbol;
use indexmap::{IndexMap, IndexSet};
use tree_core::support::count;

use super::Sample;
use crate::instances::Instance;

const GENES_NAMED: usize = 8;

impl Sample<'_> {
    /// What a gene with this family is called. One with none is `X`, as in CSBFinder's text.
    pub fn label_of_inserted(&self, family: Option<Symbol>) -> &'static str {
        family.map_or("X", |id| self.label(id).name())
    }

    /// A sentence each on the genes that some instances lack, have inserted and have inverted, if there are any.
    pub fn changes(&self) -> Vec<String> {
        type Genes = fn(&Instance<'_>) -> Vec<Option<Symbol>>;
        let kinds: [(&str, Genes); 3] = [
            ("Lost", |instance| {
                instance.missing.iter().copied().map(Some).collect()
            }),
            ("Inserted", |instance| {
                instance
                    .inserted
                    .iter()
                    .map(|(_, family)| *family)
                    .collect()
            }),
            ("Inverted", |instance| {
                instance.inverted.iter().copied().map(Some).collect()
            }),
        ];
        kinds
            .into_iter()
            .filter_map(|(title, genes)| Some(format!("{title}: {}.", self.tally(genes)?)))
            .collect()
    }

    fn tally(&self, genes: fn(&Instance<'_>) -> Vec<Option<Symbol>>) -> Option<String> {
        let mut places = IndexMap::<_, Vec<_>>::new();
        for instance in self.instances()?.iter() {
            for gene in IndexSet::<_>::from_iter(genes(instance)) {
                places.entry(gene).or_default().push(instance.genome);
            }
        }
        places.sort_by_cached_key(|_, genomes| Reverse(genomes.len()));
        let item = |(gene, genomes): (&Option<Symbol>, &Vec<&str>)| {
            let name = gene.map_or("a gene of no family", |id| self.label(id).name());
            match genomes[..] {
                [only] => format!("{name} in {only}"),
                _ => format!("{name} in {}", count(genomes.len(), "instance")),
            }
        };
        let mut items = Vec::from_iter(places.iter().take(GENES_NAMED).map(item));
        items.extend(
            (places.len() > GENES_NAMED)
                .then(|| format!("and {} more", places.len() - GENES_NAMED)),
        );
        (!items.is_empty()).then(|| items.join("; "))
    }
}
