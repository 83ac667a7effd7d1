//! The memory that a run is charged. It is counted and not measured, so every run stops at one point.

use mta::Weight;

use super::{Teacher, stop_if};
use crate::error::Error;
use crate::learner::Shape;
use crate::run::StopReason;

/// What a map adds to each answer.
const BYTES_BESIDE_AN_ANSWER: usize = 32;
/// A row of a dense table has a title and a list of cells.
const BYTES_BESIDE_A_ROW: usize = 96;
/// Where cells are scattered, each has a key in a map, and each row is a transition in several indexes.
const BYTES_FOR_A_SCATTERED_ROW: usize = 400;
const BYTES_FOR_A_SCATTERED_CELL: usize = 64;

/// How the learner's table is charged.
#[derive(Clone, Copy)]
pub(super) enum TableCost {
    /// By its latest shape, as lists of weights.
    Dense,
    /// By its latest shape, as maps.
    Scattered,
    /// At these bytes, which the learner asked for.
    Reserved(usize),
}

impl<W: Weight> Teacher<'_, W> {
    /// Checks the limits for a full table of this size, before it is built. It takes the place of any earlier
    /// one, and from then on it is charged instead of the [reported](Teacher::report) shape.
    ///
    /// # Errors
    /// [`Error::Stopped`] if it would pass the limit on memory, or its rows the limit on queries.
    pub fn reserve(&mut self, rows: usize, columns: usize) -> Result<(), Error> {
        // Each row is a tree, so each is a query.
        stop_if(rows > self.state.limits.queries(), StopReason::QueryLimit)?;
        self.state.table_cost =
            TableCost::Reserved(dense_bytes::<W>(rows, rows.saturating_mul(columns)));
        self.check_limits()
    }

    /// Says that the learner keeps its cells in maps.
    pub(crate) fn charge_as_scattered(&mut self) {
        self.state.table_cost = TableCost::Scattered;
    }

    pub(super) fn check_memory(&self) -> Result<(), Error> {
        let Shape { rows, cells, .. } = self.state.shape;
        let table = match self.state.table_cost {
            TableCost::Dense => dense_bytes::<W>(rows, cells),
            TableCost::Scattered => rows
                .saturating_mul(BYTES_FOR_A_SCATTERED_ROW)
                .saturating_add(cells.saturating_mul(BYTES_FOR_A_SCATTERED_CELL)),
            TableCost::Reserved(bytes) => bytes,
        };
        let answers = self.state.answers.len() * (size_of::<W>() + BYTES_BESIDE_AN_ANSWER);
        let bytes = table.saturating_add(answers + self.state.forest.footprint());
        stop_if(bytes > self.state.limits.bytes(), StopReason::MemoryLimit)
    }
}

fn dense_bytes<W>(rows: usize, cells: usize) -> usize {
    rows.saturating_mul(BYTES_BESIDE_A_ROW)
        .saturating_add(cells.saturating_mul(size_of::<W>()))
}
