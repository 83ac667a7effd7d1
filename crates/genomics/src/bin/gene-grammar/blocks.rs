//! `gene-grammar blocks`.

use std::num::NonZeroUsize;

use cstar::cli::{Failure, Progress};
use genomics::{Block, SubstringIndex};

use crate::files;
use crate::genomes::Listing;

#[derive(clap::Args)]
pub(crate) struct Options {
    #[command(flatten)]
    listing: Listing,
    /// The fewest genomes that must have a block
    #[arg(long, value_name = "N")]
    quorum: NonZeroUsize,
    /// The most genes in a block
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (genomes, names, mut output) = self.listing.open(&[])?;
        let progress = Progress::default();
        progress.stage("Finding the blocks");
        let blocks = SubstringIndex::new(&genomes)
            .blocks(self.quorum.get(), self.max_length.unwrap_or(usize::MAX));
        let blocks = blocks
            .map_err(|error| Failure::input(format!("{error}, with --quorum or --max-length")))?;
        drop(progress);
        output.line("genes\tgenomes\tscore")?;
        for Block {
            genes,
            genomes,
            score,
            ..
        } in blocks
        {
            output.line(format_args!(
                "{}\t{genomes}\t{score:.6}",
                files::list(&genes, &names)
            ))?;
        }
        output.finish()
    }
}
