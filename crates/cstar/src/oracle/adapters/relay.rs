//! Answering a batch partly from memory and partly from an inner oracle, in order.

use std::collections::VecDeque;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::Weight;
use tree_core::Tree;

use crate::error::OracleError;
use crate::oracle::{Answers, Doubt, Membership};

/// Where an adapter keeps answers.
pub(super) trait Memory<W> {
    fn recall(&mut self, tree: Tree<'_>) -> Option<W>;

    /// Marks where [`Doubt::Batch`] begins.
    fn begin_batch(&mut self);

    fn remember(&mut self, tree: Tree<'_>, weight: &W) -> Result<(), OracleError>;

    fn withdraw(&mut self, doubt: Doubt) -> Result<(), OracleError>;
}

/// Where a tree's answer comes from.
enum Source<W> {
    Memory(W),
    /// It is the answer with this number from the inner oracle.
    Inner(usize),
}

struct Relay<'a, W> {
    /// Those that have not been passed on.
    sources: VecDeque<Source<W>>,
    asked: &'a [Tree<'a>],
    received: Vec<W>,
    doubt: Option<Doubt>,
    memory: &'a mut dyn Memory<W>,
    outer: &'a mut dyn Answers<W>,
}

impl<'a, W: Weight> Relay<'a, W> {
    fn new(
        sources: VecDeque<Source<W>>,
        asked: &'a [Tree<'a>],
        memory: &'a mut dyn Memory<W>,
        outer: &'a mut dyn Answers<W>,
    ) -> Self {
        memory.begin_batch();
        Self {
            sources,
            asked,
            received: Vec::new(),
            doubt: None,
            memory,
            outer,
        }
    }

    /// Passes on all that is ready.
    fn flush(&mut self) -> Result<(), OracleError> {
        while let Some(source) = self.sources.front() {
            let weight = match source {
                Source::Memory(weight) => weight.clone(),
                Source::Inner(number) if *number < self.received.len() => {
                    self.received[*number].clone()
                }
                Source::Inner(_) => break,
            };
            self.sources.pop_front();
            self.outer.push(weight)?;
        }
        Ok(())
    }

    /// Withdraws what the inner oracle's result leaves unverified, and passes that result on.
    fn finish(mut self, result: Result<(), OracleError>) -> Result<(), OracleError> {
        // A score below zero is most likely a logarithm, and then so are the others.
        if let Err(OracleError::Negative(_)) = result {
            self.doubt = Some(Doubt::All);
        }
        if let Some(doubt) = self.doubt {
            self.memory.withdraw(doubt)?;
        }
        result
    }
}

impl<W: Weight> Answers<W> for Relay<'_, W> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        let tree = *self
            .asked
            .get(self.received.len())
            .ok_or(OracleError::WrongCount)?;
        if weight.in_range() {
            self.memory.remember(tree, &weight)?;
        }
        self.received.push(weight);
        self.flush()
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        self.outer.poll()
    }

    fn withdraw(&mut self, doubt: Doubt) {
        self.doubt = self.doubt.max(Some(doubt));
        self.outer.withdraw(doubt);
    }
}

/// Answers `trees`, asking `inner` once about each that `memory` does not recall. Each new answer is
/// remembered before it is passed on.
pub(super) fn relay<W: Weight>(
    inner: &mut impl Membership<W>,
    memory: &mut impl Memory<W>,
    trees: &[Tree<'_>],
    outer: &mut dyn Answers<W>,
) -> Result<(), OracleError> {
    let mut asked = IndexSet::<_, DefaultHashBuilder>::default();
    let mut sources = VecDeque::new();
    for &tree in trees {
        sources.push_back(match memory.recall(tree) {
            Some(weight) => Source::Memory(weight),
            None => Source::Inner(asked.insert_full(tree).0),
        });
    }
    let asked: Vec<_> = asked.into_iter().collect();
    let mut relay = Relay::new(sources, &asked, memory, outer);
    relay.flush()?;
    if asked.is_empty() {
        return Ok(());
    }
    let result = inner.query_batch(&asked, &mut relay);
    relay.finish(result)
}

/// Passes on the end of a run, and withdraws what a fault that shows then leaves unverified.
pub(super) fn end_run<W: Weight>(
    inner: &mut impl Membership<W>,
    memory: &mut impl Memory<W>,
    outer: &mut dyn Answers<W>,
) -> Result<(), OracleError> {
    let mut relay = Relay::new(VecDeque::new(), &[], memory, outer);
    let result = inner.end_run(&mut relay);
    relay.finish(result)
}
