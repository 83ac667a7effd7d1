//! A dense vector that knows its non-zero places, so that it is cheap to list and to clear.

use mta::Zero;

pub(super) struct Sums<V> {
    pub(super) values: Vec<V>,
    pub(super) touched: Vec<usize>,
}

impl<V: Zero + Copy> Sums<V> {
    pub(super) fn new(length: usize) -> Self {
        Self { values: vec![V::zero(); length], touched: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, place: usize, term: V) {
        if self.values[place].is_zero() && !term.is_zero() {
            self.touched.push(place);
        }
        self.values[place] = self.values[place] + term;
    }

    pub(super) fn clear(&mut self) {
        for place in self.touched.drain(..) {
            self.values[place] = V::zero();
        }
    }

    /// Clears it, and gives what it held.
    pub(super) fn take(&mut self) -> Vec<(usize, V)> {
        let entries = self.touched.iter().map(|&place| (place, self.values[place])).collect();
        self.clear();
        entries
    }
}
