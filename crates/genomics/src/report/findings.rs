//! What the report says about a cluster's orders, apart from how it is shown.

use std::cmp::Reverse;

use cstar::{Parser, Pcfg, Symbol, Wide};
use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use crate::error::Error;
use crate::explanation::{Event, explain};
use crate::instances::Instance;
use crate::model::{Model, Validation};
use crate::observed::Observed;
use crate::orders::Orders;

/// New orders are looked for among the yields of this many of the likeliest trees.
pub(super) const TREES_SEARCHED: usize = 1000;
const NEW_ORDERS: usize = 10;
/// An instance is surprising if a grammar that did not see it gives its order less than this.
pub(super) const SURPRISING: f64 = 0.05;
const MOST_SURPRISING_ORDERS: usize = 10;
/// An order is explained from one of this many of the commonest.
const COMMON_ORDERS: usize = 20;
/// An order that is one step further away must be this many times as common to explain better.
const COST_OF_A_STEP: f64 = 50.0;

/// The events that lead to an order from an observed one.
pub(super) struct Explanation {
    /// The number of the observed order that the events start from.
    pub(super) from: usize,
    pub(super) events: Vec<Event>,
}

/// An observed order.
pub(super) struct Seen<'a> {
    pub(super) order: Vec<Symbol>,
    pub(super) count: f64,
    pub(super) probability: Wide,
    pub(super) instances: Vec<&'a Instance<'a>>,
}

impl Seen<'_> {
    /// The patterns of strands that it is seen with, and how often, the commonest first.
    pub(super) fn strands(&self) -> Vec<(&[bool], usize)> {
        let mut counts: IndexMap<&[bool], usize> = IndexMap::new();
        for instance in &self.instances {
            *counts.entry(&instance.is_forward).or_default() += 1;
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|(_, count)| Reverse(*count));
        counts
    }
}

/// The instances of one order that a grammar which did not see them finds unlikely.
pub(super) struct Surprise<'a> {
    /// The order's number among the observed.
    pub(super) order: usize,
    /// The lowest probability that one of them was given.
    pub(super) probability: Wide,
    pub(super) instances: Vec<&'a Instance<'a>>,
    pub(super) explanation: Option<Explanation>,
}

/// An order that is likely, and has not been observed.
pub(super) struct Predicted {
    pub(super) order: Vec<Symbol>,
    pub(super) probability: Wide,
    pub(super) explanation: Option<Explanation>,
}

pub(super) struct Findings<'a> {
    /// The commonest first.
    pub(super) seen: Vec<Seen<'a>>,
    /// The least likely first.
    pub(super) surprises: Vec<Surprise<'a>>,
    /// The number of orders with a surprising instance, those that are not listed included.
    pub(super) surprising_orders: usize,
    pub(super) predicted: Vec<Predicted>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(
        observed: &Observed,
        pcfg: &Pcfg,
        model: Option<&'a Model<'a>>,
        validation: Option<&Validation>,
    ) -> Result<Self, Error> {
        let parser = Parser::new(pcfg)?;
        let mut by_order = model.map(instances_by_order).unwrap_or_default();
        let mut seen = Vec::new();
        for (order, count) in observed.orders().iter() {
            let instances = by_order.remove(order).unwrap_or_default();
            seen.push(Seen {
                order: order.to_vec(),
                count,
                probability: parser.weight(order)?,
                instances,
            });
        }

        let mut surprises = validation
            .map(|each| surprises(&seen, each))
            .unwrap_or_default();
        let surprising_orders = surprises.len();
        surprises.truncate(MOST_SURPRISING_ORDERS);
        for surprise in &mut surprises {
            let own = &seen[surprise.order];
            let commoner = seen.partition_point(|other| other.count > own.count);
            // Where none is commoner, the first of the equals stands for the usual order.
            let sources = &seen[..commoner.max(surprise.order.min(1))];
            surprise.explanation = best_explanation(sources, &own.order);
        }

        let mut predicted = Vec::new();
        for (order, probability) in new_orders(
            pcfg,
            &parser,
            observed.orders(),
            model.map_or(0, |model| model.sample().missing),
        )? {
            let explanation = best_explanation(&seen, &order);
            predicted.push(Predicted {
                order,
                probability,
                explanation,
            });
        }
        Ok(Self {
            seen,
            surprises,
            surprising_orders,
            predicted,
        })
    }
}

