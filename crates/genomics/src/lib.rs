#![doc = include_str!("../README.md")]

mod builder;
mod clusters;
mod distance;
mod error;
mod exact;
mod genomes;
mod index;
mod instances;
mod names;
mod observed;
mod oracle;
mod orders;
mod pq_tree;
mod report;
mod score;
mod sheet;
pub mod testers;

pub use cstar;

pub use builder::{MAX_ORDER_LENGTH, build_tree};
pub use clusters::{Cluster, ClusterSearch};
pub use distance::{Distance, Events};
pub use error::Error;
pub use genomes::Genomes;
pub use index::{Block, SubstringIndex};
pub use names::Names;
pub use observed::Observed;
pub use oracle::DecayOracle;
pub use orders::Orders;
pub use pq_tree::PqTree;
pub use report::Report;
pub use score::{Score, ScoreTable};

/// The genes' names, with this between them.
fn join(genes: &[cstar::Symbol], separator: &str) -> String {
    genes.iter().map(|gene| gene.name()).collect::<Vec<_>>().join(separator)
}
