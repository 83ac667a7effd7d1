//! Gene orders with counts. Each order is there once, with a count above zero.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use cstar::Symbol;
use tree_core::{ReadError, ReadErrorKind};

use crate::error::Error;
use crate::score::Score;
use crate::sheet::{Value, gene_rows};

/// The orders in which a cluster's genes were seen, the commonest first.
///
/// It parses from a table of orders and counts, and prints as one.
#[derive(Clone, Debug, PartialEq)]
pub struct Orders(Vec<(Vec<Symbol>, f64)>);

/// Adds up the counts of equal things, drops those of zero, and sorts by count, then by thing.
pub(crate) fn tally<T: Ord>(
    counted: impl IntoIterator<Item = (T, f64)>,
) -> Result<Vec<(T, f64)>, Error> {
    let mut counts = BTreeMap::new();
    let mut total = 0.0;
    for (thing, count) in counted.into_iter().filter(|(_, count)| *count != 0.0) {
        total += count;
        if !(count > 0.0 && total < f64::INFINITY) {
            return Err(Error::BadCount(if count > 0.0 { total } else { count }));
        }
        *counts.entry(thing).or_insert(0.0) += count;
    }
    let mut tally: Vec<(T, f64)> = counts.into_iter().collect();
    tally.sort_by(|left, right| right.1.total_cmp(&left.1));
    if tally.is_empty() {
        Err(Error::NothingObserved)
    } else {
        Ok(tally)
    }
}

impl Orders {
    /// These orders. Repeats add up, and a count of zero is dropped.
    ///
    /// # Errors
    /// If a count is negative or not finite, an order is empty, or there is none.
    pub fn new(orders: impl IntoIterator<Item = (Vec<Symbol>, f64)>) -> Result<Self, Error> {
        let orders = tally(orders)?;
        if orders.iter().any(|(order, _)| order.is_empty()) {
            Err(Error::NothingObserved)
        } else {
            Ok(Self(orders))
        }
    }

    /// Each order with its count.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[Symbol], f64)> {
        self.0.iter().map(|(order, count)| (&order[..], *count))
    }

    /// The sum of the counts.
    pub fn total(&self) -> f64 {
        self.iter().map(|(_, count)| count).sum()
    }

    /// The distinct genes, in order of first appearance.
    pub fn genes(&self) -> Vec<Symbol> {
        let genes: indexmap::IndexSet<_> =
            self.iter().flat_map(|(order, _)| order).copied().collect();
        genes.into_iter().collect()
    }

    /// The most genes that one order lacks, and others have.
    pub(crate) fn most_missing(&self) -> usize {
        let genes = self.genes();
        let lacking = |order: &[Symbol]| genes.iter().filter(|gene| !order.contains(gene)).count();
        self.iter()
            .map(|(order, _)| lacking(order))
            .max()
            .unwrap_or(0)
    }
}

/// A run of two genes or more scores the total count of the orders that have it, once each run of
/// one gene in them is merged.
impl Score for Orders {
    fn score(&self, genes: &[Symbol]) -> f64 {
        let has_run = |order: &[Symbol]| {
            let from = |start: usize| {
                order[start..]
                    .chunk_by(|left, right| left == right)
                    .map(|run| &run[0])
            };
            (0..order.len()).any(|start| from(start).take(genes.len()).eq(genes))
        };
        self.iter()
            .filter(|(order, _)| genes.len() > 1 && has_run(order))
            .fold(0.0, |sum, (_, count)| sum + count)
    }
}

impl FromStr for Orders {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rows = gene_rows(text, Value::Count)?;
        if is_keyed(&rows) {
            let message =
                "every row has a word that no other has, so these are not orders of one cluster";
            return Err(ReadError::new(ReadErrorKind::Syntax, 1, 1, message).into());
        }
        Self::new(rows)
    }
}

/// Whether the rows are many, and each has a key of its own, as in a table of names or taxa.
fn is_keyed(rows: &[(Vec<Symbol>, f64)]) -> bool {
    /// A shorter table could have that shape by chance.
    const FEWEST_ROWS: usize = 20;
    let mut uses: BTreeMap<Symbol, usize> = BTreeMap::new();
    for &gene in rows.iter().flat_map(|(genes, _)| genes) {
        *uses.entry(gene).or_default() += 1;
    }
    rows.len() >= FEWEST_ROWS
        && rows
            .iter()
            .all(|(genes, _)| genes.iter().any(|gene| uses[gene] == 1))
}

impl fmt::Display for Orders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::sheet::write(f, Value::Count, self.iter())
    }
}
