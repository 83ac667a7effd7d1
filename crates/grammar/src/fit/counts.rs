//! Grammars whose weights are counts.

use std::collections::BTreeSet;

use crate::model::{Item, Nonterminal, Wcfg};

impl Wcfg {
    /// By non-terminal, the sum of these numbers over its rules.
    pub(super) fn sums_by_left(&self, by_rule: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.names.len()];
        for (rule, value) in self.rules.iter().zip(by_rule) {
            sums[rule.left.0] += value;
        }
        sums
    }

    /// Each count as a share of its left side's, or zero where that has none.
    pub(super) fn shares(&self, counts: &[f64]) -> Vec<f64> {
        let sums = self.sums_by_left(counts);
        let rules = self.rules.iter().zip(counts);
        rules
            .map(|(rule, &count)| {
                if count > 0.0 {
                    count / sums[rule.left.0]
                } else {
                    0.0
                }
            })
            .collect()
    }

    pub(super) fn weights(&self) -> Vec<f64> {
        self.rules.iter().map(|rule| rule.weight).collect()
    }

    /// The same rules with these weights.
    pub(super) fn with_weights(&self, weights: &[f64]) -> Self {
        self.with_rules(
            self.rules
                .iter()
                .zip(weights)
                .map(|(rule, &weight)| rule.with_weight(weight)),
        )
    }

    /// The relative frequencies of these counts.
    pub(super) fn frequencies(&self) -> Self {
        self.with_weights(&self.shares(&self.weights()))
    }

    /// The non-terminals that have rules.
    pub(super) fn lefts(&self) -> BTreeSet<Nonterminal> {
        self.rules.iter().map(|rule| rule.left).collect()
    }

    /// Adds to a rule's count. A unit rule from a symbol to itself does nothing, and is left out.
    pub(super) fn add_count(&mut self, left: Nonterminal, right: Vec<Item>, count: f64) {
        if right == [left.into()] {
            return;
        }
        match self.find(left, &right) {
            Some(known) => self.rules[known].weight += count,
            None => self.push(crate::model::Rule {
                left,
                right: right.into(),
                weight: count,
                line: None,
            }),
        }
    }
}
