//! Boxed and borrowed oracles are oracles.
//!
//! Every closure is one, and a `&mut` to a closure is a closure. So Rust refuses one `impl` for all `&mut`s,
//! which would overlap with that for closures. This crate's own types are listed, and [`Borrowed`] serves any other.

use grammar::{Pcfg, Scorer};
use mta::{Cmta, Mta, Weight, Wide};
use tree_core::Tree;

use crate::error::{Error, OracleError};
#[cfg(feature = "rayon")]
use crate::oracle::adapters::Parallel;
use crate::oracle::adapters::{Batched, Cache, Counter, Fallible, Journal, Process};
use crate::oracle::{Answers, Assurance, Equivalence, Membership, Verdict};
use crate::run::Teacher;

/// The methods of [`Membership`], each passed on to what `self`, or its field, points to.
macro_rules! pass_on_queries {
    ($weight:ty $(, $field:tt)?) => {
        fn query(&mut self, tree: Tree<'_>) -> Result<$weight, OracleError> {
            (*(*self)$(.$field)?).query(tree)
        }

        fn query_batch(
            &mut self,
            trees: &[Tree<'_>],
            answers: &mut dyn Answers<$weight>,
        ) -> Result<(), OracleError> {
            (*(*self)$(.$field)?).query_batch(trees, answers)
        }

        fn end_run(&mut self, answers: &mut dyn Answers<$weight>) -> Result<(), OracleError> {
            (*(*self)$(.$field)?).end_run(answers)
        }
    };
}

/// The same for [`Equivalence`].
macro_rules! pass_on_checks {
    ($($field:tt)?) => {
        fn check(
            &mut self,
            hypothesis: &Mta<W>,
            teacher: &mut Teacher<'_, W>,
        ) -> Result<Verdict<W>, Error> {
            (*(*self)$(.$field)?).check(hypothesis, teacher)
        }

        fn assurance(&self) -> Assurance {
            (*(*self)$(.$field)?).assurance()
        }
    };
}

impl<W> Membership<W> for Box<dyn Membership<W> + '_> {
    pass_on_queries!(W);
}

impl<W> Membership<W> for Box<dyn Membership<W> + Send + '_> {
    pass_on_queries!(W);
}

impl<W> Membership<W> for Box<dyn Membership<W> + Send + Sync + '_> {
    pass_on_queries!(W);
}

impl<W> Membership<W> for &mut (dyn Membership<W> + '_) {
    pass_on_queries!(W);
}

impl<W> Membership<W> for &mut (dyn Membership<W> + Send + '_) {
    pass_on_queries!(W);
}

impl<W: Weight, M: Membership<W>> Membership<W> for &mut Cache<M, W> {
    pass_on_queries!(W);
}

impl<W, M: Membership<W>> Membership<W> for &mut Counter<M> {
    pass_on_queries!(W);
}

impl<W: Weight, M: Membership<W>> Membership<W> for &mut Journal<M, W> {
    pass_on_queries!(W);
}

#[cfg(feature = "rayon")]
impl<W: Send, M: Membership<W> + Send> Membership<W> for &mut Parallel<M> {
    pass_on_queries!(W);
}

impl<W, F> Membership<W> for &mut Fallible<F>
where
    Fallible<F>: Membership<W>,
{
    pass_on_queries!(W);
}

impl<W, F> Membership<W> for &mut Batched<F>
where
    Batched<F>: Membership<W>,
{
    pass_on_queries!(W);
}

impl<W: Weight> Membership<W> for &mut Process {
    pass_on_queries!(W);
}

impl<W: Weight> Membership<W> for &mut Mta<W> {
    pass_on_queries!(W);
}

impl<W: Weight> Membership<W> for &mut Cmta<W> {
    pass_on_queries!(W);
}

impl Membership<f64> for &mut Pcfg {
    pass_on_queries!(f64);
}

impl Membership<Wide> for &mut Scorer {
    pass_on_queries!(Wide);
}

impl<W> Equivalence<W> for Box<dyn Equivalence<W> + '_> {
    pass_on_checks!();
}

impl<W> Equivalence<W> for Box<dyn Equivalence<W> + Send + '_> {
    pass_on_checks!();
}

impl<W> Equivalence<W> for &mut (dyn Equivalence<W> + '_) {
    pass_on_checks!();
}

/// Lends an oracle or a tester of your own type to a run, so that you still have it afterwards.
///
/// ```
/// use cstar::{Alphabet, OracleError, Tree, adapters::Borrowed, oracle::Membership};
/// struct Halving { calls: usize }
/// impl Membership for Halving {
///     fn query(&mut self, tree: Tree) -> Result<f64, OracleError> {
///         self.calls += 1;
///         Ok(0.25f64.powi(tree.size() as i32))
///     }
/// }
/// let mut mine = Halving { calls: 0 };
/// let outcome = cstar::learn_black_box(Alphabet::skeletal(["a"], [2]), Borrowed(&mut mine))?;
/// assert_eq!(mine.calls, outcome.statistics.membership_queries + outcome.statistics.repeated_queries);
/// # Ok::<(), cstar::Error>(())
/// ```
#[derive(Debug)]
pub struct Borrowed<'a, T: ?Sized>(pub &'a mut T);

impl<W, M: Membership<W> + ?Sized> Membership<W> for Borrowed<'_, M> {
    pass_on_queries!(W, 0);
}

impl<W, E: Equivalence<W> + ?Sized> Equivalence<W> for Borrowed<'_, E> {
    pass_on_checks!(0);
}
