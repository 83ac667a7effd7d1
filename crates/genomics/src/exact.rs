//! The automaton of a decaying oracle, which makes equivalence exact.
//!
//! A profile less its minimum takes finitely many values. Together with whether that minimum is
//! zero, and a chain's gene and length (capped above the longest observed), it decides a tree's
//! weight in every context up to a power of the decay. So those are the states of a co-linear automaton.

use cstar::mta::State;
use cstar::{Cmta, Exact, Pair, Symbol, Wide};
use hashbrown::HashMap;

use crate::distance::Profile;
use crate::error::within;
use crate::{DecayOracle, Error, Events};

const MAX_STATES: usize = 50_000;
const MAX_TRANSITIONS: usize = 1_000_000;

struct Builder<'a> {
    oracle: &'a DecayOracle,
    automaton: Cmta<Wide>,
    /// Each state's profile, which is that of the first tree found in it.
    profiles: Vec<Profile>,
    states: HashMap<(Profile, bool), State>,
}

fn minimum(profile: &Profile) -> Option<u64> {
    profile.distances.iter().map(|(_, distance)| *distance).min()
}

impl Builder<'_> {
    fn add(&mut self, symbol: Symbol, children: &[State], profile: Profile) -> Result<(), Error> {
        let Some(least) = minimum(&profile) else { return Ok(()) };
        let subtrees = &self.oracle.observed().subtrees;
        let distances = profile
            .distances
            .iter()
            .map(|&(subtree, distance)| (subtree, distance - least))
            .collect();
        let chain = profile
            .chain
            .map(|(gene, length)| (gene, length.min(subtrees.chains[&gene].len() as u64 + 1)));
        let target =
            *self.states.entry((Profile { distances, chain }, least == 0)).or_insert_with(|| {
                let to_roots = || {
                    subtrees
                        .roots
                        .iter()
                        .map(|&root| profile.to(root).map_or(f64::INFINITY, |events| events as f64))
                };
                let final_weight =
                    self.oracle.weigh(to_roots().position(|distance| distance == 0.0), to_roots());
                self.profiles.push(profile.clone());
                self.automaton.add_state(final_weight)
            });
        let further = least as f64 - minimum(&self.profiles[target.index()]).unwrap_or(0) as f64;
        self.automaton.set_transition(symbol, children, target, self.oracle.decayed(further))?;
        within(self.profiles.len(), MAX_STATES, "states in the exact oracle")?;
        within(
            self.automaton.transition_count(),
            MAX_TRANSITIONS,
            "transitions in the exact oracle",
        )
    }

    /// Joins each state with the earlier ones that it could be a sibling of.
    fn close(&mut self) -> Result<(), Error> {
        let (subtrees, events) = (&self.oracle.observed().subtrees, self.oracle.distance);
        let mut near = vec![Vec::new(); subtrees.slots.len()];
        let mut state = 0;
        while let Some(profile) = self.profiles.get(state) {
            profile.distances.iter().for_each(|(subtree, _)| near[*subtree].push(state));
            let siblings = profile
                .distances
                .iter()
                .flat_map(|(subtree, _)| &subtrees.slots[*subtree])
                .map(|slot| slot.sibling);
            // A chain grows by a leaf even where no observed tree has that pair.
            let mut siblings: Vec<_> =
                siblings.chain(profile.chain.map(|(gene, _)| subtrees.chains[&gene][0])).collect();
            siblings.sort_unstable();
            siblings.dedup();
            let mut partners: Vec<usize> =
                siblings.iter().flat_map(|&sibling| &near[sibling]).copied().collect();
            partners.sort_unstable();
            partners.dedup();
            for [left, right] in
                partners.into_iter().flat_map(|partner| [[state, partner], [partner, state]])
            {
                let joined = subtrees.join(events, &self.profiles[left], &self.profiles[right]);
                self.add(Symbol::skeletal(2), &[left, right].map(State::new), joined)?;
            }
            state += 1;
        }
        Ok(())
    }
}

impl DecayOracle<Events> {
    /// A co-linear automaton that gives every tree this oracle's weight. It need not be minimal.
    ///
    /// # Errors
    /// Past 50,000 states or a million transitions.
    pub fn automaton(&self) -> Result<Cmta<Wide>, Error> {
        let alphabet = self.observed().alphabet();
        let mut builder = Builder {
            oracle: self,
            automaton: Cmta::new(alphabet.clone()),
            profiles: Vec::new(),
            states: HashMap::new(),
        };
        for &gene in alphabet.leaves() {
            builder.add(gene, &[], self.observed().subtrees.leaf(self.distance, gene))?;
        }
        builder.close()?;
        Ok(builder.automaton)
    }

    /// This oracle, with exact equivalence against [`DecayOracle::automaton`].
    ///
    /// # Errors
    /// As for that method.
    pub fn exact(&self) -> Result<Pair<Self, Exact<Wide>>, Error> {
        let minimal = self.automaton()?.minimize(cstar::Tolerance::ROUNDING)?;
        Ok(Pair::new(self.observed().alphabet(), self.clone(), Exact::new(minimal)?))
    }
}
