//! The k best derivations of any goal whose ways of being derived can be listed, cycles included.
//!
//! A derivation is told by where it departs from the best way. Each one found suggests the next
//! way at its last departure and the second way at each later goal, so each is suggested once.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::hash::Hash;

use hashbrown::HashMap;

use crate::Error;
use crate::error::within;

const MAX_STEPS: usize = 5_000_000;

/// One way to derive a goal.
pub(crate) struct Way<G> {
    /// The log weight of the best derivation that starts this way.
    pub(crate) score: f64,
    pub(crate) rule: Option<usize>,
    pub(crate) subgoals: Vec<G>,
}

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
        other.loss.total_cmp(&self.loss).then((other.base, other.step).cmp(&(self.base, self.step)))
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
/// `list_ways` gives at least a goal's best `count` ways.
pub(crate) fn best<G: Copy + Eq + Hash>(
    root: G,
    count: usize,
    list_ways: impl Fn(G) -> Vec<Way<G>>,
) -> Result<Vec<Vec<usize>>, Error> {
    let mut ways: HashMap<G, Vec<Way<G>>> = HashMap::new();
    let (mut found, mut ranks_taken) = (Vec::new(), vec![Vec::<u32>::new()]);
    let mut suggestions = BinaryHeap::from([Suggestion { loss: 0.0, base: 0, step: 0, rank: 0 }]);
    let mut work = 0;
    while found.len() < count
        && let Some(taken) = suggestions.pop()
    {
        let mut ranks = ranks_taken[taken.base][..taken.step].to_vec();
        ranks.push(taken.rank as u32);
        let (mut rules, mut goals, mut step) = (Vec::new(), vec![root], 0);
        while let Some(goal) = goals.pop() {
            let ways = ways.entry(goal).or_insert_with(|| {
                let mut ways = list_ways(goal);
                ways.sort_by(|left, right| right.score.total_cmp(&left.score));
                ways.truncate(count);
                work += ways.len();
                ways
            });
            let rank = ranks.get(step).map_or(0, |&rank| rank as usize);
            let Some(way) = ways.get(rank) else { return Ok(found) };
            if let Some(next) = ways.get(rank + 1).filter(|_| step >= taken.step) {
                let loss = taken.loss + (way.score - next.score);
                suggestions.push(Suggestion {
                    loss,
                    base: ranks_taken.len(),
                    step,
                    rank: rank + 1,
                });
            }
            rules.extend(way.rule);
            goals.extend(way.subgoals.iter().rev());
            (step, work) = (step + 1, work + 1);
            within(work, MAX_STEPS, "steps to list derivations; ask for fewer")?;
        }
        ranks.resize(step, 0);
        ranks_taken.push(ranks);
        found.push(rules);
    }
    Ok(found)
}
