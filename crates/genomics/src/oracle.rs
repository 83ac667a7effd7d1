//! The oracle that spreads the observed trees' weight to their neighbours.

use cstar::{Membership, OracleError, Outcome, Pcfg, Tree, Wide, grammar};

use crate::distance::{Distance, Events};
use crate::error::Error;
use crate::observed::Observed;

/// Weighs an observed tree at its relative frequency p, and any other tree at the largest
/// p · decay^distance over the observed trees. The total exceeds 1, which normalisation divides out.
#[derive(Clone, Debug)]
pub struct DecayOracle<D = Events> {
    observed: Observed,
    pub(crate) distance: D,
    decay: f64,
    frequencies: Vec<Wide>,
}

impl<D: Distance> DecayOracle<D> {
    /// The oracle for these trees, under this distance.
    ///
    /// # Errors
    /// If the decay is not above 0 and below 1.
    pub fn new(observed: Observed, distance: D, decay: f64) -> Result<Self, Error> {
        if !(decay > 0.0 && decay < 1.0) {
            return Err(Error::BadDecay(decay));
        }
        let total = Wide::from(observed.orders().total());
        let frequencies = observed
            .iter()
            .map(|(_, count)| Wide::from(count) / total)
            .collect();
        Ok(Self {
            observed,
            distance,
            decay,
            frequencies,
        })
    }

    /// The observed trees.
    pub fn observed(&self) -> &Observed {
        &self.observed
    }

    /// The factor that each event costs.
    pub fn decay(&self) -> f64 {
        self.decay
    }

    /// The PCFG of a run against this oracle.
    ///
    /// # Errors
    /// As for [`Outcome::pcfg`], but a divergent total is put down to the decay.
    pub fn normalize(&self, outcome: &Outcome<Wide>) -> Result<Pcfg, Error> {
        outcome.pcfg().map_err(|error| match error {
            cstar::Error::Grammar(
                grammar::Error::Divergent { .. } | grammar::Error::Unsolved(_),
            ) => Error::DivergentDecay(self.decay),
            other => other.into(),
        })
    }

    pub(crate) fn decayed(&self, events: f64) -> Wide {
        let plain = self.decay.powf(events);
        if plain.is_normal() {
            plain.into()
        } else {
            Wide::from_ln(events * self.decay.ln())
        }
    }

    /// The weight of a tree with these distances, which is the observed one with number `own`, if any.
    pub(crate) fn weigh(&self, own: Option<usize>, distances: impl Iterator<Item = f64>) -> Wide {
        let larger = |most: Wide, next: Wide| if next > most { next } else { most };
        let near = self
            .frequencies
            .iter()
            .zip(distances)
            .filter(|(_, distance)| distance.is_finite());
        let weights = near.map(|(&frequency, distance)| frequency * self.decayed(distance));
        own.map_or_else(
            || weights.fold(Wide::default(), larger),
            |own| self.frequencies[own],
        )
    }
}

impl<D: Distance> Membership<Wide> for DecayOracle<D> {
    fn query(&mut self, tree: Tree<'_>) -> Result<Wide, OracleError> {
        let distances = self.distance.distances(tree, &self.observed);
        if let Some(bad) = distances
            .iter()
            .find(|distance| distance.is_nan() || **distance < 0.0)
        {
            return Err(OracleError::other(format!("a distance must not be {bad}")));
        }
        Ok(self.weigh(
            self.observed
                .iter()
                .position(|(observed, _)| observed == tree),
            distances.into_iter(),
        ))
    }
}
