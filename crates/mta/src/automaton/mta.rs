//! The sparse multiplicity tree automaton. Only the non-zero entries of the paper's matrices are
//! stored, a column at a time, and every transition's weight is in range.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashTable};
use smallvec::SmallVec;
use tree_core::{Alphabet, Symbol};

use crate::error::Error;
use crate::linalg::vector::{self, Vector};
use crate::weight::Semiring;

/// A state of an automaton: one dimension of its vector space, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(u32);

impl State {
    /// The state with this number.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// The state's number.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "q{}", self.0)
    }
}

/// A non-zero matrix entry: `symbol(children…) → target`, with a weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition<'a, W> {
    /// The node's symbol.
    pub symbol: Symbol,
    /// The states of its children.
    pub children: &'a [State],
    /// The node's state.
    pub target: State,
    /// The factor that the node contributes.
    pub weight: &'a W,
}

/// The transitions that share a left side.
#[derive(Clone)]
pub(crate) struct Column<W> {
    pub(crate) symbol: Symbol,
    pub(crate) children: SmallVec<[State; 4]>,
    pub(crate) entries: SmallVec<[(State, W); 1]>,
}

/// A multiplicity tree automaton, which gives every tree a weight.
///
/// A tree's vector is its root symbol's multilinear map applied to its children's vectors, and
/// its weight is that vector times the final weights. A missing transition weighs zero.
///
/// `==` compares automata as written; [`Mta::difference`] compares what they compute.
#[derive(Clone)]
pub struct Mta<W = f64> {
    alphabet: Alphabet,
    finals: Vec<W>,
    pub(crate) columns: Vec<Column<W>>,
    /// The numbers of the columns, by their left sides.
    index: HashTable<u32>,
    pub(crate) by_symbol: HashMap<Symbol, Vec<u32>>,
    transitions: usize,
    /// The number of columns with two entries or more.
    branching: usize,
}

#[inline]
fn column_hash(symbol: Symbol, children: impl Iterator<Item = State>) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    symbol.hash(&mut hasher);
    for child in children {
        child.hash(&mut hasher);
    }
    hasher.finish()
}

impl<W> Default for Mta<W> {
    fn default() -> Self {
        Self::new(Alphabet::default())
    }
}

impl<W> Mta<W> {
    /// The automaton with no states, which gives every tree zero. Transitions add their symbols
    /// to the alphabet.
    pub fn new(alphabet: Alphabet) -> Self {
        Self {
            alphabet,
            finals: vec![],
            columns: vec![],
            index: HashTable::new(),
            by_symbol: HashMap::new(),
            transitions: 0,
            branching: 0,
        }
    }

    /// The symbols that it is defined over. A tree with any other symbol weighs zero.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The number of states, which the paper calls the dimension.
    pub fn state_count(&self) -> usize {
        self.finals.len()
    }

    /// The number of transitions, those of leaves included.
    pub fn transition_count(&self) -> usize {
        self.transitions
    }

    /// The states, in order.
    pub fn states(&self) -> impl ExactSizeIterator<Item = State> + Clone + use<W> {
        (0..self.finals.len()).map(State::new)
    }

    /// The final weights λ, by state.
    pub fn final_weights(&self) -> &[W] {
        &self.finals
    }

    /// The transitions, in the order in which their columns were first set.
    pub fn transitions(&self) -> impl Iterator<Item = Transition<'_, W>> {
        self.columns.iter().flat_map(
            |Column {
                 symbol,
                 children,
                 entries,
             }| {
                entries.iter().map(|(target, weight)| Transition {
                    symbol: *symbol,
                    children,
                    target: *target,
                    weight,
                })
            },
        )
    }

    /// Whether no column has two non-zero entries, so that each tree has one state at most.
    pub fn is_colinear(&self) -> bool {
        self.branching == 0
    }

    pub(crate) fn branching_symbol(&self) -> Option<Symbol> {
        self.columns
            .iter()
            .find(|column| column.entries.len() > 1)
            .map(|column| column.symbol)
    }

    /// The targets and weights of the transitions from `symbol(children…)`, by target.
    #[inline]
    pub fn column(&self, symbol: Symbol, children: &[State]) -> &[(State, W)] {
        if symbol.rank() == children.len() {
            self.column_of(symbol, children.iter().copied())
        } else {
            &[]
        }
    }

    /// The same, for as many children as the symbol takes.
    #[inline(always)]
    pub(crate) fn column_of(
        &self,
        symbol: Symbol,
        children: impl Iterator<Item = State> + Clone,
    ) -> &[(State, W)] {
        self.find(symbol, children)
            .map_or(&[], |column| &self.columns[column].entries)
    }

    #[inline(always)]
    fn find(&self, symbol: Symbol, children: impl Iterator<Item = State> + Clone) -> Option<usize> {
        let same = |&column: &u32| {
            let column = &self.columns[column as usize];
            column.symbol == symbol
                && column
                    .children
                    .iter()
                    .zip(children.clone())
                    .all(|(own, asked)| *own == asked)
        };
        self.index
            .find(column_hash(symbol, children.clone()), same)
            .map(|&column| column as usize)
    }

    /// Adds a state with this final weight. If that is out of range, as NaN is, then so is the weight
    /// of each tree that reaches the state, and weighing one is an error.
    pub fn add_state(&mut self, final_weight: W) -> State {
        self.finals.push(final_weight);
        State::new(self.finals.len() - 1)
    }

    fn add_column(&mut self, symbol: Symbol, children: &[State]) -> usize {
        let number = self.columns.len();
        self.columns.push(Column {
            symbol,
            children: children.into(),
            entries: SmallVec::new(),
        });
        let hash = |&column: &u32| {
            let column = &self.columns[column as usize];
            column_hash(column.symbol, column.children.iter().copied())
        };
        self.index
            .insert_unique(hash(&(number as u32)), number as u32, hash);
        self.by_symbol
            .entry(symbol)
            .or_default()
            .push(number as u32);
        self.alphabet.insert(symbol);
        number
    }
}

