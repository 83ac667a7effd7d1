//! The paper's dense view: a k-linear map on d dimensions as a d × d^k matrix.

use ndarray::{Array1, Array2, ArrayView1};
use tree_core::support::check_rank;
use tree_core::{Symbol, Tuples};

use crate::automaton::{Mta, State};
use crate::error::Error;
use crate::linalg::vector;
use crate::weight::Semiring;

/// Of `f64`, this is 128 MiB.
const MAX_ENTRIES: usize = 1 << 24;

/// A multilinear map in matrix form. Columns are in lexicographic order of the arguments'
/// coordinates, the first argument being the most significant.
///
/// ```
/// use mta::{MultilinearMap, ndarray::array};
/// // Adds the first coordinates, when the second are 1.
/// let add = MultilinearMap::new(2, array![[0., 1., 1., 0.], [0., 0., 0., 1.]])?;
/// assert_eq!(add.apply(&[array![2., 1.].view(), array![3., 1.].view()])?, array![5., 1.]);
/// # Ok::<(), mta::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MultilinearMap<W = f64> {
    rank: usize,
    matrix: Array2<W>,
}

fn width(dimension: usize, rank: usize) -> Option<usize> {
    dimension.checked_pow(u32::try_from(rank).ok()?)
}

impl<W: Semiring> MultilinearMap<W> {
    /// The map of `rank` arguments with this matrix, which must be d × d^rank.
    pub fn new(rank: usize, matrix: Array2<W>) -> Result<Self, Error> {
        let fits = width(matrix.nrows(), rank) == Some(matrix.ncols());
        if !fits {
            return Err(Error::WrongShape);
        }
        check_rank(rank)?;
        Ok(Self { rank, matrix })
    }

    /// The number of arguments.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The matrix.
    pub fn matrix(&self) -> &Array2<W> {
        &self.matrix
    }

    /// The matrix times the Kronecker product of the arguments.
    pub fn apply(&self, arguments: &[ArrayView1<'_, W>]) -> Result<Array1<W>, Error> {
        let dimension = self.matrix.nrows();
        if arguments.len() != self.rank || arguments.iter().any(|each| each.len() != dimension) {
            return Err(Error::WrongShape);
        }
        let kronecker = arguments.iter().fold(vec![W::one()], |product, argument| {
            product
                .iter()
                .flat_map(|left| argument.iter().map(|right| left.times(right)))
                .collect()
        });
        let dot = |row: ArrayView1<'_, W>| {
            vector::sum(
                row.iter()
                    .zip(&kronecker)
                    .map(|(entry, factor)| entry.times(factor)),
            )
        };
        Ok(self.matrix.rows().into_iter().map(dot).collect())
    }
}

impl<W: Semiring> Mta<W> {
    /// The automaton with these final weights and these maps, each under its symbol's name.
    pub fn from_maps<'a>(
        final_weights: impl IntoIterator<Item = W>,
        maps: impl IntoIterator<Item = (&'a str, MultilinearMap<W>)>,
    ) -> Result<Self, Error> {
        let maps: Vec<_> = maps
            .into_iter()
            .map(|(name, map)| (Symbol::new(name, map.rank), map))
            .collect();
        let mut automaton = Self::new(maps.iter().map(|(symbol, _)| *symbol).collect());
        for weight in final_weights {
            automaton.add_state(weight);
        }
        for (symbol, MultilinearMap { rank, matrix }) in maps {
            if matrix.nrows() != automaton.state_count() {
                return Err(Error::WrongShape);
            }
            let mut tuples = Tuples::new(vec![matrix.nrows(); rank]);
            for column in matrix.columns() {
                let children: Vec<_> = tuples
                    .advance()
                    .into_iter()
                    .flatten()
                    .copied()
                    .map(State::new)
                    .collect();
                automaton.set_column(
                    symbol,
                    &children,
                    automaton.states().zip(column.iter().cloned()),
                )?;
            }
        }
        Ok(automaton)
    }

    /// The map μ of one symbol.
    ///
    /// # Errors
    /// If its matrix would have more than 2²⁴ entries.
    pub fn map(&self, symbol: Symbol) -> Result<MultilinearMap<W>, Error> {
        let dimension = self.state_count();
        let rank = symbol.rank();
        let columns = width(dimension, rank)
            .filter(|columns| columns.saturating_mul(dimension) <= MAX_ENTRIES)
            .ok_or(Error::TooLarge {
                what: "entries in a dense matrix",
                limit: MAX_ENTRIES,
            })?;
        check_rank(rank)?;
        let mut matrix = Array2::from_elem((dimension, columns), W::zero());
        for transition in self
            .transitions()
            .filter(|transition| transition.symbol == symbol)
        {
            let column = transition
                .children
                .iter()
                .fold(0, |high, low| high * dimension + low.index());
            matrix[(transition.target.index(), column)] = transition.weight.clone();
        }
        Ok(MultilinearMap { rank, matrix })
    }
}
