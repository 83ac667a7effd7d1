//! A PCFG's likeliest derivations, over all strings.

use mta::knuth;

use crate::error::Error;
use crate::model::{Derivation, Pcfg, Rule, Wcfg};
use crate::parse::ranking::{self, Shortlist};

/// Minus the log probability of a derivation that starts with this rule, from those of its children.
fn cost(rule: &Rule<f64>, children: impl Iterator<Item = f64>) -> f64 {
    children.sum::<f64>() + rule.weight.ln().abs()
}

/// A rule, whose costs are kept as bits. Those of a float that is not negative sort as it does.
struct Costed<'a>(&'a Rule<f64>);

impl knuth::Edge for Costed<'_> {
    type Cost = u64;

    fn head(&self) -> usize {
        self.0.left.0
    }

    fn tails(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.children()
    }

    fn cost(&self, children: impl Iterator<Item = u64>) -> u64 {
        cost(self.0, children.map(f64::from_bits)).to_bits()
    }
}

impl Pcfg {
    /// The `count` likeliest derivations, best first, or all of them if there are fewer.
    ///
    /// # Errors
    /// If they have over five million nodes together.
    pub fn likeliest(&self, count: usize) -> Result<Vec<Derivation>, Error> {
        let found = self.likeliest_rules(count)?;
        Ok(found
            .iter()
            .map(|rules| Derivation::leftmost(self, rules))
            .collect())
    }
}

impl Wcfg {
    /// The rules of the likeliest derivations of a trimmed grammar of probabilities, leftmost first.
    pub(crate) fn likeliest_rules(&self, count: usize) -> Result<Vec<Vec<usize>>, Error> {
        let costs = self.least_costs();
        let by_left = self.rules_by_left();
        ranking::best(self.start.0, count, |left, ways: &mut Shortlist<usize>| {
            for &number in &by_left[left] {
                let rule = &self.rules[number];
                let children: Vec<_> = rule.children().collect();
                let score = -cost(rule, children.iter().map(|&child| costs[child]));
                ways.offer(score, Some(number), &children);
            }
        })
    }

    /// By non-terminal, the rule that its best derivation starts with.
    pub(crate) fn likeliest_first_rules(&self) -> Vec<Option<usize>> {
        let rules: Vec<_> = self.rules.iter().map(Costed).collect();
        let mut first = vec![None; self.names.len()];
        for rule in knuth::cheapest(self.names.len(), &rules).chosen {
            first[self.rules[rule].left.0] = Some(rule);
        }
        first
    }

    /// Minus the log probability of each non-terminal's best derivation.
    fn least_costs(&self) -> Vec<f64> {
        let rules: Vec<_> = self.rules.iter().map(Costed).collect();
        let costs = knuth::cheapest(self.names.len(), &rules).nodes;
        costs
            .into_iter()
            .map(|bits| bits.map_or(f64::INFINITY, f64::from_bits))
            .collect()
    }
}
