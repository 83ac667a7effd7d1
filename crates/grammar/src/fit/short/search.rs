//! A greedy search for the least description length, with the prices raised until the bounds hold.
//!
//! The description length is the trees' nats plus a price for each rule and non-terminal, as in Bayesian model
//! merging (Stolcke and Omohundro, 1994). A move is kept only if a few passes of EM then make that smaller.

use hashbrown::HashSet;

use super::judge::{Draft, Judge, Margin, WIDE_MARGIN};
use super::moves::{Move, tidy};
use super::{Bounds, Prices, proposals};
use crate::fit::{Observed, Record, Stage, Watcher};
use crate::model::{Item, Wcfg};

/// At the end it is cheap, so that the errors in the trees get no rules of their own.
const NARROW_MARGIN: Margin = Margin {
    for_a_tree: 10.0,
    for_a_leaf: 0.5,
};
/// Among fewer trees, one that is odd may well be of a common kind.
const TREES_TO_TELL_ERRORS: f64 = 1_000.0;
const PRICE_STEP: f64 = 1.5;
/// After this many steps the prices are past any gain.
const MAX_PRICE_STEPS: usize = 60;
/// At one price, the search ends when this many moves in a row have failed.
const PATIENCE: usize = 12;
/// The passes of EM that a move gets to show a gain, if each is still closing the gap.
const PASSES_IN_A_TRIAL: usize = 8;
const PASSES_TO_SETTLE: usize = 20;
/// One move is tried at once for each so many rules.
const RULES_FOR_A_MOVE: usize = 100;
/// EM has settled when a pass gains less than this share of a rule's price, which could tip no move.
const SETTLED: f64 = 0.25;
/// At most one rule in so many is dropped at once, and after a failure that many times fewer.
const RULES_FOR_A_DELETION: usize = 3;

pub(super) struct Search<'a> {
    pub(super) judge: &'a mut Judge,
    pub(super) watcher: &'a mut dyn Watcher,
    pub(super) bounds: Bounds,
    pub(super) prices: Prices,
    pub(super) draft: Draft,
    /// The work after which moves are no longer tried one by one.
    pub(super) deadline: usize,
}

/// What a failed move is remembered by. Its slots shift with every pass.
#[derive(PartialEq, Eq, Hash)]
enum Failed {
    Change(std::mem::Discriminant<Move>, Vec<Item>),
    Deletion(Move),
}

fn key(proposal: &Move) -> Failed {
    match proposal {
        Move::Delete(_) => Failed::Deletion(proposal.clone()),
        _ => Failed::Change(std::mem::discriminant(proposal), proposal.symbols()),
    }
}

