//! Pumping: the weights of a tree in which one part is repeated more and more often.
//!
//! If the target has finite rank, they follow a linear recurrence, and its faster terms die away. So a few
//! dozen of them show directly what the states of a learner only hint at: whether the classes outgrow the
//! rank, and how much of an answer is noise.

use mta::linalg::{pivots, unit};
use mta::{Weight, Wide};
use tree_core::{Context, TreeId};

use super::Teacher;
use crate::error::Error;

/// The rows that noise is measured on. An exact oracle's are dependent well before the last.
const ROWS_FOR_NOISE: usize = 32;
/// Fewer than these say nothing.
const FEWEST_ROWS: usize = 4;
/// The parts of a known tree that are tried, to find one that can be repeated.
const PARTS_TRIED: usize = 64;
/// Pumping stops above the range of single precision if the tolerance suits that, and else of double.
const SMALLEST_SINGLE: f64 = 1e-30;
const SMALLEST_DOUBLE: f64 = 1e-280;

/// A tree, and a context that is put around it again and again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pump {
    pub(crate) inner: TreeId,
    pub(crate) step: Context,
}

impl<W: Weight> Teacher<'_, W> {
    /// A Hankel matrix of up to `count` rows, each of length 1. Row i is the tree after i steps, and each
    /// column is some more steps in one of the `outer` contexts. It is `None` if the tree soon weighs zero
    /// in all of them.
    pub(crate) fn pumped_rows(
        &mut self,
        pump: Pump,
        outer: &[Context],
        count: usize,
    ) -> Result<Option<Vec<Vec<f64>>>, Error> {
        let mut sequences = Vec::new();
        for &context in outer {
            let sequence = self.pumped_weights(pump, context, 2 * count)?;
            if sequence.len() >= 2 * FEWEST_ROWS {
                sequences.push(sequence);
            }
        }
        let Some(length) = sequences.iter().map(Vec::len).min() else {
            return Ok(None);
        };
        // A common rate scales whole rows and columns, so dividing by it changes no rank.
        let growth = (sequences[0][length - 1] / sequences[0][0]).abs();
        let rate = Wide::from_ln(growth.ln() / (length - 1) as f64);
        let mut rows = vec![Vec::new(); length / 2];
        for sequence in sequences {
            let trend = std::iter::successors(Some(sequence[0]), |trend| Some(*trend * rate));
            let level = |(weight, trend): (&Wide, Wide)| (*weight / trend).saturating_f64();
            let levels: Vec<_> = sequence.iter().zip(trend).map(level).collect();
            for (row, window) in rows.iter_mut().zip(levels.windows(length / 2 + 1)) {
                row.extend(window);
            }
        }
        Ok(Some(rows.iter().map(|row| unit(row)).collect()))
    }

    /// The first `count` weights, or those before one that is zero or may underflow in the oracle.
    fn pumped_weights(
        &mut self,
        pump: Pump,
        outer: Context,
        count: usize,
    ) -> Result<Vec<Wide>, Error> {
        let is_single = self.tolerance().get() >= f64::from(f32::EPSILON);
        let smallest = Wide::from(if is_single {
            SMALLEST_SINGLE
        } else {
            SMALLEST_DOUBLE
        });
        let mut weights: Vec<Wide> = Vec::new();
        let mut tree = pump.inner;
        while weights.len() < count {
            if let [.., before, last] = weights[..] {
                let next = (last * last / before).abs();
                if !W::EXACT && (next < smallest || next * smallest > Wide::from(1.0)) {
                    break;
                }
            }
            let weight = self.ask_in(outer, tree)?;
            if weight.is_zero() {
                break;
            }
            weights.push(weight.to_wide());
            tree = self.state.forest.plug(pump.step, tree);
        }
        Ok(weights)
    }

    /// What is left of the answers once a recurrence has explained what it can: rounding for an exact
    /// oracle, and else its noise. It is `None` if no part of the largest known tree can be repeated.
    pub(crate) fn measure_noise(&mut self) -> Result<Option<f64>, Error> {
        for (outer, pump) in self.possible_pumps() {
            if let Some(rows) = self.pumped_rows(pump, &[outer], ROWS_FOR_NOISE)? {
                // The last few pivots of any matrix are small by chance.
                let late = pivots(&rows, 0.0).get(rows.len() * 3 / 4).copied();
                return Ok(Some(late.map_or(0.0, |(_, size)| size)));
            }
        }
        Ok(None)
    }

    /// The stretches of a path down the largest tree of non-zero weight, the shorter first.
    fn possible_pumps(&mut self) -> Vec<(Context, Pump)> {
        let alive = self.answers().filter(|(_, weight)| !weight.is_zero());
        let trees = alive.map(|(tree, _)| tree);
        let Some(mut tree) = trees.max_by_key(|&tree| self.forest().tree(tree).size()) else {
            return Vec::new();
        };
        let forest = &mut self.state.forest;
        let mut outer = Context::HOLE;
        // Each node passed, as the context around it and the context from it down to the present one.
        let mut above: Vec<(Context, Context)> = Vec::new();
        let mut pumps = Vec::new();
        while above.len() < PARTS_TRIED {
            let children = forest.tree(tree).children().enumerate();
            let Some((position, _)) = children.max_by_key(|(_, child)| child.size()) else {
                break;
            };
            above.push((outer, Context::HOLE));
            let Some((step, inner)) = forest.descend(Context::HOLE, tree, position) else {
                break;
            };
            for (length, (around, between)) in above.iter_mut().rev().enumerate() {
                *between = forest.compose(*between, step);
                pumps.push((
                    length,
                    *around,
                    Pump {
                        inner,
                        step: *between,
                    },
                ));
            }
            outer = forest.compose(outer, step);
            tree = inner;
        }
        pumps.sort_by_key(|(length, ..)| *length);
        let shortest = pumps.into_iter().take(PARTS_TRIED);
        shortest.map(|(_, outer, pump)| (outer, pump)).collect()
    }
}
