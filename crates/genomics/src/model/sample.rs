//! What was seen of a cluster, and how its orders become trees.

use std::collections::BTreeMap;
use std::fmt;

use cstar::{Symbol, TreeBuf};
use hashbrown::HashMap;

use super::evidence::{Evidence, Source};
use crate::builder::build_tree;
use crate::error::Error;
use crate::index::SubstringIndex;
use crate::instances::Instances;
use crate::names::Names;
use crate::observed::Observed;
use crate::orders::Orders;
use crate::score::Score;
use crate::strains;

/// What was seen of a cluster: instances in genomes, a table of orders, or trees.
///
/// Its *arrangements* are its distinct trees if it has trees, and else its distinct orders.
pub struct Sample<'a> {
    orders: Orders,
    trees: Option<Observed>,
    pub(super) instances: Option<Instances<'a>>,
    index: Option<SubstringIndex<'a>>,
    scores: Option<&'a dyn Score>,
    labels: HashMap<Symbol, Symbol>,
    ids: HashMap<Symbol, Symbol>,
    pub(crate) groups_strains: bool,
    pub(crate) missing: usize,
}

/// The observed trees that some counts give, over the genes' labels.
pub(super) struct Training {
    pub(super) observed: Observed,
    /// By arrangement, the number of its tree, if it has a count.
    pub(super) numbers: Vec<Option<usize>>,
}

impl<'a> Sample<'a> {
    /// From a table, in which every instance counts as independent. Runs of genes are scored by
    /// how many of the instances have them.
    pub fn from_orders(orders: Orders) -> Self {
        Self {
            orders,
            trees: None,
            instances: None,
            index: None,
            scores: None,
            labels: HashMap::new(),
            ids: HashMap::new(),
            groups_strains: true,
            missing: 0,
        }
    }

    /// From trees, whose brackets are kept.
    pub fn from_trees(trees: Observed) -> Self {
        let orders = trees.orders().clone();
        Self {
            trees: Some(trees),
            ..Self::from_orders(orders)
        }
    }

    /// From instances. Runs of genes are scored by how many of all the genomes have them.
    pub fn from_instances(instances: Instances<'a>) -> Self {
        let orders = instances.orders().clone();
        let index = Some(SubstringIndex::new(instances.genomes));
        Self {
            missing: instances.missing,
            instances: Some(instances),
            index,
            ..Self::from_orders(orders)
        }
    }

    /// Scores runs of genes, given by their ids, in this way.
    #[must_use]
    pub fn scores(mut self, scores: &'a dyn Score) -> Self {
        self.scores = Some(scores);
        self
    }

    /// Calls the genes by these names in the trees, the grammar and the report.
    #[must_use]
    pub fn names(mut self, names: &Names) -> Self {
        let ids = self.orders.genes();
        self.labels = ids.iter().map(|&id| (id, names.label(id, &ids))).collect();
        self.ids = self
            .labels
            .iter()
            .map(|(&id, &label)| (label, id))
            .collect();
        // A name with an id added may by chance be another's name. Ids always tell them apart.
        if self.ids.len() < ids.len() {
            self.labels.clear();
            self.ids.clear();
        }
        let others = self.instances.iter().flat_map(Instances::other_families);
        for id in others.filter(|id| !ids.contains(id)) {
            self.labels.insert(id, names.label(id, &ids));
        }
        self
    }

    /// Sets how many of the genes an order may lack, so that a loss is an event. By default it is what the instances
    /// were [located with](crate::Genomes::locate_with_missing), or else 0.
    #[must_use]
    pub fn missing(mut self, genes: usize) -> Self {
        self.missing = genes;
        self
    }

    /// Sets whether near-identical genomes together count as one in a fit. By default they do.
    #[must_use]
    pub fn group_strains(mut self, groups_strains: bool) -> Self {
        self.groups_strains = groups_strains;
        self
    }

    /// The orders, over the genes' ids, with the number of instances of each.
    pub fn orders(&self) -> &Orders {
        &self.orders
    }

