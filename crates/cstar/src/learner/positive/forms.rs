//! The non-negative form that the learner offers. A search only proposes forms, and one is accepted
//! once it agrees with the answers so far.

use mta::{Mta, NonnegativeForms, Tolerance, Weight, Wide};
use tree_core::TreeId;

use super::fractions::in_fractions;
use super::polish::polish;
use super::precision;
use crate::error::Error;
use crate::oracle::Verdict;
use crate::run::Teacher;

/// The earlier answers that a form is checked on, besides the counterexamples.
const ANSWERS_CHECKED: usize = 1_500;
/// The steps of a quick search, which is made before it is known that the model is complete.
const QUICK_STEPS: usize = 6;
/// A form that has been refuted this many times in a row has the wrong transitions.
const MAX_POLISHES: usize = 3;

/// How long to search. A full search is kept for when nothing else can help.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    Quick,
    Full,
}

#[derive(Clone, Debug)]
pub(super) struct Forms<W> {
    accepted: Option<Mta<W>>,
    /// What is left of the search among the present model's forms.
    search: Option<NonnegativeForms>,
    polishes: usize,
}

impl<W: Weight> Forms<W> {
    pub(super) fn new() -> Self {
        Self {
            accepted: None,
            search: None,
            polishes: 0,
        }
    }

    pub(super) fn accepted(&self) -> Option<&Mta<W>> {
        self.accepted.as_ref()
    }

    /// To be called when the model has changed.
    pub(super) fn forget_search(&mut self) {
        self.search = None;
    }

    /// Withdraws the accepted form after a counterexample, and tells whether polishing saved it.
    pub(super) fn refute(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexamples: &[TreeId],
    ) -> Result<bool, Error> {
        let Some(refuted) = self.accepted.take() else {
            return Ok(false);
        };
        let is_saved = self.polishes < MAX_POLISHES
            && self.try_polished(teacher, &refuted, counterexamples)?;
        self.polishes = if is_saved { self.polishes + 1 } else { 0 };
        Ok(is_saved)
    }

    /// Goes on with the search among the forms of `model`, and tells whether one is accepted.
    pub(super) fn seek(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        model: &Mta<W>,
        counterexamples: &[TreeId],
        effort: Effort,
    ) -> Result<bool, Error> {
        if self.search.is_none() {
            let precision = Tolerance::new(precision(teacher.tolerance()))?;
            self.search = Some(NonnegativeForms::new(model, precision)?);
        }
        let steps = if effort == Effort::Quick {
            QUICK_STEPS
        } else {
            usize::MAX
        };
        for _ in 0..steps {
            teacher.check_limits()?;
            if self.accepted.is_some() {
                break;
            }
            match self.search.as_mut().and_then(Iterator::next) {
                Some(Some(form)) => self.try_form(teacher, &form, counterexamples)?,
                Some(None) => {}
                None => break,
            }
        }
        Ok(self.accepted.is_some())
    }

    /// Accepts an automaton with its weights fitted afresh, if it has none below zero and that makes it
    /// agree with the answers. It tells whether it did.
    pub(super) fn try_polished(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        automaton: &Mta<W>,
        counterexamples: &[TreeId],
    ) -> Result<bool, Error> {
        if !automaton.has_negative_weight() {
            self.try_form(
                teacher,
                &automaton.map_weights(W::to_wide)?,
                counterexamples,
            )?;
        }
        Ok(self.accepted.is_some())
    }

    fn try_form(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        form: &Mta<Wide>,
        counterexamples: &[TreeId],
    ) -> Result<(), Error> {
        let mut evidence = counterexamples.to_vec();
        if let Some(wrong) = self.accept_if_right(teacher, form, counterexamples)? {
            // No change of weights makes a tree possible.
            if form.weight(teacher.forest().tree(wrong))? == Wide::default() {
                return Ok(());
            }
            evidence.push(wrong);
        }
        // Even a form that passes gains digits, which the proof and the recovery of unit rules need.
        if let Some(polished) = polish(teacher, form, &evidence)? {
            self.accept_if_right(teacher, &polished, counterexamples)?;
        }
        Ok(())
    }

    /// Accepts the form, or gives a tree on which it is wrong. It does neither if the weights' type
    /// cannot hold it.
    fn accept_if_right(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        form: &Mta<Wide>,
        counterexamples: &[TreeId],
    ) -> Result<Option<TreeId>, Error> {
        let Some(form) = converted(form) else {
            return Ok(None);
        };
        // A test forgives what may be the oracle's underflow, and a counterexample is surely not that.
        for &tree in counterexamples.iter().rev() {
            match teacher.agrees(&form, tree) {
                Ok(true) => {}
                Ok(false) | Err(Error::Automaton(_)) => return Ok(Some(tree)),
                Err(error) => return Err(error),
            }
        }
        let step = (teacher.answers().len() / ANSWERS_CHECKED).max(1);
        let mut trees: Vec<_> = teacher
            .answers()
            .step_by(step)
            .map(|(tree, _)| tree)
            .collect();
        if let Verdict::Wrong(wrong) = teacher.test(&form, |_| trees.pop())? {
            return Ok(Some(teacher.insert(wrong.tree())?));
        }
        self.accepted = Some(form);
        Ok(None)
    }
}

/// The form in the learner's own kind of weight.
fn converted<W: Weight>(form: &Mta<Wide>) -> Option<Mta<W>> {
    if W::EXACT {
        return in_fractions(form);
    }
    let read = |weight: &Wide| W::from_text(&weight.to_text()).unwrap_or_else(|_| W::zero());
    let converted = form.map_weights(read).ok()?;
    (converted.transition_count() == form.transition_count()).then_some(converted)
}
