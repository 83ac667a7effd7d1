//! The add-one table of frequencies, which a fit is compared with, and the floor that it sets for one.
//!
//! A few instances say little about which new orders to expect. So unless they give clear evidence for more, a fit gives every
//! order at least 96.6% of what the table gives it, and is then at most 0.05 bits worse on any instance. Events get the rest.

use cstar::{Symbol, Wide};
use hashbrown::HashMap;

use super::strays::Strays;
use crate::observed::Observed;
use crate::orders::Orders;

const SHARE_OF_THE_TABLE: f64 = 0.9662;
/// Where nearly every order has been seen, the strays alone would give those more than the table does. The floor then gives way.
const MOST_STRAYS: f64 = 0.9;

/// The add-one table of some orders.
pub(super) struct Table<'a> {
    counts: HashMap<&'a [Symbol], f64>,
    total: f64,
    strays: &'a Strays,
    /// What the strays give the orders that it lacks.
    unseen_mass: f64,
}

impl<'a> Table<'a> {
    pub(super) fn new(orders: &'a Orders, strays: &'a Strays) -> Self {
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

    pub(super) fn probability(&self, order: &[Symbol]) -> Wide {
        match self.counts.get(order) {
            Some(count) => Wide::from((count + 1.0) / self.total),
            None => self.strays.probability(order) / Wide::from(self.unseen_mass * self.total),
        }
    }
}

/// What keeps a fit near the table.
#[derive(Clone, Debug, Default)]
pub(super) struct Floor {
    /// By observed tree, what is added to its count: one, less what the strays give its order.
    added: Vec<f64>,
    /// The least shares of the strays, and of the observed trees.
    pub(super) strays: f64,
    pub(super) observed: f64,
}

impl Floor {
    pub(super) fn new(observed: &Observed, strays: &Strays) -> Self {
        let table = Table::new(observed.orders(), strays);
        let of_strays = (table.unseen_mass * table.total).recip().min(MOST_STRAYS);
        let added = |(tree, count): (cstar::Tree<'_>, f64)| {
            let order = Vec::from_iter(tree.leaves());
            let of_order = table.counts[&order[..]];
            let as_stray = of_strays * table.total * strays.probability(&order).saturating_f64();
            (1.0 - as_stray).max(-SHARE_OF_THE_TABLE * of_order) * count / of_order
        };
        Self {
            added: observed.iter().map(added).collect(),
            strays: SHARE_OF_THE_TABLE * of_strays,
            observed: SHARE_OF_THE_TABLE * (1.0 - of_strays),
        }
    }

    /// The counts that the oracle gets. A tree that has none gets none, and one that is mostly held out keeps some.
    pub(super) fn smoothed(&self, counts: &[f64]) -> Vec<f64> {
        let added = self.added.iter().chain(std::iter::repeat(&0.0));
        let smoothed = |(&count, added): (&f64, &f64)| {
            if count > 0.0 {
                (count + added).max((1.0 - SHARE_OF_THE_TABLE) * count)
            } else {
                0.0
            }
        };
        counts.iter().zip(added).map(smoothed).collect()
    }
}
