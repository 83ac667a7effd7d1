//! Answering a batch partly from memory and partly from an inner oracle, in order.

use std::iter::Peekable;

use hashbrown::HashMap;
use mta::Weight;
use tree_core::Tree;

use crate::{Answers, Membership, OracleError};

/// Where a tree's answer comes from.
enum Source<W> {
    Memory(W),
    /// It is the answer with this number from the inner oracle.
    Inner(usize),
}

struct Relay<'a, W, R> {
    sources: Peekable<std::vec::IntoIter<Source<W>>>,
    asked: &'a [Tree<'a>],
    received: Vec<W>,
    remember: R,
    outer: &'a mut dyn Answers<W>,
}

impl<W: Weight, R> Relay<'_, W, R> {
    /// Passes on all that is ready.
    fn flush(&mut self) -> Result<(), OracleError> {
        let is_ready = |source: &Source<W>| !matches!(source, Source::Inner(number) if *number >= self.received.len());
        while let Some(source) = self.sources.next_if(is_ready) {
            self.outer.push(match source {
                Source::Memory(weight) => weight,
                Source::Inner(number) => self.received[number].clone(),
            })?;
        }
        Ok(())
    }
}

impl<W: Weight, R: FnMut(Tree<'_>, &W) -> Result<(), OracleError>> Answers<W> for Relay<'_, W, R> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        let tree = *self.asked.get(self.received.len()).ok_or(OracleError::WrongCount)?;
        if weight.in_range() {
            (self.remember)(tree, &weight)?;
        }
        self.received.push(weight);
        self.flush()
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        self.outer.poll()
    }
}

/// Answers `trees`, asking `inner` once about each for which `recalled` has nothing. Each new
/// answer goes to `remember` before it is passed on.
pub(super) fn relay<W: Weight>(
    inner: &mut impl Membership<W>,
    trees: &[Tree<'_>],
    recalled: Vec<Option<W>>,
    remember: impl FnMut(Tree<'_>, &W) -> Result<(), OracleError>,
    outer: &mut dyn Answers<W>,
) -> Result<(), OracleError> {
    let (mut asked, mut numbers) = (Vec::new(), HashMap::new());
    let mut ask = |tree| {
        Source::Inner(*numbers.entry(tree).or_insert_with(|| {
            asked.push(tree);
            asked.len() - 1
        }))
    };
    let sources: Vec<_> = trees
        .iter()
        .zip(recalled)
        .map(|(&tree, known)| known.map_or_else(|| ask(tree), Source::Memory))
        .collect();
    let mut relay = Relay {
        sources: sources.into_iter().peekable(),
        asked: &asked,
        received: Vec::new(),
        remember,
        outer,
    };
    relay.flush()?;
    if asked.is_empty() { Ok(()) } else { inner.query_batch(&asked, &mut relay) }
}
