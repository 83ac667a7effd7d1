//! The paper's three ways to test a hypothesis. They work with any [`Distance`](crate::Distance),
//! but can miss differences; for the built-in ones [`DecayOracle::exact`](crate::DecayOracle::exact)
//! cannot.

use std::cell::RefCell;
use std::fmt;

use cstar::testers::Suite;
use cstar::{
    Equivalence, Error, Mta, OracleError, Symbol, Teacher, TreeBuf, Verdict, Wcfg, Weight,
};
use hashbrown::HashMap;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tree_core::Tuples;

use crate::builder::{MAX_ORDER_LENGTH, build_in, chain};
use crate::observed::Observed;
use crate::score::Score;

/// A scoring function with its answers remembered, since the strings share most of their parts.
struct Remembered<'a> {
    score: &'a dyn Score,
    known: RefCell<HashMap<Vec<Symbol>, f64>>,
}

impl<'a> Remembered<'a> {
    /// Longer runs seldom come twice, so their scores are not kept.
    const LONGEST: usize = 8;

    fn new(score: &'a dyn Score) -> Self {
        Self {
            score,
            known: RefCell::default(),
        }
    }

    /// Tests the best tree of each string.
    fn test<W: Weight>(
        &self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
        mut strings: impl Iterator<Item = Vec<Symbol>>,
    ) -> Result<Verdict<W>, Error> {
        let mut failure = None;
        let verdict = teacher.test(hypothesis, |forest| {
            build_in(forest, &strings.next()?, self)
                .map_err(|error| failure = Some(error))
                .ok()
        })?;
        failure.map_or(Ok(verdict), |error| {
            Err(Error::Equivalence(OracleError::other(error)))
        })
    }
}

impl Score for Remembered<'_> {
    fn score(&self, genes: &[Symbol]) -> f64 {
        if genes.len() > Self::LONGEST {
            return self.score.score(genes);
        }
        *self
            .known
            .borrow_mut()
            .entry_ref(genes)
            .or_insert_with(|| self.score.score(genes))
    }
}

impl fmt::Debug for Remembered<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remembered").finish_non_exhaustive()
    }
}

/// Tests the best tree of every string up to a length.
#[derive(Debug)]
pub struct ExhaustiveSearch<'a> {
    score: Remembered<'a>,
    max_length: usize,
}

impl<'a> ExhaustiveSearch<'a> {
    /// Tests strings of up to `max_length` genes, with their trees built by `score`.
    pub fn new(score: &'a dyn Score, max_length: usize) -> Self {
        Self {
            score: Remembered::new(score),
            max_length: max_length.min(MAX_ORDER_LENGTH),
        }
    }
}

impl<W: Weight> Equivalence<W> for ExhaustiveSearch<'_> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let genes = &teacher.alphabet().leaves().to_vec();
        let strings = (1..=self.max_length).flat_map(|length| {
            let mut tuples = Tuples::new(vec![genes.len(); length]);
            std::iter::from_fn(move || {
                Some(tuples.advance()?.iter().map(|&gene| genes[gene]).collect())
            })
        });
        self.score.test(hypothesis, teacher, strings)
    }
}

/// Tests the best trees of strings that are drawn evenly from all those up to a length.
#[derive(Debug)]
pub struct RandomSampling<'a> {
    score: Remembered<'a>,
    samples: usize,
    max_length: usize,
    random: Xoshiro256PlusPlus,
}

impl<'a> RandomSampling<'a> {
    /// Tests `samples` new strings of up to `max_length` genes in each check.
    pub fn new(score: &'a dyn Score, samples: usize, max_length: usize, seed: u64) -> Self {
        let score = Remembered::new(score);
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            score,
            samples,
            max_length: max_length.clamp(1, MAX_ORDER_LENGTH),
            random,
        }
    }
}

impl<W: Weight> Equivalence<W> for RandomSampling<'_> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let genes = teacher.alphabet().leaves().to_vec();
        // There are |genes| times as many strings of each length as of the one before.
        let share =
            |length: usize| (genes.len() as f64).powi(length as i32 - self.max_length as i32);
        let total: f64 = (1..=self.max_length).map(share).sum();
        let strings = (0..self.samples).filter_map(|_| {
            let mut point = self.random.random::<f64>() * total;
            let length = (1..self.max_length).find(|&length| {
                point -= share(length);
                point < 0.0
            });
            (0..length.unwrap_or(self.max_length))
                .map(|_| genes.choose(&mut self.random).copied())
                .collect()
        });
        self.score.test(hypothesis, teacher, strings)
    }
}

/// Tests each observed tree with each of its leaves duplicated up to a number of times.
#[derive(Clone, Debug)]
pub struct Duplications {
    trees: Vec<TreeBuf>,
    max_duplications: usize,
}

impl Duplications {
    /// Replaces each leaf by a right chain with up to `max_duplications` more copies.
    pub fn new(observed: &Observed, max_duplications: usize) -> Self {
        Self {
            trees: observed.iter().map(|(tree, _)| tree.into()).collect(),
            max_duplications: max_duplications.min(MAX_ORDER_LENGTH),
        }
    }
}

impl<W: Weight> Equivalence<W> for Duplications {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let mut variants = self.trees.iter().flat_map(|tree| {
            let mut tuples = Tuples::new(vec![
                self.max_duplications + 1;
                tree.as_tree().leaves().count()
            ]);
            std::iter::from_fn(move || Some((tree.as_tree(), tuples.advance()?.to_vec())))
        });
        teacher.test(hypothesis, |forest| {
            let (tree, mut extra) = variants.next()?;
            let mut built = Vec::new();
            for node in tree.preorder().collect::<Vec<_>>().into_iter().rev() {
                let variant = if node.is_leaf() {
                    chain(forest, node.symbol(), 1 + extra.pop()?)
                } else {
                    forest.branch(&[built.pop()?, built.pop()?])
                };
                built.push(variant);
            }
            built.pop()
        })
    }
}

/// Passes any hypothesis whose total weight is finite, and tests the others with cstar's own
/// [`Suite`]. The testers above can pass a hypothesis that allows so much that it has no PCFG, so
/// put this after them with [`Then`](cstar::testers::Then).
#[derive(Clone, Debug)]
pub struct Convergence(Suite);

impl Convergence {
    /// The check, with this seed for its tests.
    pub fn new(seed: u64) -> Self {
        Self(Suite::new(seed))
    }
}

impl<W: Weight> Equivalence<W> for Convergence {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        match Wcfg::from_automaton(hypothesis)?.mass() {
            Err(cstar::grammar::Error::Divergent { .. }) => self.0.check(hypothesis, teacher),
            _ => Ok(Verdict::TestsPassed),
        }
    }
}
