//! Making every tree possible under a grammar that gives some zero.

use tree_core::Symbol;

use super::naming::{self, ANY, FALLBACK};
use crate::error::Error;
use crate::model::{Item, Pcfg, Wcfg};

/// The non-terminals that [`with_fallback`] adds.
#[doc(hidden)]
pub const FALLBACK_NONTERMINALS: usize = 2;
/// How often a non-terminal falls back.
const WEIGHT: f64 = 1e-5;
/// How likely `Rest` is to go on after a child.
const GOES_ON: f64 = 0.25;

/// Nearly the same grammar, which gives no skeleton over its terminals and `leaves` zero.
///
/// It has two more non-terminals: `Any`, which is any child, and the inline `Rest`, which is any
/// children. Each of the others becomes `Any Rest` once in 100,000 times.
///
/// # Errors
/// If one of `leaves` is no leaf.
pub fn with_fallback(grammar: &Pcfg, leaves: &[Symbol]) -> Result<Pcfg, Error> {
    let mut wider = Wcfg::from(grammar.clone());
    let [any, rest] = [ANY, FALLBACK].map(|name| {
        let mut name = name.to_owned();
        while wider.names.contains(&name) {
            name.push('_');
        }
        wider.nonterminal(&name)
    });
    wider.set_inline(rest)?;
    wider.add_rule(grammar.start, [any.into()], WEIGHT)?;
    for left in grammar.lefts() {
        wider.add_rule(left, [any.into(), rest.into()], WEIGHT)?;
        if !grammar.is_inline(left) {
            wider.add_rule(any, [left.into()], 1.0)?;
        }
    }
    for leaf in grammar
        .terminals()
        .into_iter()
        .chain(leaves.iter().copied())
    {
        if wider.find(any, &[Item::Terminal(leaf)]).is_none() {
            wider.add_rule(any, [Item::Terminal(leaf)], 1.0)?;
        }
    }
    wider.add_rule(rest, [any.into()], 1.0 - GOES_ON)?;
    wider.add_rule(rest, [any.into(), rest.into()], GOES_ON)?;
    naming::rounded(&wider.frequencies())
}
