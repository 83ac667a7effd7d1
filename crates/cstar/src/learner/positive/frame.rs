//! A regular square of the Hankel matrix: as many trees as columns, with independent rows.
//!
//! The trees are the *probes*. Any tree's row on the columns gives its coordinates in the probes, and
//! if the frame has the target's rank, those predict the tree's weight in every context.

use mta::linalg::measured::{afresh, differences};
use mta::linalg::{Measured, Scalar};
use mta::{Weight, Wide, Zero};
use tree_core::support::context_size;
use tree_core::{Context, Forest, TreeId};

use super::matrix::{self, Balance, Matrix, left_product, length, right_product};
use super::terms::Site;
use crate::error::Error;
use crate::run::Teacher;

/// The inverse is cleaned this much more finely than other values, since elimination overstates the rounding.
const SPARE_DIGITS: f64 = 100.0;

/// A real state may first show faintly, but if most show less than this, they are noise.
const SUSPICIOUSLY_FAINT: f64 = 1e-3;

/// A linear function of trees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Column {
    /// A tree's weight in this context.
    Context(Context),
    /// 1 for this leaf and 0 for every other tree, which takes no query.
    Leaf(TreeId),
}

impl Column {
    /// The nodes that it adds to a query.
    pub(super) fn size(self, forest: &Forest) -> u64 {
        match self {
            Self::Context(context) => context_size(forest, context),
            Self::Leaf(_) => 0,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Frame<W> {
    pub(super) probes: Vec<TreeId>,
    pub(super) columns: Vec<Column>,
    /// By probe and column.
    pub(super) hankel: Matrix<W>,
    /// By column and probe.
    pub(super) inverse: Matrix<W>,
    pub(super) balance: Balance,
    /// A value of which no more than this share survives cancellation is taken for zero.
    pub(super) rounding: f64,
}

/// The rows of these trees on these columns, asked in batches.
pub(super) fn measure<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    trees: &[TreeId],
    columns: &[Column],
) -> Result<Matrix<W>, Error> {
    let mut cells = Vec::new();
    for &tree in trees {
        for column in columns {
            if let Column::Context(context) = *column {
                cells.push((context, tree));
            }
        }
    }
    let mut weights = teacher.ask_all(cells)?.into_iter();
    let mut cell = |tree: TreeId, column: &Column| match *column {
        Column::Context(_) => Measured::new(weights.next().unwrap_or_else(W::zero)),
        Column::Leaf(leaf) if leaf == tree => Measured::one(),
        Column::Leaf(_) => Measured::zero(),
    };
    Ok(trees
        .iter()
        .map(|&tree| columns.iter().map(|column| cell(tree, column)).collect())
        .collect())
}

impl<W: Weight> Frame<W> {
    pub(super) fn empty(rounding: f64) -> Self {
        Self {
            probes: Vec::new(),
            columns: Vec::new(),
            hankel: Vec::new(),
            inverse: Vec::new(),
            balance: Balance::default(),
            rounding,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.probes.len()
    }

    /// Takes these probes and columns instead, if they are regular, and tells whether they were.
    pub(super) fn replace(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        probes: Vec<TreeId>,
        columns: Vec<Column>,
    ) -> Result<bool, Error> {
        let hankel = measure(teacher, &probes, &columns)?;
        let balance = Balance::new(&hankel);
        let Some(inverse) = matrix::inverse(&hankel, &balance, self.rounding / SPARE_DIGITS) else {
            return Ok(false);
        };
        *self = Self {
            probes,
            columns,
            hankel,
            inverse,
            balance,
            rounding: self.rounding,
        };
        Ok(true)
    }

    /// Adds a tree and a context in which the frame predicts it wrongly, and tells whether the frame took them.
    pub(super) fn extend(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<bool, Error> {
        teacher.admit_state(tree, self.len() + 1)?;
        let survival = self.mismatch(teacher, context, tree)?.survival();
        if survival < SUSPICIOUSLY_FAINT {
            teacher.note_gap(tree, survival, self.len() + 1)?;
        }
        let probes = [&self.probes[..], &[tree]].concat();
        let columns = [&self.columns[..], &[Column::Context(context)]].concat();
        self.replace(teacher, probes, columns)
    }

    pub(super) fn row(
        &self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Vec<Measured<W>>, Error> {
        Ok(measure(teacher, &[tree], &self.columns)?.concat())
    }

    /// The context around one child of a site that stands in a column, unless that is a leaf's.
    pub(super) fn slot(
        &self,
        site: &Site,
        position: usize,
        column: usize,
        forest: &mut Forest,
    ) -> Option<Context> {
        let Column::Context(outer) = self.columns[column] else {
            return None;
        };
        let children = site.child_trees(&self.probes);
        Some(forest.extend(
            outer,
            site.symbol,
            &children[..position],
            &children[position + 1..],
        ))
    }

    /// What a column gives each probe.
    pub(super) fn on_probes(
        &self,
        teacher: &mut Teacher<'_, W>,
        column: Column,
    ) -> Result<Vec<Measured<W>>, Error> {
        Ok(measure(teacher, &self.probes, &[column])?.concat())
    }

    /// The combination of the probes that has this row.
    pub(super) fn coordinates(&self, row: &[Measured<W>]) -> Vec<Measured<W>> {
        self.solve(
            row,
            |vector| left_product(vector, &self.hankel),
            |vector| left_product(vector, &self.inverse),
        )
    }

    /// The combination of the columns that gives the probes these weights.
    pub(super) fn mixture(&self, on_probes: &[Measured<W>]) -> Vec<Measured<W>> {
        self.solve(
            on_probes,
            |vector| right_product(&self.hankel, vector),
            |vector| right_product(&self.inverse, vector),
        )
    }

    /// Solves once, and again for what is left over. That corrects the inverse's own rounding, and the
    /// terms that cancel in what is left over are just those that the solution's rounding bound comes from.
    fn solve(
        &self,
        wanted: &[Measured<W>],
        forward: impl Fn(&[Measured<W>]) -> Vec<Measured<W>>,
        backward: impl Fn(&[Measured<W>]) -> Vec<Measured<W>>,
    ) -> Vec<Measured<W>> {
        let mut solution = backward(wanted);
        if W::EXACT {
            return solution;
        }
        let estimate = afresh(&solution);
        let left_over = differences(wanted, &forward(&estimate));
        for (entry, correction) in solution.iter_mut().zip(backward(&left_over)) {
            entry.add(correction);
            entry.clean(self.rounding);
        }
        solution
    }

    /// The weight of `tree` in `context`, less what its coordinates predict. If that is not zero, the
    /// two make the frame larger.
    pub(super) fn mismatch(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<Measured<W>, Error> {
        let coordinates = self.coordinates(&self.row(teacher, tree)?);
        let involved: Vec<_> = (0..self.len())
            .filter(|&probe| !coordinates[probe].is_void())
            .collect();
        let weights =
            teacher.ask_all(involved.iter().map(|&probe| (context, self.probes[probe])))?;
        let mut mismatch = Measured::new(teacher.ask_in(context, tree)?);
        for (probe, weight) in involved.into_iter().zip(weights) {
            mismatch.add(coordinates[probe].times(&Measured::new(weight)).negated());
        }
        Ok(mismatch)
    }

    /// For each probe, the factor by which the balanced frame's volume would grow if the tree with this
    /// row took its place. The purer the probes, the larger the volume, and the fewer digits are lost.
    pub(super) fn gains_of_row(&self, row: &[Measured<W>]) -> Vec<f64> {
        let own = length(row.iter(), &self.balance.columns);
        gains(
            &self.coordinates(row),
            own,
            self.balance.row_lengths.iter().copied(),
        )
    }

    /// The same for each column, and the context that gives the probes these weights.
    pub(super) fn gains_of_column(&self, on_probes: &[Measured<W>]) -> Vec<f64> {
        let own = length(on_probes.iter(), &self.balance.rows);
        let lengths = self
            .balance
            .columns
            .iter()
            .map(|factor| Wide::from(1.0) / *factor);
        let mut gains = gains(&self.mixture(on_probes), own, lengths);
        for (gain, column) in gains.iter_mut().zip(&self.columns) {
            if let Column::Leaf(_) = column {
                *gain = 0.0;
            }
        }
        gains
    }
}

/// A vector's coordinates, were it and the basis all of length 1.
fn gains<W: Weight>(
    coordinates: &[Measured<W>],
    own_length: Wide,
    lengths: impl Iterator<Item = Wide>,
) -> Vec<f64> {
    if own_length.is_zero() {
        return vec![0.0; coordinates.len()];
    }
    let gain = |(coordinate, length): (&Measured<W>, Wide)| {
        (coordinate.size() * length / own_length).saturating_f64()
    };
    coordinates.iter().zip(lengths).map(gain).collect()
}
