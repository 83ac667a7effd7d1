//! The likelihood of a fit's trees or strings, or of as many of them as a stopped fit has time for.

use std::time::{Duration, Instant};

use grammar::fit::{Observed, Treebank, Watcher};
use grammar::{Likelihood, Wcfg};

use crate::error::Error;

/// The trees that are weighed between two looks at the clock, which is enough to share among threads.
const TREES_AT_ONCE: usize = 1_024;
/// The same for strings, as the sum of their squared lengths.
const AREA_AT_ONCE: usize = 100_000;
/// A fit that is stopped still weighs each set of trees for this long.
const TIME_WHEN_STOPPED: Duration = Duration::from_millis(150);

/// Each step takes an even sample, so the figure is a fair one wherever it ends.
pub(super) fn likelihood(
    treebank: &Treebank,
    grammar: &Wcfg,
    watcher: &mut dyn Watcher,
) -> Result<Likelihood, Error> {
    if treebank.is_empty() {
        return Ok(Likelihood::default());
    }
    let scorer = treebank.observed().scorer(grammar)?;
    let started = Instant::now();
    let entries: Vec<_> = treebank.iter().collect();
    let steps = match treebank.observed() {
        Observed::Trees => entries.len().div_ceil(TREES_AT_ONCE),
        _ => {
            let areas = entries.iter().map(|(tree, _)| tree.leaves().count().pow(2));
            areas
                .sum::<usize>()
                .div_ceil(AREA_AT_ONCE)
                .min(entries.len())
        }
    };
    let mut likelihood = Likelihood::default();
    for step in 0..steps {
        if step > 0 && started.elapsed() > TIME_WHEN_STOPPED && watcher.should_stop() {
            break;
        }
        let sample = entries.iter().skip(step).step_by(steps);
        let trees: Vec<_> = sample.clone().map(|(tree, _)| *tree).collect();
        for (&(tree, count), weight) in sample.zip(scorer.weights(&trees)?) {
            likelihood.add(weight, tree.leaves().count(), count);
        }
    }
    Ok(likelihood)
}
