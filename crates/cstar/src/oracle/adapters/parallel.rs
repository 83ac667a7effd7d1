//! Sharing a batch among threads.

use rayon::prelude::*;
use tree_core::Tree;

use super::hand_over;
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};

/// Answers are handed over, and so journalled, after this many for each thread.
const SHARE: usize = 32;

/// Shares each batch among `rayon`'s threads, which score with clones of the inner oracle. A
/// closure that only borrows is cheap to clone.
#[derive(Clone, Debug)]
pub struct Parallel<M> {
    workers: Vec<M>,
}

impl<M: Clone> Parallel<M> {
    /// Makes one clone of `inner` for each thread.
    pub fn new(inner: M) -> Self {
        Self {
            workers: vec![inner; rayon::current_num_threads()],
        }
    }
}

impl<M> Parallel<M> {
    /// Gives the clones back, one for each thread.
    pub fn into_inner(self) -> Vec<M> {
        self.workers
    }

    /// The answers up to the first failure. Those after it would be out of order.
    fn score_round<W: Send>(&mut self, trees: &[Tree<'_>]) -> (Vec<W>, Result<(), OracleError>)
    where
        M: Membership<W> + Send,
    {
        let shares = trees.par_chunks(trees.len().div_ceil(self.workers.len()));
        let score = |(share, worker): (&[Tree<'_>], &mut M)| {
            let mut weights = Vec::new();
            let result = worker.query_batch(share, &mut weights);
            (weights, result)
        };
        let scored: Vec<_> = shares.zip(&mut self.workers).map(score).collect();
        let mut all = Vec::new();
        for (weights, result) in scored {
            all.extend(weights);
            if result.is_err() {
                return (all, result);
            }
        }
        (all, Ok(()))
    }
}

impl<W: Send, M: Membership<W> + Send> Membership<W> for Parallel<M> {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        self.workers[0].query(tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        if let [tree] = trees {
            return answers.push(self.query(*tree)?);
        }
        for round in trees.chunks(SHARE * self.workers.len()) {
            let (weights, result) = self.score_round(round);
            hand_over(weights, answers)?;
            result?;
        }
        Ok(())
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        for worker in &mut self.workers {
            worker.end_run(answers)?;
        }
        Ok(())
    }
}
