//! Choosing the decay, the rate of losses and the strays' share, by leaving out one strain at a time.
//!
//! Each strain's instances are scored by the oracle of all the others. A weak prior keeps these
//! figures above zero where every instance has a twin, and settles them where there are few.

use cstar::{Control, Wide};

use super::evidence::Unit;
use super::likelihood::{AtDecay, Likelihood, Trees};
use super::losses::Losses;
use super::table::Floor;

/// The decays tried are these, over each power of ten down to the last.
const STEPS: [u32; 6] = [70, 50, 30, 20, 15, 10];
const POWERS: std::ops::RangeInclusive<u32> = 2..=7;
/// Past this, the orders that were seen have almost none of the weight.
const LARGEST_DECAY: f64 = 0.5;
const LOSS_RATES: [f64; 12] = [
    1e-4, 3e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5,
];
/// The nats by which a fit that leaves the [`Floor`] must beat the best one that keeps to it. At 5, some plasmid clusters
/// lose to the table.
const EVIDENCE: f64 = 10.0;
/// The prior is worth this many instances of observed orders, half of one that events lead to, and
/// half of a stray.
const PRIOR_OBSERVED: f64 = 3.0;
const PRIOR_NEW: f64 = 0.5;
/// Each round of EM gains at least a third of a digit of the share, which is rounded to two.
const ROUNDS: usize = 30;
/// What is left of a count below this share of it is rounding.
const ROUNDING: f64 = 1e-9;

/// What is fitted: the price of an event, that of a lost gene, and the share for orders that no events reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Parameters {
    pub(super) decay: f64,
    pub(super) loss: f64,
    pub(super) stray_share: f64,
}

