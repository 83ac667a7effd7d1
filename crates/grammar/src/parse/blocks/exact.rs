//! Inside weights in doubles, with nothing pruned.
//!
//! They are right to rounding. Where doubles would lose a faint branch there are none, and the sparse chart takes over.

use mta::{One, Wide, Zero};
use tree_core::support::within;

use super::inside::{Chart, span};
use super::rules::Rules;
use super::{Layout, words};
use crate::error::Error;
use crate::model::{Item, Wcfg};
use crate::parse::{MAX_BYTES, Trie, Weights};
use crate::weigh::times_power_of_two;

/// The doubles in a vector register.
const LANES: usize = 4;
/// With chains of unit rules in this range, no product of a span underflows.
const CHAINS: std::ops::Range<f64> = 1e-60..1e60;

#[derive(Clone, Debug)]
pub(in crate::parse) struct Exact {
    members: Vec<Rules<f64, LANES>>,
    /// The weight with which the grammar's start symbol becomes each member's.
    shares: Vec<Wide>,
}

/// The charts of one string, one for each member.
pub(in crate::parse) struct Charts<'a> {
    shares: &'a [Wide],
    charts: Vec<Chart<'a, f64, LANES>>,
}

/// `None` unless the start symbol does nothing but choose a member.
fn shares(grammar: &Wcfg<Wide>) -> Option<Vec<Wide>> {
    let members = &grammar.labelling.members;
    if members.is_empty() {
        return Some(vec![Wide::one()]);
    }
    let mut shares = vec![Wide::zero(); members.len()];
    for rule in grammar
        .rules
        .iter()
        .filter(|rule| rule.left == grammar.start)
    {
        let member = members
            .iter()
            .position(|&member| *rule.right == [Item::from(member)])?;
        shares[member] = shares[member] + rule.weight;
    }
    Some(shares)
}

impl Exact {
    /// `None` unless the grammar is a latent one.
    pub(in crate::parse) fn new(
        grammar: &Wcfg<Wide>,
        trie: &Trie,
        weights: &Weights<Wide>,
    ) -> Option<Self> {
        let shares = shares(grammar)?;
        let layout = Layout::new(grammar, trie, weights)?;
        let mut chains = weights.units.iter().flatten();
        chains
            .all(|(_, sum)| CHAINS.contains(&sum.saturating_f64()))
            .then(|| Self {
                members: layout.rules(),
                shares,
            })
    }

    pub(in crate::parse) fn charts(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
        terminals: &[usize],
    ) -> Result<Option<Charts<'_>>, Error> {
        let words = words(trie, weights, terminals);
        let mut charts = Vec::new();
        let mut bytes = 0;
        for rules in &self.members {
            let mut chart = Chart::new(rules, &words, None)?;
            if chart.has_dropped || words.is_empty() {
                return Ok(None);
            }
            // Only an outside pass would need these.
            (chart.built, chart.pairs) = Default::default();
            bytes += size_of_val(&chart.closed[..]);
            within(bytes, MAX_BYTES, "bytes in the chart of one string")?;
            charts.push(chart);
        }
        Ok(Some(Charts {
            shares: &self.shares,
            charts,
        }))
    }
}

/// A span's weight as each symbol, or `None` for one that the chart's member does not use.
fn weights_in(
    chart: &Chart<'_, f64, LANES>,
    start: usize,
    end: usize,
) -> impl Fn(usize) -> Option<Wide> {
    let cell = &chart.cells[span(start, end)];
    let scale = times_power_of_two(1.0, cell.exponent);
    move |symbol| {
        let (class, place) = chart.rules.places[symbol]?;
        if !cell.classes.contains(class) {
            return Some(Wide::zero());
        }
        Some(scale * Wide::from(chart.closed[chart.lanes(cell, class)].as_flattened()[place]))
    }
}

impl Charts<'_> {
    /// The weight of the whole string.
    pub(in crate::parse) fn whole(&self) -> Wide {
        let each = self.charts.iter().zip(self.shares);
        each.filter_map(|(chart, &share)| {
            Some(share * weights_in(chart, 0, chart.length)(chart.rules.start)?)
        })
        .sum()
    }

    /// The weight of a span as any symbol that is a child in some pair.
    pub(in crate::parse) fn over(&self, start: usize, end: usize) -> impl Fn(usize) -> Wide {
        let members = Vec::from_iter(
            self.charts
                .iter()
                .map(|chart| weights_in(chart, start, end)),
        );
        move |symbol| {
            members
                .iter()
                .find_map(|weights| weights(symbol))
                .unwrap_or_default()
        }
    }
}
