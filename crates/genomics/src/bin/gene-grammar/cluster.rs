//! From the options of `learn` to what was seen of a cluster.

use std::path::PathBuf;

use cstar::Symbol;
use cstar::cli::{Failure, Source, TreeOptions, WeightedTrees, count, refuse_unused, say};
use genomics::{
    Error, Genomes, Instances, LeftOut, Names, Observed, Orders, Sample, Score, ScoreTable, Taxa,
};

use crate::files;
use crate::genomes::GenomeOptions;

const EXAMPLE: &str = include_str!("../../../data/acr.trees");

#[derive(clap::Args)]
#[command(mut_arg("genomes", |genomes| genomes.group("cluster").requires("genes")))]
pub(crate) struct Input {
    #[command(flatten)]
    genomes: GenomeOptions,
    /// The cluster's genes, as `gene-grammar clusters` lists them, or by any id of a member, such as a locus tag
    #[arg(long, value_name = "ID,ID,…", value_delimiter = ',')]
    genes: Vec<String>,
    /// Up to this many other genes may lie between two of the cluster's [default: 0]
    #[arg(long, value_name = "N")]
    gap: Option<usize>,
    /// An instance may lack up to this many of the genes, and a loss is an event [default: 0]
    #[arg(long, value_name = "N")]
    missing: Option<usize>,
    /// The genomes' taxa, for the report: a genome and its lineage on each row
    #[arg(long, visible_alias = "taxonomy", value_name = "FILE")]
    taxa: Option<PathBuf>,
    /// Count every genome, and not near-identical ones together as one
    #[arg(long)]
    all_strains: bool,
    /// Take the cluster from this table of gene orders and counts
    #[arg(long, value_name = "FILE", group = "cluster")]
    orders: Option<PathBuf>,
    /// Take the cluster from these binary trees and counts
    #[arg(long, value_name = "FILE", num_args = 1.., group = "cluster")]
    trees: Vec<PathBuf>,
    /// Score runs of genes by this table [default: by the genomes, or else by how many instances have the run]
    #[arg(long, value_name = "FILE", requires = "cluster")]
    scores: Option<PathBuf>,
    /// Call the genes by the names in this table [default: by the annotation]
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
}

/// The files that a sample borrows from.
pub(crate) struct Data {
    pub(crate) names: Names,
    genomes: Option<Genomes>,
    scores: Option<ScoreTable>,
}

/// Why the options for genomes have no effect.
pub(crate) const WITHOUT_GENOMES: &str =
    "without --genomes, since orders and trees have no places in a genome";

impl Input {
    pub(crate) fn has_genomes(&self) -> bool {
        self.genomes.are_given()
    }

    /// Refuses the options that are for another kind of input.
    pub(crate) fn refuse_unused(&self, reading: &TreeOptions) -> Result<(), Failure> {
        if !self.has_genomes() {
            let options = [
                ("--genes", !self.genes.is_empty()),
                ("--gap", self.gap.is_some()),
                ("--taxa", self.taxa.is_some()),
                ("--all-strains", self.all_strains),
            ];
            refuse_unused(&options, WITHOUT_GENOMES)?;
            self.genomes.refuse(WITHOUT_GENOMES)?;
        }
        if self.trees.is_empty() {
            reading.refuse("without --trees, since no trees are read")?;
        }
        Ok(())
    }

    /// Reads every file that was named.
    pub(crate) fn read(&self) -> Result<Data, Failure> {
        let mut names = files::names(self.names.as_deref())?;
        let scores: Option<ScoreTable> = self.scores.as_deref().map(files::parse).transpose()?;
        let taxa: Option<Taxa> = self.taxa.as_deref().map(files::parse).transpose()?;
        let mut genomes = self
            .genomes
            .are_given()
            .then(|| self.genomes.read(&self.genes))
            .transpose()?;
        if let Some(genomes) = &mut genomes {
            names = names.or(genomes.names());
            match taxa.map(|taxa| genomes.set_taxa(&taxa)) {
                Some(0) => say("warning: the table of taxa has none of the genomes' names"),
                Some(listed) => say(format_args!(
                    "The table of taxa has {}.",
                    count(listed, "genome")
                )),
                None => {}
            }
        }
        // A name that the annotation gives one family must not hide another family's id.
        let is_id = |gene: Symbol| {
            genomes
                .as_ref()
                .is_some_and(|genomes| genomes.has_family(gene))
        };
        let id = |&gene: &Symbol| if is_id(gene) { gene } else { names.id(gene) };
        let by_id = |table: ScoreTable| {
            table
                .iter()
                .map(|(genes, score)| (genes.iter().map(id).collect(), score))
                .collect()
        };
        let scores = scores.map(by_id);
        Ok(Data {
            names,
            genomes,
            scores,
        })
    }