/// The orders that got little probability from a grammar that had not seen the instance.
fn surprises<'a>(seen: &[Seen<'a>], validation: &Validation) -> Vec<Surprise<'a>> {
    let numbers: HashMap<_, _> = seen.iter().map(|each| &each.order).zip(0..).collect();
    let mut found: IndexMap<usize, Surprise<'a>> = IndexMap::new();
    for prediction in &validation.predictions {
        let Some(&order) = numbers.get(&prediction.order) else {
            continue;
        };
        if prediction.by_grammar >= Wide::from(SURPRISING) {
            continue;
        }
        let surprise = found.entry(order).or_insert(Surprise {
            order,
            probability: prediction.by_grammar,
            instances: Vec::new(),
            explanation: None,
        });
        if prediction.by_grammar < surprise.probability {
            surprise.probability = prediction.by_grammar;
        }
        let instances = seen[order].instances.iter();
        surprise
            .instances
            .extend(instances.filter(|each| Some(each.genome_number) == prediction.genome));
    }
    let mut surprises: Vec<_> = found.into_values().collect();
    surprises.sort_by(|left, right| {
        left.probability
            .ln()
            .total_cmp(&right.probability.ln())
            .then(left.order.cmp(&right.order))
    });
    surprises
}

fn best_explanation(sources: &[Seen<'_>], order: &[Symbol]) -> Option<Explanation> {
    let cost = |explanation: &Explanation| {
        let steps: usize = explanation.events.iter().map(Event::steps).sum();
        steps as f64 * COST_OF_A_STEP.ln() - sources[explanation.from].count.ln()
    };
    let from = |(from, source): (usize, &Seen<'_>)| Explanation {
        from,
        events: explain(&source.order, order),
    };
    let explanations = sources.iter().take(COMMON_ORDERS).enumerate().map(from);
    explanations.min_by(|left, right| cost(left).total_cmp(&cost(right)))
}

/// The likeliest orders that were not observed, each with the total probability of its trees.
fn new_orders(
    pcfg: &Pcfg,
    parser: &Parser,
    observed: &Orders,
    missing: usize,
) -> Result<Vec<(Vec<Symbol>, Wide)>, Error> {
    let mut orders: IndexSet<Vec<Symbol>> =
        observed.iter().map(|(order, _)| order.to_vec()).collect();
    let known = orders.len();
    // The strays of a large cluster include strings that lack too many genes, and so are no instances.
    let (genes, missing) = (observed.genes(), missing.max(observed.most_missing()));
    for derivation in pcfg.likeliest(TREES_SEARCHED)? {
        let order: Vec<Symbol> = derivation.tree.as_tree().leaves().collect();
        if genes.iter().filter(|gene| !order.contains(gene)).count() <= missing {
            orders.insert(order);
        }
    }
    let mut weighed = Vec::new();
    for order in orders.into_iter().skip(known) {
        let weight = parser.weight(&order)?;
        weighed.push((order, weight));
    }
    weighed.sort_by(|left, right| right.1.ln().total_cmp(&left.1.ln()));
    weighed.truncate(NEW_ORDERS);
    Ok(weighed)
}

fn instances_by_order<'a>(model: &'a Model<'a>) -> HashMap<Vec<Symbol>, Vec<&'a Instance<'a>>> {
    let sample = model.sample();
    let mut by_order = HashMap::<_, Vec<_>>::new();
    if let Some(instances) = sample.instances() {
        for instance in instances.iter() {
            let order = sample.labelled(&instance.order);
            by_order.entry(order).or_default().push(instance);
        }
    }
    by_order
}
