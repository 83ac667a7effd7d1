//! Equivalence by testing, for oracles that only score trees.
//!
//! Each tester is an [`Equivalence`], and [`Then`] puts one after another. [`Suite`] is the default.
//!
//! ```
//! use cstar::testers::{Cover, Exhaustive, Shrink, Then};
//! let tester = Shrink::new(Then::new(Exhaustive::new(7), Cover::new(10_000, 0)));
//! # let _: &dyn cstar::Equivalence = &tester;
//! ```

mod cover;
mod crossing;
mod gaps;
mod listed;
mod mutations;
mod random;
mod shrink;
mod suite;
mod walks;

use mta::Mta;

use crate::error::Error;
use crate::oracle::{Assurance, Equivalence, Verdict};
use crate::run::Teacher;
pub use cover::Cover;
pub use gaps::Gaps;
pub use listed::{Exhaustive, Given, Known};
pub use mutations::Mutations;

pub use random::Samples;
pub use shrink::Shrink;
pub use suite::Suite;

pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;

pub(crate) fn seeded(seed: u64) -> Random {
    rand::SeedableRng::seed_from_u64(seed)
}

/// Makes the next check draw the same trees if this one met a limit or a fault. Those that were answered
/// then cost nothing, so a run that is stopped again and again still gets through its tests.
fn rewind_if_cut_short<W>(
    verdict: &Result<Verdict<W>, Error>,
    random: &mut Random,
    before: Random,
) {
    if verdict.is_err() {
        *random = before;
    }
}

/// Checks with the second whatever passes the first's tests.
#[derive(Clone, Debug)]
pub struct Then<A, B>(A, B);

impl<A, B> Then<A, B> {
    /// One check after another.
    pub fn new(first: A, second: B) -> Self {
        Self(first, second)
    }

    /// Adds another at the end.
    pub fn then<C>(self, next: C) -> Then<Self, C> {
        Then(self, next)
    }
}

impl<W, A: Equivalence<W>, B: Equivalence<W>> Equivalence<W> for Then<A, B> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        match self.0.check(hypothesis, teacher)? {
            Verdict::TestsPassed => self.1.check(hypothesis, teacher),
            verdict => Ok(verdict),
        }
    }

    fn assurance(&self) -> Assurance {
        self.0.assurance().max(self.1.assurance())
    }
}
