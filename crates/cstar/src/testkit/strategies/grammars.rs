//! Invertible grammars. A new non-terminal gets a rule over older symbols, so each derives a string.

use grammar::{Item, Wcfg};
use mta::Weight;
use proptest::collection::vec;
use proptest::prelude::*;
use tree_core::MAX_RANK;

use super::{CHOICES, LARGEST_SIZE, LEAVES, weights};

/// The most rules, for each non-terminal that is allowed.
const RULES_FOR_A_NONTERMINAL: usize = 4;

/// A rule, with each symbol as a choice among those that there are by then.
#[derive(Clone, Debug)]
struct Step<W> {
    right: Vec<usize>,
    /// An old non-terminal, or else it is a new one.
    left: Option<usize>,
    weight: W,
}

/// A rule by numbers. On the right, the leaves come before the non-terminals.
struct Numbered<W> {
    left: usize,
    right: Vec<usize>,
    weight: W,
}

/// Invertible grammars with a finite, non-zero total weight and no useless rule, of up to
/// `max_nonterminals` non-terminals and right sides of up to `max_rank` symbols.
pub fn grammars<W: Weight>(
    max_nonterminals: usize,
    max_rank: usize,
) -> impl Strategy<Value = Wcfg<W>> {
    let max_nonterminals = max_nonterminals.clamp(1, LARGEST_SIZE);
    let right = vec(0..CHOICES, 2..=max_rank.clamp(2, MAX_RANK));
    let step =
        (right, prop::option::of(0..CHOICES), weights::<W>()).prop_map(|(right, left, weight)| {
            Step {
                right,
                left,
                weight,
            }
        });
    vec(step, 1..=RULES_FOR_A_NONTERMINAL * max_nonterminals)
        .prop_filter_map("a weight out of range", move |steps| {
            build(&number(steps, max_nonterminals))
        })
}

/// A step whose right side is taken already is left out, which keeps the grammar invertible.
fn number<W>(steps: Vec<Step<W>>, max_nonterminals: usize) -> Vec<Numbered<W>> {
    let mut nonterminals = 0;
    let mut rules: Vec<Numbered<W>> = Vec::new();
    for Step {
        right,
        left,
        weight,
    } in steps
    {
        let right: Vec<_> = right
            .iter()
            .map(|item| item % (LEAVES.len() + nonterminals))
            .collect();
        if rules.iter().any(|rule| rule.right == right) {
            continue;
        }
        let left = match left {
            Some(old) if nonterminals > 0 => old % nonterminals,
            _ if nonterminals == max_nonterminals => 0,
            _ => {
                nonterminals += 1;
                nonterminals - 1
            }
        };
        rules.push(Numbered {
            left,
            right,
            weight,
        });
    }
    rules
}

/// The newest non-terminal is the start. The rules of each sum to less than 1, so the total is finite.
fn build<W: Weight>(rules: &[Numbered<W>]) -> Option<Wcfg<W>> {
    let newest = rules.iter().map(|rule| rule.left).max()?;
    let mut grammar = Wcfg::new(&format!("N{newest}"));
    let lefts: Vec<_> = (0..=newest)
        .map(|left| grammar.nonterminal(&format!("N{left}")))
        .collect();
    let mut items = LEAVES.map(Item::terminal).to_vec();
    items.extend(lefts.iter().copied().map(Item::from));
    for rule in rules {
        let alternatives = rules.iter().filter(|other| other.left == rule.left).count();
        let divisor = W::from_text(&(alternatives + 1).to_string()).ok()?;
        let right = rule.right.iter().map(|&item| items[item]);
        grammar
            .add_rule(lefts[rule.left], right, rule.weight.over(&divisor))
            .ok()?;
    }
    Some(grammar.trim())
}
