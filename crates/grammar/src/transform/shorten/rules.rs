//! A grammar under revision, indexed by left side and by use.
//!
//! All symbols are numbers. Symbol 0 is a root that no rule uses, with a unit rule to the start
//! symbol, so that being the start is a use like any other. No rule is `A -> A` for long.

use std::cell::Cell;

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use mta::{Control, Tolerance, Weight, Wide};
use smallvec::{SmallVec, smallvec};

use crate::model::{Item, Nonterminal, Wcfg};

/// A symbol above the start symbol, so that the start symbol is used in a rule like any other.
pub(super) const ROOT: usize = 0;
/// The symbols of rules that may be looked at in all, which takes a few seconds.
const MAX_WORK: usize = 150_000_000;
/// With floats, the deadline is looked at after this much, which takes well under a millisecond.
const WORK_BETWEEN_LOOKS: usize = 1_024;

/// A rule without its weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Production {
    pub(super) left: usize,
    pub(super) right: SmallVec<[usize; 4]>,
}

impl Production {
    pub(super) fn unit(left: usize, child: usize) -> Self {
        Self {
            left,
            right: smallvec![child],
        }
    }

    pub(super) fn with_left(&self, left: usize) -> Self {
        Self {
            left,
            right: self.right.clone(),
        }
    }

    pub(super) fn with_child(&self, position: usize, child: usize) -> Self {
        let mut changed = self.clone();
        changed.right[position] = child;
        changed
    }

    pub(super) fn is_loop(&self) -> bool {
        self.right[..] == [self.left]
    }

    /// The positions at which `symbol` stands.
    pub(super) fn places(&self, symbol: usize) -> impl Iterator<Item = usize> {
        (0..self.right.len()).filter(move |&position| self.right[position] == symbol)
    }
}

/// A weight, and the largest term that went into it. The tolerance is relative to that term, which
/// the grammar still accounts for through its unit rules.
#[derive(Clone, Debug)]
pub(super) struct Amount<W> {
    pub(super) weight: W,
    pub(super) largest_term: Wide,
}

impl<W: Weight> Amount<W> {
    pub(super) fn new(weight: W) -> Self {
        Self {
            largest_term: weight.to_wide().abs(),
            weight,
        }
    }

    pub(super) fn times(&self, factor: &W) -> Self {
        let largest_term = self.largest_term * factor.to_wide().abs();
        Self {
            weight: self.weight.times(factor),
            largest_term,
        }
    }
}

type Numbers = IndexSet<usize, DefaultHashBuilder>;

pub(super) struct Rules<W> {
    /// Every rule that there has been. Those that are gone weigh zero.
    amounts: IndexMap<Production, Amount<W>, DefaultHashBuilder>,
    /// By symbol, what it was in the given grammar.
    items: Vec<Option<Item>>,
    by_left: Vec<Numbers>,
    uses: Vec<Numbers>,
    len: usize,
    work: Cell<usize>,
    pub(super) tolerance: Tolerance,
}

impl<W: Weight> Rules<W> {
    pub(super) fn new(grammar: &Wcfg<W>, tolerance: Tolerance) -> Self {
        let mut rules = Self {
            amounts: IndexMap::default(),
            items: Vec::new(),
            by_left: Vec::new(),
            uses: Vec::new(),
            len: 0,
            work: Cell::new(0),
            tolerance,
        };
        rules.add_symbol(None);
        let mut numbers = hashbrown::HashMap::new();
        let terminals = grammar.terminals().into_iter().map(Item::Terminal);
        for item in grammar.nonterminals().map(Item::from).chain(terminals) {
            numbers.insert(item, rules.add_symbol(Some(item)));
        }
        let start = numbers[&Item::from(grammar.start)];
        rules.set(Production::unit(ROOT, start), Amount::new(W::one()));
        for rule in &grammar.rules {
            let left = numbers[&Item::from(rule.left)];
            let right = rule.right.iter().map(|item| numbers[item]).collect();
            rules.set(Production { left, right }, Amount::new(rule.weight.clone()));
        }
        rules
    }

