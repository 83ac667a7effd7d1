//! The [`Learner`] trait and its strategies.

mod adaptive;
mod beginning;
mod eager;
mod extensions;
mod linear;
mod positive;
mod sparse;
mod strategy;
mod table;

use mta::{Mta, Tolerance, Weight};
use tree_core::Tree;

use crate::error::Error;
use crate::run::Teacher;
pub use adaptive::Adaptive;
pub use eager::Eager;
pub use linear::Linear;
pub use positive::Positive;
pub use sparse::Sparse;
pub use strategy::{ParseStrategyError, Strategy};
pub use table::Table;

/// The size of the part of the Hankel matrix that a learner holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Shape {
    /// The trees that title a row.
    pub rows: usize,
    /// The contexts that title a column.
    pub columns: usize,
    /// The entries that are filled in.
    pub cells: usize,
    /// The rows that are states.
    pub basis: usize,
}

impl Shape {
    /// A shape with these counts.
    pub fn new(rows: usize, columns: usize, cells: usize, basis: usize) -> Self {
        Self {
            rows,
            columns,
            cells,
            basis,
        }
    }
}

/// An algorithm that learns an automaton from queries.
///
/// A [`Runner`](crate::Runner) calls these methods, and so can you:
///
/// ```
/// use cstar::{Alphabet, Tree, TreeBuf, learner::{Learner, Sparse}, run::Teacher};
/// let mut target = |tree: Tree| if tree.to_string() == "(? a b)" { 1.0 } else { 0.0 };
/// let mut teacher = Teacher::new(Alphabet::skeletal(["a", "b"], [2]), &mut target);
/// let mut learner = Sparse::new();
/// learner.start(&mut teacher)?;
///
/// let counterexample: TreeBuf = "(? a b)".parse()?;
/// assert_eq!(learner.hypothesis().weight(counterexample.as_tree())?, 0.0);
/// learner.refine(&mut teacher, counterexample.as_tree())?;
/// assert_eq!(learner.hypothesis().weight(counterexample.as_tree())?, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Learner<W: Weight = f64> {
    /// Forgets any earlier run, and makes a first hypothesis.
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error>;

    /// The same, with the help of an automaton that may be nearly right. By default the learner is
    /// given a tree through each of its transitions, as far as those are counterexamples.
    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        beginning::start_on_trees(self, teacher, guess)
    }

    /// The current hypothesis.
    fn hypothesis(&self) -> &Mta<W>;

    /// Improves the hypothesis, given a tree on which it is wrong. After an error, the learners of
    /// this crate can be given the tree again. For a failure of your own, return [`Error::learner`].
    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error>;

    /// Called when the hypothesis has passed its check. A learner that would like to offer another,
    /// such as the same function with no negative weight, takes it up and says `true`.
    fn reconsider(&mut self, _teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        Ok(false)
    }

    /// The hypothesis in its final form, which costs no query.
    fn result(&self, _tolerance: Tolerance) -> Result<Mta<W>, Error> {
        Ok(self.hypothesis().clone())
    }

    /// The size of the learner's table. By default only the basis is known.
    fn shape(&self) -> Shape {
        Shape {
            basis: self.hypothesis().state_count(),
            ..Shape::default()
        }
    }
}

impl<W: Weight, L: Learner<W> + ?Sized> Learner<W> for Box<L> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        (**self).start(teacher)
    }

    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        (**self).start_from(teacher, guess)
    }

    fn hypothesis(&self) -> &Mta<W> {
        (**self).hypothesis()
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        (**self).refine(teacher, counterexample)
    }

    fn reconsider(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        (**self).reconsider(teacher)
    }

    fn result(&self, tolerance: Tolerance) -> Result<Mta<W>, Error> {
        (**self).result(tolerance)
    }

    fn shape(&self) -> Shape {
        (**self).shape()
    }
}