impl<W: Semiring> Mta<W> {
    /// Adds `weight` to the transition `symbol(children…) → target`.
    ///
    /// # Errors
    /// On an unknown state, the wrong number of children, or a weight out of range.
    pub fn add_transition(
        &mut self,
        symbol: Symbol,
        children: &[State],
        target: State,
        weight: W,
    ) -> Result<(), Error> {
        let mut entries = self.column(symbol, children).to_vec();
        entries.push((target, weight));
        self.set_column(symbol, children, entries)
    }

    /// Replaces all transitions from `symbol(children…)`. Entries with one target add up.
    ///
    /// # Errors
    /// As for [`Mta::add_transition`]; the automaton is then unchanged.
    pub fn set_column(
        &mut self,
        symbol: Symbol,
        children: &[State],
        entries: impl IntoIterator<Item = (State, W)>,
    ) -> Result<(), Error> {
        if symbol.rank() != children.len() {
            return Err(Error::WrongRank {
                symbol,
                children: children.len(),
            });
        }
        let entries = vector::collect(entries);
        let mut states = children
            .iter()
            .chain(entries.iter().map(|(target, _)| target));
        if let Some(unknown) = states.find(|state| state.index() >= self.finals.len()) {
            return Err(Error::UnknownState(unknown.index()));
        }
        if !entries.iter().all(|(_, weight)| weight.in_range()) {
            return Err(Error::OutOfRange);
        }
        self.store_column(symbol, children, entries);
        Ok(())
    }

    /// [`Mta::set_column`] for arguments that are known to be valid.
    pub(crate) fn store_column(
        &mut self,
        symbol: Symbol,
        children: &[State],
        entries: Vector<State, W>,
    ) {
        let column = match self.find(symbol, children.iter().copied()) {
            Some(column) => column,
            None if entries.is_empty() => return,
            None => self.add_column(symbol, children),
        };
        let old = &mut self.columns[column].entries;
        self.transitions = self.transitions + entries.len() - old.len();
        if old.len() > 1 {
            self.branching -= 1;
        }
        if entries.len() > 1 {
            self.branching += 1;
        }
        *old = entries.into_iter().collect();
    }

    /// Whether a transition or a final weight is below zero.
    pub fn has_negative_weight(&self) -> bool {
        self.transitions()
            .map(|each| each.weight)
            .chain(&self.finals)
            .any(W::is_below_zero)
    }

    /// The same automaton over another kind of weight.
    ///
    /// # Errors
    /// If a converted weight is out of range.
    pub fn map_weights<V: Semiring>(&self, convert: impl Fn(&W) -> V) -> Result<Mta<V>, Error> {
        let mut mapped = Mta::new(self.alphabet.clone());
        mapped.finals = self.finals.iter().map(&convert).collect();
        for Column {
            symbol,
            children,
            entries,
        } in &self.columns
        {
            let entries = entries
                .iter()
                .map(|(target, weight)| (*target, convert(weight)));
            mapped.set_column(*symbol, children, entries)?;
        }
        if mapped.finals.iter().all(V::in_range) {
            Ok(mapped)
        } else {
            Err(Error::OutOfRange)
        }
    }
}

impl<W: PartialEq> PartialEq for Mta<W> {
    fn eq(&self, other: &Self) -> bool {
        let same = |own: &Column<W>| other.column(own.symbol, &own.children) == &own.entries[..];
        self.alphabet == other.alphabet
            && self.finals == other.finals
            && self.transitions == other.transitions
            && self.columns.iter().all(same)
    }
}

impl<W> Transition<'_, W> {
    fn arrow(&self) -> String {
        let children: Vec<_> = self.children.iter().map(State::to_string).collect();
        match children.join(",").as_str() {
            "" => format!("{} -> {}", self.symbol, self.target),
            children => format!("{}({children}) -> {}", self.symbol, self.target),
        }
    }
}

/// One line for each transition and each non-zero final weight.
impl<W: Semiring + fmt::Display> fmt::Display for Mta<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for transition in self.transitions() {
            writeln!(f, "{} [{}]", transition.arrow(), transition.weight)?;
        }
        for (state, weight) in self.states().zip(&self.finals) {
            if !weight.is_zero() {
                writeln!(f, "final {state} [{weight}]")?;
            }
        }
        Ok(())
    }
}

impl<W: fmt::Debug> fmt::Debug for Mta<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let transitions: Vec<_> = self
            .transitions()
            .map(|each| (each.arrow(), each.weight))
            .collect();
        f.debug_struct("Mta")
            .field("finals", &self.finals)
            .field("transitions", &transitions)
            .finish()
    }
}