    pub(super) fn add_symbol(&mut self, item: Option<Item>) -> usize {
        self.items.push(item);
        self.by_left.push(Numbers::default());
        self.uses.push(Numbers::default());
        self.items.len() - 1
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn symbol_count(&self) -> usize {
        self.items.len()
    }

    pub(super) fn is_terminal(&self, symbol: usize) -> bool {
        matches!(self.items[symbol], Some(Item::Terminal(_)))
    }

    /// Counts some work, and tells whether any more is allowed.
    pub(super) fn spend(&self, work: usize) -> bool {
        let before = self.work.replace(self.work.get() + work);
        let is_time_to_look =
            W::EXACT || self.work.get() / WORK_BETWEEN_LOOKS > before / WORK_BETWEEN_LOOKS;
        if is_time_to_look && Control::is_due() {
            self.work.set(MAX_WORK + 1);
        }
        self.work.get() <= MAX_WORK
    }

    pub(super) fn get(&self, production: &Production) -> Option<&Amount<W>> {
        self.spend(production.right.len());
        self.amounts
            .get(production)
            .filter(|amount| !amount.weight.is_zero())
    }

    pub(super) fn all(&self) -> impl Iterator<Item = (&Production, &Amount<W>)> {
        self.amounts
            .iter()
            .filter(|(_, amount)| !amount.weight.is_zero())
    }

    fn numbered<'a>(
        &'a self,
        numbers: &'a Numbers,
    ) -> impl ExactSizeIterator<Item = (&'a Production, &'a Amount<W>)> {
        numbers
            .iter()
            .map(|&number| self.amounts.get_index(number).expect("no rule is removed"))
    }

    /// The rules with this left side.
    pub(super) fn of(
        &self,
        left: usize,
    ) -> impl ExactSizeIterator<Item = (&Production, &Amount<W>)> {
        self.numbered(&self.by_left[left])
    }

    /// The rules with this symbol on their right.
    pub(super) fn using(
        &self,
        symbol: usize,
    ) -> impl ExactSizeIterator<Item = (&Production, &Amount<W>)> {
        self.numbered(&self.uses[symbol])
    }

    pub(super) fn set(&mut self, production: Production, amount: Amount<W>) {
        let is_present = !amount.weight.is_zero();
        let (number, _) = self.amounts.insert_full(production.clone(), amount);
        let of_left = &mut self.by_left[production.left];
        if is_present && of_left.insert(number) {
            self.len += 1;
        } else if !is_present && of_left.swap_remove(&number) {
            self.len -= 1;
        }
        for child in production.right {
            if is_present {
                self.uses[child].insert(number);
            } else {
                self.uses[child].swap_remove(&number);
            }
        }
    }

    /// The start symbol, and the factor that the root gives it. The root is the start unless all
    /// that it does is name a non-terminal.
    fn start(&self) -> (usize, W) {
        let rules: Vec<_> = self.of(ROOT).collect();
        match rules[..] {
            [(only, amount)] if only.right.len() == 1 && !self.is_terminal(only.right[0]) => {
                (only.right[0], amount.weight.clone())
            }
            _ => (ROOT, W::one()),
        }
    }

    /// The rules as a grammar, with the names of `original`, unless a weight has left its range.
    pub(super) fn to_grammar(&self, original: &Wcfg<W>) -> Option<Wcfg<W>> {
        let (start, scale) = self.start();
        let mut grammar = Wcfg::new(original.name(original.start));
        let mut lefts = IndexMap::<usize, Nonterminal>::from([(start, grammar.start)]);
        let mut unused_names = (1..).map(|number| format!("N{number}"));
        for symbol in (1..self.symbol_count()).filter(|&symbol| symbol != start) {
            let name = match self.items[symbol] {
                Some(Item::Terminal(_)) => continue,
                _ if self.by_left[symbol].is_empty() && self.uses[symbol].is_empty() => continue,
                Some(Item::Nonterminal(old)) if old != original.start => {
                    original.name(old).to_owned()
                }
                _ => unused_names.find(|name| !original.names.contains(name))?,
            };
            lefts.insert(symbol, grammar.nonterminal(&name));
        }
        let mut rules: Vec<_> = self
            .all()
            .filter(|(rule, _)| lefts.contains_key(&rule.left))
            .collect();
        rules.sort_by_key(|(rule, _)| lefts[&rule.left]);
        for (rule, amount) in rules {
            // The start symbol takes in the root's factor, and each use of it gives that back.
            let mut weight = amount.weight.clone();
            if rule.left == start {
                weight = weight.times(&scale);
            }
            for _ in rule.places(start) {
                weight = weight.over(&scale);
            }
            let item = |child: &usize| {
                lefts
                    .get(child)
                    .map(|&left| left.into())
                    .or(self.items[*child])
            };
            let right: Vec<Item> = rule.right.iter().map(item).collect::<Option<_>>()?;
            grammar.add_rule(lefts[&rule.left], right, weight).ok()?;
        }
        Some(grammar.trim())
    }
}
