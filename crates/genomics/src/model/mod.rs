//! From what was seen of a cluster to the oracle that is learned, and how well that predicts.

mod changes;
mod evidence;
mod fit;
mod likelihood;
mod losses;
mod sample;
mod strays;
mod table;
mod validation;

use cstar::{Pcfg, Symbol};
use hashbrown::HashSet;

pub use sample::Sample;
pub(crate) use strays::PREFIX as STRAY_PREFIX;
pub(crate) use validation::Sources;
pub use validation::Validation;

use crate::distance::Events;
use crate::error::Error;
use crate::oracle::DecayOracle;
use evidence::{Evidence, Unit};
use fit::{Data, Order, Parameters, two_digits};
use likelihood::Likelihood;
use losses::Losses;
use sample::Training;
use strays::Strays;
use table::Floor;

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
    /// Those of its oracle's classes, unless they are too many to list.
    joins: Option<usize>,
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
    losses: Losses,
    floor: Floor,
    counts: Vec<f64>,
}

impl Trained {
    fn new(
        sample: &Sample<'_>,
        training: Training,
        strays: &Strays,
        origin: Origin,
    ) -> Result<Self, Error> {
        let observed = &training.observed;
        let fewest = match sample.missing {
            0 => usize::MAX,
            missing => sample.orders().genes().len().saturating_sub(missing).max(1),
        };
        // Adding one means nothing to a table of shares.
        let has_counts = sample
            .orders()
            .iter()
            .all(|(_, count)| count.fract() == 0.0);
        Ok(Self {
            losses: Losses::new(observed, fewest)?,
            floor: if origin != Origin::Given && has_counts {
                Floor::new(observed, strays)
            } else {
                Floor::default()
            },
            counts: observed.iter().map(|(_, count)| count).collect(),
            training,
        })
    }

    /// With no fit, the rate is the odds that an instance lacks a gene, with half a loss added.
    fn plain_loss_rate(&self, sample: &Sample<'_>) -> f64 {
        let orders = self.training.observed.orders();
        let kept: f64 = orders
            .iter()
            .map(|(order, count)| count * HashSet::<_>::from_iter(order).len() as f64)
            .sum();
        let all = orders.total() * sample.orders().genes().len() as f64;
        two_digits((all - kept + 0.5) / (kept + 0.5))
    }

    fn oracle(&self, events: Events, parameters: Parameters) -> Result<DecayOracle, Error> {
        let observed = self
            .losses
            .observed(&self.floor.smoothed(&self.counts), parameters.loss)?;
        DecayOracle::new(observed, events, parameters.decay)
    }

    fn fit(
        &self,
        likelihood: &Likelihood,
        evidence: &Evidence,
        strays: &Strays,
    ) -> Result<Parameters, Error> {
        let mut orders = Vec::new();
        for (tree, _) in self.training.observed.iter() {
            let genes: Vec<Symbol> = tree.leaves().collect();
            let trees = likelihood.parse(&genes)?;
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
            likelihood,
            &Data {
                orders: &orders,
                counts: &self.counts,
                units: &units,
                losses: &self.losses,
                floor: &self.floor,
            },
        ))
    }
}

impl<'a> Model<'a> {
    /// Fits the decay, any rate of losses and the strays' share, by leaving out one strain at a time. Near-identical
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
        let orders = training.observed.orders();
        let strays = Strays::new(orders, orders, sample.missing);
        let trained = Trained::new(sample, training, &strays, Origin::Fitted)?;
        let likelihood = Likelihood::new(&trained.losses.trees, events);
        let joins = likelihood.as_ref().ok().map(Likelihood::joins);
        let (parameters, origin) =
            match likelihood.and_then(|likelihood| trained.fit(&likelihood, &weighted, &strays)) {
                Ok(parameters) => (parameters, Origin::Fitted),
                Err(Error::TooLarge { .. }) => (Parameters::TYPICAL, Origin::Assumed),
                Err(other) => return Err(other),
            };
        let oracle = trained.oracle(events, parameters)?;
        Ok(Self {
            sample,
            events,
            evidence,
            oracle,
            strays,
            parameters,
            origin,
            joins,
        })
    }

    /// The paper's model: this decay, every instance counted, and nothing for strays. Any rate of losses is the odds that an
    /// instance lacks a gene.
    ///
    /// # Errors
    /// As for [`Sample::observed`] and [`DecayOracle::new`].
    pub fn with_decay(sample: &'a Sample<'a>, events: Events, decay: f64) -> Result<Self, Error> {
        let training = sample.all_training()?;
        let orders = training.observed.orders();
        let strays = Strays::new(orders, orders, sample.missing);
        let trained = Trained::new(sample, training, &strays, Origin::Given)?;
        let parameters = Parameters {
            decay,
            loss: trained.plain_loss_rate(sample),
            stray_share: 0.0,
        };
        Ok(Self {
            sample,
            events,
            evidence: sample.evidence(),
            strays,
            oracle: trained.oracle(events, parameters)?,
            parameters,
            origin: Origin::Given,
            joins: Likelihood::new(&trained.losses.trees, events)
                .ok()
                .map(|likelihood| likelihood.joins()),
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

    /// The oracle to learn. After a fit, its counts are those of strains, with about one added to each. With
    /// [losses](Model::loss_rate), its trees include those that they lead to.
    pub fn oracle(&self) -> &DecayOracle {
        &self.oracle
    }

    /// The probability that goes to the grammar of strays, which can make any order.
    pub fn stray_share(&self) -> f64 {
        self.parameters.stray_share
    }

    /// What an observed order's weight is multiplied by for each gene that is lost, if the sample's instances
    /// [may lack genes](Sample::missing).
    pub fn loss_rate(&self) -> Option<f64> {
        (self.sample.missing > 0).then_some(self.parameters.loss)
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
