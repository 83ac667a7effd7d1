//! The `gene-grammar` command.

mod blocks;
mod cluster;
mod clusters;
mod families;
mod files;
mod genomes;
mod instances;
mod learn;

use std::process::ExitCode;

use clap::Parser;

/// Learns the grammar of a gene cluster: which orders its genes come in, and how likely each is.
///
/// Results go to standard output and messages to standard error. A FILE of `-` is standard input.
/// Exit codes: 0 done, 2 bad usage or input, 3 stopped by a limit or Ctrl-C, 4 the oracle failed.
#[derive(Parser)]
#[command(name = "gene-grammar", version)]
enum Command {
    /// Learn a cluster's grammar; with no input, that of the built-in AcrAB-TolC example
    Learn(Box<learn::Options>),
    /// List the runs of genes that many genomes have, best first
    Blocks(blocks::Options),
    /// List the loci whose genes occur in several orders: what to pass to --genes
    Clusters(clusters::Options),
    /// Cluster the genomes' proteins with MMseqs2: what to pass to --families
    Families(families::Options),
}

fn main() -> ExitCode {
    cstar::cli::stopping::begin();
    cstar::cli::exit(match Command::parse() {
        Command::Learn(options) => options.run(),
        Command::Blocks(options) => options.run(),
        Command::Clusters(options) => options.run(),
        Command::Families(options) => options.run(),
    })
}