    /// The observations, from genomes, from orders or from trees, whichever were given.
    pub(crate) fn sample<'a>(
        &self,
        data: &'a Data,
        reading: &TreeOptions,
    ) -> Result<Sample<'a>, Failure> {
        let id = |gene: Symbol| data.names.id(gene);
        let mut sample = match (&data.genomes, &self.orders) {
            (Some(genomes), _) => Sample::from_instances(self.locate(genomes, &data.names)?),
            (_, Some(path)) => {
                let orders: Orders = files::parse(path)?;
                let by_id = orders
                    .iter()
                    .map(|(order, count)| (order.iter().copied().map(id).collect(), count));
                Sample::from_orders(Orders::new(by_id).map_err(Failure::input)?)
            }
            _ => Sample::from_trees(
                self.read_trees(reading)?
                    .rename(id)
                    .map_err(Failure::input)?,
            ),
        };
        if let Some(scores) = &data.scores {
            let mut pairs = sample
                .orders()
                .iter()
                .flat_map(|(order, _)| order.windows(2));
            if pairs.all(|pair| scores.score(pair) == 0.0) {
                say(
                    "warning: the score table has no pair of neighbours from these orders; do they spell the genes alike?",
                );
            }
            drop(pairs);
            sample = sample.scores(scores);
        }
        let sample = sample
            .names(&data.names)
            .group_strains(!self.all_strains)
            .missing(self.missing.unwrap_or(0));
        sample.changes().into_iter().for_each(say);
        Ok(sample)
    }

    /// The families of `--genes`. A word that is none may be the start of an id with a comma.
    fn families(&self, genomes: &Genomes, names: &Names) -> Result<Vec<Symbol>, Error> {
        let words: Vec<&str> = self
            .genes
            .iter()
            .map(String::as_str)
            .filter(|word| !word.trim().is_empty())
            .collect();
        let mut families = Vec::new();
        let mut rest = &words[..];
        while let [first, ..] = rest {
            let joined = |length: usize| Symbol::leaf(rest[..length].join(",").trim());
            let longer = || (2..=rest.len()).find(|&length| genomes.has_family(joined(length)));
            let (family, length) = match names.resolve(first.trim(), genomes) {
                Ok(family) => (family, 1),
                Err(error) => longer()
                    .map(|length| (joined(length), length))
                    .ok_or(error)?,
            };
            families.push(family);
            rest = &rest[length..];
        }
        Ok(families)
    }

    fn locate<'a>(&self, genomes: &'a Genomes, names: &Names) -> Result<Instances<'a>, Failure> {
        let located = self.families(genomes, names).and_then(|families| {
            genomes.locate_with_missing(&families, self.gap.unwrap_or(0), self.missing.unwrap_or(0))
        });
        let instances = located.map_err(|error| self.explain(error, names))?;
        say(format_args!(
            "Found {} in {}.{}",
            count(instances.iter().len(), "instance"),
            count(instances.genome_count(), "genome"),
            left_out_sentence(instances.left_out())
        ));
        say(format_args!(
            "Of {}: {}.",
            count(genomes.genome_count(), "genome"),
            instances.presence()
        ));
        Ok(instances)
    }

    fn explain(&self, mut error: Error, names: &Names) -> Failure {
        let advice = match &mut error {
            Error::UnknownGene { .. } if *names == Names::default() => {
                "\nTo use gene names and not ids, give --names.".to_owned()
            }
            Error::NoInstance {
                together, left_out, ..
            } => {
                for gene in together.iter_mut().flat_map(|(genes, _)| genes) {
                    *gene = names.unique_label(*gene);
                }
                format!(
                    "\n`gene-grammar clusters` lists the sets that occur in several orders.{}",
                    left_out_sentence(left_out)
                )
            }
            _ => String::new(),
        };
        Failure::input(format!("{error}{advice}"))
    }

    fn read_trees(&self, reading: &TreeOptions) -> Result<Observed, Failure> {
        let mut trees = WeightedTrees::<f64>::read(&self.trees, &reading.reader())?;
        if self.trees.is_empty() {
            say(
                "Learning the built-in example, the AcrAB-TolC efflux pump. See --help for your own data.",
            );
            trees.add(&Source::example(EXAMPLE), &reading.reader())?;
        }
        // Each tree is tried alone first, so that a fault has its line.
        for (tree, &count, place) in trees.iter().filter(|(_, count, _)| **count != 0.0) {
            Observed::new([(tree, count)]).map_err(|error| place.fault(error))?;
        }
        Observed::new(trees.iter().map(|(tree, &count, _)| (tree, count)))
            .map_err(|error| trees.fault(error))
    }
}

/// What was left out, and the options that would take it in. It starts with a space, or is empty.
fn left_out_sentence(left_out: &LeftOut) -> String {
    if left_out.total() == 0 {
        return String::new();
    }
    let mut text = format!(" Left out: {left_out}.");
    if left_out.across_origin > 0 {
        text += &format!(" --circular would add {}.", left_out.across_origin);
    }
    if let Some((gap, count)) = left_out.interrupted.first_key_value() {
        text += &format!(" --gap {gap} would add {count}.");
    }
    if left_out.incomplete + left_out.at_an_end > 0 {
        text += " --missing N takes those that lack up to N genes.";
    }
    text
}
