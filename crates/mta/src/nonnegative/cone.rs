//! Growing the cone of the trees' vectors until it is closed.
//!
//! Its generators are the states of a non-negative form, and can be more than the dimension. Edges
//! that no tree has are limits that trees approach, so at a tolerance the search often ends.

use ndarray::Array2;

use super::form::{Form, Key};
use crate::control::Control;
use crate::linalg::{add_scaled, nnls, norm, unit};

/// A cone need never close, so the search gives up after this many.
const MAX_ROUNDS: usize = 60;
/// The multiplications that the search may take, roughly.
const MAX_WORK: usize = 150_000_000;
/// A vector is added if those added before it have left it this share of its distance.
const STILL_FAR: f64 = 0.5;
/// A column this much smaller than the terms that made it is zero.
const CANCELLED: f64 = 1e-12;

/// Vectors of length 1, none in the cone of the others.
pub(super) struct Cone<'a> {
    form: &'a Form,
    pub(super) generators: Vec<Vec<f64>>,
    /// A vector this near to the cone is in it.
    nearness: f64,
    work: usize,
}

impl<'a> Cone<'a> {
    pub(super) fn new(form: &'a Form, nearness: f64) -> Self {
        Self {
            form,
            generators: Vec::new(),
            nearness,
            work: 0,
        }
    }

    /// The form whose states are the generators, if they come to be closed.
    pub(super) fn close(&mut self) -> Option<Form> {
        for _ in 0..MAX_ROUNDS {
            let images = self.images()?;
            let mut outside = Vec::new();
            for (_, image) in images.iter().filter(|(key, _)| key.symbol.is_some()) {
                let image = unit(image);
                let distance = self.distance(&image)?;
                if distance > self.nearness {
                    outside.push((distance, image));
                }
            }
            if outside.is_empty() {
                return self.express(images);
            }
            outside.sort_by(|a, b| b.0.total_cmp(&a.0));
            // The farthest may bring the others inside, so each is measured again.
            let room = self.generators.len() + self.form.dimension;
            for (distance, image) in outside {
                if self.generators.len() < room && self.distance(&image)? > STILL_FAR * distance {
                    self.generators.push(image);
                }
            }
            self.prune()?;
        }
        None
    }

    /// Each symbol's non-zero results on tuples of generators.
    fn images(&self) -> Option<Vec<(Key, Vec<f64>)>> {
        let shape = (self.generators.len(), self.form.dimension);
        let generators = Array2::from_shape_fn(shape, |(row, column)| self.generators[row][column]);
        let images = self.form.with_children(&generators)?;
        let mut unsigned = self.form.clone();
        for value in &mut unsigned.values {
            *value = value.abs();
        }
        let terms = unsigned.with_children(&generators.mapv(f64::abs))?;
        let mut found = Vec::new();
        for (column, key) in images.keys.iter().enumerate() {
            let terms = norm(terms.column(terms.keys.get_index_of(key)?));
            if norm(images.column(column)) > CANCELLED * terms {
                found.push((key.clone(), images.column(column).to_vec()));
            }
        }
        Some(found)
    }

    /// The distance from the cone, unless the work has run out.
    fn distance(&mut self, vector: &[f64]) -> Option<f64> {
        Control::check().ok()?;
        let coefficients = nnls(&self.generators, vector);
        let used = coefficients.iter().filter(|&&each| each > 0.0).count() + 1;
        self.work += used * (4 * used * used + self.generators.len()) * vector.len();
        let mut rest = vector.to_vec();
        for (generator, coefficient) in self.generators.iter().zip(coefficients) {
            add_scaled(&mut rest, &-coefficient, generator);
        }
        (self.work <= MAX_WORK).then(|| norm(&rest))
    }

    /// Drops each generator that is in the cone of the others.
    fn prune(&mut self) -> Option<()> {
        for number in (0..self.generators.len()).rev() {
            let generator = self.generators.remove(number);
            if self.distance(&generator)? > self.nearness {
                self.generators.insert(number, generator);
            }
        }
        Some(())
    }

    fn express(&self, images: Vec<(Key, Vec<f64>)>) -> Option<Form> {
        let mut form = Form::empty(self.generators.len());
        for (key, image) in images {
            let is_final = key.symbol.is_none();
            let column = form.column_for(key)?;
            let entries = form.entries(column);
            if is_final {
                form.values[entries.start] = image[0];
                form.magnitudes[entries.start] = image[0].abs();
            } else {
                form.values[entries.clone()].copy_from_slice(&nnls(&self.generators, &image));
                form.magnitudes[entries].fill(norm(&image));
            }
        }
        Some(form)
    }
}
