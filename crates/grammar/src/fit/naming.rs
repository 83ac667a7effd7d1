//! Making a fitted grammar fit to read: its order, its names and its digits.

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use tree_core::Symbol;

use crate::error::Error;
use crate::model::{Item, Nonterminal, Pcfg, Rule, Wcfg};

/// A terminal lends its name to a non-terminal if it stands in this share of its rules.
const NAMING_SHARE: f64 = 0.15;
const LONGEST_NAMING_WORD: usize = 12;
/// The name of the inline non-terminal that derives any children.
pub(super) const FALLBACK: &str = "Rest";
/// The name of the non-terminal that derives any one child.
pub(super) const ANY: &str = "Any";
/// The largest weight takes up the roundings of the others, if they come to less than this share of it.
const MOST_TAKEN_UP: f64 = 0.01;

/// The PCFG of a grammar, with its non-terminals named in the order in which a reader meets them:
/// `N` for phrases, `W` for classes of words and `R` for inline ones.
pub(super) fn finish(grammar: &Wcfg) -> Result<Pcfg, Error> {
    let pcfg = grammar.normalize()?;
    let mut by_left = vec![Vec::new(); pcfg.names.len()];
    for rule in pcfg.sorted_rules() {
        by_left[rule.left.0].push(rule);
    }
    let mut order = IndexSet::<_, DefaultHashBuilder>::default();
    order.insert(pcfg.start.0);
    let mut next = 0;
    while let Some(&left) = order.get_index(next) {
        order.extend(by_left[left].iter().flat_map(|rule| rule.children()));
        next += 1;
    }
    let mut named = Wcfg::new("S");
    named.unknown = pcfg
        .unknown
        .filter(|unknown| pcfg.terminals().contains(unknown));
    let mut renamed = vec![named.start; pcfg.names.len()];
    for (number, &old) in order.iter().enumerate().skip(1) {
        renamed[old] = named.nonterminal(&name(&pcfg, pcfg.numbered(old), number, &by_left[old]));
        if pcfg.is_inline(pcfg.numbered(old)) {
            named.set_inline(renamed[old])?;
        }
    }
    for rule in order.iter().flat_map(|&left| &by_left[left]) {
        let right = rule.right.iter().map(|&item| match item {
            Item::Nonterminal(child) => renamed[child.0].into(),
            terminal => terminal,
        });
        named.add_rule(renamed[rule.left.0], right, rule.weight)?;
    }
    rounded(&named)
}

fn name(grammar: &Wcfg, old: Nonterminal, number: usize, rules: &[&Rule<f64>]) -> String {
    if [FALLBACK, ANY].contains(&grammar.name(old)) {
        return grammar.name(old).to_owned();
    }
    let letter = if grammar.is_inline(old) {
        'R'
    } else if rules
        .iter()
        .all(|rule| matches!(*rule.right, [Item::Terminal(_)]))
    {
        'W'
    } else {
        'N'
    };
    match naming_word(rules) {
        Some(word) => format!("{letter}{number}_{word}"),
        None => format!("{letter}{number}"),
    }
}

/// The terminal that is likeliest to stand in these rules, if it is common and can be part of a name.
fn naming_word(rules: &[&Rule<f64>]) -> Option<Symbol> {
    let mut shares = IndexMap::<Symbol, f64, DefaultHashBuilder>::default();
    for rule in rules {
        for item in &rule.right {
            if let Item::Terminal(word) = *item {
                *shares.entry(word).or_default() += rule.weight;
            }
        }
    }
    let is_plain = |word: Symbol| {
        (1..=LONGEST_NAMING_WORD).contains(&word.name().len())
            && word
                .name()
                .chars()
                .all(|character| character.is_ascii_alphanumeric())
    };
    let fitting = shares
        .into_iter()
        .filter(|&(word, share)| share >= NAMING_SHARE && is_plain(word));
    fitting
        .max_by(|first, second| first.1.total_cmp(&second.1))
        .map(|(word, _)| word)
}

/// A grammar of probabilities with four significant digits in each, but for the largest of each
/// left side, which takes what is left of 1. That is finer than any treebank can tell.
pub(super) fn rounded(grammar: &Wcfg) -> Result<Pcfg, Error> {
    let round = |weight: f64| format!("{weight:.3e}").parse().unwrap_or(weight);
    let mut weights: Vec<f64> = grammar.weights().into_iter().map(round).collect();
    for rules in grammar.rules_by_left() {
        let largest = rules
            .iter()
            .copied()
            .max_by(|&one, &other| weights[one].total_cmp(&weights[other]));
        let Some(largest) = largest else { continue };
        let others: f64 = rules
            .iter()
            .filter(|&&rule| rule != largest)
            .map(|&rule| weights[rule])
            .sum();
        // Among thousands of rules the roundings could add up to much of the largest.
        if (1.0 - others - weights[largest]).abs() < MOST_TAKEN_UP * weights[largest] {
            weights[largest] = 1.0 - others;
        }
    }
    grammar.with_weights(&weights).normalize()
}
