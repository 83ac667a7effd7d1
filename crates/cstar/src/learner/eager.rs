//! The sparse learner, with C*'s closing step before each equivalence query.
//!
//! Every symbol is tried over every tuple of states, in each known sign of life, and what is non-zero gets a
//! transition. That trades cheap membership queries for the counterexamples that a black box is slow to give.
//!
//! After closing, an extension within the budget either has a transition or is zero in every sign of life.

use hashbrown::HashMap;
use mta::{Mta, Tolerance, Weight};
use tree_core::{Context, Symbol, Tree, TreeId};

use super::beginning::{classes_of, refine_with, start_on_trees};
use super::extensions::{Extension, extensions, tuple_count};
use super::sparse::Next;
use crate::error::Error;
use crate::learner::{Learner, Shape, Sparse};
use crate::oracle::Assurance;
use crate::run::Teacher;
use crate::run::coverage::is_whole;

/// A tenth of the default limit on queries, so that a few symbols of a high rank cannot use that up.
const DEFAULT_BUDGET: usize = 100_000;

/// [`Sparse`], and also classifies every symbol over every tuple of its states before it offers a
/// hypothesis. It needs few counterexamples, which suits a black box, where they are hard to find.
///
/// The cost is states^rank queries for each sign of life. A symbol for which that passes the
/// budget is left to the counterexamples.
#[derive(Clone, Debug)]
pub struct Eager<W = f64> {
    pub(super) core: Sparse<W>,
    budget: usize,
    /// By symbol, the number of states that it has been extended over.
    extended: HashMap<Symbol, usize>,
    /// The extensions that seem to be zero, each with the number of signs of life tried on it.
    silent: Vec<(Extension, usize)>,
    /// After a guess, closing waits until a hypothesis has passed its check. It goes only as far as it
    /// takes to reach a mass of 1, since no transition can be missing then.
    is_closing_deferred: bool,
}

impl<W: Weight> Default for Eager<W> {
    fn default() -> Self {
        Self::with_budget(DEFAULT_BUDGET)
    }
}

impl<W: Weight> Eager<W> {
    /// A learner with a budget of 100,000 queries for each symbol.
    pub fn new() -> Self {
        Self::default()
    }

    /// A learner with this budget of queries for each symbol.
    pub fn with_budget(budget: usize) -> Self {
        Self {
            core: Sparse::careful(),
            budget,
            extended: HashMap::new(),
            silent: Vec::new(),
            is_closing_deferred: false,
        }
    }

    fn forget_extensions(&mut self) {
        self.extended.clear();
        self.silent.clear();
    }

    fn close(&mut self, teacher: &mut Teacher<'_, W>) -> Result<Next, Error> {
        self.core.unfinished = true;
        let next = teacher.on_time(|teacher| self.extend_until_closed(teacher))?;
        self.core.unfinished = next == Next::Switch;
        Ok(next)
    }

    /// Each pass extends over the states that the last one found, until one finds none.
    fn extend_until_closed(&mut self, teacher: &mut Teacher<'_, W>) -> Result<Next, Error> {
        loop {
            let trees = self.core.representatives();
            let signs = self.core.signs_of_life();
            self.list_extensions(teacher, &trees, signs.len());
            for (number, &sign) in signs.iter().enumerate() {
                let alive = self.take_alive(teacher, number, sign)?;
                if self.core.add_all(teacher, sign, &alive)? == Next::Switch {
                    return Ok(Next::Switch);
                }
                if self.is_closing_deferred
                    && !alive.is_empty()
                    && is_whole(self.hypothesis(), teacher)?
                {
                    return Ok(Next::Continue);
                }
            }
            teacher.report(self.shape())?;
            if self.core.hypothesis().state_count() == trees.len() {
                self.is_closing_deferred = false;
                return Ok(Next::Continue);
            }
        }
    }

