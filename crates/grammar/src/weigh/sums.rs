//! A dense vector that knows its non-zero places, so that it is cheap to list and to clear.

use mta::Zero;

#[derive(Clone)]
pub(crate) struct Sums<V> {
    pub(crate) values: Vec<V>,
    /// The places that have been added to, in that order. All others are zero.
    pub(crate) touched: Vec<usize>,
}

impl<V: Zero + Clone> Sums<V> {
    pub(crate) fn new(length: usize) -> Self {
        Self {
            values: vec![V::zero(); length],
            touched: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, place: usize, term: V) {
        let sum = &mut self.values[place];
        if sum.is_zero() && !term.is_zero() {
            self.touched.push(place);
        }
        *sum = sum.clone() + term;
    }

    pub(crate) fn clear(&mut self) {
        for place in self.touched.drain(..) {
            self.values[place] = V::zero();
        }
    }

    /// The non-zero entries, in the order of `touched`.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, &V)> {
        self.touched
            .iter()
            .map(|&place| (place, &self.values[place]))
    }

    /// Puts the entries in order of place.
    pub(crate) fn sort(&mut self) {
        self.touched.sort_unstable();
    }
}
