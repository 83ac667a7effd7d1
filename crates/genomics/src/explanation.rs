//! The events that turn one gene order into another, in a few steps that a person can follow.
//!
//! Tandem copies are set aside, and the runs of the two orders are paired. What has no partner was
//! gained or lost. The rest is put in order greedily, each step joining as many neighbours as one
//! step can. So the events do lead to the order, but there may be fewer that do.

use cstar::Symbol;

/// Past this many pieces the steps tell nothing, and trying them all would be slow.
const MOST_PIECES: usize = 12;

/// One change from an order to another, as the report words it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// Two neighbouring blocks change places.
    Swap(Vec<Symbol>, Vec<Symbol>),
    /// A block of three genes or more is read backwards.
    Reversal(Vec<Symbol>),
    /// A run of a gene goes from one number of copies to another.
    Tandem(Symbol, usize, usize),
    /// These genes appear, away from any other copy.
    Gain(Vec<Symbol>),
    Loss(Vec<Symbol>),
    /// The order is cut into this many pieces, and shuffled.
    Shuffle(usize),
}

impl Event {
    /// The number of single steps in it.
    pub(crate) fn steps(&self) -> usize {
        match self {
            Self::Tandem(_, from, to) => from.abs_diff(*to),
            Self::Shuffle(pieces) => *pieces,
            _ => 1,
        }
    }
}

type Run<'a> = &'a [Symbol];

/// For each run of `from`, the place of its partner in `to`. As many as can keep their order do.
fn partners(from: &[Run<'_>], to: &[Run<'_>]) -> Vec<Option<usize>> {
    // The length of the longest common subsequence of each two suffixes.
    let mut common = vec![vec![0; to.len() + 1]; from.len() + 1];
    for left in (0..from.len()).rev() {
        for right in (0..to.len()).rev() {
            common[left][right] = if from[left][0] == to[right][0] {
                common[left + 1][right + 1] + 1
            } else {
                common[left + 1][right].max(common[left][right + 1])
            };
        }
    }
    let mut partners = vec![None; from.len()];
    let mut left = 0;
    let mut right = 0;
    while left < from.len() && right < to.len() {
        if from[left][0] == to[right][0] {
            partners[left] = Some(right);
            left += 1;
            right += 1;
        } else if common[left + 1][right] >= common[left][right + 1] {
            left += 1;
        } else {
            right += 1;
        }
    }
    for left in 0..from.len() {
        if partners[left].is_none() {
            let is_free = |right: &usize| !partners.contains(&Some(*right));
            partners[left] = (0..to.len())
                .filter(|&right| to[right][0] == from[left][0])
                .find(is_free);
        }
    }
    partners
}

