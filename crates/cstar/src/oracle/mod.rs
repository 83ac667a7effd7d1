//! The two kinds of query, each a trait of its own, and [`Oracle`], which is both.

pub mod adapters;
mod classes;
mod equivalence;
mod exact;
mod known;
mod membership;
mod pointers;

use tree_core::Alphabet;

pub(crate) use classes::best_form;
pub use equivalence::{Assurance, Counterexample, Equivalence, Verdict};
pub use exact::Exact;
pub use known::ExactOracle;
pub use membership::{Answers, Doubt, Membership};

/// All that a learner may know of its target: an alphabet, and the two kinds of query.
pub trait Oracle<W = f64> {
    /// The symbols that trees are made of.
    fn alphabet(&self) -> &Alphabet;

    /// Both halves at once, since a tester asks membership queries while it checks.
    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>);
}

/// An [`Oracle`] put together from its halves.
///
/// ```
/// use cstar::{Alphabet, StopReason, Tree, testers::Exhaustive, oracle::Pair};
/// let halving = |tree: Tree| 0.5f64.powi(tree.size() as i32);
/// let mut oracle = Pair::new(Alphabet::skeletal(["a"], [2]), halving, Exhaustive::new(9));
/// let outcome = cstar::learn(&mut oracle)?;
/// assert_eq!((outcome.stop_reason, outcome.automaton.state_count()), (StopReason::TestsPassed, 1));
/// # Ok::<(), cstar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pair<M, E> {
    alphabet: Alphabet,
    membership: M,
    equivalence: E,
}

impl<M, E> Pair<M, E> {
    /// Puts the halves together.
    pub fn new(alphabet: Alphabet, membership: M, equivalence: E) -> Self {
        Self {
            alphabet,
            membership,
            equivalence,
        }
    }

    /// Gives the halves back.
    pub fn into_halves(self) -> (M, E) {
        (self.membership, self.equivalence)
    }
}

impl<W, M: Membership<W>, E: Equivalence<W>> Oracle<W> for Pair<M, E> {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn halves(&mut self) -> (&mut dyn Membership<W>, &mut dyn Equivalence<W>) {
        (&mut self.membership, &mut self.equivalence)
    }
}
