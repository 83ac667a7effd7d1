//! A grammar of few rules, from grammars of all rules.
//!
//! `proposals` suggests `moves` from the expected counts, `judge` tries them on the trees or strings, and
//! `search` keeps those that lower the description length.

mod judge;
mod moves;
mod proposals;
mod search;

use super::skeletons::MAX_RULES;
use super::{Observed, Settings, Treebank, Watcher};
use crate::error::Error;
use crate::fit::treebank::chart_cost;
use crate::model::Wcfg;
use judge::{Draft, Judge, WIDE_MARGIN};
use search::Search;

/// All the rules that are allowed are together worth at least this many nats for each tree.
const WORTH_OF_THE_RULES: f64 = 0.2;
/// The nats that it takes to name a rule's symbols.
const NAMING_A_RULE: f64 = 3.0;
/// A non-terminal costs as much as this many rules. If it cost less, classes that save one rule would abound.
const RULES_FOR_A_NONTERMINAL: f64 = 2.0;
/// The rules applied in one search before it hurries, which take some seconds.
const WORK_FOR_A_SEARCH: usize = 1_000_000_000;
/// More trees than have this many leaves would slow a search, and hardly change it.
const LEAVES_TO_SEARCH_ON: usize = 300_000;
/// The same for the spans of strings.
const SPANS_TO_SEARCH_ON: usize = 150_000;
/// A start's counts need only be rough, so they are those of derivations up to this deep.
const LEVELS_TO_COUNT: usize = 300;
/// With fewer non-terminals than this, and than rules, it is their bound that is blamed for a failure.
const FEW_NONTERMINALS: usize = 4;

/// The most that a grammar may have.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) rules: usize,
    pub(super) nonterminals: usize,
}

impl Bounds {
    pub(super) fn of(settings: &Settings) -> Self {
        Self {
            rules: settings.max_rules.unwrap_or(MAX_RULES).min(MAX_RULES),
            nonterminals: settings.nonterminals.unwrap_or(usize::MAX),
        }
    }

    /// The nats that a rule must gain on this many trees or strings.
    pub(super) fn price_of_a_rule(self, count: f64) -> f64 {
        (NAMING_A_RULE + count.ln() / 2.0).max(WORTH_OF_THE_RULES * count / self.rules as f64)
    }

    /// Refuses a bound of zero.
    pub(super) fn check(self) -> Result<(), Error> {
        for (what, bound) in [("rules", self.rules), ("non-terminals", self.nonterminals)] {
            if bound == 0 {
                return Err(Error::BoundTooLow { what, least: 1 });
            }
        }
        Ok(())
    }

    fn hold(self, grammar: &Wcfg) -> bool {
        grammar.rules.len() <= self.rules && grammar.lefts().len() <= self.nonterminals
    }

    /// The error for when no grammar was found within them.
    fn too_low(self) -> Error {
        if self.nonterminals < self.rules.min(FEW_NONTERMINALS) {
            Error::BoundTooLow {
                what: "non-terminals",
                least: self.nonterminals + 1,
            }
        } else {
            Error::BoundTooLow {
                what: "rules",
                least: self.rules + 1,
            }
        }
    }
}

/// What each part of a grammar costs, in nats.
#[derive(Clone, Copy)]
struct Prices {
    rule: f64,
    nonterminal: f64,
}

