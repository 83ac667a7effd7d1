//! Random grammars that are drawn rule by rule, as one would write them, and not as automata.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use cstar::grammar::Item;
use cstar::{Pcfg, Tolerance, Wcfg};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// A grammar whose strings are longer than this on average is drawn again.
const LONGEST_MEAN: f64 = 25.0;
/// The share of a rule's symbols that are words.
const WORDS: f64 = 0.35;

/// A recipe for grammars of 3 to 7 non-terminals with 1 to 4 rules each, over 2 to 5 words. One
/// left side's probabilities are within a factor of 10.
#[derive(Clone, Debug)]
pub struct RuleSets {
    /// The states that the minimal co-linear automaton may have.
    pub states: RangeInclusive<usize>,
    /// The longest right side.
    pub longest: usize,
    /// The share of the rules that are a single word.
    pub lexical: f64,
}

impl RuleSets {
    /// The grammar for this seed.
    pub fn grammar(&self, seed: u64) -> Pcfg {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        loop {
            if let Some(pcfg) = self
                .draw(&mut random)
                .filter(|pcfg| self.allows(pcfg) == Some(true))
            {
                return pcfg;
            }
        }
    }

    fn allows(&self, pcfg: &Pcfg) -> Option<bool> {
        let classes = pcfg
            .to_automaton()
            .ok()?
            .determinize(4 * self.states.end())
            .ok()?;
        let states = classes.minimize(Tolerance::default()).ok()?.state_count();
        Some(self.states.contains(&states) && pcfg.expected_length().ok()? <= LONGEST_MEAN)
    }

    fn draw(&self, random: &mut Xoshiro256PlusPlus) -> Option<Pcfg> {
        let mut grammar = Wcfg::new("N0");
        let names: Vec<_> = (0..random.random_range(3..=7))
            .map(|number| grammar.nonterminal(&format!("N{number}")))
            .collect();
        let words = random.random_range(2..=5);
        let mut rights = HashSet::new();
        for (number, &left) in names.iter().enumerate() {
            let mut rules = Vec::new();
            for rule in 0..random.random_range(1..=4) {
                // A first rule uses only later non-terminals, so that every one derives something.
                let usable = if rule == 0 {
                    &names[number + 1..]
                } else {
                    &names[..]
                };
                let length = if random.random_bool(self.lexical) {
                    1
                } else {
                    random.random_range(2..=self.longest)
                };
                let mut right = Vec::new();
                for _ in 0..length {
                    right.push(
                        if length == 1 || usable.is_empty() || random.random_bool(WORDS) {
                            Item::terminal(&format!("w{}", random.random_range(0..words)))
                        } else {
                            usable[random.random_range(0..usable.len())].into()
                        },
                    );
                }
                if rights.insert(right.clone()) {
                    rules.push((right, random.random_range(0.1..1.0)));
                }
            }
            let total: f64 = rules.iter().map(|(_, odds)| odds).sum();
            for (right, odds) in rules {
                grammar.add_rule(left, right, odds / total).ok()?;
            }
        }
        // Normalising a leaky grammar would make its recursive rules too rare to matter.
        grammar
            .normalize()
            .ok()
            .filter(|pcfg| pcfg.original_mass().saturating_f64() > 1.0 - 1e-9)
    }
}
