//! A PCFG's likeliest derivations, over all strings.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ranking::{self, Way};
use crate::{Derivation, Error, Pcfg, Rule, Wcfg};

fn cost(rule: &Rule<f64>, costs: &[f64]) -> f64 {
    rule.children().map(|child| costs[child]).sum::<f64>() + rule.weight.ln().abs()
}

impl Pcfg {
    /// The `count` likeliest derivations, best first, or all of them if there are fewer.
    ///
    /// # Errors
    /// If they have over five million nodes together.
    pub fn likeliest(&self, count: usize) -> Result<Vec<Derivation>, Error> {
        let found = self.likeliest_rules(count)?;
        Ok(found.iter().map(|rules| Derivation::leftmost(self, rules)).collect())
    }
}

impl Wcfg {
    /// The rules of the likeliest derivations of a trimmed grammar of probabilities, leftmost first.
    pub(crate) fn likeliest_rules(&self, count: usize) -> Result<Vec<Vec<usize>>, Error> {
        let (costs, by_left) = (self.least_costs(), self.rules_by_left());
        let way = |&number: &usize| {
            let rule = &self.rules[number];
            Way {
                score: -cost(rule, &costs),
                rule: Some(number),
                subgoals: rule.children().collect(),
            }
        };
        ranking::best(self.start.0, count, |left| by_left[left].iter().map(way).collect())
    }

    /// Minus the log probability of each non-terminal's best derivation, by Knuth's search. The
    /// bits of a float that is not negative sort as it does.
    fn least_costs(&self) -> Vec<f64> {
        let mut costs = vec![f64::INFINITY; self.names.len()];
        let (mut uses, mut missing) = (vec![Vec::new(); costs.len()], Vec::new());
        let entry =
            |rule: &Rule<f64>, costs: &[f64]| Reverse((cost(rule, costs).to_bits(), rule.left.0));
        let mut heap = BinaryHeap::new();
        for (number, rule) in self.rules.iter().enumerate() {
            rule.children().for_each(|child| uses[child].push(number));
            missing.push(rule.children().count());
            heap.extend((missing[number] == 0).then(|| entry(rule, &costs)));
        }
        while let Some(Reverse((bits, left))) = heap.pop() {
            costs[left] = costs[left].min(f64::from_bits(bits));
            for user in std::mem::take(&mut uses[left]) {
                missing[user] -= 1;
                heap.extend((missing[user] == 0).then(|| entry(&self.rules[user], &costs)));
            }
        }
        costs
    }
}
