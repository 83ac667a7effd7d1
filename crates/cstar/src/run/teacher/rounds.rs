//! Counting equivalence queries and showing them to the observers, whoever drives the learner.
//!
//! A *round* is one equivalence query, and the refinement by its counterexample. It is opened by a
//! session, by [`Teacher::check`], or else by the learner itself when it is handed a counterexample.

use mta::{Mta, Weight};
use tree_core::Tree;

use super::{Teacher, stop_if};
use crate::error::Error;
use crate::learner::Learner;
use crate::oracle::{Counterexample, Equivalence, Verdict};
use crate::run::{Event, StopReason};

/// Who counts the present round.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Round {
    /// No one has, so a learner that is handed a counterexample does.
    Closed,
    /// It is counted, and its counterexample is still to be learned from.
    Open,
    /// A session does, or a step of a learner that is under way.
    Driven,
}

impl<W: Weight> Teacher<'_, W> {
    /// Puts a learner's hypothesis to an equivalence query, which is counted and shown to the observers
    /// as in a run. It serves any learner.
    ///
    /// ```
    /// use cstar::{Runner, Wcfg, learner::{Learner, Sparse}, oracle::{Exact, Verdict}, run::Growth};
    /// let mut target = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]".parse::<Wcfg>()?.to_automaton()?;
    /// let mut exact = Exact::new(target.clone())?;
    /// let mut growth = Growth::new();
    /// let runner = Runner::new().observer(&mut growth);
    /// let mut teacher = runner.teacher(target.alphabet().clone(), &mut target);
    ///
    /// let mut learner = Sparse::new();
    /// learner.start(&mut teacher)?;
    /// while let Verdict::Wrong(counterexample) = teacher.check(&learner, &mut exact)? {
    ///     learner.refine(&mut teacher, counterexample.tree())?;
    /// }
    /// assert_eq!(teacher.statistics().equivalence_queries, 3);
    /// assert_eq!(growth.records().last().unwrap().shape.basis, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// You may also find the counterexamples yourself. The learners of this crate then count each
    /// one that they are given as an equivalence query.
    ///
    /// # Errors
    /// If the check fails or gives a false counterexample, or a limit is reached.
    pub fn check(
        &mut self,
        learner: &(impl Learner<W> + ?Sized),
        equivalence: &mut (impl Equivalence<W> + ?Sized),
    ) -> Result<Verdict<W>, Error> {
        self.check_ranks()?;
        self.state.limits.assurance = equivalence.assurance();
        self.note_shape(learner.shape());
        let hypothesis = learner.hypothesis();
        let verdict = self.round(hypothesis, |teacher| equivalence.check(hypothesis, teacher));
        if self.state.round != Round::Driven {
            let is_wrong = matches!(verdict, Ok(Verdict::Wrong(_)));
            self.state.round = if is_wrong { Round::Open } else { Round::Closed };
        }
        verdict
    }

    /// One equivalence query: counts it, lets `check` answer it, and takes in any counterexample.
    pub(crate) fn round(
        &mut self,
        hypothesis: &Mta<W>,
        check: impl FnOnce(&mut Self) -> Result<Verdict<W>, Error>,
    ) -> Result<Verdict<W>, Error> {
        self.open_round(hypothesis)?;
        let verdict = check(self)?;
        if let Verdict::Wrong(counterexample) = &verdict {
            self.take_in(hypothesis, counterexample)?;
        }
        Ok(verdict)
    }

    /// Shows the hypothesis that is about to be checked, and counts the query.
    fn open_round(&mut self, hypothesis: &Mta<W>) -> Result<(), Error> {
        self.check_limits()?;
        let rounds = self.state.statistics.equivalence_queries;
        stop_if(rounds >= self.state.limits.rounds(), StopReason::QueryLimit)?;
        self.notify(Event::Hypothesis(hypothesis));
        self.forget_tests();
        self.state.statistics.equivalence_queries += 1;
        Ok(())
    }

    /// Takes in the counterexample that the learner is about to get, and shows it to the observers.
    pub(crate) fn take_in(
        &mut self,
        hypothesis: &Mta<W>,
        given: &Counterexample<W>,
    ) -> Result<(), Error> {
        self.accept(hypothesis, given)?;
        self.notify(Event::Counterexample(given.tree()));
        Ok(())
    }

    pub(super) fn note_size(&mut self, counterexample: Tree<'_>) {
        let largest = &mut self.state.statistics.largest_counterexample;
        *largest = counterexample.size().max(*largest);
    }

    /// Lets `refine` improve one of this crate's learners. If no one has opened a round for the
    /// counterexample, this does. After an error the round stays open for the next try.
    pub(crate) fn in_round<L: Learner<W>>(
        &mut self,
        learner: &mut L,
        counterexample: Tree<'_>,
        refine: impl FnOnce(&mut L, &mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.state.round == Round::Driven {
            return refine(learner, self);
        }
        if self.state.round == Round::Closed {
            self.state.shape = learner.shape();
            self.open_round(learner.hypothesis())?;
            self.note_size(counterexample);
            self.notify(Event::Counterexample(counterexample));
            self.state.round = Round::Open;
        }
        self.without_rounds(|teacher| refine(learner, teacher))?;
        self.state.round = Round::Closed;
        self.note_shape(learner.shape());
        Ok(())
    }

    /// Does work in which a learner is given trees that come from no equivalence query.
    pub(crate) fn without_rounds<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.state.round, Round::Driven);
        let result = work(self);
        self.state.round = before;
        result
    }
}
