//! How well a model predicts instances that it did not see, beside a table of frequencies.
//!
//! Each fold's brackets, counts, decay and strays all come from the other folds alone.

use cstar::{Symbol, Wide};

use super::evidence::Evidence;
use super::fit::Parameters;
use super::likelihood::Likelihood;
use super::strays::Strays;
use super::table::Table;
use super::{Model, Origin, Trained};
use crate::error::Error;

/// Each fold is a whole fit. Each strain is left out in turn, unless the folds' oracles would together have more joins than
/// this, or there would be more folds than that. Then there are ten.
const MOST_JOINS: f64 = 500_000.0;
const MOST_FOLDS: f64 = 500.0;
const FEW_FOLDS: usize = 10;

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

/// A model's cross-validation, which leaves out one strain at a time, or for a large cluster a tenth of them. A strain is never in two.
///
/// The table that it is compared with adds one to the count of each order seen, and has one more
/// count for all other orders together, which it shares out as the grammar of strays does.
#[derive(Clone, Debug)]
pub struct Validation {
    pub(crate) predictions: Vec<Prediction>,
    pub(crate) folds: usize,
    pub(crate) leaves_one_out: bool,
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
        let is_small = count <= MOST_FOLDS
            && self
                .joins
                .is_some_and(|joins| count * joins as f64 <= MOST_JOINS);
        let folds = (count as usize).min(if is_small { usize::MAX } else { FEW_FOLDS });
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
            leaves_one_out: folds == count as usize,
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
        let seen = training.observed.orders().clone();
        let strays = Strays::new(&seen, self.oracle.observed().orders(), self.sample.missing);
        let trained = Trained::new(self.sample, training, &strays, self.origin)?;
        let likelihood = Likelihood::new(&trained.losses.trees, self.events)?;
        let parameters = match self.origin {
            Origin::Fitted => trained.fit(&likelihood, &kept, &strays)?,
            Origin::Given => Parameters {
                loss: trained.plain_loss_rate(self.sample),
                ..self.parameters
            },
            Origin::Assumed => self.parameters,
        };
        let counts = held_out.totals(orders.len());
        let near = probabilities_by_events(&trained, &likelihood, parameters, &orders, &counts)?;

        let table = Table::new(&seen, &strays);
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
    likelihood: &Likelihood,
    parameters: Parameters,
    orders: &[Vec<Symbol>],
    counts: &[f64],
) -> Result<Vec<f64>, Error> {
    let oracle = likelihood.at(parameters.decay);
    let own = trained
        .losses
        .counts(&trained.floor.smoothed(&trained.counts), parameters.loss);
    let total = oracle.total(&own);
    let mut probabilities = vec![0.0; orders.len()];
    for (number, order) in orders.iter().enumerate() {
        if counts[number] > 0.0 {
            let trees = likelihood.parse(order)?;
            probabilities[number] = oracle.weight_of(&trees, &own) / total;
        }
    }
    Ok(probabilities)
}
