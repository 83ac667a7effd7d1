//! How well a model predicts instances that it did not see, beside a table of frequencies.
//!
//! Each fold's brackets, counts, decay and strays all come from the other folds alone.

use cstar::{Symbol, Wide};
use hashbrown::HashMap;

use super::evidence::Evidence;
use super::strays::Strays;
use super::{Model, Origin, Trained};
use crate::error::Error;
use crate::orders::Orders;

/// Each fold is a whole fit, and more of them would change little.
const MOST_FOLDS: usize = 10;

/// What was dealt into folds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sources {
    Strains,
    /// The genomes are all of one strain, so each has near twins in the other folds.
    GenomesOfOneStrain,
    Instances,
}

/// What was expected of some held-out instances with one order.
#[derive(Clone, Debug)]
pub(crate) struct Prediction {
    /// Over the genes' labels.
    pub(crate) order: Vec<Symbol>,
    pub(crate) genome: Option<u32>,
    /// Their count, with near-identical genomes sharing theirs.
    weight: f64,
    pub(crate) by_grammar: Wide,
    by_table: Wide,
}

/// A model's cross-validation, in up to ten folds. A strain is never in two.
///
/// The table that it is compared with adds one to the count of each order seen, and has one more
/// count for all other orders together, which it shares out as the grammar of strays does.
#[derive(Clone, Debug)]
pub struct Validation {
    pub(crate) predictions: Vec<Prediction>,
    pub(crate) folds: usize,
    pub(crate) sources: Sources,
}

impl Validation {
    /// The grammar's mean of −log₂ probability, over the instances that it does not give zero.
    pub fn bits(&self) -> f64 {
        self.mean_bits(|prediction| prediction.by_grammar)
    }

    /// The table's, over the same instances.
    pub fn table_bits(&self) -> f64 {
        self.mean_bits(|prediction| prediction.by_table)
    }

    /// The share of instances that the grammar gives zero. After a fit there are none.
    pub fn zero_share(&self) -> f64 {
        let weight = |prediction: &Prediction| prediction.weight;
        let zeros = self
            .predictions
            .iter()
            .filter(|each| each.by_grammar == Wide::default());
        zeros.map(weight).fold(0.0, |sum, weight| sum + weight)
            / self.predictions.iter().map(weight).sum::<f64>()
    }

    /// Whether the held-out instances are of other strains than those learned from. If all the
    /// genomes are near-identical they cannot be, and both figures are too good.
    pub fn is_independent(&self) -> bool {
        self.sources != Sources::GenomesOfOneStrain
    }

    fn mean_bits(&self, probability: fn(&Prediction) -> Wide) -> f64 {
        let mut nats = 0.0;
        let mut weight = 0.0;
        for each in self
            .predictions
            .iter()
            .filter(|each| each.by_grammar != Wide::default())
        {
            nats -= each.weight * probability(each).ln();
            weight += each.weight;
        }
        if weight > 0.0 {
            nats / weight / 2f64.ln()
        } else {
            f64::INFINITY
        }
    }
}

/// The add-one table of some orders.
struct Table<'a> {
    counts: HashMap<&'a [Symbol], f64>,
    total: f64,
    strays: &'a Strays,
    /// What the strays give the orders that it lacks.
    unseen_mass: f64,
}

impl<'a> Table<'a> {
    fn new(orders: &'a Orders, strays: &'a Strays) -> Self {
        let seen: Wide = orders
            .iter()
            .map(|(order, _)| strays.probability(order))
            .sum();
        Self {
            counts: orders.iter().collect(),
            total: orders.total() + orders.iter().len() as f64 + 1.0,
            strays,
            unseen_mass: (1.0 - seen.saturating_f64()).max(f64::EPSILON),
        }
    }

    fn probability(&self, order: &[Symbol]) -> Wide {
        match self.counts.get(order) {
            Some(count) => Wide::from((count + 1.0) / self.total),
            None => self.strays.probability(order) / Wide::from(self.unseen_mass * self.total),
        }
    }
}

impl Model<'_> {
    /// Cross-validates the model. There is no result with only one genome, or one instance.
    ///
    /// # Errors
    /// If the oracle has too many classes; see [`DecayOracle::automaton`](crate::DecayOracle::automaton).
    pub fn validate(&self) -> Result<Option<Validation>, Error> {
        let independent = self.evidence.independent_sources();
        let (sources, count) = match self.sample.instances() {
            None => (Sources::Instances, independent),
            Some(_) if independent >= 2.0 => (Sources::Strains, independent),
            Some(_) => (Sources::GenomesOfOneStrain, self.evidence.0.len() as f64),
        };
        let folds = (count as usize).min(MOST_FOLDS);
        if folds < 2 {
            return Ok(None);
        }
        let by_strain = sources == Sources::Strains;
        let weighted = self.evidence.weighted();
        let mut predictions = Vec::new();
        for fold in 0..folds {
            let (kept, _) = self.evidence.fold(fold, folds, by_strain);
            let (_, held_out) = weighted.fold(fold, folds, by_strain);
            if !held_out.0.is_empty() {
                predictions.extend(self.predict(&kept, &held_out)?);
            }
        }
        Ok(Some(Validation {
            predictions,
            folds,
            sources,
        }))
    }

    /// Learns from `kept` alone, and gives what the grammar and a plain table make of each held-out
    /// order.
    fn predict(&self, kept: &Evidence, held_out: &Evidence) -> Result<Vec<Prediction>, Error> {
        let arrangements = self.sample.arrangements();
        let orders: Vec<_> = arrangements
            .iter()
            .map(|(order, _)| self.sample.labelled(order))
            .collect();
        let kept = if self.origin == Origin::Given {
            kept.clone()
        } else {
            kept.weighted()
        };
        let genomes: Vec<u32> = held_out
            .0
            .iter()
            .filter_map(|source| source.genome)
            .collect();
        let training = self.sample.training(&kept.totals(orders.len()), &genomes)?;
        let trained = Trained::new(training, self.events)?;

        let seen = trained.training.observed.orders();
        let strays = Strays::new(seen, self.oracle.observed().orders());
        let parameters = match self.origin {
            Origin::Fitted => trained.fit(&kept, &strays)?,
            Origin::Given | Origin::Assumed => self.parameters,
        };
        let counts = held_out.totals(orders.len());
        let near = probabilities_by_events(&trained, parameters.decay, &orders, &counts)?;

        let table = Table::new(seen, &strays);
        let mut predictions = Vec::new();
        for source in &held_out.0 {
            for &(number, count) in &source.counts {
                let order = &orders[number];
                predictions.push(Prediction {
                    order: order.clone(),
                    genome: source.genome,
                    weight: count * source.copies,
                    by_grammar: parameters.mix(near[number], strays.probability(order)),
                    by_table: table.probability(order),
                });
            }
        }
        Ok(predictions)
    }
}

/// What the events alone give each order, without the share for strays. One with no count is left at zero.
fn probabilities_by_events(
    trained: &Trained,
    decay: f64,
    orders: &[Vec<Symbol>],
    counts: &[f64],
) -> Result<Vec<f64>, Error> {
    let oracle = trained.likelihood.at(decay);
    let total = oracle.total(&trained.counts);
    let mut probabilities = vec![0.0; orders.len()];
    for (number, order) in orders.iter().enumerate() {
        if counts[number] > 0.0 {
            let trees = trained.likelihood.parse(order)?;
            probabilities[number] = oracle.weight_of(&trees, &trained.counts) / total;
        }
    }
    Ok(probabilities)
}
