//! From what was seen of a cluster to the oracle that is learned, and how well that predicts.

mod evidence;
mod fit;
mod likelihood;
mod sample;
mod strays;
mod validation;

use cstar::{Pcfg, Symbol};

pub use sample::Sample;
pub(crate) use strays::PREFIX as STRAY_PREFIX;
pub(crate) use validation::Sources;
pub use validation::Validation;

use crate::distance::Events;
use crate::error::Error;
use crate::oracle::DecayOracle;
use evidence::{Evidence, Unit};
use fit::{Data, Order, Parameters};
use likelihood::Likelihood;
use sample::Training;
use strays::Strays;

/// A cluster's probabilities: a decaying oracle, and a share for the orders that no events lead to.
///
/// ```
/// use genomics::{Events, Model, Sample, cstar};
/// let sample = Sample::from_orders("A B C\t950\nC A B\t50".parse()?);
/// let model = Model::fit(&sample, Events::Both)?;
/// let learned = model.oracle().normalize(&cstar::learn(&mut model.oracle().exact()?)?)?;
/// let pcfg = model.grammar(&learned)?;
/// let parser = cstar::Parser::new(&pcfg)?;
///
/// let probability = |order: [&str; 3]| parser.weight(&order.map(cstar::Symbol::leaf));
/// assert!((probability(["A", "B", "C"])?.saturating_f64() - 0.95).abs() < 0.01);
/// assert!(probability(["A", "C", "B"])?.saturating_f64() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Model<'a> {
    sample: &'a Sample<'a>,
    events: Events,
    evidence: Evidence,
    oracle: DecayOracle,
    strays: Strays,
    parameters: Parameters,
    pub(crate) origin: Origin,
}

/// Where the decay comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    Fitted,
    /// The cluster is too large to fit, and has what is typical of others.
    Assumed,
}

/// An oracle's trees, in the form in which orders are weighed without learning it.
struct Trained {
    training: Training,
    likelihood: Likelihood,
    counts: Vec<f64>,
}

impl Trained {
    fn new(training: Training, events: Events) -> Result<Self, Error> {
        let likelihood = Likelihood::new(&training.observed, events)?;
        let counts = training.observed.iter().map(|(_, count)| count).collect();
        Ok(Self {
            training,
            likelihood,
            counts,
        })
    }

    fn fit(&self, evidence: &Evidence, strays: &Strays) -> Result<Parameters, Error> {
        let mut orders = Vec::new();
        for (tree, _) in self.training.observed.iter() {
            let genes: Vec<Symbol> = tree.leaves().collect();
            let trees = self.likelihood.parse(&genes)?;
            orders.push(Order {
                trees,
                as_stray: strays.probability(&genes),
            });
        }
        let by_tree =
            |&(number, count): &(usize, f64)| Some((self.training.numbers[number]?, count));
        let renumbered = |unit: Unit| Unit {
            counts: unit.counts.iter().filter_map(by_tree).collect(),
            ..unit
        };
        let units: Vec<Unit> = evidence.units().into_iter().map(renumbered).collect();
        Ok(fit::fit(
            &self.likelihood,
            &Data {
                orders: &orders,
                counts: &self.counts,
                units: &units,
            },
        ))
    }
}

impl<'a> Model<'a> {
    /// Fits the decay and the strays' share, by leaving out one strain at a time. Near-identical
    /// genomes together count as one.
    ///
    /// A cluster with too many classes to fit gets a decay of 0.01; see [`Model::is_fitted`].
    ///
    /// # Errors
    /// As for [`Sample::observed`].
    pub fn fit(sample: &'a Sample<'a>, events: Events) -> Result<Self, Error> {
        let evidence = sample.evidence();
        let weighted = evidence.weighted();
        let training = sample.training(&weighted.totals(sample.arrangements().len()), &[])?;
        let observed = training.observed.clone();
        let strays = Strays::new(observed.orders(), observed.orders());
        let fitted = Trained::new(training, events).and_then(|each| each.fit(&weighted, &strays));
        let (parameters, origin) = match fitted {
            Ok(parameters) => (parameters, Origin::Fitted),
            Err(Error::TooLarge { .. }) => (Parameters::TYPICAL, Origin::Assumed),
            Err(other) => return Err(other),
        };
        let oracle = DecayOracle::new(observed, events, parameters.decay)?;
        Ok(Self {
            sample,
            events,
            evidence,
            oracle,
            strays,
            parameters,
            origin,
        })
    }

    /// The paper's model: this decay, every instance counted, and nothing for strays.
    ///
    /// # Errors
    /// As for [`Sample::observed`] and [`DecayOracle::new`].
    pub fn with_decay(sample: &'a Sample<'a>, events: Events, decay: f64) -> Result<Self, Error> {
        let oracle = DecayOracle::new(sample.observed()?, events, decay)?;
        Ok(Self {
            sample,
            events,
            evidence: sample.evidence(),
            strays: Strays::new(oracle.observed().orders(), oracle.observed().orders()),
            oracle,
            parameters: Parameters {
                decay,
                stray_share: 0.0,
            },
            origin: Origin::Given,
        })
    }

    /// What it was made from.
    pub fn sample(&self) -> &'a Sample<'a> {
        self.sample
    }

    /// The events that lead from an observed tree to its neighbours.
    pub fn events(&self) -> Events {
        self.events
    }

    /// The oracle to learn. After a fit, its counts are those of strains.
    pub fn oracle(&self) -> &DecayOracle {
        &self.oracle
    }

    /// The probability that goes to the grammar of strays, which can make any order.
    pub fn stray_share(&self) -> f64 {
        self.parameters.stray_share
    }

    /// Whether the decay was fitted to the sample.
    pub fn is_fitted(&self) -> bool {
        self.origin == Origin::Fitted
    }

    /// The number of groups of near-identical genomes among those with an instance, if the sample
    /// has genomes.
    pub fn strain_count(&self) -> Option<usize> {
        self.sample
            .instances()
            .map(|_| self.evidence.independent_sources() as usize)
    }

    /// The whole model's grammar, from the one that was learned from [`Model::oracle`].
    ///
    /// # Errors
    /// Past the limit on a grammar's size.
    pub fn grammar(&self, learned: &Pcfg) -> Result<Pcfg, Error> {
        if self.origin == Origin::Given {
            return Ok(learned.clone());
        }
        self.strays.mix(self.parameters.stray_share, learned)
    }
}
