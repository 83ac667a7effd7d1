//! Finding the term that is missing, from a site at which a sparse model is wrong.
//!
//! The site is moved to the missing rule's own witness: where a word stands for a phrase, the
//! phrase's probe takes its place. On the way it may meet a slot that is purer than a column.

use mta::linalg::measured::{surest, zeros};
use mta::linalg::{Measured, Scalar, dot};
use mta::{Weight, Wide};
use tree_core::Context;

use super::model::Model;
use super::terms::Site;
use crate::error::Error;
use crate::run::Teacher;

/// An error that is less than this share of the weight belongs to a rule that is typical of other
/// trees, and the site climbs towards those.
const FAINT: f64 = 1e-3;
/// The first few terms of a symbol climb in any case, since the columns are chosen by their slots.
const FIRST_TERMS: usize = 8;
/// While states are missing, any slot may need a slight subtraction. One of this share is a sign.
const NOTABLE: f64 = 1e-2;
/// A step of the climb must raise the error's share by this factor.
const CLIMB: f64 = 1.2;

/// A site on its way to a witness.
pub(super) struct Pursuit<'a, W> {
    model: &'a Model<W>,
    pub(super) site: Site,
    /// The column in which the model is wrong.
    column: usize,
    /// The slots that were seen to be no positive mixture of the columns.
    pub(super) outside: Vec<Context>,
}

/// The trees that differ from the site in one child, by that child's probe.
struct Slice<W> {
    slot: Context,
    weights: Vec<Measured<W>>,
    /// The weights less the model's.
    errors: Vec<Measured<W>>,
}

impl<'a, W: Weight> Pursuit<'a, W> {
    pub(super) fn run(
        model: &'a Model<W>,
        teacher: &mut Teacher<'_, W>,
        site: Site,
        column: usize,
    ) -> Result<Self, Error> {
        let is_first = model.terms.of(site.symbol).len() < FIRST_TERMS;
        let mut pursuit = Self {
            model,
            site,
            column,
            outside: Vec::new(),
        };
        let share = pursuit.generalize(teacher)?;
        if (share < FAINT || is_first && share < 1.0) && pursuit.climb(teacher)? {
            pursuit.generalize(teacher)?;
        }
        Ok(pursuit)
    }

    /// The slice at `position`, for the `wanted` probes alone.
    fn slice(
        &self,
        teacher: &mut Teacher<'_, W>,
        position: usize,
        wanted: &[usize],
    ) -> Result<Option<Slice<W>>, Error> {
        let Model {
            frame,
            terms,
            probe_vectors,
            ..
        } = self.model;
        let Some(slot) = frame.slot(&self.site, position, self.column, teacher.forest_mut()) else {
            return Ok(None);
        };
        let answers = teacher.ask_all(wanted.iter().map(|&probe| (slot, frame.probes[probe])))?;
        let slope = terms.slope(
            self.site.symbol,
            &self.model.inputs(&self.site),
            position,
            self.column,
        );
        let mut slice = Slice {
            slot,
            weights: zeros(frame.len()),
            errors: zeros(frame.len()),
        };
        for (&probe, answer) in wanted.iter().zip(answers) {
            slice.weights[probe] = Measured::new(answer);
            slice.errors[probe] = slice.weights[probe].minus(&dot(&slope, &probe_vectors[probe]));
        }
        Ok(Some(slice))
    }

    /// Gives each child the state through which it makes most of the error. It gives the share of the
    /// weight that the error then is.
    fn generalize(&mut self, teacher: &mut Teacher<'_, W>) -> Result<f64, Error> {
        let frame = &self.model.frame;
        let mut share = None;
        for position in 0..self.site.children.len() {
            let row = &frame.hankel[self.site.children[position]];
            let states: Vec<_> = (0..row.len())
                .filter(|&state| !row[state].is_void())
                .collect();
            if states.len() == 1 && share.is_some() {
                continue;
            }
            // Only these probes bear on how much of the slice is each of those states.
            let bears = |probe: &usize| {
                !row[*probe].is_void()
                    || states
                        .iter()
                        .any(|&state| !frame.inverse[state][*probe].is_void())
            };
            let wanted: Vec<_> = (0..row.len()).filter(bears).collect();
            let Some(slice) = self.slice(teacher, position, &wanted)? else {
                break;
            };
            let whole = slice.weights[self.site.children[position]].size();
            let subtracts = |&state: &usize| {
                let part = dot(&frame.inverse[state], &slice.weights).times(&row[state]);
                part.cleaned(frame.rounding).is_below_zero()
                    && part.size() > whole * Wide::from(NOTABLE)
            };
            if states.iter().any(subtracts) {
                self.outside.push(slice.slot);
            }
            let mut largest = Wide::default();
            for state in states {
                let through = dot(&frame.inverse[state], &slice.errors).times(&row[state]);
                let is_real =
                    through.survival().min(slice.errors[state].survival()) > frame.rounding;
                if is_real && through.size() > largest {
                    self.site.children[position] = state;
                    largest = through.size();
                }
            }
            share = Some(slice.errors[self.site.children[position]].survival());
        }
        Ok(share.unwrap_or(1.0))
    }

    /// Gives each child the probe with which the error is the largest share of the weight, and tells
    /// whether any changed.
    fn climb(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        let all: Vec<_> = (0..self.model.frame.len()).collect();
        let mut changed = false;
        for position in 0..self.site.children.len() {
            let Some(Slice { errors, .. }) = self.slice(teacher, position, &all)? else {
                break;
            };
            let present = errors[self.site.children[position]].survival();
            if let Some((probe, share)) = surest(&errors)
                && share > CLIMB * present
            {
                self.site.children[position] = probe;
                changed = true;
            }
        }
        Ok(changed)
    }
}
