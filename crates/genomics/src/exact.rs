//! The automaton of a decaying oracle, which makes equivalence exact. Its states are the classes.

use cstar::mta::State;
use cstar::{Cmta, Exact, Pair, Symbol, Wide};

use crate::classes::Classes;
use crate::distance::Events;
use crate::error::Error;
use crate::oracle::DecayOracle;

impl DecayOracle<Events> {
    /// A co-linear automaton that gives every tree this oracle's weight. It need not be minimal.
    ///
    /// # Errors
    /// Past 50,000 states or a million transitions.
    pub fn automaton(&self) -> Result<Cmta<Wide>, Error> {
        let classes = Classes::new(self.observed(), self.distance)?;
        let mut automaton = Cmta::new(self.observed().alphabet());
        for profile in &classes.profiles {
            let distances = self.observed().subtrees.to_roots(profile);
            let own = distances.iter().position(|&distance| distance == 0.0);
            automaton.add_state(self.weigh(own, distances.into_iter()));
        }
        for (&gene, &class) in &classes.leaves {
            automaton.set_transition(gene, &[], State::new(class), self.decayed(0.0))?;
        }
        for (children, join) in &classes.joins {
            let further = join.least as f64 - classes.least(join.class) as f64;
            let children = children.map(State::new);
            let target = State::new(join.class);
            automaton.set_transition(
                Symbol::skeletal(2),
                &children,
                target,
                self.decayed(further),
            )?;
        }
        Ok(automaton)
    }

    /// This oracle, with exact equivalence against [`DecayOracle::automaton`].
    ///
    /// # Errors
    /// As for that method.
    pub fn exact(&self) -> Result<Pair<Self, Exact<Wide>>, Error> {
        let minimal = self.automaton()?.minimize(cstar::Tolerance::ROUNDING)?;
        Ok(Pair::new(
            self.observed().alphabet(),
            self.clone(),
            Exact::new(minimal)?,
        ))
    }
}
