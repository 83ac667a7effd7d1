//! Membership queries, alone and in batches.

use std::time::{Duration, Instant};

use hashbrown::HashSet;
use mta::control::Scope;
use mta::{Control, Weight, Wide};
use tree_core::{Context, TreeId};

use super::{Teacher, TeacherId, stop_if};
use crate::error::{Error, OracleError};
use crate::oracle::{Answers, Doubt};
use crate::run::{Event, Limits, StopReason};

/// Cells are made into trees this many at a time, or a batch at a time if that is more.
const CELLS_AT_ONCE: usize = 4096;
/// The observers hear of the answers often enough for a line of progress, and too seldom to slow a run.
const TIME_BETWEEN_NOTICES: Duration = Duration::from_millis(200);
const QUERIES_BETWEEN_NOTICES: usize = 1000;

/// Takes a batch's answers for as long as they make sense and the run has time.
struct Inbox<'a, W> {
    weights: Vec<W>,
    expected: usize,
    limits: &'a Limits,
    started: Instant,
    /// The controls that are suspended while the oracle works.
    scope: Scope,
    doubt: Option<Doubt>,
}

impl<'a, W> Inbox<'a, W> {
    fn new(expected: usize, limits: &'a Limits, started: Instant) -> Self {
        Self {
            weights: Vec::with_capacity(expected),
            expected,
            limits,
            started,
            scope: Scope::current(),
            doubt: None,
        }
    }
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
        match self.scope.enter(|| self.limits.out_of_time(self.started)) {
            Some(_) => Err(OracleError::Cancelled),
            None => Ok(()),
        }
    }

    fn withdraw(&mut self, doubt: Doubt) {
        self.doubt = self.doubt.max(Some(doubt));
    }
}

pub(super) fn checked<W: Weight>(weight: W) -> Result<W, OracleError> {
    if weight.in_range() {
        Ok(weight)
    } else if weight.to_wide().ln().is_finite() {
        Err(OracleError::OutOfRange)
    } else {
        Err(OracleError::NotFinite(weight.to_string()))
    }
}

