//! Membership queries, alone and in batches.

use std::time::{Duration, Instant};

use hashbrown::HashSet;
use mta::{Weight, Wide};
use tree_core::{Context, TreeId};

use super::{Teacher, out_of_time, stop_if};
use crate::{Answers, Error, Event, Limits, OracleError, StopReason};

const MAX_BATCH: usize = 4096;
const PROGRESS_EVERY: (Duration, usize) = (Duration::from_millis(200), 1000);

/// Takes a batch's answers for as long as they make sense and the run has time.
struct Inbox<'a, W> {
    weights: Vec<W>,
    expected: usize,
    limits: &'a Limits,
    started: Instant,
}

impl<W: Weight> Answers<W> for Inbox<'_, W> {
    fn push(&mut self, weight: W) -> Result<(), OracleError> {
        if self.weights.len() == self.expected {
            return Err(OracleError::WrongCount);
        }
        self.weights.push(checked(weight)?);
        self.poll()
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        out_of_time(self.limits, self.started).map_or(Ok(()), |_| Err(OracleError::Cancelled))
    }
}

pub(super) fn checked<W: Weight>(weight: W) -> Result<W, OracleError> {
    match weight {
        _ if weight.in_range() => Ok(weight),
        _ if weight.to_wide().ln().is_finite() => Err(OracleError::OutOfRange),
        _ => Err(OracleError::NotFinite(weight.to_string())),
    }
}

impl<W: Weight> Teacher<'_, W> {
    /// The weight of a tree. Asking again costs no query.
    ///
    /// # Errors
    /// If the oracle fails, or a limit is reached.
    pub fn ask(&mut self, tree: TreeId) -> Result<W, Error> {
        if let Some(weight) = self.answers.get(&tree) {
            return Ok(weight.clone());
        }
        if let Some(gathered) = &mut self.gathered {
            gathered.push(tree);
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        self.fetch(&[tree])?;
        Ok(self.answers[&tree].clone())
    }

    /// The weight of a tree in a context: one entry of the Hankel matrix.
    ///
    /// # Errors
    /// As for [`Teacher::ask`].
    pub fn ask_in(&mut self, context: Context, tree: TreeId) -> Result<W, Error> {
        let whole = self.forest.plug(context, tree);
        self.ask(whole)
    }

    /// Many entries of the Hankel matrix, which go to the oracle in batches.
    ///
    /// # Errors
    /// As for [`Teacher::ask`].
    pub fn ask_all(
        &mut self,
        cells: impl IntoIterator<Item = (Context, TreeId)>,
    ) -> Result<Vec<W>, Error> {
        let (mut cells, mut weights) = (cells.into_iter().peekable(), Vec::new());
        while cells.peek().is_some() {
            let mut trees = Vec::new();
            for (context, tree) in cells.by_ref().take(MAX_BATCH) {
                trees.push(self.forest.plug(context, tree));
                self.check_memory()?;
            }
            let mut seen = HashSet::new();
            let is_new = |tree: &&TreeId| !self.answers.contains_key(*tree) && seen.insert(**tree);
            let new: Vec<_> = trees.iter().filter(is_new).copied().collect();
            self.fetch(&new)?;
            weights.extend(trees.iter().map(|tree| self.answers[tree].clone()));
        }
        Ok(weights)
    }

    /// Every tree whose weight is known, in the order in which they were answered.
    pub fn answers(&self) -> impl ExactSizeIterator<Item = (TreeId, &W)> {
        self.answers.iter().map(|(tree, weight)| (*tree, weight))
    }

    /// Asks all that `job` would ask about each item, in few batches, so that running it afterwards
    /// costs no query. Each job is run up to its first unanswered query, over and over.
    pub(crate) fn prefetch<T>(
        &mut self,
        mut items: Vec<T>,
        mut job: impl FnMut(&mut Self, &T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while items.len() > 1 {
            self.gathered = Some(Vec::new());
            items.retain(|item| job(self, item).is_err());
            let wanted = self.gathered.take().unwrap_or_default();
            if self.ask_all(wanted.into_iter().map(|tree| (Context::HOLE, tree)))?.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Asks the oracle about distinct new trees, as many as the limit allows.
    fn fetch(&mut self, trees: &[TreeId]) -> Result<(), Error> {
        self.check_limits()?;
        let allowed = trees
            .len()
            .min(self.limits.queries().saturating_sub(self.statistics.membership_queries));
        if allowed > 0 {
            let (weights, result) = self.consult(&trees[..allowed]);
            self.statistics.membership_queries += weights.len();
            self.statistics.batches += 1;
            trees.iter().zip(weights).for_each(|(&tree, weight)| self.record(tree, weight));
            result?;
            self.show_progress();
        }
        stop_if(allowed < trees.len(), StopReason::QueryLimit)
    }

    /// The answers that arrive, and what cut them short.
    pub(super) fn consult(&mut self, ids: &[TreeId]) -> (Vec<W>, Result<(), Error>) {
        let trees: Vec<_> = ids.iter().map(|&id| self.forest.tree(id)).collect();
        let (expected, limits, started) = (ids.len(), &self.limits, self.started);
        let mut inbox = Inbox { weights: Vec::with_capacity(expected), expected, limits, started };
        let result = self.membership.query_batch(&trees, &mut inbox);
        let (weights, stopped) = (inbox.weights, self.out_of_time());
        let error = match (result, stopped) {
            (Ok(()), _) if weights.len() == expected => return (weights, Ok(())),
            (Err(OracleError::Cancelled), Some(reason)) => {
                self.unanswered = ids.get(weights.len()).copied();
                Error::Stopped(reason)
            }
            (result, _) => Error::Oracle {
                tree: trees[weights.len().min(expected - 1)].into(),
                cause: result.err().unwrap_or(OracleError::WrongCount),
            },
        };
        (weights, Err(error))
    }

    pub(super) fn floored(&self, weight: W) -> W {
        if self.floor != Wide::default() && weight.to_wide().abs() < self.floor {
            W::zero()
        } else {
            weight
        }
    }

    pub(super) fn record(&mut self, tree: TreeId, weight: W) {
        let weight = self.floored(weight);
        if !W::EXACT && !weight.is_zero() && weight.to_wide().abs() < self.smallest_answer {
            self.smallest_answer = weight.to_wide().abs();
        }
        self.answers.insert(tree, weight);
    }

    fn show_progress(&mut self) {
        let (time, queries) = self.last_step;
        if !self.observers.is_empty()
            && (self.statistics.membership_queries >= queries + PROGRESS_EVERY.1
                || self.started.elapsed() >= time + PROGRESS_EVERY.0)
        {
            self.notify(Event::Answered);
        }
    }
}