impl Search<'_> {
    /// The best draft that was found. It may still be beyond the bounds.
    pub(super) fn run(mut self) -> Draft {
        let least = self.prices;
        self.judge.margin = WIDE_MARGIN;
        self.descend(false);
        for _ in 0..MAX_PRICE_STEPS {
            if self.bounds.hold(&self.draft.counts) || self.watcher.should_stop() {
                break;
            }
            if self.draft.counts.rules.len() > self.bounds.rules {
                self.prices.rule *= PRICE_STEP;
                self.prices.nonterminal *= PRICE_STEP;
            }
            if self.draft.counts.lefts().len() > self.bounds.nonterminals {
                self.prices.nonterminal *= PRICE_STEP;
            }
            self.descend(true);
        }
        self.prices = least;
        if self.judge.trees() >= TREES_TO_TELL_ERRORS {
            self.judge.margin = NARROW_MARGIN;
        }
        self.descend(false);
        self.draft
    }

    /// Takes moves while they gain, or only until the bounds hold.
    fn descend(&mut self, stops_at_bounds: bool) {
        self.settle();
        let mut failed = HashSet::new();
        let mut failures = 0;
        let patience = match self.judge.observed {
            Observed::Trees => PATIENCE,
            // The counts do not tell which rules others could stand in for, so each is tried.
            Observed::Strings => PATIENCE + self.draft.counts.rules.len(),
        };
        while failures < patience && !self.watcher.should_stop() {
            if stops_at_bounds && self.bounds.hold(&self.draft.counts) {
                return;
            }
            if self.judge.work > self.deadline {
                self.try_deleting(stops_at_bounds);
                return;
            }
            let mut moves = proposals::propose(&self.draft.counts, self.prices);
            moves.retain(|proposal| !failed.contains(&key(proposal)));
            // Moves that generalise go first, since a tree that is lost has no say in later ones.
            let may_delete = moves.is_empty() || failures == PATIENCE / 2;
            if self.try_together(&moves) || (may_delete && self.try_deleting(stops_at_bounds)) {
                failures = 0;
                continue;
            }
            let deletion = || {
                self.deletions()
                    .find(|proposal| !failed.contains(&key(proposal)))
            };
            let Some(proposal) = moves.into_iter().next().or_else(deletion) else {
                return;
            };
            if self.try_counts(proposal.apply(&self.draft.counts)) {
                failures = 0;
            } else {
                failed.insert(key(&proposal));
                failures += 1;
            }
        }
    }

    /// Runs EM until a pass gains little.
    fn settle(&mut self) {
        for pass in 0..PASSES_TO_SETTLE {
            if self.watcher.should_stop() {
                return;
            }
            let Some(next) = self.judge.pass(&self.draft.counts) else {
                return;
            };
            let gain = self.draft.cost(self.prices) - next.cost(self.prices);
            self.draft = next;
            if pass > 0 && (gain < SETTLED * self.prices.rule || self.judge.work > self.deadline) {
                return;
            }
        }
    }

    /// Tries the best moves at once, as far as they are about different symbols.
    fn try_together(&mut self, moves: &[Move]) -> bool {
        let most = self.draft.counts.rules.len() / RULES_FOR_A_MOVE;
        let mut touched = HashSet::new();
        let mut chosen = Vec::new();
        for proposal in moves.iter().take(2 * most) {
            if chosen.len() < most
                && proposal
                    .symbols()
                    .iter()
                    .all(|symbol| !touched.contains(symbol))
            {
                touched.extend(proposal.symbols());
                chosen.push(proposal);
            }
        }
        if chosen.len() < 2 {
            return false;
        }
        // The slots are named by their symbols, so merges, which rename those, go last.
        chosen.sort_by_key(|proposal| matches!(proposal, Move::Merge(..)));
        let mut counts = self.draft.counts.clone();
        for proposal in chosen {
            counts = proposal.apply(&counts);
        }
        self.try_counts(counts)
    }

    /// The numbers of the rules, the one that seems least needed first.
    fn by_need(&self) -> Vec<usize> {
        let mut rules: Vec<_> = (0..self.draft.losses.len()).collect();
        rules.sort_by(|&first, &second| {
            self.draft.losses[first].total_cmp(&self.draft.losses[second])
        });
        rules
    }

    fn deletion(&self, rules: &[usize]) -> Move {
        let rules = rules.iter().map(|&rule| &self.draft.counts.rules[rule]);
        Move::Delete(rules.map(|rule| (rule.left, rule.right.clone())).collect())
    }

    /// Rules that might go one at a time, once EM has let others take their place.
    fn deletions(&self) -> impl Iterator<Item = Move> {
        self.by_need()
            .into_iter()
            .map(|rule| self.deletion(&[rule]))
    }

    /// Tries to drop many rules that seem not to be worth their price, and then fewer.
    fn try_deleting(&mut self, stops_at_bounds: bool) -> bool {
        let mut rules = self.by_need();
        let excess = rules.len().saturating_sub(self.bounds.rules);
        let most = rules.len() / RULES_FOR_A_DELETION;
        rules.truncate(if stops_at_bounds {
            excess.min(most)
        } else {
            most
        });
        rules.retain(|&rule| self.draft.losses[rule] < self.prices.rule);
        while !rules.is_empty() {
            if self.try_counts(self.deletion(&rules).apply(&self.draft.counts)) {
                return true;
            }
            rules.truncate(rules.len() / RULES_FOR_A_DELETION);
        }
        false
    }

    /// Takes these counts if they are shorter, and a few passes of EM make them cost less.
    fn try_counts(&mut self, counts: Wcfg) -> bool {
        let counts = tidy(counts, self.judge.observed);
        let size = |counts: &Wcfg| counts.rules.len() + counts.lefts().len();
        if counts.rules.is_empty() || size(&counts) >= size(&self.draft.counts) {
            return false;
        }
        let to_beat = self.draft.cost(self.prices);
        let mut trial = self.judge.pass(&counts);
        let mut gain = f64::INFINITY;
        for remaining in (0..PASSES_IN_A_TRIAL).rev() {
            let Some(draft) = trial.filter(|_| !self.watcher.should_stop()) else {
                break;
            };
            let cost = draft.cost(self.prices);
            if cost < to_beat {
                self.accept(draft);
                return true;
            }
            if remaining == 0 || gain * (remaining as f64) < cost - to_beat {
                break;
            }
            trial = self.judge.pass(&draft.counts);
            gain = trial
                .as_ref()
                .map_or(0.0, |next| cost - next.cost(self.prices));
        }
        false
    }

    fn accept(&mut self, draft: Draft) {
        self.draft = draft;
        let counts = &self.draft.counts;
        let (lefts, rules) = (counts.lefts().len(), Some(counts.rules.len()));
        let nats = self.draft.nats / self.judge.leaves();
        self.watcher
            .record(&Record::new(Stage::Shortening, lefts, rules, nats));
    }
}
