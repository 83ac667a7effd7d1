//! What the report says about a grammar, apart from how it is shown.

use cstar::grammar::{Error, Item};
use cstar::{Parser, Pcfg, Symbol, Wide};
use indexmap::IndexSet;

use crate::Orders;

/// New orders are looked for among the yields of this many of the likeliest trees.
pub(super) const TREES_SEARCHED: usize = 1000;
const NEW_ORDERS: usize = 10;

/// The likeliest orders that were not observed, each with the total probability of its trees.
pub(super) fn new_orders(
    pcfg: &Pcfg,
    parser: &Parser,
    observed: &Orders,
) -> Result<Vec<(Vec<Symbol>, Wide)>, Error> {
    let mut orders: IndexSet<Vec<Symbol>> =
        observed.iter().map(|(order, _)| order.to_vec()).collect();
    let known = orders.len();
    orders.extend(
        pcfg.likeliest(TREES_SEARCHED)?
            .iter()
            .map(|derivation| derivation.tree.as_tree().leaves().collect()),
    );
    let weighed = orders
        .into_iter()
        .skip(known)
        .map(|order: Vec<_>| parser.weight(&order).map(|weight| (order, weight)));
    let mut weighed = weighed.collect::<Result<Vec<_>, Error>>()?;
    weighed.sort_by(|left, right| right.1.ln().total_cmp(&left.1.ln()));
    weighed.truncate(NEW_ORDERS);
    Ok(weighed)
}

/// For each non-terminal, the genes of its likeliest derivation.
pub(super) fn typical_genes(pcfg: &Pcfg) -> Vec<Vec<Symbol>> {
    let mut best = vec![(f64::NEG_INFINITY, Vec::new()); pcfg.nonterminals().len()];
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for rule in pcfg.rules().iter().rev() {
            let part = |item: &Item| match item {
                Item::Terminal(gene) => (0.0, vec![*gene]),
                Item::Nonterminal(child) => best[child.index()].clone(),
            };
            let (scores, genes): (Vec<_>, Vec<_>) = rule.right().iter().map(part).unzip();
            let score = rule.weight().ln() + scores.iter().sum::<f64>();
            if score > best[rule.left().index()].0 {
                (best[rule.left().index()], improved) = ((score, genes.concat()), true);
            }
        }
    }
    best.into_iter().map(|(_, genes)| genes).collect()
}
