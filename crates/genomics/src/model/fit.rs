//! Choosing the decay and the strays' share, by leaving out one strain at a time.
//!
//! Each strain's instances are scored by the oracle of all the others. A weak prior keeps both
//! figures above zero where every instance has a twin, and settles them where there are few.

use cstar::{Control, Wide};

use super::evidence::Unit;
use super::likelihood::{AtDecay, Likelihood, Trees};

/// The decays tried are these, over each power of ten down to the last.
const STEPS: [u32; 6] = [70, 50, 30, 20, 15, 10];
const POWERS: std::ops::RangeInclusive<u32> = 2..=7;
/// Past this, the orders that were seen have almost none of the weight.
const LARGEST_DECAY: f64 = 0.5;
/// The prior is worth this many instances of observed orders, half of one that events lead to, and
/// half of a stray.
const PRIOR_OBSERVED: f64 = 3.0;
const PRIOR_NEW: f64 = 0.5;
/// Each round of EM gains at least a third of a digit of the share, which is rounded to two.
const ROUNDS: usize = 30;
/// What is left of a count below this share of it is rounding.
const ROUNDING: f64 = 1e-9;

/// What is fitted: the price of an event, and the share for orders that no events reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Parameters {
    pub(super) decay: f64,
    pub(super) stray_share: f64,
}

impl Parameters {
    /// What is typical of real clusters, for one that is too large to fit.
    pub(super) const TYPICAL: Self = Self {
        decay: 0.01,
        stray_share: 0.02,
    };

    /// An order's probability, from what the oracle and the strays give it.
    pub(super) fn mix(&self, near: f64, stray: Wide) -> Wide {
        Wide::from((1.0 - self.stray_share) * near) + Wide::from(self.stray_share) * stray
    }
}

/// An observed tree's order.
pub(super) struct Order {
    pub(super) trees: Trees,
    pub(super) as_stray: Wide,
}

/// An instance, as the oracle of the other strains sees it.
struct HeldOut {
    weight: f64,
    near: f64,
    stray: Wide,
}

fn leave_each_out(oracle: &AtDecay<'_>, data: &Data<'_>) -> Vec<HeldOut> {
    let mut held_out = Vec::new();
    let mut others = data.counts.to_vec();
    for unit in data.units.iter().take_while(|_| !Control::is_due()) {
        for &(tree, count) in &unit.counts {
            let rest = data.counts[tree] - count;
            others[tree] = if rest > ROUNDING * count { rest } else { 0.0 };
        }
        let total = oracle.total(&others);
        for &(tree, count) in unit.counts.iter().filter(|_| total > 0.0) {
            let order = &data.orders[tree];
            let near = oracle.weight_of(&order.trees, &others) / total;
            held_out.push(HeldOut {
                weight: count * unit.copies,
                near,
                stray: order.as_stray,
            });
        }
        others.copy_from_slice(data.counts);
    }
    held_out
}

/// The likeliest share of strays at this decay, by EM.
fn fit_strays(decay: f64, held_out: &[HeldOut]) -> Parameters {
    let total: f64 = held_out.iter().map(|instance| instance.weight).sum();
    let mut parameters = Parameters {
        decay,
        ..Parameters::TYPICAL
    };
    for _ in 0..ROUNDS {
        let mut strays = PRIOR_NEW;
        for instance in held_out {
            let as_stray = parameters.mix(0.0, instance.stray);
            let in_all = parameters.mix(instance.near, instance.stray);
            strays += instance.weight * (as_stray / in_all).saturating_f64();
        }
        parameters.stray_share = strays / (total + PRIOR_NEW + PRIOR_OBSERVED);
    }
    parameters
}

/// The logarithm of the Beta prior of the share that goes to something new.
fn ln_prior(share: f64) -> f64 {
    PRIOR_NEW * share.max(f64::MIN_POSITIVE).ln() + PRIOR_OBSERVED * (-share).ln_1p()
}

/// The observed trees, which the counts and the units refer to by their numbers.
pub(super) struct Data<'a> {
    pub(super) orders: &'a [Order],
    pub(super) counts: &'a [f64],
    pub(super) units: &'a [Unit],
}

/// The best parameters, with two digits each, so that they read and print exactly.
pub(super) fn fit(likelihood: &Likelihood, data: &Data<'_>) -> Parameters {
    let decays =
        POWERS.flat_map(|power| STEPS.map(|step| f64::from(step) / f64::from(10u32.pow(power))));
    let observed: f64 = data.counts.iter().sum();
    let mut best = Parameters::TYPICAL;
    let mut best_score = f64::NEG_INFINITY;
    for decay in decays.filter(|&decay| decay <= LARGEST_DECAY && !Control::is_due()) {
        let oracle = likelihood.at(decay);
        let held_out = leave_each_out(&oracle, data);
        let parameters = fit_strays(decay, &held_out);
        let unobserved = 1.0 - observed / oracle.total(data.counts);
        let mut score = ln_prior(unobserved) + ln_prior(parameters.stray_share);
        for instance in &held_out {
            score += instance.weight * parameters.mix(instance.near, instance.stray).ln();
        }
        if score > best_score {
            best = parameters;
            best_score = score;
        }
    }
    let rounded = format!("{:.1e}", best.stray_share)
        .parse()
        .unwrap_or(best.stray_share);
    Parameters {
        stray_share: rounded.min(MOST_STRAYS),
        ..best
    }
}

/// Rounding must not leave the learned grammar with nothing.
const MOST_STRAYS: f64 = 0.99;
