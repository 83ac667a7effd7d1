//! Sharing a batch among threads.

use rayon::prelude::*;
use tree_core::Tree;

use super::hand_over;
use crate::{Answers, Membership, OracleError};

/// Answers are handed over, and so journalled, after this many for each thread.
const SHARE: usize = 32;

/// Shares each batch among `rayon`'s threads, which score with clones of the inner oracle. A
/// closure that only borrows is cheap to clone.
#[derive(Clone, Debug)]
pub struct Parallel<M>(Vec<M>);

impl<M: Clone> Parallel<M> {
    /// Makes one clone of `inner` for each thread.
    pub fn new(inner: M) -> Self {
        Self(vec![inner; rayon::current_num_threads()])
    }
}

impl<W: Send, M: Membership<W> + Send> Membership<W> for Parallel<M> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.0[0].query(tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        if let [tree] = trees {
            return answers.push(self.query(*tree)?);
        }
        for round in trees.chunks(SHARE * self.0.len()) {
            let shares = round.par_chunks(round.len().div_ceil(self.0.len())).zip(&mut self.0);
            let score = |(trees, worker): (&[Tree<'_>], &mut M)| {
                let mut weights = Vec::new();
                let result = worker.query_batch(trees, &mut weights);
                (weights, result)
            };
            // The answers after a failure cannot be passed on, since they would be out of order.
            let mut weights = Vec::new();
            let mut result = Ok(());
            for (share, its_result) in shares.map(score).collect::<Vec<_>>() {
                if result.is_ok() {
                    weights.extend(share);
                    result = its_result;
                }
            }
            hand_over(weights, answers)?;
            result?;
        }
        Ok(())
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        self.0.iter_mut().try_for_each(|worker| worker.end_run(answers))
    }
}
