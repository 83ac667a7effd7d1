//! The orders that no events lead to, such as one that splits a block or has a second copy of a
//! gene elsewhere. A small grammar that can make any order gives them a little probability.
//!
//! It writes the genes one by one, from the left. Each of its rules has a gene and then at most one
//! non-terminal, and those of each non-terminal sum to 1.

use std::collections::BTreeMap;

use cstar::grammar::Item;
use cstar::{Pcfg, Symbol, Wcfg, Wide};
use indexmap::IndexSet;

use crate::error::Error;
use crate::orders::Orders;

/// Tracking which genes are still to come takes 2^n non-terminals, so it is for small clusters.
const MOST_TRACKED_GENES: usize = 6;
/// The odds that the next gene is another copy of one before it. Held-out clusters hardly prefer
/// any value from 0.1 to 0.2 to another.
const ODDS_OF_A_COPY: f64 = 0.15;
/// How often an order leaves the commonest one, on average. Moving one block takes three breaks.
const EXPECTED_BREAKS: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
struct Step {
    gene: Symbol,
    /// The state that writes the rest, if there is more.
    next: Option<usize>,
    probability: f64,
}

/// By state, the ways to go on. State 0 is the start.
#[derive(Clone, Debug)]
pub(super) struct Strays(Vec<Vec<Step>>);

impl Strays {
    /// The strays of the `seen` orders. `all` may have more, and tells only which genes there are
    /// and whether an order lacks more than `missing` of them.
    pub(super) fn new(seen: &Orders, all: &Orders, missing: usize) -> Self {
        let genes: IndexSet<Symbol> = seen.genes().into_iter().chain(all.genes()).collect();
        let genes = Vec::from_iter(genes);
        if genes.len() <= MOST_TRACKED_GENES && all.most_missing() <= missing {
            Self::shuffles(&genes, missing)
        } else {
            Self::pieces(&genes)
        }
    }

    /// Every order that has all the genes but `missing`. A state is the set of those written so far.
    fn shuffles(genes: &[Symbol], missing: usize) -> Self {
        let all = (1usize << genes.len()) - 1;
        let mut states = Vec::new();
        for written in 0..=all {
            let copies = f64::from(written.count_ones());
            let of_a_copy = match written {
                0 => 0.0,
                _ if written == all => 1.0,
                _ => ODDS_OF_A_COPY / (1.0 + ODDS_OF_A_COPY),
            };
            let mut steps = Vec::new();
            for (number, &gene) in genes.iter().enumerate() {
                let next = written | 1 << number;
                let mut probability = if next == written {
                    of_a_copy / copies
                } else {
                    (1.0 - of_a_copy) / (genes.len() as f64 - copies)
                };
                if genes.len() - next.count_ones() as usize <= missing {
                    // Ending with a gene lacking is as unusual as going on with none.
                    let odds = if next == all { 1.0 } else { ODDS_OF_A_COPY };
                    let last = probability * odds / (1.0 + ODDS_OF_A_COPY);
                    steps.push(Step {
                        gene,
                        next: None,
                        probability: last,
                    });
                    probability -= last;
                }
                steps.push(Step {
                    gene,
                    next: Some(next),
                    probability,
                });
            }
            states.push(steps);
        }
        Self(states)
    }

    /// Every string of the genes, made of pieces of the order in which they are given. State n
    /// starts with the nth gene, and the start state with any.
    fn pieces(genes: &[Symbol]) -> Self {
        let count = genes.len() as f64;
        let of_a_break = (EXPECTED_BREAKS / count).min(0.5);
        let mut states = vec![Vec::new()];
        for (number, &gene) in genes.iter().enumerate() {
            let following = Some(number + 2).filter(|&state| state <= genes.len());
            let of_an_end = of_a_break / (count + 1.0);
            let steps = vec![
                Step {
                    gene,
                    next: following,
                    probability: 1.0 - of_a_break,
                },
                Step {
                    gene,
                    next: Some(0),
                    probability: of_a_break - of_an_end,
                },
                Step {
                    gene,
                    next: None,
                    probability: of_an_end,
                },
            ];
            let from_start = |step: &Step| Step {
                probability: step.probability / count,
                ..*step
            };
            states[0].extend(steps.iter().map(from_start));
            states.push(steps);
        }
        Self(states)
    }

    pub(super) fn probability(&self, order: &[Symbol]) -> Wide {
        let mut reached = BTreeMap::from([(Some(0), Wide::from(1.0))]);
        for &gene in order {
            let mut next: BTreeMap<Option<usize>, Wide> = BTreeMap::new();
            for (state, weight) in reached {
                let steps = state.map_or(&[][..], |state| &self.0[state]);
                for step in steps.iter().filter(|step| step.gene == gene) {
                    let sum = next.entry(step.next).or_default();
                    *sum = *sum + weight * Wide::from(step.probability);
                }
            }
            reached = next;
        }
        reached.remove(&None).unwrap_or_default()
    }

    /// A grammar that is this one with probability `share`, and else `learned`. It has no unit rule.
    pub(super) fn mix(&self, share: f64, learned: &Pcfg) -> Result<Pcfg, Error> {
        let mut mixed = Wcfg::new(learned.name(learned.start()));
        let start = mixed.start();
        let start_item = Item::from(learned.start());
        let is_recursive = learned
            .rules()
            .iter()
            .any(|rule| rule.right().contains(&start_item));
        let mut renamed = Vec::new();
        for own in learned.nonterminals() {
            let suffix = if own == learned.start() && is_recursive {
                "_inner"
            } else {
                ""
            };
            renamed.push(mixed.nonterminal(&format!("{}{suffix}", learned.name(own))));
        }
        for rule in learned.rules() {
            let right = rule.right().iter().map(|item| match item {
                Item::Nonterminal(child) => renamed[child.index()].into(),
                Item::Terminal(_) => *item,
            });
            if rule.left() == learned.start() {
                mixed.add_rule(start, right.clone(), rule.weight() * (1.0 - share))?;
            }
            if rule.left() != learned.start() || is_recursive {
                mixed.add_rule(renamed[rule.left().index()], right, *rule.weight())?;
            }
        }

        let name = |state: usize| format!("{PREFIX}{state}");
        let states: Vec<_> = (0..self.0.len())
            .map(|state| mixed.nonterminal(&name(state)))
            .collect();
        for (state, steps) in self.0.iter().enumerate() {
            for step in steps.iter().filter(|step| step.probability > 0.0) {
                let mut right = vec![Item::Terminal(step.gene)];
                if let Some(next) = step.next {
                    right.push(states[next].into());
                }
                if state == 0 {
                    mixed.add_rule(start, right.clone(), share * step.probability)?;
                }
                mixed.add_rule(states[state], right, step.probability)?;
            }
        }
        Ok(mixed.normalize()?)
    }
}

/// What the names of its non-terminals start with.
pub(crate) const PREFIX: &str = "Stray";