    /// The instances, if it was made from some.
    pub fn instances(&self) -> Option<&Instances<'a>> {
        self.instances.as_ref()
    }

    /// What the gene with this id is called.
    pub fn label(&self, id: Symbol) -> Symbol {
        self.labels.get(&id).copied().unwrap_or(id)
    }

    pub(crate) fn labelled(&self, order: &[Symbol]) -> Vec<Symbol> {
        order.iter().map(|&id| self.label(id)).collect()
    }

    /// The observed trees over the genes' labels, with the number of instances of each.
    ///
    /// # Errors
    /// As for [`build_tree`].
    pub fn observed(&self) -> Result<Observed, Error> {
        Ok(self.all_training()?.observed)
    }

    pub(super) fn all_training(&self) -> Result<Training, Error> {
        let counts: Vec<f64> = self
            .arrangements()
            .into_iter()
            .map(|(_, count)| count)
            .collect();
        self.training(&counts, &[])
    }

    /// Each arrangement's order, by ids, and count.
    pub(super) fn arrangements(&self) -> Vec<(Vec<Symbol>, f64)> {
        match &self.trees {
            Some(trees) => trees
                .iter()
                .map(|(tree, count)| (tree.leaves().collect(), count))
                .collect(),
            None => self
                .orders
                .iter()
                .map(|(order, count)| (order.to_vec(), count))
                .collect(),
        }
    }

    /// The counts of each order, by genome and strain where those are known.
    pub(super) fn evidence(&self) -> Evidence {
        let arrangements = self.arrangements();
        let Some(instances) = &self.instances else {
            return Evidence::of_counts(arrangements.iter().map(|(_, count)| *count));
        };
        let numbers: HashMap<_, _> = arrangements
            .iter()
            .map(|(order, _)| order)
            .zip(0..)
            .collect();
        let mut by_genome: BTreeMap<u32, BTreeMap<usize, f64>> = BTreeMap::new();
        for instance in instances.iter() {
            let counts = by_genome.entry(instance.genome_number).or_default();
            *counts.entry(numbers[&instance.order]).or_default() += 1.0;
        }
        let genomes: Vec<u32> = by_genome.keys().copied().collect();
        let strains = if self.groups_strains {
            strains::strains(instances.genomes, &genomes)
        } else {
            (0..genomes.len()).collect()
        };
        let mut sources = Vec::new();
        for ((genome, counts), strain) in by_genome.into_iter().zip(strains) {
            let counts = counts.into_iter().collect();
            sources.push(Source {
                genome: Some(genome),
                strain,
                counts,
                copies: 1.0,
            });
        }
        Evidence(sources)
    }

    /// The trees of the arrangements that have a count. Neither the other arrangements nor the
    /// held-out genomes, which are sorted, have a say in their brackets.
    pub(super) fn training(&self, counts: &[f64], held_out: &[u32]) -> Result<Training, Error> {
        let arrangements = self.arrangements();
        let counted = arrangements
            .iter()
            .zip(counts)
            .map(|((order, _), &count)| (order.clone(), count));
        let orders = Orders::new(counted)?;
        let score = |genes: &[Symbol]| match (self.scores, &self.index) {
            (Some(scores), _) => scores.score(genes),
            (None, Some(index)) => index.score_without(genes, held_out),
            (None, None) => orders.score(genes),
        };
        let mut given = self.trees.iter().flat_map(Observed::iter);
        let mut trees: Vec<Option<TreeBuf>> = Vec::new();
        for ((order, _), &count) in arrangements.iter().zip(counts) {
            trees.push(match given.next() {
                _ if count == 0.0 => None,
                Some((tree, _)) => Some(tree.into()),
                None => Some(build_tree(order, &score)?),
            });
        }
        let counted = trees.iter().zip(counts);
        let by_id = Observed::new(
            counted.filter_map(|(tree, &count)| Some((tree.as_ref()?.as_tree(), count))),
        )?;
        let number = |tree: &Option<TreeBuf>| {
            let tree = tree.as_ref()?.as_tree();
            by_id.iter().position(|(other, _)| other == tree)
        };
        // Labels are distinct, so renaming keeps the trees and their order.
        let observed = by_id.rename(|id| self.label(id))?;
        Ok(Training {
            numbers: trees.iter().map(number).collect(),
            observed,
        })
    }
}

/// The score that the trees are built by, of genes that are given by their labels.
impl Score for Sample<'_> {
    fn score(&self, genes: &[Symbol]) -> f64 {
        let id = |label: &Symbol| self.ids.get(label).copied().unwrap_or(*label);
        let ids: Vec<Symbol> = genes.iter().map(id).collect();
        match (self.scores, &self.index) {
            (Some(scores), _) => scores.score(&ids),
            (None, Some(index)) => index.score(&ids),
            (None, None) => self.orders.score(&ids),
        }
    }
}

impl fmt::Debug for Sample<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample")
            .field("orders", &self.orders)
            .finish_non_exhaustive()
    }
}