/// Searches from each of `starts`, whose weights are about probabilities, and gives the counts of the best result.
/// `reference` gives every tree a probability.
pub(super) fn shorten(
    starts: &[Wcfg],
    reference: &Wcfg,
    treebank: &Treebank,
    bounds: Bounds,
    watcher: &mut dyn Watcher,
) -> Result<Wcfg, Error> {
    let (trees, observed) = (treebank.count(), treebank.observed());
    let rule = bounds.price_of_a_rule(trees);
    let prices = Prices {
        rule,
        nonterminal: rule * RULES_FOR_A_NONTERMINAL,
    };
    let starts = starts
        .iter()
        .map(|start| expected_counts(start, trees, observed))
        .collect::<Vec<_>>();
    let mut searched = None;
    if !watcher.should_stop() {
        let sample = match observed {
            Observed::Trees => treebank.thinned(LEAVES_TO_SEARCH_ON, |leaves| leaves),
            Observed::Strings => treebank.thinned(SPANS_TO_SEARCH_ON, chart_cost),
        };
        let mut judge = Judge::new(&sample, reference)?;
        searched = best_search(&starts, &mut judge, bounds, prices, watcher);
    }
    searched
        .or_else(|| {
            starts
                .iter()
                .find_map(|start| cut_down(start, bounds, observed))
        })
        .ok_or_else(|| bounds.too_low())
}

/// The counts of the cheapest result within the bounds, of one search from each start.
fn best_search(
    starts: &[Wcfg],
    judge: &mut Judge,
    bounds: Bounds,
    prices: Prices,
    watcher: &mut dyn Watcher,
) -> Option<Wcfg> {
    let mut best: Option<(f64, Wcfg)> = None;
    for start in starts {
        let draft = Draft {
            counts: start.clone(),
            losses: start.weights(),
            nats: f64::INFINITY,
        };
        let deadline = judge.work.saturating_add(WORK_FOR_A_SEARCH);
        let search = Search {
            judge,
            watcher,
            bounds,
            prices,
            draft,
            deadline,
        };
        let found = search.run();
        // All are compared at one margin, at which trees that get zero count for much.
        judge.margin = WIDE_MARGIN;
        let Some(draft) =
            cut_down(&found.counts, bounds, judge.observed).and_then(|counts| judge.pass(&counts))
        else {
            continue;
        };
        let cost = draft.cost(prices);
        if best.as_ref().is_none_or(|(least, _)| cost < *least) {
            best = Some((cost, draft.counts));
        }
    }
    best.map(|(_, counts)| counts)
}

/// A grammar with each rule's expected count in this many trees for its weight.
fn expected_counts(grammar: &Wcfg, trees: f64, observed: Observed) -> Wcfg {
    let grammar = grammar.trim().frequencies();
    let uses = grammar.rough_uses(trees, LEVELS_TO_COUNT);
    let counts: Vec<_> = grammar
        .rules
        .iter()
        .map(|rule| uses[rule.left.0] * rule.weight)
        .collect();
    moves::tidy(grammar.with_weights(&counts), observed)
}

/// Meets the bounds with no search: keeps the likeliest derivation, and the most used rules beside it.
fn cut_down(counts: &Wcfg, bounds: Bounds, observed: Observed) -> Option<Wcfg> {
    if bounds.hold(counts) {
        return Some(counts.clone()).filter(|counts| !counts.rules.is_empty());
    }
    let mut rules = counts.frequencies().likeliest_rules(1).ok()?.pop()?;
    let needed = rules.len();
    let mut by_count: Vec<_> = (0..counts.rules.len()).collect();
    by_count.sort_by(|&first, &second| {
        counts.rules[second]
            .weight
            .total_cmp(&counts.rules[first].weight)
    });
    rules.extend(by_count);
    let mut kept = counts.with_rules([]);
    let mut nonterminals = std::collections::BTreeSet::new();
    for (place, rule) in rules
        .into_iter()
        .map(|rule| &counts.rules[rule])
        .enumerate()
    {
        let mut more = nonterminals.clone();
        more.extend(rule.children().chain([rule.left.0]));
        let fits = kept.rules.len() < bounds.rules && more.len() <= bounds.nonterminals;
        if (fits || place < needed) && kept.find(rule.left, &rule.right).is_none() {
            kept.push(rule.clone());
            nonterminals = more;
        }
    }
    Some(moves::tidy(kept, observed)).filter(|kept| bounds.hold(kept))
}
