//! Asking an oracle for scores, in batches.

use grammar::fit::{Observed, Watcher};
use hashbrown::HashMap;
use mta::control::Scope;
use mta::{Control, Weight, Wide};
use tree_core::{Forest, Tree, TreeId, escape_token};

use super::watch::Watch;
use crate::error::{Error, OracleError};
use crate::oracle::{Answers, Membership};

/// Takes a batch's answers, and passes on a stop.
struct Receiver<'a> {
    scores: Vec<Wide>,
    expected: usize,
    watcher: &'a mut dyn Watcher,
    /// The controls that are suspended while the oracle works.
    scope: Scope,
}

impl<W: Weight> Answers<W> for Receiver<'_> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        if self.scores.len() == self.expected {
            return Err(OracleError::WrongCount);
        } else if !weight.in_range() {
            return Err(OracleError::OutOfRange);
        } else if weight.is_below_zero() {
            return Err(OracleError::Negative(weight.to_string()));
        }
        self.scores.push(weight.to_wide());
        Answers::<W>::poll(self)
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        if self.scope.enter(|| self.watcher.should_stop()) {
            Err(OracleError::Cancelled)
        } else {
            Ok(())
        }
    }
}

/// A flat tree's words, with spaces between them.
pub(super) fn text(string: Tree<'_>) -> String {
    let words = string.leaves().map(|word| escape_token(word.name()));
    words.collect::<Vec<_>>().join(" ")
}

/// The queries about some trees. That about a string is a leaf, as in [`crate::strings`].
fn queries(observed: Observed, forest: &mut Forest, trees: &[TreeId]) -> Vec<TreeId> {
    let query = |&tree: &TreeId| match observed {
        Observed::Trees => tree,
        _ => forest.leaf(text(forest.tree(tree)).as_str()),
    };
    trees.iter().map(query).collect()
}

/// The scores of these distinct trees, or of the first of them if the fit is stopped.
pub(super) fn ask<W: Weight>(
    oracle: &mut dyn Membership<W>,
    observed: Observed,
    forest: &mut Forest,
    trees: &[TreeId],
    watch: &mut Watch<'_>,
) -> Result<HashMap<TreeId, Wide>, Error> {
    let mut scores = HashMap::new();
    let asked = queries(observed, forest, trees);
    for (batch, about) in asked
        .chunks(watch.max_batch())
        .zip(trees.chunks(watch.max_batch()))
    {
        if watch.should_stop() {
            break;
        }
        let queries: Vec<_> = batch.iter().map(|&tree| forest.tree(tree)).collect();
        let mut receiver = Receiver {
            scores: Vec::new(),
            expected: batch.len(),
            watcher: watch,
            scope: Scope::current(),
        };
        let result = Control::suspend(|| oracle.query_batch(&queries, &mut receiver));
        let answers = receiver.scores;
        let cause = match result {
            Ok(()) if answers.len() < batch.len() => Some(OracleError::WrongCount),
            Err(OracleError::Cancelled) if watch.should_stop() => None,
            other => other.err(),
        };
        if let Some(cause) = cause {
            return Err(Error::Oracle {
                tree: queries[answers.len().min(batch.len() - 1)].into(),
                cause,
            });
        }
        watch.queries += answers.len();
        watch.show(None);
        scores.extend(about.iter().copied().zip(answers));
    }
    // Fitting takes long, and must not begin on answers that a fault has shifted.
    let mut receiver = Receiver {
        scores: Vec::new(),
        expected: 0,
        watcher: watch,
        scope: Scope::current(),
    };
    match (oracle.end_run(&mut receiver), asked.last()) {
        (Ok(()) | Err(OracleError::Cancelled), _) | (_, None) => Ok(scores),
        (Err(cause), Some(&last)) => Err(Error::Oracle {
            tree: forest.tree(last).into(),
            cause,
        }),
    }
}
