//! From the options of `learn` to a cluster's observed trees.

use std::collections::HashMap;
use std::path::PathBuf;

use cstar::Symbol;
use cstar::cli::{Failure, Progress, Source, TreeOptions, say};
use genomics::{Error, Genomes, Names, Observed, Orders, Score, ScoreTable, SubstringIndex};

use crate::files;

const EXAMPLE: &str = include_str!("../../../data/acr.trees");

#[derive(clap::Args)]
pub(crate) struct Input {
    /// Find the cluster in these genomes, in CSBFinder's format, plain or gzipped
    #[arg(long, value_name = "FILE", group = "cluster", requires = "genes")]
    genomes: Option<PathBuf>,
    /// The cluster's genes: ids, or names with --names
    #[arg(long, value_name = "ID,ID,…", value_delimiter = ',', requires = "genomes", conflicts_with_all = ["orders", "trees"])]
    genes: Vec<String>,
    /// Take the cluster from this table of gene orders and counts
    #[arg(long, value_name = "FILE", group = "cluster")]
    orders: Option<PathBuf>,
    /// Take the cluster from these binary trees and counts
    #[arg(long, value_name = "FILE", group = "cluster")]
    trees: Option<PathBuf>,
    /// Score runs of genes by this table [default: by the genomes, or else by how many instances have the run]
    #[arg(long, value_name = "FILE", requires = "cluster")]
    scores: Option<PathBuf>,
    /// Call the genes by the names in this table
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
}

/// A cluster's observed trees, over the genes' names.
pub(crate) struct Cluster<'a> {
    pub(crate) observed: Observed,
    pub(crate) score: &'a dyn Score,
    pub(crate) descriptions: Vec<(Symbol, String)>,
}

impl Input {
    /// Reads the cluster and hands it to `job`, since its scores borrow from the files.
    pub(crate) fn with_cluster(
        &self,
        reading: &TreeOptions,
        job: impl FnOnce(Cluster<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (names, mut progress) = (files::names(self.names.as_deref())?, Progress::default());
        let genomes =
            self.genomes.as_deref().map(|path| files::genomes(path, &mut progress)).transpose()?;
        let to_ids = |(genes, number): (&[Symbol], f64)| {
            (genes.iter().map(|&gene| names.id(gene)).collect(), number)
        };
        let (orders, trees) = match (&genomes, &self.orders) {
            (Some(genomes), _) => {
                (self.instances(genomes, &names).map_err(|error| self.explain(error))?, None)
            }
            (_, Some(path)) => (
                Orders::new(files::parse::<Orders>(path)?.iter().map(to_ids))
                    .map_err(Failure::input)?,
                None,
            ),
            _ => {
                let trees = self
                    .read_trees(reading)?
                    .rename(|gene| names.id(gene))
                    .map_err(Failure::input)?;
                (trees.orders().clone(), Some(trees))
            }
        };
        let score: Box<dyn Score> = match (&self.scores, &genomes) {
            (Some(path), _) => Box::new(
                files::parse::<ScoreTable>(path)?.iter().map(to_ids).collect::<ScoreTable>(),
            ),
            (_, Some(genomes)) => Box::new(SubstringIndex::new(genomes)),
            _ => Box::new(orders.clone()),
        };
        let by_id = trees
            .map_or_else(|| Observed::from_orders(&orders, &*score), Ok)
            .map_err(Failure::input)?;
        drop(progress);
        let mut pairs = orders.iter().flat_map(|(order, _)| order.windows(2));
        if self.scores.is_some() && pairs.all(|pair| score.score(pair) == 0.0) {
            say(
                "warning: the score table has no pair of neighbours from these orders; do they spell the genes alike?",
            );
        }

        let ids = orders.genes();
        let labels: HashMap<_, _> = ids.iter().map(|&id| (id, names.label(id, &ids))).collect();
        let ids_by_label: HashMap<_, _> = labels.iter().map(|(&id, &label)| (label, id)).collect();
        let describe =
            |id: &Symbol| Some((labels[id], format!("{} ({id})", names.description(*id)?)));
        job(Cluster {
            observed: by_id.rename(|id| labels[&id]).map_err(Failure::input)?,
            score: &|genes: &[Symbol]| {
                score.score(&genes.iter().map(|label| ids_by_label[label]).collect::<Vec<_>>())
            },
            descriptions: ids.iter().filter_map(describe).collect(),
        })
    }

    fn instances(&self, genomes: &Genomes, names: &Names) -> Result<Orders, Error> {
        let asked = self.genes.iter().map(|gene| gene.trim()).filter(|gene| !gene.is_empty());
        let ids = asked.map(|gene| names.resolve(gene, genomes)).collect::<Result<Vec<_>, _>>()?;
        genomes.instances(&ids).map_err(|mut error| {
            if let Error::NoInstance { together, .. } = &mut error {
                together
                    .iter_mut()
                    .flat_map(|(genes, _)| genes)
                    .for_each(|gene| *gene = names.unique_label(*gene));
            }
            error
        })
    }

    fn explain(&self, error: Error) -> Failure {
        match error {
            Error::UnknownGene { .. } if self.names.is_none() => {
                Failure::input(format!("{error}\nTo use gene names and not ids, give --names."))
            }
            Error::NoInstance { .. } => Failure::input(format!(
                "{error}\n`gene-grammar clusters` lists the sets that occur in several orders."
            )),
            _ => Failure::input(error),
        }
    }

    fn read_trees(&self, reading: &TreeOptions) -> Result<Observed, Failure> {
        let source = self.trees.as_deref().map(Source::read).transpose()?.unwrap_or_else(|| {
            say("Learning the built-in example, the AcrAB-TolC efflux pump. See --help for your own data.");
            Source { name: "the built-in example".into(), text: EXAMPLE.into() }
        });
        let trees = source.trees::<f64>(&reading.reader())?;
        // Each tree is tried alone first, so that a fault has its line.
        for (tree, &count, line) in trees.iter().filter(|(_, count, _)| **count != 0.0) {
            Observed::new([(tree, count)])
                .map_err(|error| source.fault(format!("line {line}: {error}")))?;
        }
        Observed::new(trees.iter().map(|(tree, &count, _)| (tree, count)))
            .map_err(|error| source.fault(error))
    }
}
