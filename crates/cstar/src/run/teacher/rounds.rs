//! Counting equivalence queries and showing them to the observers, whoever drives the learner.
//!
//! A *round* is one equivalence query, and the refinement by its counterexample. It is opened by a
//! session, by [`Teacher::check`], or else by the learner itself when it is handed a counterexample.

use mta::Weight;
use tree_core::Tree;

use super::{Teacher, stop_if};
use crate::error::Error;
use crate::learner::Learner;
use crate::oracle::{Equivalence, Verdict};
use crate::run::{Event, StopReason};

impl<W: Weight> Teacher<'_, W> {
    /// Puts a learner's hypothesis to an equivalence query, which is counted and shown to the observers
    /// as in a run. It serves any learner.
    ///
    /// ```
    /// use cstar::{Exact, Growth, Learner, Runner, Sparse, Verdict, Wcfg};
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
        self.limits.assurance = equivalence.assurance();
        self.note_shape(learner.shape());
        self.is_round_open = false;
        self.open_round(learner)?;
        let verdict = equivalence.check(learner.hypothesis(), self)?;
        if let Verdict::Wrong(counterexample) = &verdict {
            self.accept(learner.hypothesis(), counterexample)?;
            self.notify(Event::Counterexample(counterexample.tree()));
            self.is_round_open = true;
        }
        Ok(verdict)
    }

    /// Shows the hypothesis that is about to be checked, and counts the query.
    pub(crate) fn open_round(&mut self, learner: &(impl Learner<W> + ?Sized)) -> Result<(), Error> {
        self.shape = learner.shape();
        self.check_limits()?;
        let rounds = self.statistics.equivalence_queries;
        stop_if(rounds >= self.limits.rounds(), StopReason::QueryLimit)?;
        self.notify(Event::Hypothesis(learner.hypothesis()));
        self.forget_tests();
        self.statistics.equivalence_queries += 1;
        Ok(())
    }

    /// Lets `refine` improve one of this crate's learners. If no one has opened a round for the
    /// counterexample, this does. After an error the round stays open for the next try.
    pub(crate) fn in_round<L: Learner<W>>(
        &mut self,
        learner: &mut L,
        counterexample: Tree<'_>,
        refine: impl FnOnce(&mut L, &mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.is_driven {
            return refine(learner, self);
        }
        if !self.is_round_open {
            self.open_round(learner)?;
            let largest = &mut self.statistics.largest_counterexample;
            *largest = counterexample.size().max(*largest);
            self.notify(Event::Counterexample(counterexample));
            self.is_round_open = true;
        }
        self.without_rounds(|teacher| refine(learner, teacher))?;
        self.is_round_open = false;
        self.note_shape(learner.shape());
        Ok(())
    }

    /// Does work in which a learner is given trees that come from no equivalence query.
    pub(crate) fn without_rounds<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_driven = std::mem::replace(&mut self.is_driven, true);
        let result = work(self);
        self.is_driven = was_driven;
        result
    }
}
