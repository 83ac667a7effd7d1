//! `gene-grammar clusters`.

use cstar::cli::{Failure, Progress, say};
use genomics::{Cluster, ClusterSearch};

use crate::files;
use crate::genomes::Listing;

/// Larger sets are many, and mostly hold smaller ones.
const USUAL_MAX_GENES: u8 = 6;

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
    /// Up to this many other genes may lie between two of a cluster's
    #[arg(long, value_name = "N", default_value_t = 0)]
    gap: usize,
    /// Also list the sets that have the same instances as a larger one
    #[arg(long)]
    subsets: bool,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (genomes, names, mut output) = self.listing.open()?;
        let progress = Progress::default();
        progress.stage("Finding the clusters");
        let sizes = self.min_genes.into()
            ..=self
                .max_genes
                .unwrap_or(self.min_genes.max(USUAL_MAX_GENES))
                .into();
        let clusters = ClusterSearch::new()
            .sizes(sizes)
            .quorum(self.quorum)
            .min_orders(self.min_orders)
            .subsets(self.subsets)
            .run_with_gap(&genomes, self.gap)
            .map_err(Failure::input)?;
        drop(progress);
        if clusters.is_empty() {
            say(
                "No gene set qualifies; see --quorum, --min-orders, --min-genes, --max-genes and --gap.",
            );
            if genomes.genome_count() == 1 && genomes.replicon_count() > 1 {
                say(
                    "A file is one genome. If each of its records is one, add --genome-per-record.",
                );
            }
        }
        output.line("genes\torders\tinstances\tgenomes")?;
        for Cluster {
            genes,
            orders,
            instances,
            genomes,
            ..
        } in clusters
        {
            output.line(format_args!(
                "{}\t{orders}\t{instances}\t{genomes}",
                files::list(&genes, &names)
            ))?;
        }
        output.finish()
    }
}
