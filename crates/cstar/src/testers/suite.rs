//! The default testers.

use mta::{Mta, Weight, Wide};
use tree_core::TreeBuf;

use super::crossing::Crossing;
use super::walks::{Walks, is_deterministic_over_words};
use super::{Cover, Exhaustive, Gaps, Given, Known, Mutations, Samples, Shrink, Then};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;
use crate::run::coverage::is_whole;

/// Over unary symbols alone, even a few hundred trees would get this deep.
const MAX_ENUMERATED_SIZE: usize = 100;
const SMALLEST_TREES: usize = 500;
const SMALLEST_TREES_UNTIL_ONE_IS_FOUND: usize = 30_000;
const PAIRS: usize = 20_000;
const SAMPLES: usize = 300;
/// Mutations look for what is missing, and a guess that comes out with a mass of 1 can lack little.
const MUTATIONS_OF_A_CONFIRMED_GUESS: usize = 500;
const MUTATIONS_IF_GUIDED: usize = 1_500;
const MUTATIONS_IF_UNGUIDED: usize = 5_000;
const QUERIES_FOR_GAPS: usize = 20_000;

/// All the testers, in an order and at sizes that need no tuning, with shrinking.
///
/// A hypothesis passes on the given trees, the 500 smallest trees, up to 20,000 transition pairs,
/// 300 samples, 1,500 mutations and every earlier answer. With no given trees it gets 5,000
/// mutations, and 6,000 of its transitions in other states' contexts. If it comes from a
/// [guess](crate::Runner::start_from) and has a mass of 1, it gets just 500 mutations.
///
/// With no given trees or with a leaf unused, up to 20,000 queries of the run go to [`Gaps`], while the
/// mass is not 1. Until some non-zero tree is known the 30,000 smallest are searched.
///
/// A deterministic automaton over words is tested on the given words, on random walks through each of
/// its transitions, on the letters that it lacks, on long words until 2,000 have been asked, and on every
/// earlier answer. Later versions may test more.
#[derive(Clone, Debug)]
pub struct Suite(Shrink<Then<Given, Generated>>);

#[derive(Clone, Debug)]
struct Generated {
    has_given_trees: bool,
    cover: Cover,
    samples: Samples,
    mutations: Mutations,
    known: Known,
    gaps: Gaps,
    walks: Walks,
    /// Whether the last counterexample was a gap. The search for those then goes on first, since the
    /// other tests would cost thousands of queries for each.
    is_finding_gaps: bool,
    /// How many of the testers have been passed in a check that has no verdict yet, because a
    /// limit cut it short. They are not run again on that hypothesis.
    passed: usize,
    cut_short_on: Option<Mta<Wide>>,
}

impl Suite {
    /// The suite with no given trees.
    pub fn new(seed: u64) -> Self {
        Self::with_given(seed, Given::default())
    }

    /// The suite, starting from these trees. Typical trees of the target help most.
    pub fn with_trees(seed: u64, trees: impl IntoIterator<Item: Into<TreeBuf>>) -> Self {
        Self::with_given(seed, Given::new(trees))
    }

    /// The same, for trees that may be [counted](Given::counted).
    pub fn with_given(seed: u64, given: Given) -> Self {
        let generated = Generated {
            has_given_trees: !given.is_empty(),
            cover: Cover::new(PAIRS, seed),
            samples: Samples::new(SAMPLES, seed),
            mutations: Mutations::new(MUTATIONS_IF_GUIDED, seed),
            known: Known::new(),
            gaps: Gaps::new(QUERIES_FOR_GAPS),
            walks: Walks::new(seed),
            is_finding_gaps: false,
            passed: 0,
            cut_short_on: None,
        };
        Self(Shrink::new(Then::new(given, generated)))
    }
}

impl Generated {
    /// Runs the testers in turn. With no given trees or confirmed guess to go by, it tries more
    /// mutations.
    fn test<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let smallest = match hypothesis.state_count() {
            0 => SMALLEST_TREES_UNTIL_ONE_IS_FOUND,
            _ => SMALLEST_TREES,
        };
        let is_confirmed_guess = teacher.state.has_guess && is_whole(hypothesis, teacher)?;
        let is_guided = self.has_given_trees || is_confirmed_guess;
        let mut exhaustive = Exhaustive::new(MAX_ENUMERATED_SIZE).at_most(smallest);
        self.mutations.count = if is_confirmed_guess {
            MUTATIONS_OF_A_CONFIRMED_GUESS
        } else if is_guided {
            MUTATIONS_IF_GUIDED
        } else {
            MUTATIONS_IF_UNGUIDED
        };
        let testers: [&mut dyn Equivalence<W>; 4] = [
            &mut exhaustive,
            &mut self.cover,
            &mut self.samples,
            &mut self.mutations,
        ];
        for tester in testers.into_iter().skip(self.passed) {
            if let wrong @ Verdict::Wrong(_) = tester.check(hypothesis, teacher)? {
                return Ok(wrong);
            }
            self.passed += 1;
        }
        match self.known.check(hypothesis, teacher)? {
            Verdict::TestsPassed if !is_guided => Crossing.check(hypothesis, teacher),
            verdict => Ok(verdict),
        }
    }

    fn look_for_gaps<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let leaves = teacher.alphabet().leaves();
        let uses_all_leaves = leaves
            .iter()
            .all(|&leaf| !hypothesis.column(leaf, &[]).is_empty());
        let verdict = if (self.has_given_trees && uses_all_leaves) || is_whole(hypothesis, teacher)?
        {
            Verdict::TestsPassed
        } else {
            self.gaps.check(hypothesis, teacher)?
        };
        self.is_finding_gaps = verdict != Verdict::TestsPassed;
        Ok(verdict)
    }

    fn verdict<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        if is_deterministic_over_words(hypothesis) {
            return match self.walks.check(hypothesis, teacher)? {
                Verdict::TestsPassed => self.known.check(hypothesis, teacher),
                wrong => Ok(wrong),
            };
        }
        if self.is_finding_gaps
            && let wrong @ Verdict::Wrong(_) = self.look_for_gaps(hypothesis, teacher)?
        {
            return Ok(wrong);
        }
        match self.test(hypothesis, teacher)? {
            Verdict::TestsPassed => self.look_for_gaps(hypothesis, teacher),
            wrong => Ok(wrong),
        }
    }
}

impl<W: Weight> Equivalence<W> for Generated {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let snapshot = || hypothesis.map_weights(W::to_wide).ok();
        if self
            .cut_short_on
            .take()
            .is_none_or(|earlier| Some(earlier) != snapshot())
        {
            self.passed = 0;
        }
        let verdict = self.verdict(hypothesis, teacher);
        if verdict.is_err() {
            self.cut_short_on = snapshot();
        }
        verdict
    }
}

impl<W: Weight> Equivalence<W> for Suite {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        self.0.check(hypothesis, teacher)
    }
}