impl Parameters {
    /// What is typical of real clusters, for one that is too large to fit.
    pub(super) const TYPICAL: Self = Self {
        decay: 0.01,
        loss: 0.02,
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

fn leave_each_out(oracle: &AtDecay<'_>, data: &Data<'_>, loss: f64) -> Vec<HeldOut> {
    let mut held_out = Vec::new();
    let mut others = data.counts.to_vec();
    for unit in data.units.iter().take_while(|_| !Control::is_due()) {
        for &(tree, count) in &unit.counts {
            let rest = data.counts[tree] - count;
            others[tree] = if rest > ROUNDING * count { rest } else { 0.0 };
        }
        let counts = data.losses.counts(&data.floor.smoothed(&others), loss);
        let total = oracle.total(&counts);
        for &(tree, count) in unit.counts.iter().filter(|_| total > 0.0) {
            let order = &data.orders[tree];
            let near = oracle.weight_of(&order.trees, &counts) / total;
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

/// The likeliest share of strays beside the other parameters, by EM.
fn fit_strays(mut parameters: Parameters, held_out: &[HeldOut]) -> f64 {
    let total: f64 = held_out.iter().map(|instance| instance.weight).sum();
    parameters.stray_share = Parameters::TYPICAL.stray_share;
    for _ in 0..ROUNDS {
        let mut strays = PRIOR_NEW;
        for instance in held_out {
            let as_stray = parameters.mix(0.0, instance.stray);
            let in_all = parameters.mix(instance.near, instance.stray);
            strays += instance.weight * (as_stray / in_all).saturating_f64();
        }
        parameters.stray_share = strays / (total + PRIOR_NEW + PRIOR_OBSERVED);
    }
    parameters.stray_share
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
    pub(super) losses: &'a Losses,
    pub(super) floor: &'a Floor,
}

pub(super) fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}

/// The share of the oracle's weight that the trees with these counts have.
fn share_of(counts: &[f64], oracle: &AtDecay<'_>) -> f64 {
    counts.iter().sum::<f64>() / oracle.total(counts)
}

/// These two-digit steps over each power of ten, up to the largest decay.
fn decays(steps: impl Iterator<Item = u32> + Clone) -> impl Iterator<Item = f64> {
    let over = |power| move |step| f64::from(step) / f64::from(10u32.pow(power));
    POWERS
        .flat_map(move |power| steps.clone().map(over(power)))
        .filter(|&decay| decay <= LARGEST_DECAY)
}

/// The decay that gives the events all that the floor leaves them, rounded down to two digits.
fn largest_decay_within_floor(likelihood: &Likelihood, data: &Data<'_>) -> Option<f64> {
    let decays = Vec::from_iter(decays((10..100).rev()));
    let kept = data.losses.counts(&data.floor.smoothed(data.counts), 0.0);
    let least = data.floor.observed / (1.0 - rounded_up(data.floor.strays));
    let is_too_large = |&decay: &f64| share_of(&kept, &likelihood.at(decay)) < least;
    decays.get(decays.partition_point(is_too_large)).copied()
}

/// To three digits, so that a share stays above its floor.
fn rounded_up(share: f64) -> f64 {
    let step = 10f64.powf(2.0 - share.max(f64::EPSILON).log10().floor());
    (share * step).ceil() / step
}

/// This decay and rate with their best share of strays, and the logarithm of their posterior.
fn judge(likelihood: &Likelihood, data: &Data<'_>, tried: Parameters) -> (Parameters, f64) {
    let oracle = likelihood.at(tried.decay);
    let held_out = leave_each_out(&oracle, data, tried.loss);
    let counts = data.floor.smoothed(data.counts);
    let [kept, with_losses] = [0.0, tried.loss].map(|loss| data.losses.counts(&counts, loss));
    let sum = |counts: &[f64]| counts.iter().sum::<f64>();
    let observed = share_of(&kept, &oracle);
    let mut prior = ln_prior(1.0 - observed);
    if data.losses.are_possible() {
        prior += ln_prior(1.0 - sum(&kept) / sum(&with_losses));
    }
    let with_share = |share: f64| {
        let parameters = Parameters {
            stray_share: share.min(MOST_STRAYS),
            ..tried
        };
        let nats = |instance: &HeldOut| {
            instance.weight * parameters.mix(instance.near, instance.stray).ln()
        };
        (
            parameters,
            prior + ln_prior(share) + held_out.iter().map(nats).sum::<f64>(),
        )
    };
    let likeliest = fit_strays(tried, &held_out);
    let (free, score) = with_share(two_digits(likeliest));
    let most = 1.0 - data.floor.observed / observed;
    let least = rounded_up(data.floor.strays);
    let share = Some(two_digits(likeliest)).filter(|share| (least..=most).contains(share));
    let within = (least <= most).then(|| with_share(share.unwrap_or(least)));
    within
        .filter(|within| within.1 >= score - EVIDENCE)
        .unwrap_or((free, score - EVIDENCE))
}

/// The best parameters, with few digits each, so that they read and print exactly.
pub(super) fn fit(likelihood: &Likelihood, data: &Data<'_>) -> Parameters {
    let best_of = |tried: &mut dyn Iterator<Item = Parameters>| {
        let judged = tried
            .take_while(|_| !Control::is_due())
            .map(|tried| judge(likelihood, data, tried));
        let best = judged.min_by(|one, other| other.1.total_cmp(&one.1));
        best.map_or(Parameters::TYPICAL, |(parameters, _)| parameters)
    };
    let at_the_floor = largest_decay_within_floor(likelihood, data);
    let with_best_decay = |others: Parameters| {
        let tried = decays(STEPS.into_iter()).chain(at_the_floor);
        best_of(&mut tried.map(|decay| Parameters { decay, ..others }))
    };
    let first = with_best_decay(Parameters::TYPICAL);
    if !data.losses.are_possible() {
        return first;
    }
    with_best_decay(best_of(
        &mut LOSS_RATES
            .into_iter()
            .map(|loss| Parameters { loss, ..first }),
    ))
}

/// Rounding must not leave the learned grammar with nothing.
const MOST_STRAYS: f64 = 0.99;
