//! Weights that are meant for each left side alone: counts, odds, or rounded probabilities.

use mta::Weight;
use tree_core::{ReadError, ReadErrorKind};

use crate::model::{Rule, Wcfg};

/// Probabilities that are rounded to two digits sum to 1 within this.
const ROUNDING: f64 = 0.05;
/// A sum that is closer to 1 than this is as a program wrote it.
const NO_ROUNDING: f64 = 1e-12;

/// By non-terminal, the sum of its rules' weights.
fn sums<W: Weight>(grammar: &Wcfg<W>) -> Vec<W> {
    let mut sums = vec![W::zero(); grammar.names.len()];
    for rule in &grammar.rules {
        sums[rule.left.0] = sums[rule.left.0].plus(&rule.weight);
    }
    sums
}

/// Divides each weight by its left side's sum. Where all are zero they stay so.
pub(super) fn divide<W: Weight>(grammar: &mut Wcfg<W>) -> Result<(), ReadError> {
    let refuse = |rule: &Rule<W>, why: &str| {
        Err(ReadError::new(
            ReadErrorKind::Syntax,
            rule.line.unwrap_or(1),
            1,
            why,
        ))
    };
    if let Some(rule) = grammar
        .rules
        .iter()
        .find(|rule| rule.weight.is_below_zero())
    {
        return refuse(rule, "a negative weight is no share of its left side");
    }
    let sums = sums(grammar);
    for rule in grammar
        .rules
        .iter_mut()
        .filter(|rule| !rule.weight.is_zero())
    {
        let sum = &sums[rule.left.0];
        if !sum.in_range() {
            return refuse(
                rule,
                "the weights of this left side add up to a number out of range",
            );
        }
        rule.weight = rule.weight.over(sum);
        if !rule.weight.in_range() || rule.weight.is_zero() {
            return refuse(rule, "this weight's share of its left side is out of range");
        }
    }
    Ok(())
}

/// The way out for a grammar whose weights have no finite total.
pub(super) fn advice<W: Weight>(grammar: &Wcfg<W>) -> String {
    let sums = sums(grammar);
    let sums = sums.iter().map(|sum| sum.to_wide().saturating_f64());
    let excesses = || sums.clone().map(|sum| sum - 1.0).zip(&grammar.names);
    let largest = excesses().max_by(|(left, _), (right, _)| left.total_cmp(right));
    let is_near = |excess: f64| excess.abs() <= ROUNDING || excess == -1.0;
    let cause = match largest {
        Some((excess, name))
            if excess > NO_ROUNDING && excesses().all(|(each, _)| is_near(each)) =>
        {
            // Twelve decimals leave out the rounding of the sum itself.
            let sum = format!("{:.12}", 1.0 + excess);
            let sum = sum.trim_end_matches('0');
            format!("The weights look rounded, as those of `{name}` sum to {sum}. ")
        }
        _ => "If the weights are counts or odds: ".into(),
    };
    format!("{cause}--per-left-side divides each by its left side's sum")
}
