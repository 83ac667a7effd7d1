//! Boxed and borrowed oracles are oracles.
//!
//! Every closure is one, and a `&mut` to a closure is a closure. So one `impl` for all pointers would
//! overlap with that for closures, and each kind is listed.

use grammar::{Pcfg, Scorer};
use mta::{Cmta, Mta, Weight, Wide};
use tree_core::Tree;

use crate::error::{Error, OracleError};
#[cfg(feature = "rayon")]
use crate::oracle::adapters::Parallel;
use crate::oracle::adapters::{Batched, Cache, Counter, Fallible, Journal, Process};
use crate::oracle::{Answers, Assurance, Equivalence, Membership, Verdict};
use crate::run::Teacher;

/// The methods of [`Membership`], each passed on to what `self` points to.
macro_rules! pass_on_queries {
    ($weight:ty) => {
        fn query(&mut self, tree: Tree<'_>) -> Result<$weight, OracleError> {
            (**self).query(tree)
        }

        fn query_batch(
            &mut self,
            trees: &[Tree<'_>],
            answers: &mut dyn Answers<$weight>,
        ) -> Result<(), OracleError> {
            (**self).query_batch(trees, answers)
        }

        fn end_run(&mut self, answers: &mut dyn Answers<$weight>) -> Result<(), OracleError> {
            (**self).end_run(answers)
        }
    };
}

/// The same for [`Equivalence`].
macro_rules! pass_on_checks {
    () => {
        fn check(
            &mut self,
            hypothesis: &Mta<W>,
            teacher: &mut Teacher<'_, W>,
        ) -> Result<Verdict<W>, Error> {
            (**self).check(hypothesis, teacher)
        }

        fn assurance(&self) -> Assurance {
            (**self).assurance()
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