impl<W: Weight> Teacher<'_, W> {
    /// The weight of a tree. Asking again costs no query.
    ///
    /// # Errors
    /// If the oracle fails, or a limit is reached.
    pub fn ask(&mut self, tree: TreeId) -> Result<W, Error> {
        if let Some(weight) = self.state.answers.get(&tree) {
            return Ok(weight.clone());
        }
        if let Some(gathered) = &mut self.state.gathered {
            // The error only ends the job that `prefetch` is running, and goes no further.
            gathered.push(tree);
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        self.fetch(&[tree])?;
        Ok(self.state.answers[&tree].clone())
    }

    /// The weight of a tree in a context: one entry of the Hankel matrix.
    ///
    /// # Errors
    /// As for [`Teacher::ask`].
    pub fn ask_in(&mut self, context: Context, tree: TreeId) -> Result<W, Error> {
        let whole = self.state.forest.plug(context, tree);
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
        let mut cells = cells.into_iter().peekable();
        let mut weights = Vec::new();
        while cells.peek().is_some() {
            let mut trees = Vec::new();
            for (context, tree) in cells
                .by_ref()
                .take(CELLS_AT_ONCE.max(self.state.limits.batch()))
            {
                trees.push(self.state.forest.plug(context, tree));
                self.check_memory()?;
            }
            let mut seen = HashSet::new();
            let is_new =
                |tree: &&TreeId| !self.state.answers.contains_key(*tree) && seen.insert(**tree);
            let new: Vec<_> = trees.iter().filter(is_new).copied().collect();
            self.fetch(&new)?;
            weights.extend(trees.iter().map(|tree| self.state.answers[tree].clone()));
        }
        Ok(weights)
    }

    /// Every tree whose weight is known, in the order in which they were answered.
    pub fn answers(&self) -> impl ExactSizeIterator<Item = (TreeId, &W)> {
        self.state
            .answers
            .iter()
            .map(|(tree, weight)| (*tree, weight))
    }

    pub(crate) fn knows(&self, tree: TreeId) -> bool {
        self.state.answers.contains_key(&tree)
    }

    /// The queries that count towards the limit.
    pub(crate) fn queries_asked(&self) -> usize {
        self.state.statistics.membership_queries + self.state.statistics.repeated_queries
    }

    pub(super) fn queries_left(&self) -> usize {
        self.state
            .limits
            .queries()
            .saturating_sub(self.queries_asked())
    }

    /// Asks all that `job` would ask about each item, in few batches, so that running it afterwards
    /// costs no query. Each job is run up to its first unanswered query, over and over.
    pub(crate) fn prefetch<T>(
        &mut self,
        mut items: Vec<T>,
        mut job: impl FnMut(&mut Self, &T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while items.len() > 1 {
            self.check_limits()?;
            self.state.gathered = Some(Vec::new());
            items.retain(|item| job(self, item).is_err());
            let wanted = self.state.gathered.take().unwrap_or_default();
            if self
                .ask_all(wanted.into_iter().map(|tree| (Context::HOLE, tree)))?
                .is_empty()
            {
                break;
            }
        }
        Ok(())
    }

    /// Asks the oracle about distinct new trees, as many as the limit allows.
    fn fetch(&mut self, trees: &[TreeId]) -> Result<(), Error> {
        self.check_limits()?;
        let allowed = trees.len().min(self.queries_left());
        for batch in trees[..allowed].chunks(self.state.limits.batch()) {
            let (weights, result) = self.consult(batch);
            self.state.statistics.membership_queries += weights.len();
            for (&tree, weight) in batch.iter().zip(weights) {
                self.record(tree, weight);
            }
            result?;
            self.show_progress();
        }
        stop_if(allowed < trees.len(), StopReason::QueryLimit)
    }

    /// The answers to one batch that arrive and can be trusted, and what cut them short.
    pub(super) fn consult(&mut self, ids: &[TreeId]) -> (Vec<W>, Result<(), Error>) {
        let trees: Vec<_> = ids.iter().map(|&id| self.state.forest.tree(id)).collect();
        let mut inbox = Inbox::new(ids.len(), &self.state.limits, self.state.started);
        let result = Control::suspend(|| self.membership.query_batch(&trees, &mut inbox));
        self.state.statistics.batches += 1;
        let Inbox {
            mut weights, doubt, ..
        } = inbox;
        let result = match (result, self.out_of_time()) {
            (Ok(()), _) if weights.len() == ids.len() => Ok(()),
            (Err(OracleError::Cancelled), Some(reason)) => {
                self.state.unanswered = ids.get(weights.len()).copied();
                Err(Error::Stopped(reason))
            }
            (result, _) => Err(Error::Oracle {
                tree: trees[weights.len().min(ids.len() - 1)].into(),
                cause: result.err().unwrap_or(OracleError::WrongCount),
            }),
        };
        if let Some(doubt) = doubt
            && result.is_err()
        {
            // They were asked, and count, though they are not kept.
            self.state.statistics.membership_queries += weights.len();
            weights.clear();
            self.withdraw(doubt);
        }
        (weights, result)
    }

    /// Tells the oracle that the run has ended, and takes any fault that it then reports.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        let Some((&last, _)) = self.state.answers.last() else {
            return Ok(());
        };
        let mut inbox = Inbox::new(0, &self.state.limits, self.state.started);
        let result = self.membership.end_run(&mut inbox);
        let doubt = inbox.doubt;
        match result {
            Ok(()) | Err(OracleError::Cancelled) => Ok(()),
            Err(cause) => {
                if let Some(doubt) = doubt {
                    self.withdraw(doubt);
                }
                Err(Error::Oracle {
                    tree: self.state.forest.tree(last).into(),
                    cause,
                })
            }
        }
    }

    /// Forgets the earlier answers if they are unverified. The new id makes learners and testers start again.
    fn withdraw(&mut self, doubt: Doubt) {
        if doubt == Doubt::All {
            self.state.id = TeacherId::fresh();
            self.state.answers.clear();
            self.state.given.clear();
            self.state.mass_from_given = None;
            self.state.smallest_answer = Wide::from(1.0);
            self.forget_states();
            self.forget_tests();
        }
    }

    pub(super) fn floored(&self, weight: W) -> W {
        if self.state.floor != Wide::default() && weight.to_wide().abs() < self.state.floor {
            W::zero()
        } else {
            weight
        }
    }

    pub(super) fn record(&mut self, tree: TreeId, weight: W) {
        let weight = self.floored(weight);
        if !W::EXACT && !weight.is_zero() && weight.to_wide().abs() < self.state.smallest_answer {
            self.state.smallest_answer = weight.to_wide().abs();
        }
        self.state.answers.insert(tree, weight);
    }

    fn show_progress(&mut self) {
        self.state
            .limits
            .report("queries", self.state.statistics.membership_queries);
        if self.observers.is_empty() {
            return;
        }
        let last = &self.state.last_notified;
        if self.state.statistics.membership_queries
            >= last.membership_queries + QUERIES_BETWEEN_NOTICES
            || self.state.started.elapsed() >= last.elapsed + TIME_BETWEEN_NOTICES
        {
            self.notify(Event::Answered);
        }
    }
}