/// The genes of each stretch of runs that have no partner.
fn unpaired(runs: &[Run<'_>], is_paired: impl Fn(usize) -> bool) -> Vec<Vec<Symbol>> {
    let places: Vec<usize> = (0..runs.len()).filter(|&place| !is_paired(place)).collect();
    let genes = |stretch: &[usize]| {
        stretch
            .iter()
            .flat_map(|&place| runs[place])
            .copied()
            .collect()
    };
    places
        .chunk_by(|left, right| left + 1 == *right)
        .map(genes)
        .collect()
}

/// The places before which the ranks do not count on by one. The ends count as neighbours.
fn breaks(ranks: &[usize]) -> Vec<usize> {
    let expected = |place: usize| if place == 0 { 0 } else { ranks[place - 1] + 1 };
    let actual = |place: usize| ranks.get(place).copied().unwrap_or(ranks.len());
    (0..=ranks.len())
        .filter(|&place| actual(place) != expected(place))
        .collect()
}

/// The step between these cuts that leaves the fewest breaks, with the ranks after it.
fn best_step(ranks: &[usize], cuts: &[usize], genes: &[Symbol]) -> Option<(Event, Vec<usize>)> {
    let block = |ranks: &[usize]| ranks.iter().map(|&rank| genes[rank]).collect::<Vec<_>>();
    let mut steps = Vec::new();
    for (number, &start) in cuts.iter().enumerate() {
        for (between, &end) in cuts.iter().enumerate().skip(number + 1) {
            for &middle in &cuts[number + 1..between] {
                let mut after = ranks.to_vec();
                after[start..end].rotate_left(middle - start);
                let event = Event::Swap(block(&ranks[start..middle]), block(&ranks[middle..end]));
                steps.push((event, after));
            }
            if end - start > 2 {
                let mut after = ranks.to_vec();
                after[start..end].reverse();
                steps.push((Event::Reversal(block(&ranks[start..end])), after));
            }
        }
    }
    steps
        .into_iter()
        .min_by_key(|(_, after)| breaks(after).len())
}

/// The steps that sort the ranks. `genes` has the gene of each rank.
fn rearrange(mut ranks: Vec<usize>, genes: &[Symbol], events: &mut Vec<Event>) {
    let block = |ranks: &[usize]| ranks.iter().map(|&rank| genes[rank]).collect();
    let cuts = breaks(&ranks);
    if let (Some(&start), Some(&end)) = (cuts.first(), cuts.last())
        && cuts.len() > MOST_PIECES
    {
        let is_reversal = ranks[start..end].is_sorted_by(|left, right| left > right);
        let reversal = Event::Reversal(block(&ranks[start..end]));
        events.push(if is_reversal {
            reversal
        } else {
            Event::Shuffle(cuts.len() - 1)
        });
        return;
    }
    // Moving the first misplaced rank to its place always mends a break, so this ends.
    while let Some((event, after)) = best_step(&ranks, &breaks(&ranks), genes) {
        events.push(event);
        ranks = after;
    }
}

/// Events that lead from one order to the other.
pub(crate) fn explain(from: &[Symbol], to: &[Symbol]) -> Vec<Event> {
    let from: Vec<Run<'_>> = from.chunk_by(|left, right| left == right).collect();
    let to: Vec<Run<'_>> = to.chunk_by(|left, right| left == right).collect();
    let partners = partners(&from, &to);
    let mut events: Vec<Event> = unpaired(&from, |place| partners[place].is_some())
        .into_iter()
        .map(Event::Loss)
        .collect();

    let places: Vec<usize> = partners.iter().flatten().copied().collect();
    let mut sorted = places.clone();
    sorted.sort_unstable();
    let ranks = places
        .iter()
        .map(|place| sorted.partition_point(|other| other < place))
        .collect();
    let genes: Vec<Symbol> = sorted.iter().map(|&place| to[place][0]).collect();
    rearrange(ranks, &genes, &mut events);

    for (run, partner) in from.iter().zip(&partners) {
        if let Some(other) = partner
            .map(|place| to[place])
            .filter(|other| other.len() != run.len())
        {
            events.push(Event::Tandem(run[0], run.len(), other.len()));
        }
    }
    events.extend(
        unpaired(&to, |place| places.contains(&place))
            .into_iter()
            .map(Event::Gain),
    );
    events
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn genes(letters: &str) -> Vec<Symbol> {
        letters
            .chars()
            .map(|letter| Symbol::leaf(&letter.to_string()))
            .collect()
    }

    #[test]
    fn one_event_is_explained_as_one() {
        for (from, to, event) in [
            ("abcde", "adbce", Event::Swap(genes("bc"), genes("d"))),
            ("abcde", "aedcb", Event::Reversal(genes("bcde"))),
            (
                "abcdefghijklmnop",
                "ponmlkjihgfedcba",
                Event::Reversal(genes("abcdefghijklmnop")),
            ),
            ("abbc", "abc", Event::Tandem(Symbol::leaf("b"), 2, 1)),
            ("abc", "cabc", Event::Gain(genes("c"))),
            ("abcabc", "abc", Event::Loss(genes("abc"))),
        ] {
            assert_eq!(explain(&genes(from), &genes(to)), [event]);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn the_events_lead_to_the_order(to in Just(genes("abcdefghi")).prop_shuffle()) {
            let mut order = genes("abcdefghi");
            for event in explain(&order.clone(), &to) {
                let (before, after) = match event {
                    Event::Swap(left, right) => ([&left[..], &right].concat(), [right, left].concat()),
                    Event::Reversal(block) => (block.clone(), block.into_iter().rev().collect()),
                    other => panic!("{other:?}"),
                };
                let start = order.windows(before.len()).position(|block| block == before).unwrap();
                order[start..start + after.len()].copy_from_slice(&after);
            }
            prop_assert_eq!(order, to);
        }
    }
}
