//! The linear model: a frame, its terms, and the automaton that they make. Its weights may be negative.

use hashbrown::HashMap;
use mta::linalg::measured::zeros;
use mta::linalg::{Measured, Scalar};
use mta::{Mta, Weight};
use tree_core::{Symbol, TreeId};

use super::dense;
use super::frame::{Column, Frame};
use super::interpolation::Interpolation;
use super::matrix::Matrix;
use super::terms::Terms;
use crate::error::Error;
use crate::learner::Shape;
use crate::run::{StopReason, Teacher};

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
    /// The share of the latest dense table's sites that were not zero.
    live_share: f64,
    /// For a sparse model, each symbol's equations.
    pub(super) systems: HashMap<Symbol, Interpolation<W>>,
    /// The columns of the leaves that have states of their own.
    pub(super) leaves: Vec<Column>,
    /// Trees that the model may be wrong on, for the learner to take as counterexamples.
    pub(super) suggestions: Vec<TreeId>,
    /// The number of inner terms at which the frame is next chosen.
    pub(super) next_frame_at: usize,
    /// The columns that have been traded between choices of the frame.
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
            live_share: 0.0,
            systems: HashMap::new(),
            leaves: Vec::new(),
            suggestions: Vec::new(),
            next_frame_at: 1,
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

    /// Makes the terms and the automaton anew, for the present frame.
    pub(super) fn rebuild(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        while !self.is_sparse {
            if !dense::is_affordable(teacher.alphabet(), self.frame.len(), self.live_share) {
                self.become_sparse(teacher)?;
                break;
            }
            self.terms = dense::fill(teacher, &mut self.frame)?;
            let sites = dense::inner_sites(teacher.alphabet(), self.frame.len());
            self.live_share = self.terms.inner_count() as f64 / sites.max(1) as f64;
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
