//! Probabilities for a grammar that was learned from yes and no.
//!
//! They are the rules' expected counts in the examples, smoothed so that every rule is used. If samples would then
//! be much longer than the examples, each terminal is discounted.

use grammar::fit::{LONGEST_STRING, expected_counts};
use grammar::{Item, Pcfg, Wcfg};
use hashbrown::HashMap;

use super::spelling::Spelling;
use crate::error::Error;

/// The rules of one left side share so many counts that they did not get from the examples.
const SMOOTHING: f64 = 1.0;
/// The mean length of a sample, over that of an example.
const MOST_GROWTH: f64 = 1.5;
const DISCOUNT: f64 = 0.98;
/// Parsing takes quadratic time at least, so the examples that are counted have this much in all.
const MOST_SQUARED_LENGTH: usize = 4_000_000;

/// How often the examples use each rule. They come with the shortest first.
pub(super) fn counts(
    grammar: &Wcfg,
    examples: &[String],
    spelling: &Spelling,
) -> Result<Vec<f64>, Error> {
    let even = shares(grammar, None).normalize()?;
    debug_assert_eq!(even.rules().len(), grammar.rules().len());
    let mut room = MOST_SQUARED_LENGTH;
    let fits = |example: &Vec<String>| {
        let is_short = example.len() <= LONGEST_STRING && example.len().pow(2) <= room;
        room = room.saturating_sub(example.len().pow(2));
        is_short
    };
    let terminals = |text: &String| text.chars().map(|each| spelling.terminal(each)).collect();
    let counted: Vec<Vec<String>> = examples.iter().map(terminals).take_while(fits).collect();
    Ok(expected_counts(&even, &counted)?.1)
}

/// The grammar with probabilities, given the examples, and their counts if there was time for them.
pub(super) fn fit(
    grammar: &Wcfg,
    counts: Option<Vec<f64>>,
    examples: &[String],
) -> Result<Pcfg, Error> {
    let lengths = examples.iter().map(|text| text.chars().count());
    let mean = lengths.sum::<usize>() as f64 / examples.len() as f64;
    let mut pcfg = shares(grammar, counts).normalize()?;
    while pcfg.expected_length()? > MOST_GROWTH * mean + 1.0 {
        pcfg = reweighted(&pcfg, |number| {
            let rule = &pcfg.rules()[number];
            let terminals = rule
                .right()
                .iter()
                .filter(|item| matches!(item, Item::Terminal(_)));
            rule.weight() * DISCOUNT.powi(terminals.count() as i32)
        })
        .normalize()?;
    }
    Ok(pcfg)
}

/// Each rule's smoothed share of its left side's counts.
fn shares(grammar: &Wcfg, counts: Option<Vec<f64>>) -> Wcfg {
    let counts = counts.unwrap_or_else(|| vec![0.0; grammar.rules().len()]);
    let mut totals = HashMap::<_, (f64, f64)>::new();
    for (rule, count) in grammar.rules().iter().zip(&counts) {
        let (total, rules) = totals.entry(rule.left()).or_default();
        *total += count;
        *rules += 1.0;
    }
    reweighted(grammar, |number| {
        let (total, rules) = totals[&grammar.rules()[number].left()];
        (counts[number] + SMOOTHING / rules) / (total + SMOOTHING)
    })
}

fn reweighted(grammar: &Wcfg, weight: impl Fn(usize) -> f64) -> Wcfg {
    let mut numbers = 0..;
    grammar.map_weights(|_| weight(numbers.next().unwrap_or_default()))
}
