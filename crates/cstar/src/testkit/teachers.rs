//! Exact oracles that differ in which counterexample they give.

use mta::{Comparison, Mta, Weight};
use tree_core::{Alphabet, Forest};

use crate::testers::{Random, RandomTrees, seeded};
use crate::{Assurance, Equivalence, Error, Membership, Oracle, Teacher, Verdict};

const DRAWS: usize = 40;

/// Which counterexample a [`TestOracle`] gives. Where it draws none, it gives a smallest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counterexamples {
    /// A smallest one.
    Smallest,
    /// A random tree of the target or the hypothesis, of at most this many nodes.
    Random(u64),
    /// The largest of several such trees, grown towards this many nodes.
    Padded(u64),
}

/// An exact oracle for tests. It gives no weight with a counterexample.
#[derive(Clone, Debug)]
pub struct TestOracle<W = f64> {
    membership: Mta<W>,
    examiner: Examiner<W>,
}

#[derive(Clone, Debug)]
struct Examiner<W> {
    target: Mta<W>,
    style: Counterexamples,
    random: Random,
}

impl<W: Weight> TestOracle<W> {
    /// An oracle for `target` that gives this kind of counterexample.
    pub fn new(target: impl Into<Mta<W>>, style: Counterexamples, seed: u64) -> Self {
        let target = target.into();
        Self {
            membership: target.clone(),
            examiner: Examiner { target, style, random: seeded(seed) },
        }
    }
}

impl<W: Weight> Equivalence<W> for Examiner<W> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let tolerance = teacher.tolerance();
        if let Counterexamples::Random(size) | Counterexamples::Padded(size) = self.style {
            let (mut forest, padded) = (Forest::new(), self.style == Counterexamples::Padded(size));
            let sources = [&self.target, hypothesis]
                .map(|automaton| RandomTrees::new(automaton, &mut forest));
            let draws: Vec<_> = (0..DRAWS)
                .filter_map(|number| {
                    let choices = rand::RngExt::random_range(&mut self.random, 0..=size as usize);
                    sources[number % 2].draw(choices, padded, &mut self.random, &mut forest)
                })
                .collect();
            let mut wrong = draws.into_iter().map(|tree| forest.tree(tree)).filter(|&tree| {
                let weights = self.target.weight(tree).ok().zip(hypothesis.weight(tree).ok());
                tree.size() <= size
                    && weights.is_some_and(|(left, right)| {
                        !tolerance.for_size(tree.size()).accepts(&left, &right)
                    })
            });
            if let Some(tree) =
                if padded { wrong.max_by_key(|tree| tree.size()) } else { wrong.next() }
            {
                return Ok(Verdict::wrong_on(tree));
            }
        }
        Ok(match self.target.compare(hypothesis, tolerance)? {
            Comparison::Equivalent => Verdict::Equivalent,
            Comparison::Different(smallest) => Verdict::wrong_on(smallest.tree),
            _ => Verdict::TestsPassed,
        })
    }

    fn assurance(&self) -> Assurance {
        Assurance::of(&self.target)
    }
}

impl<W: Weight> Oracle<W> for TestOracle<W> {
    fn alphabet(&self) -> &Alphabet {
        self.membership.alphabet()
    }

    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>) {
        (&mut self.membership, &mut self.examiner)
    }
}
