//! A regular square of the Hankel matrix: as many trees as columns, with independent rows.
//!
//! The trees are the *probes*. Any tree's row on the columns gives its coordinates in the probes, and
//! if the frame has the target's rank, those predict the tree's weight in every context.

use mta::linalg::measured::{afresh, differences};
use mta::linalg::{Measured, Scalar};
use mta::ndarray::{Array1, Array2, ArrayView2};
use mta::{Weight, Wide};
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
    /// The inverse of the balanced matrix, with rows of length 1, in plain floats. It only guides trades.
    balanced_inverse: Array2<f64>,
    /// Whether the inverse has been updated since it was last computed, and has gathered rounding.
    is_updated: bool,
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
            balanced_inverse: Array2::zeros((0, 0)),
            is_updated: false,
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
            ..Self::empty(self.rounding)
        };
        self.set_balance(balance);
        Ok(true)
    }

    fn set_balance(&mut self, balance: Balance) {
        let entry = |(column, probe): (usize, usize)| {
            let entry = &self.inverse[column][probe].value;
            if entry.is_zero() {
                return 0.0;
            }
            (entry.to_wide() * balance.row_lengths[probe] / balance.columns[column])
                .saturating_f64()
        };
        self.balanced_inverse = Array2::from_shape_fn((self.len(), self.len()), entry);
        self.balance = balance;
    }

    /// Puts the columns in this order.
    pub(super) fn reorder_columns(&mut self, order: &[usize]) {
        fn reorder<T: Clone>(items: &mut Vec<T>, order: &[usize]) {
            *items = order.iter().map(|&place| items[place].clone()).collect();
        }
        reorder(&mut self.columns, order);
        reorder(&mut self.inverse, order);
        for row in &mut self.hankel {
            reorder(row, order);
        }
        self.set_balance(Balance::new(&self.hankel));
    }

    /// Computes the inverse afresh after trades. It stays as it is if that finds the frame singular.
    pub(super) fn refresh(&mut self) {
        if std::mem::take(&mut self.is_updated)
            && let Some(inverse) =
                matrix::inverse(&self.hankel, &self.balance, self.rounding / SPARE_DIGITS)
        {
            self.inverse = inverse;
            self.set_balance(self.balance.clone());
        }
    }

    fn note_update(&mut self) {
        self.is_updated = true;
        self.set_balance(Balance::new(&self.hankel));
    }

    /// Puts the tree with this row in a probe's place, if the frame stays regular, and tells whether it did.
    pub(super) fn trade_probe(
        &mut self,
        place: usize,
        tree: TreeId,
        row: Vec<Measured<W>>,
    ) -> bool {
        let coordinates = self.coordinates(&row);
        if coordinates[place].value.is_zero() {
            return false;
        }
        matrix::exchange(
            &mut self.inverse,
            place,
            &coordinates,
            self.rounding / SPARE_DIGITS,
        );
        self.probes[place] = tree;
        self.hankel[place] = row;
        self.note_update();
        true
    }

    /// The same for a column, which gives the probes these weights.
    pub(super) fn trade_column(
        &mut self,
        place: usize,
        column: Column,
        on_probes: Vec<Measured<W>>,
    ) -> bool {
        let mixture = self.mixture(&on_probes);
        if mixture[place].value.is_zero() {
            return false;
        }
        matrix::transpose(&mut self.inverse);
        matrix::exchange(
            &mut self.inverse,
            place,
            &mixture,
            self.rounding / SPARE_DIGITS,
        );
        matrix::transpose(&mut self.inverse);
        self.columns[place] = column;
        for (row, weight) in self.hankel.iter_mut().zip(on_probes) {
            row[place] = weight;
        }
        self.note_update();
        true
    }

    /// Adds a tree and a context in which the frame predicts it wrongly, and tells whether the frame took them.
    pub(super) fn extend(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<bool, Error> {
        teacher.admit_state(tree, self.len() + 1)?;
        let mut row = self.row(teacher, tree)?;
        let coordinates = self.coordinates(&row);
        let mismatch = self.mismatch_of(teacher, context, tree, &coordinates)?;
        if mismatch.survival() <= self.rounding {
            return Ok(false);
        } else if mismatch.survival() < SUSPICIOUSLY_FAINT {
            teacher.note_gap(tree, mismatch.survival(), self.len() + 1)?;
        }
        let column = Column::Context(context);
        let on_probes = self.on_probes(teacher, column)?;
        let corner = Measured::new(teacher.ask_in(context, tree)?);
        let mixture = self.mixture(&on_probes);
        matrix::border(
            &mut self.inverse,
            &coordinates,
            &mixture,
            &mismatch,
            self.rounding / SPARE_DIGITS,
        );
        for (row, weight) in self.hankel.iter_mut().zip(on_probes) {
            row.push(weight);
        }
        row.push(corner);
        self.hankel.push(row);
        self.probes.push(tree);
        self.columns.push(column);
        self.note_update();
        Ok(true)
    }

    pub(super) fn row(
        &self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Vec<Measured<W>>, Error> {
        match self.probes.iter().position(|&probe| probe == tree) {
            Some(place) => Ok(self.hankel[place].clone()),
            None => Ok(measure(teacher, &[tree], &self.columns)?.concat()),
        }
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
        match self.columns.iter().position(|&own| own == column) {
            Some(place) => Ok(self.hankel.iter().map(|row| row[place].clone()).collect()),
            None => Ok(measure(teacher, &self.probes, &[column])?.concat()),
        }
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
        self.mismatch_of(teacher, context, tree, &coordinates)
    }

    /// The same, for a tree whose coordinates are known.
    pub(super) fn mismatch_of(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
        coordinates: &[Measured<W>],
    ) -> Result<Measured<W>, Error> {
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
        let factors = self.balance.columns.iter().map(|factor| *factor / own);
        gains(self.balanced_inverse.t(), row, factors)
    }

    /// The same for each column, and the context that gives the probes these weights.
    pub(super) fn gains_of_column(&self, on_probes: &[Measured<W>]) -> Vec<f64> {
        let own = length(on_probes.iter(), &self.balance.rows);
        let lengths = self.balance.row_lengths.iter();
        let factors = lengths.map(|length| Wide::from(1.0) / (*length * own));
        let mut gains = gains(self.balanced_inverse.view(), on_probes, factors);
        for (gain, column) in gains.iter_mut().zip(&self.columns) {
            if let Column::Leaf(_) = column {
                *gain = 0.0;
            }
        }
        gains
    }
}

/// The magnitudes of `inverse` times a vector, whose entries are first scaled by these factors.
fn gains<W: Weight>(
    inverse: ArrayView2<'_, f64>,
    vector: &[Measured<W>],
    factors: impl Iterator<Item = Wide>,
) -> Vec<f64> {
    let mut product = Array1::zeros(vector.len());
    for ((entry, factor), line) in vector.iter().zip(factors).zip(inverse.columns()) {
        if !entry.value.is_zero() {
            product.scaled_add((entry.value.to_wide() * factor).saturating_f64(), &line);
        }
    }
    product.iter().map(|gain: &f64| gain.abs()).collect()
}
