//! The linear model: a frame, its terms, and the automaton that they make. Its weights may be negative.

use hashbrown::HashMap;
use mta::{Mta, Weight};
use tree_core::{Context, Symbol, TreeId};

use super::dense;
use super::fault::Fault;
use super::frame::{Column, Frame};
use super::interpolation::Interpolation;
use super::matrix::Matrix;
use super::measured::{Measured, zeros};
use super::terms::Terms;
use crate::error::Error;
use crate::learner::Shape;
use crate::run::{StopReason, Teacher};

/// A fault is first sought among those that are at least this share of the tree's own error.
const FOCUS: f64 = 1e-2;
pub(super) const OUT_OF_PRECISION: Error = Error::Stopped(StopReason::PrecisionLimit);

#[derive(Clone, Debug)]
pub(super) struct Model<W> {
    pub(super) frame: Frame<W>,
    pub(super) terms: Terms<W>,
    pub(super) automaton: Mta<W>,
    /// Each probe's own vector.
    pub(super) probe_vectors: Matrix<W>,
    /// Whether it holds only some terms. A model that has become sparse stays so.
    pub(super) is_sparse: bool,
    /// For a sparse model, each symbol's equations.
    pub(super) systems: HashMap<Symbol, Interpolation<W>>,
    /// The columns of the leaves that have states of their own.
    pub(super) leaves: Vec<Column>,
    /// The number of inner terms at which the next election is due.
    pub(super) next_election: usize,
    /// The columns that have been traded between elections.
    pub(super) trades: usize,
    /// The times that the present terms had to be put right on one of their own witnesses.
    pub(super) corrections: usize,
    /// Errors of less than this share are ignored for now. Large ones are mended first, since the
    /// trees and contexts that show a state clearly make a far better frame than those that hint at it.
    pub(super) focus: f64,
}

/// What a counterexample did to the model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    None,
    Mended,
    /// The terms were dropped, and must be learned again from the earlier counterexamples.
    Restarted,
}

impl<W: Weight> Model<W> {
    pub(super) fn new(automaton: Mta<W>, rounding: f64) -> Self {
        Self {
            frame: Frame::empty(rounding),
            terms: Terms::new(),
            automaton,
            probe_vectors: Vec::new(),
            is_sparse: false,
            systems: HashMap::new(),
            leaves: Vec::new(),
            next_election: 1,
            trades: 0,
            corrections: 0,
            focus: rounding,
        }
    }

    pub(super) fn shape(&self) -> Shape {
        let states = self.frame.len();
        Shape::new(self.terms.len(), states, self.terms.len() * states, states)
    }

    /// The vector of the tree with this row.
    pub(super) fn vector(&self, row: &[Measured<W>]) -> Vec<Measured<W>> {
        if !self.is_sparse {
            return self.frame.coordinates(row);
        }
        let scaled = |(state, entry): (usize, &Measured<W>)| {
            if entry.is_void() {
                entry.clone()
            } else {
                entry.times(&self.frame.hankel[state][state].reciprocal())
            }
        };
        row.iter().enumerate().map(scaled).collect()
    }

    /// Mends one fault that `tree` shows, where the model is off by the share `error`.
    pub(super) fn mend(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
        error: f64,
    ) -> Result<Change, Error> {
        self.focus = error.min(1.0);
        loop {
            self.focus = (self.focus * FOCUS).max(self.frame.rounding);
            let change = self.mend_in_focus(teacher, tree)?;
            if change != Change::None || self.focus <= self.frame.rounding || W::EXACT {
                return Ok(change);
            }
        }
    }

    fn mend_in_focus(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Change, Error> {
        match self.find_fault(teacher, tree)? {
            Some(Fault::State { context, tree, .. }) => self.add_state(teacher, context, tree),
            Some(Fault::Term { site, column }) if self.is_sparse => {
                self.mend_term(teacher, site, column)
            }
            _ => Ok(Change::None),
        }
    }

    fn add_state(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<Change, Error> {
        let evidence = if self.is_sparse {
            Some(self.evidence(teacher))
        } else {
            None
        };
        if !self.frame.extend(teacher, context, tree)? {
            return Ok(Change::None);
        }
        if let Some(evidence) = evidence {
            self.choose_frame(teacher, &evidence)?;
        }
        self.rebuild(teacher)?;
        Ok(Change::Restarted)
    }

    /// Makes the terms and the automaton anew, for the present frame.
    pub(super) fn rebuild(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        while !self.is_sparse {
            if !dense::is_affordable(teacher.alphabet(), self.frame.len()) {
                self.become_sparse(teacher)?;
                break;
            }
            self.terms = dense::fill(teacher, &mut self.frame)?;
            teacher.report(self.shape())?;
            if !dense::grow(teacher, &mut self.frame, &self.terms)? {
                self.automaton = dense::automaton(teacher, &self.frame, &self.terms)?;
                self.probe_vectors = vec![zeros(self.frame.len()); self.frame.len()];
                for (probe, vector) in self.probe_vectors.iter_mut().enumerate() {
                    vector[probe] = Measured::one();
                }
                return Ok(());
            }
        }
        self.restart_sparse(teacher)
    }
}
