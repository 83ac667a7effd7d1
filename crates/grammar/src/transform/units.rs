//! The closure of unit rules, by Kleene's elimination in any semiring with a star (Lehmann, 1977).
//!
//! Unit rules make no node, so whatever derives from a symbol also derives from each non-terminal that leads to
//! it by them, with the sum over all such chains. After a pivot, each entry has the chains whose inner
//! symbols are all pivots so far. Symbols that lead to no cycle need no elimination, and are filled in from
//! their parents afterwards.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::{Control, Semiring};
use tree_core::Symbol;
use tree_core::support::within;

use crate::error::Error;
use crate::model::{Item, Wcfg, spelling};
use crate::weigh::sums::Sums;

/// The closure can be quadratic in size and cubic in time. These are some hundreds of megabytes, and some seconds.
const MAX_PAIRS: usize = 3_000_000;
const MAX_WORK: usize = 100_000_000;

/// One numbering of all symbols: the non-terminals, then the terminals.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    pub(crate) nonterminals: usize,
    terminals: IndexSet<&'static str, DefaultHashBuilder>,
    unknown: Option<&'static str>,
    has_spellings: bool,
}

impl Numbering {
    pub(crate) fn new<W>(grammar: &Wcfg<W>) -> Self {
        Self {
            nonterminals: grammar.names.len(),
            terminals: grammar
                .terminals()
                .into_iter()
                .map(|symbol| symbol.name())
                .collect(),
            unknown: grammar.unknown.map(|symbol| symbol.name()),
            has_spellings: grammar.labelling.has_spellings,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.nonterminals + self.terminals.len()
    }

    pub(crate) fn terminal(&self, name: &str) -> Option<usize> {
        Some(self.nonterminals + self.terminals.get_index_of(name)?)
    }

    /// The terminal that a word of the input is read as.
    pub(crate) fn word(&self, name: &str) -> Option<usize> {
        let by_spelling = || {
            let classes = self.has_spellings.then(|| spelling::classes(name))?;
            classes.iter().find_map(|class| self.terminal(class))
        };
        let unknown = || self.terminal(self.unknown?);
        self.terminal(name).or_else(by_spelling).or_else(unknown)
    }

    /// The terminal with this number.
    pub(crate) fn symbol(&self, terminal: usize) -> Symbol {
        Symbol::leaf(self.terminals[terminal - self.nonterminals])
    }

    /// The number of one of the grammar's own items.
    pub(crate) fn of(&self, item: Item) -> usize {
        match item {
            Item::Nonterminal(nonterminal) => nonterminal.0,
            Item::Terminal(symbol) => self.terminal(symbol.name()).unwrap_or(0),
        }
    }
}

/// For each symbol, those that lead to it and with what weight, itself included.
pub(crate) type Closure<W> = Vec<Vec<(usize, W)>>;

/// Computes the closure by Kleene's elimination, one pivot at a time.
pub(crate) fn closure<W: Semiring>(
    grammar: &Wcfg<W>,
    numbering: &Numbering,
) -> Result<Closure<W>, Error> {
    let mut above = vec![BTreeMap::<usize, W>::new(); numbering.len()];
    let mut below = vec![BTreeSet::new(); numbering.nonterminals];
    for rule in grammar.rules.iter().filter(|rule| rule.right.len() == 1) {
        let child = numbering.of(rule.right[0]);
        above[child].insert(rule.left.0, rule.weight.clone());
        below[rule.left.0].insert(child);
    }
    let acyclic = peel(&above, &mut below);
    let mut pairs = 0;
    let mut work = 0;
    for pivot in 0..numbering.nonterminals {
        if below[pivot].is_empty() {
            continue;
        }
        let around = above[pivot].get(&pivot).map_or(Some(W::one()), W::star);
        let around = around.ok_or_else(|| grammar.divergent(pivot))?;
        let entering: Vec<_> = above[pivot]
            .iter()
            .map(|(&top, w)| (top, w.times(&around)))
            .collect();
        for bottom in below[pivot].clone() {
            Control::check()?;
            let leaving = above[bottom][&pivot].clone();
            for (top, weight) in &entering {
                let total = above[bottom].entry(*top).or_insert_with(|| {
                    below[*top].insert(bottom);
                    pairs += 1;
                    W::zero()
                });
                *total = total.plus(&weight.times(&leaving));
            }
            work += entering.len();
            within(pairs, MAX_PAIRS, "pairs of symbols joined by unit rules")?;
            within(work, MAX_WORK, "steps to follow the unit rules")?;
        }
    }
    let with_itself = |(symbol, mut above): (usize, BTreeMap<usize, W>)| {
        let itself = above.entry(symbol).or_insert_with(W::zero);
        *itself = itself.plus(&W::one());
        above.into_iter().collect()
    };
    let mut closure: Closure<W> = above.into_iter().enumerate().map(with_itself).collect();
    let mut sums = Sums::new(numbering.len());
    for symbol in acyclic.into_iter().rev() {
        Control::check()?;
        // So far it has only itself and its parents.
        for (parent, weight) in closure[symbol].iter().filter(|(top, _)| *top != symbol) {
            for (top, chains) in &closure[*parent] {
                sums.add(*top, chains.times(weight));
            }
            work += closure[*parent].len();
        }
        pairs += (sums.touched.len() + 1).saturating_sub(closure[symbol].len());
        sums.add(symbol, W::one());
        sums.sort();
        sums.touched.dedup();
        closure[symbol] = Vec::from_iter(sums.entries().map(|(top, sum)| (top, sum.clone())));
        sums.clear();
        within(pairs, MAX_PAIRS, "pairs of symbols joined by unit rules")?;
        within(work, MAX_WORK, "steps to follow the unit rules")?;
    }
    Ok(closure)
}

/// Takes the symbols that lead to no cycle out of `below`, and gives them, each before its parents.
fn peel<W>(above: &[BTreeMap<usize, W>], below: &mut [BTreeSet<usize>]) -> Vec<usize> {
    let is_last = |&symbol: &usize| below.get(symbol).is_none_or(BTreeSet::is_empty);
    let mut peeled = Vec::from_iter((0..above.len()).filter(is_last));
    let mut next = 0;
    while let Some(&symbol) = peeled.get(next) {
        for &parent in above[symbol].keys() {
            below[parent].remove(&symbol);
            if below[parent].is_empty() {
                peeled.push(parent);
            }
        }
        next += 1;
    }
    peeled
}
