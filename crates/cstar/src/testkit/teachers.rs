//! Exact oracles that differ in which counterexample they give.

use mta::algorithms::RandomTrees;
use mta::{Comparison, Mta, Tolerance, Weight};
use rand::RngExt;
use tree_core::{Alphabet, Forest, Tree, TreeBuf};

use crate::error::Error;
use crate::oracle::{Assurance, Equivalence, Membership, Oracle, Verdict};
use crate::run::Teacher;
use crate::testers::{Random, seeded};

/// Enough to find most of what a wrong hypothesis is wrong on, and few enough for a check at each round.
const DRAWS: usize = 40;
/// A bound on the size is cut to this, so that `u64::MAX` can stand for "large".
const MOST_CHOICES: u64 = 100_000;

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
            examiner: Examiner {
                target,
                style,
                random: seeded(seed),
            },
        }
    }
}

impl<W: Weight> Examiner<W> {
    /// A counterexample of the chosen kind, if random draws from the target and the hypothesis find one.
    fn draw(&mut self, hypothesis: &Mta<W>, tolerance: Tolerance) -> Option<TreeBuf> {
        let (Counterexamples::Random(size) | Counterexamples::Padded(size)) = self.style else {
            return None;
        };
        let is_padded = self.style == Counterexamples::Padded(size);
        let mut forest = Forest::new();
        let sources = [&self.target, hypothesis].map(|each| RandomTrees::new(each, &mut forest));
        let mut draws = Vec::new();
        for source in sources.iter().cycle().take(DRAWS) {
            let choices = self
                .random
                .random_range(0..=size.min(MOST_CHOICES) as usize);
            if let Some(tree) =
                source.draw_evenly(choices, is_padded, &mut self.random, &mut forest)
            {
                draws.push(tree);
            }
        }
        let is_counterexample = |tree: &Tree<'_>| {
            let Ok(truth) = self.target.weight(*tree) else {
                return false;
            };
            let Ok(predicted) = hypothesis.weight(*tree) else {
                return false;
            };
            !tolerance.for_size(tree.size()).accepts(&truth, &predicted)
        };
        let draws = draws.into_iter().map(|tree| forest.tree(tree));
        let mut wrong = draws
            .filter(|tree| tree.size() <= size)
            .filter(is_counterexample);
        let chosen = if is_padded {
            wrong.max_by_key(|tree| tree.size())
        } else {
            wrong.next()
        };
        chosen.map(TreeBuf::from)
    }
}

impl<W: Weight> Equivalence<W> for Examiner<W> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let tolerance = teacher.tolerance();
        if let Some(tree) = self.draw(hypothesis, tolerance) {
            return Ok(Verdict::wrong_on(tree));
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
