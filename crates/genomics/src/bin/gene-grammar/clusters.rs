//! `gene-grammar clusters`.

use cstar::cli::{Failure, Progress, say};
use genomics::{Cluster, ClusterSearch};

use crate::files::{self, Listing};

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    listing: Listing,
    /// The fewest genomes that must have a cluster
    #[arg(long, value_name = "N", default_value_t = 2)]
    quorum: usize,
    /// The fewest distinct orders
    #[arg(long, value_name = "N", default_value_t = 2)]
    min_orders: usize,
    /// The fewest distinct genes
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=50))]
    min_genes: u8,
    /// The most distinct genes [default: 6, or --min-genes if that is more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=50))]
    max_genes: Option<u8>,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let mut progress = Progress::default();
        let (genomes, names, mut output) = self.listing.open(&mut progress)?;
        progress.stage("Finding the clusters");
        let sizes = self.min_genes.into()..=self.max_genes.unwrap_or(self.min_genes.max(6)).into();
        let clusters = ClusterSearch::new()
            .sizes(sizes)
            .quorum(self.quorum)
            .min_orders(self.min_orders)
            .run(&genomes);
        drop(progress);
        if clusters.is_empty() {
            say("No gene set qualifies; see --quorum, --min-orders, --min-genes and --max-genes.");
        }
        output.line("genes\torders\tinstances\tgenomes")?;
        for Cluster { genes, orders, instances, genomes, .. } in clusters {
            output.line(format_args!(
                "{}\t{orders}\t{instances}\t{genomes}",
                files::list(&genes, &names)
            ))?;
        }
        output.finish()
    }
}
