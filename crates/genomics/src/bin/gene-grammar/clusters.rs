//! `gene-grammar clusters`.

use cstar::cli::{Failure, Progress, say};
use genomics::{Cluster, ClusterSearch};

use crate::files;
use crate::genomes::Listing;

/// Larger sets are many, and mostly hold smaller ones.
const USUAL_MAX_GENES: u8 = 6;
/// The same for loci that do not vary. Every window of their genomes is one, so they are looked for only among so many genes.
const MAX_CONSERVED_GENES: u8 = 20;
const MOST_GENES_TO_LIST_CONSERVED: usize = 500_000;

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    listing: Listing,
    /// The fewest genomes that must have a cluster
    #[arg(long, value_name = "N", default_value_t = 2)]
    quorum: usize,
    /// The fewest distinct orders [default: 2, or if no set has two, 1 and up to 20 genes]
    #[arg(long, value_name = "N")]
    min_orders: Option<usize>,
    /// The fewest distinct genes
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=50))]
    min_genes: u8,
    /// The most distinct genes [default: 6, or --min-genes if that is more]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=50))]
    max_genes: Option<u8>,
    /// Up to this many other genes may lie between two of a cluster's
    #[arg(long, value_name = "N", default_value_t = 0)]
    gap: usize,
    /// Only the clusters that have this gene: a family's id or name, or any id of a member, such as a locus tag
    #[arg(long, value_name = "GENE")]
    with: Vec<String>,
    /// List every set, by the number of genomes, and not only the most rearranged one of each locus
    #[arg(long)]
    overlapping: bool,
    /// The same, with the sets that have the same instances as a larger one
    #[arg(long)]
    subsets: bool,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (genomes, names, mut output) = self.listing.open(&self.with)?;
        let progress = Progress::default();
        progress.stage("Finding the clusters");
        let mut search = ClusterSearch::new()
            .by_locus(!self.overlapping && !self.subsets)
            .quorum(self.quorum)
            .subsets(self.subsets);
        for gene in &self.with {
            search = search.with(
                names
                    .resolve(gene.trim(), &genomes)
                    .map_err(Failure::input)?,
            );
        }
        let find = |min_orders: usize, usual_max_genes: u8| {
            let sizes = self.min_genes.into()
                ..=self
                    .max_genes
                    .unwrap_or(self.min_genes.max(usual_max_genes))
                    .into();
            search
                .clone()
                .sizes(sizes)
                .min_orders(min_orders)
                .run_with_gap(&genomes, self.gap)
                .map_err(Failure::input)
        };
        let mut clusters = find(self.min_orders.unwrap_or(2), USUAL_MAX_GENES)?;
        let is_quick = self.gap == 0
            && (!self.with.is_empty() || genomes.gene_count() <= MOST_GENES_TO_LIST_CONSERVED);
        let lists_conserved = clusters.is_empty() && self.min_orders.is_none() && is_quick;
        if lists_conserved {
            clusters = find(1, MAX_CONSERVED_GENES)?;
        }
        drop(progress);
        if lists_conserved && !clusters.is_empty() {
            say(
                "No small set occurs in two orders, so these are the conserved loci. Other genomes may have them with genes lost or gained: see `learn --missing`.",
            );
        }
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
