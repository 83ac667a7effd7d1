//! The likelihood of a fit's trees, or of as many of them as a stopped fit has time for.

use std::time::{Duration, Instant};

use grammar::fit::{Treebank, Watcher};
use grammar::{Likelihood, Scorer};

use crate::error::Error;

/// The trees that are weighed between two looks at the clock, which is enough to share among threads.
const TREES_AT_ONCE: usize = 1_024;
/// A fit that is stopped still weighs each set of trees for this long.
const TIME_WHEN_STOPPED: Duration = Duration::from_millis(150);

/// Each step takes an even sample, so the figure is a fair one wherever it ends.
pub(super) fn likelihood(
    treebank: &Treebank,
    scorer: &Scorer,
    watcher: &mut dyn Watcher,
) -> Result<Likelihood, Error> {
    let started = Instant::now();
    let entries: Vec<_> = treebank.iter().collect();
    let steps = entries.len().div_ceil(TREES_AT_ONCE);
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
