//! The k best derivations of any goal whose ways of being derived can be listed, cycles included.
//!
//! A derivation is told by where it departs from the best way. Each one found suggests the next
//! way at its last departure and the second way at each later goal, so each is suggested once.
//!
//! This is Lawler's (1972) partition of the solutions that are left.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::hash::Hash;

use hashbrown::HashMap;
use mta::Control;
use tree_core::support::within;

use crate::error::Error;

/// All the derivations are held at once, so this bounds their memory.
const MAX_STEPS: usize = 5_000_000;

/// One way to derive a goal.
struct Way<G> {
    /// The log weight of the best derivation that starts this way.
    score: f64,
    rule: Option<usize>,
    subgoals: Vec<G>,
}

/// A goal's best ways so far. Of equal ones, the earlier is the better.
pub(crate) struct Shortlist<G> {
    ways: Vec<Way<G>>,
    /// At least 1.
    wanted: usize,
}

impl<G: Copy> Shortlist<G> {
    /// `score` is the log weight of the best derivation that starts this way.
    pub(crate) fn offer(&mut self, score: f64, rule: Option<usize>, subgoals: &[G]) {
        // Once it has been cut, the last that is wanted is at least as good as this one.
        let is_full = self.ways.len() >= self.wanted;
        if is_full && score <= self.ways[self.wanted - 1].score {
            return;
        }
        self.ways.push(Way {
            score,
            rule,
            subgoals: subgoals.to_vec(),
        });
        if self.ways.len().is_multiple_of(self.wanted) {
            self.cut();
        }
    }

    /// Keeps those that are wanted, the best first.
    fn cut(&mut self) {
        self.ways
            .sort_by(|left, right| right.score.total_cmp(&left.score));
        self.ways.truncate(self.wanted);
    }
}

/// A derivation that may be the next best. The best of them sorts last.
struct Suggestion {
    /// How far it is below the best derivation.
    loss: f64,
    /// The found derivation that it follows until `step`, where it takes the way of this rank.
    base: usize,
    step: usize,
    rank: usize,
}

impl Ord for Suggestion {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .loss
            .total_cmp(&self.loss)
            .then((other.base, other.step).cmp(&(self.base, self.step)))
    }
}

impl PartialOrd for Suggestion {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Suggestion {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Suggestion {}

/// The leftmost rule sequences of the best `count` derivations of `root`, best first.
/// `offer_ways` offers each of a goal's ways to the shortlist.
pub(crate) fn best<G: Copy + Eq + Hash>(
    root: G,
    count: usize,
    offer_ways: impl Fn(G, &mut Shortlist<G>),
) -> Result<Vec<Vec<usize>>, Error> {
    let mut ranking = Ranking {
        root,
        count,
        offer_ways,
        ways: HashMap::new(),
        ranks_taken: vec![Vec::new()],
        suggestions: BinaryHeap::from([Suggestion {
            loss: 0.0,
            base: 0,
            step: 0,
            rank: 0,
        }]),
        work: 0,
    };
    let mut found = Vec::new();
    while found.len() < count
        && let Some(suggestion) = ranking.suggestions.pop()
        && let Some(rules) = ranking.follow(&suggestion)?
    {
        found.push(rules);
    }
    Ok(found)
}

struct Ranking<G, F> {
    root: G,
    count: usize,
    offer_ways: F,
    /// The shortlist of each goal that has been met.
    ways: HashMap<G, Vec<Way<G>>>,
    /// For each derivation found, the rank of the way that it takes at each step. An empty one comes
    /// first, for the best to be based on.
    ranks_taken: Vec<Vec<u32>>,
    suggestions: BinaryHeap<Suggestion>,
    work: usize,
}

impl<G: Copy + Eq + Hash, F: Fn(G, &mut Shortlist<G>)> Ranking<G, F> {
    /// The rules of a suggested derivation, which suggests others in turn. It is `None` if the root
    /// has no derivation.
    fn follow(&mut self, taken: &Suggestion) -> Result<Option<Vec<usize>>, Error> {
        let mut ranks = self.ranks_taken[taken.base][..taken.step].to_vec();
        ranks.push(taken.rank as u32);
        let mut rules = Vec::new();
        let mut goals = vec![self.root];
        let mut step = 0;
        while let Some(goal) = goals.pop() {
            Control::check()?;
            let ways = self.ways.entry(goal).or_insert_with(|| {
                let mut list = Shortlist {
                    ways: Vec::new(),
                    wanted: self.count,
                };
                (self.offer_ways)(goal, &mut list);
                list.cut();
                self.work += list.ways.len();
                list.ways
            });
            // After its last departure, a derivation takes the best ways.
            let rank = ranks.get(step).map_or(0, |&rank| rank as usize);
            let Some(way) = ways.get(rank) else {
                return Ok(None);
            };
            if step >= taken.step
                && let Some(next) = ways.get(rank + 1)
            {
                self.suggestions.push(Suggestion {
                    loss: taken.loss + (way.score - next.score),
                    base: self.ranks_taken.len(),
                    step,
                    rank: rank + 1,
                });
            }
            if let Some(rule) = way.rule {
                rules.push(rule);
            }
            goals.extend(way.subgoals.iter().rev());
            step += 1;
            self.work += 1;
            within(
                self.work,
                MAX_STEPS,
                "steps to list derivations; ask for fewer",
            )?;
        }
        ranks.resize(step, 0);
        self.ranks_taken.push(ranks);
        Ok(Some(rules))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivations_of_a_cyclic_goal_come_best_first_and_once_each() {
        // Rule 0 ends, and rules 1 and 2 go round again at a loss of 1 and of 1.5.
        let offer_ways = |(), ways: &mut Shortlist<()>| {
            ways.offer(-1.5, Some(2), &[()]);
            ways.offer(0.0, Some(0), &[]);
            ways.offer(-1.0, Some(1), &[()]);
        };
        let expected: [&[usize]; 4] = [&[0], &[1, 0], &[2, 0], &[1, 1, 0]];
        assert_eq!(best((), 4, offer_ways).unwrap(), expected);
    }

    #[test]
    fn a_goal_with_no_way_has_no_derivation() {
        assert!(best((), 3, |(), _| {}).unwrap().is_empty());
    }
}