    /// Brings `silent` up to date: the extensions of `trees` that have no transition, by the symbols that
    /// are within the budget for this many signs of life.
    fn list_extensions(&mut self, teacher: &mut Teacher<'_, W>, trees: &[TreeId], signs: usize) {
        let is_affordable =
            |symbol| tuple_count(symbol, trees.len()).saturating_mul(signs) <= self.budget;
        for symbol in teacher.alphabet().symbols().to_vec() {
            if is_affordable(symbol) {
                let before = self.extended.insert(symbol, trees.len());
                let new = extensions(teacher.forest_mut(), symbol, trees, before);
                self.silent
                    .extend(new.into_iter().map(|extension| (extension, 0)));
            }
        }
        self.silent.retain(|(extension, _)| {
            is_affordable(extension.symbol) && !self.core.knows(extension.tree)
        });
    }

    /// Tries the sign of life with this number on the extensions whose turn it is, and takes out those
    /// that are alive in it.
    fn take_alive(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        number: usize,
        sign: Context,
    ) -> Result<Vec<Extension>, Error> {
        let (due, rest): (Vec<_>, _) = self
            .silent
            .drain(..)
            .partition(|(_, tried)| *tried == number);
        let weights = teacher.ask_all(due.iter().map(|(extension, _)| (sign, extension.tree)))?;
        self.silent = rest;
        let mut alive = Vec::new();
        for ((extension, _), weight) in due.into_iter().zip(weights) {
            if weight.is_zero() {
                self.silent.push((extension, number + 1));
            } else {
                alive.push(extension);
            }
        }
        Ok(alive)
    }

    pub(super) fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<Next, Error> {
        if self.core.unfinished {
            self.forget_extensions();
        }
        match self.core.take_counterexample(teacher, counterexample)? {
            Next::Continue if !self.is_closing_deferred => self.close(teacher),
            next => Ok(next),
        }
    }

    pub(super) fn begin(&mut self, teacher: &mut Teacher<'_, W>) -> Result<Next, Error> {
        self.forget_extensions();
        self.is_closing_deferred = false;
        self.core.start(teacher)?;
        self.close(teacher)
    }

    /// Does any closing that was put off or cut short. It is `None` if the hypothesis stays as it was.
    pub(super) fn finish_closing(
        &mut self,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Option<Next>, Error> {
        let checked = self.hypothesis().clone();
        // An exact check leaves nothing for closing to find.
        let is_tested = teacher.state.limits.assurance == Assurance::None;
        if self.core.unfinished {
            self.forget_extensions();
            if self.core.catch_up(teacher, 0)? == Next::Switch {
                return Ok(Some(Next::Switch));
            }
        } else if !self.is_closing_deferred || !is_tested || is_whole(&checked, teacher)? {
            return Ok(None);
        }
        let next = self.close(teacher)?;
        Ok((next == Next::Switch || *self.hypothesis() != checked).then_some(next))
    }
}

impl<W: Weight> Learner<W> for Eager<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        self.begin(teacher).map(drop)
    }

    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        let Some(classes) = classes_of(guess, teacher)? else {
            return start_on_trees(self, teacher, guess);
        };
        self.forget_extensions();
        self.is_closing_deferred = true;
        self.core.start(teacher)?;
        self.core.seed(teacher, &classes)
    }

    fn hypothesis(&self) -> &Mta<W> {
        self.core.hypothesis()
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        refine_with(
            self,
            self.core.started_with,
            teacher,
            counterexample,
            |learner, teacher, tree| learner.take_counterexample(teacher, tree).map(drop),
        )
    }

    fn reconsider(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        if self.core.started_with != Some(teacher.id()) {
            return self.start(teacher).map(|()| true);
        }
        Ok(self.finish_closing(teacher)?.is_some())
    }

    fn result(&self, tolerance: Tolerance) -> Result<Mta<W>, Error> {
        self.core.result(tolerance)
    }

    fn shape(&self) -> Shape {
        let core = self.core.shape();
        let tried = self.silent.iter().map(|(_, tried)| tried).sum::<usize>();
        Shape {
            rows: core.rows + self.silent.len(),
            columns: core.columns.max(1),
            cells: core.cells + tried,
            ..core
        }
    }
}
