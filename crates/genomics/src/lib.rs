#![doc = include_str!("../README.md")]

mod builder;
mod classes;
mod clusters;
mod distance;
mod error;
mod exact;
mod explanation;
mod families;
mod figure;
mod genomes;
mod index;
mod input;
mod instances;
#[cfg(feature = "annotations")]
mod mmseqs;
mod model;
mod names;
mod observed;
mod oracle;
mod orders;
mod palette;
mod pq_tree;
mod report;
mod score;
mod sheet;
mod strains;
mod taxa;
pub mod testers;

pub use cstar;

pub use builder::{MAX_ORDER_LENGTH, build_tree};
pub use clusters::{Cluster, ClusterSearch};
pub use distance::{Distance, Events};
pub use error::Error;
pub use families::Families;
pub use figure::Figure;
pub use genomes::{GenomeReader, Genomes, Matching};
#[cfg(feature = "annotations")]
pub use genomes::{Protein, read_proteins};
pub use index::{Block, SubstringIndex};
pub use input::{Format, read_table};
pub use instances::{Account, Instance, Instances, LeftOut, Presence};
#[cfg(feature = "annotations")]
pub use mmseqs::Mmseqs;
pub use model::{Model, Sample, Validation};
pub use names::Names;
pub use observed::Observed;
pub use oracle::DecayOracle;
pub use orders::Orders;
pub use pq_tree::PqTree;
pub use report::Report;
pub use score::{Score, ScoreTable};
pub use taxa::Taxa;

/// The genes' names, with this between them.
fn join(genes: &[cstar::Symbol], separator: &str) -> String {
    genes
        .iter()
        .map(|gene| gene.name())
        .collect::<Vec<_>>()
        .join(separator)
}
